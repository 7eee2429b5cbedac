"""The deformation of CIELAB that brings a cube of colours into the destination."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from wcsframe import Floats, Shell, Table
from wcsframe_builtin.gamut_maps.smooth import costs, solver
from wcsframe_builtin.gamut_maps.smooth.hue import seen_hue, turn_to
from wcsframe_builtin.gamut_maps.smooth.space import Cube
from wcsframe_builtin.gamut_maps.smooth.tone import ToneScale

_STEPS, _TABLE_STEPS = 11, 33
#: A source that does not fill its cube needs a finer grid, as many nodes lie outside it.
_PART_STEPS = 13
#: A node this close to the source's facets, in ΔE76, is one of its colours.
_ON_SOURCE = 1.0
#: Nodes this little outside the destination's facets, which cut its curves short, need no room.
_HELD = 0.5

# For a wide container. Each reach is the ΔE76 past sRGB at which its effect has halved.
#: This weight holds sRGB's colours where an sRGB source would have them.
_HOLD, _HOLD_REACH = 10.0, 1.0
#: A cube that goes this far past sRGB has few nodes within it. It needs more, and a firmer hold.
_VERY_WIDE, _VERY_WIDE_STEPS, _VERY_WIDE_HOLD = 60.0, 15, 30.0
#: This deep inside sRGB, a colour goes exactly where it would from an sRGB source.
_BLEND_DEPTH = 0.2
#: Hue has this much more weight, or colours far outside would slide round the surface.
_WIDE_HUE = 0.3
#: A hue that is further than this from that of sRGB's nearest colour, in radians, is imaginary.
_REAL_TURN = 0.3
#: The least step just past sRGB. It dies away among the colours that photographs seldom have.
_WIDE_STEP, _PHOTO_REACH = 0.3, 25.0


class Deformation:
    """The tone scale, and a smooth field of shifts through the nodes' `results`."""

    def __init__(self, tone: ToneScale, cube: Cube, steps: int, results: Floats) -> None:
        self._tone, self._cube = tone, cube
        # An RGB ramp's chroma turns a corner near L* = 8, which shows once the shadows are lifted.
        # So the more they are, the more of a* and b* comes from the spline.
        self._exact = np.array([1, 1 - tone.lifted, 1 - tone.lifted])
        rest = results - self._exact * tone(cube.nodes(steps))
        grid = solver.refined(rest, steps, _TABLE_STEPS).reshape(*[_TABLE_STEPS] * 3, 3)
        gray = np.arange(_TABLE_STEPS)
        grid[gray, gray, gray] = (1 - self._exact) * tone(cube.grays(_TABLE_STEPS))
        self._rest = Table(grid)

    def __call__(self, lab: Floats) -> Floats:
        rest = self._rest(self._cube.place(lab))
        if self._tone.lifted:
            # Negative light takes the shift of a colour on the cube's face, so it needs that one's
            # lightness too. Left far under the lifted black, it would be clipped to any hue.
            lacking = np.maximum(self._cube.clipped(lab)[:, 0] - lab[:, 0], 0)
            lab = lab + np.outer(self._tone.lifted * lacking, [1, 0, 0])
        return np.asarray(self._exact * self._tone(lab) + rest)


@dataclass(frozen=True, eq=False)
class Extended:
    """A wide cube's deformation, which gives way to the `inner` one well inside the `core`.

    The wide grid is too coarse to copy that one exactly among the shadows and the greys.
    """

    core: Cube
    inner: Deformation | ToneScale
    outer: Deformation

    def __call__(self, lab: Floats) -> Floats:
        depth = np.minimum(self.core.depth(lab) / _BLEND_DEPTH, 1)[:, None]
        outer = self.outer(lab)
        return np.asarray(outer + (self.inner(lab) - outer) * depth**2 * (3 - 2 * depth))


@dataclass(frozen=True, eq=False)
class Fitter:
    """Finds deformations into one destination, whose `surface` is in CIELAB."""

    surface: Shell
    tone: ToneScale

    def fit(self, cube: Cube, source: Shell | None = None) -> Deformation | ToneScale:
        """The deformation that makes room for the source, or else for the whole cube."""
        steps = _STEPS if source is None else _PART_STEPS
        nodes = cube.nodes(steps)
        lab = nodes if source is None else _within(nodes, source)
        toned = self.tone(lab)
        clipped, outside_by = self._clipped(toned)
        if outside_by.max() <= _HELD and not self.tone.lifted:
            return self.tone
        results = self.tone(nodes)
        if outside_by.max() > _HELD:
            demands = solver.Demands(
                weights=costs.error_weights(toned, outside_by),
                least_step=costs.least_steps(toned, outside_by, self.tone.lift),
                contrast=costs.contrast_weights(toned, outside_by),
                turn=partial(turn_to, seen_hue(lab), lab),
            )
            results += solver.solve(toned, clipped, demands, self.surface, steps)
        return Deformation(self.tone, cube, steps, results)

    def extend(self, core: Cube, cube: Cube) -> Extended:
        """The deformation of `core`, carried on into a wider cube, whose other colours roll off."""
        steps, firmness = _STEPS, _HOLD
        if core.distance(cube.nodes(2)).max() > _VERY_WIDE:
            steps, firmness = _VERY_WIDE_STEPS, _VERY_WIDE_HOLD
        lab = cube.nodes(steps)
        nearest = core.clipped(lab)
        beyond = lab - nearest
        past_core = np.linalg.norm(beyond, axis=1)
        in_core = costs.falling(past_core, _HOLD_REACH)[:, None]

        # A container's far corners are imaginary: they have no hue, and its blue has no light.
        # The further out a colour is, the more its nearest in the core stands for it in both.
        realness = costs.falling(past_core, _PHOTO_REACH)
        real = nearest + beyond * realness[:, None]
        beyond[:, 0] = np.maximum(beyond[:, 0], beyond[:, 0] * realness)

        # Each colour starts with the shift of that nearest one, and in tonal order.
        inner = self.fit(core)
        printed = inner(nearest)
        start = printed + beyond
        start += (1 - in_core) * (_rising(start, steps) - start)
        clipped, outside_by = self._clipped(start)
        off_hue = (seen_hue(real) - seen_hue(nearest) + np.pi) % (2 * np.pi) - np.pi
        hue = seen_hue(printed) + off_hue / (1 + (off_hue / _REAL_TURN) ** 4)

        common = costs.falling(np.minimum(past_core, outside_by), _PHOTO_REACH)
        demands = solver.Demands(
            weights=costs.error_weights(start, outside_by, _WIDE_HUE) + firmness * in_core,
            least_step=_WIDE_STEP * common,
            contrast=costs.contrast_weights(start, outside_by) * common,
            turn=partial(turn_to, hue, start),
        )
        results = start + solver.solve(start, clipped, demands, self.surface, steps)
        return Extended(core, inner, Deformation(self.tone, cube, steps, results))

    def _clipped(self, lab: Floats) -> tuple[Floats, Floats]:
        """Return the nearest colours in the destination, and how far off they are."""
        clipped = self.surface.nearest(lab)
        return clipped, np.linalg.norm(clipped - lab, axis=1)


def _rising(nodes: Floats, steps: int) -> Floats:
    """The nodes, each at least as light as those before it on every axis."""
    grid = nodes.reshape(steps, steps, steps, 3).copy()
    for axis in range(3):
        grid[..., 0] = np.maximum.accumulate(grid[..., 0], axis=axis)
    return grid.reshape(-1, 3)


def _within(nodes: Floats, source: Shell) -> Floats:
    """A node outside the source stands for the nearest colour in it, so as to cost nothing."""
    inwards = source.nearest(nodes) - nodes
    distance = np.linalg.norm(inwards, axis=1, keepdims=True)
    return np.asarray(nodes + inwards * np.clip(distance / _ON_SOURCE - 1, 0, 1))
