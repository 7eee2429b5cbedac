"""A closed surface of triangles, and the exact geometric queries on it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wcsframe.arrays import Flags, Floats, Indices
from wcsframe.colorimetry import from_polar
from wcsframe.gamut.meshes import convex_hull
from wcsframe.kernels.meshes.cells import INSIDE, UNSURE, SideGrid
from wcsframe.kernels.meshes.difference import ToleranceFunction, Tolerances
from wcsframe.kernels.meshes.index import MeshIndex

#: A colour this close to the surface is on it.
ON_SURFACE = 1e-6

_EQUAL_WEIGHTS = np.ones(3)
#: Below this chroma a hue is only noise.
_GRAY = 0.05
#: So many colours at once, as in a tile of an image, pay for a grid that gives the same answers.
_WORTH_A_GRID = 16_384


def as_colors(jab: ArrayLike) -> Floats:
    colors = np.asarray(jab, dtype=np.float64)
    if colors.shape[-1:] != (3,):
        raise ValueError(f"colours need 3 components on their last axis, not shape {colors.shape}")
    return colors


class Shell:
    """Colours have any shape with lightness, a and b last; hues are in degrees.

    The surface need not be convex. A monochrome device's shell is a line, with no inside.
    """

    def __init__(self, vertices: ArrayLike, triangles: ArrayLike) -> None:
        #: (n, 3)
        self.vertices: Floats = np.array(vertices, dtype=np.float64).reshape(-1, 3)
        #: (m, 3) rows of `vertices`, all wound the same way round.
        self.triangles: Indices = np.array(triangles, dtype=np.intp).reshape(-1, 3)
        if not np.isfinite(self.vertices).all():
            raise ValueError("a shell's vertices must be finite")
        self.vertices.flags.writeable = self.triangles.flags.writeable = False

    @cached_property
    def _index(self) -> MeshIndex:
        return MeshIndex.build(self.vertices.take(self.triangles, axis=0))

    @cached_property
    def hull(self) -> "Shell":
        """The convex hull. Its hue slices have no islands, and change smoothly with hue."""
        return Shell(*convex_hull(self.vertices)) if len(self.vertices) else self

    def mapped(self, function: Callable[[Floats], Floats]) -> "Shell":
        """The same triangles, with `function` applied to the (n, 3) vertices."""
        if not len(self.vertices):
            return self
        return Shell(function(self.vertices.copy()), self.triangles)

    def contains(self, jab: ArrayLike) -> Flags:
        """Whether each colour is inside or on the surface."""
        colors = as_colors(jab)
        points = colors.reshape(-1, 3)
        uses_grid = len(points) >= _WORTH_A_GRID or "_grid" in vars(self)
        if not (uses_grid and len(self.triangles)):
            return self._contains(points).reshape(colors.shape[:-1])
        sides = self._grid.sides(points)
        inside, unsure = np.asarray(sides == INSIDE), sides == UNSURE
        inside[unsure] = self._contains(points[unsure])
        return inside.reshape(colors.shape[:-1])

    def _contains(self, points: Floats) -> Flags:
        inside = self._index.encloses(points)
        others = np.flatnonzero(~inside)
        inside[others] = self.is_within(points.take(others, axis=0), ON_SURFACE)
        return inside

    @cached_property
    def _grid(self) -> SideGrid:
        return SideGrid(self._index.triangles, self._index.encloses)

    def is_within(self, jab: ArrayLike, distance: float) -> Flags:
        """Whether each colour lies within `distance` of the surface, on either side."""
        colors = as_colors(jab)
        found = self._index.nearest(colors.reshape(-1, 3), _EQUAL_WEIGHTS, distance)
        return np.isfinite(found[:, 0]).reshape(colors.shape[:-1])

    def project(self, jab: ArrayLike, weights: ArrayLike | None = None) -> Floats:
        """The point of the surface with the least Σ weight·Δ², also for a colour inside it.

        `weights` are three positive numbers, or three for each colour.
        """
        colors = as_colors(jab)
        given = _EQUAL_WEIGHTS if weights is None else np.asarray(weights, dtype=np.float64)
        if not np.all((given > 0) & np.isfinite(given)):
            raise ValueError("weights must be positive and finite")
        if given.shape != (3,):
            given = np.broadcast_to(given, colors.shape).reshape(-1, 3)
        return self._index.nearest(colors.reshape(-1, 3), given).reshape(colors.shape)

    def nearest(self, jab: ArrayLike, weights: ArrayLike | None = None) -> Floats:
        """Each colour that lies inside as it is, and what `project` gives for any other."""
        colors = as_colors(jab).copy()
        points = colors.reshape(-1, 3)
        outside = np.flatnonzero(~self._index.encloses(points))
        if weights is not None:
            weights = np.broadcast_to(weights, colors.shape).reshape(-1, 3).take(outside, axis=0)
        points[outside] = self.project(points.take(outside, axis=0), weights)
        return colors

    def least_difference(
        self,
        jab: ArrayLike,
        tolerances: ArrayLike | ToleranceFunction = (1, 1, 1),
        *,
        keep_hue: bool = False,
        geometric_mean: bool = False,
    ) -> Floats:
        """The point of the surface with the least Σ (Δ / tolerance)², also for a colour inside it.

        `tolerances` are three positive numbers, or a function that gives them, on a last axis, from
        arrays of lightness, chroma and hue. Each vertex, edge and triangle then has its own, taken
        at the mean of itself and the colour; `geometric_mean` applies to that mean's chroma.

        The first tolerance may vary with lightness alone, and only rise away from its lowest value.
        The other two may vary with hue, and rise with chroma. The function is sampled in steps of
        1/8, from lightness −100 to 200 and up to chroma 200, and at every 45° of hue. It is taken
        to be linear between the samples and past them.

        With `keep_hue` the point has the colour's hue, and that of a grey is grey. Where the shell
        has no such point, the hue gives way.
        """
        colors = as_colors(jab)
        points = colors.reshape(-1, 3)
        function = tolerances if callable(tolerances) else lambda *_: np.asarray(tolerances)
        tables = Tolerances.sample(function, geometric_mean)
        if not (keep_hue or callable(tolerances)):
            return self.project(colors, np.asarray(tolerances, dtype=np.float64) ** -2)

        found = self._index.least_difference(points, tables, keep_hue)
        if keep_hue:
            gray = np.hypot(points[:, 1], points[:, 2]) < _GRAY
            found[gray] = self._nearest_gray(points[gray, 0])
            lacking = np.isnan(found[:, 0])
            found[lacking] = self._index.least_difference(points[lacking], tables, False)
        return found.reshape(colors.shape)

    def _nearest_gray(self, lightness: Floats) -> Floats:
        grays = from_polar(lightness, 0, 0)
        below, above = self.intersect(grays, [-1, 0, 0]), self.intersect(grays, [1, 0, 0])
        rises = np.isnan(below[:, 0]) | (above[:, 0] - lightness < lightness - below[:, 0])
        return np.where(rises[:, None], above, below)

    def intersect(self, origin: ArrayLike, direction: ArrayLike) -> Floats:
        """The point where each ray first meets the surface; NaN where it never does."""
        origins, directions = np.broadcast_arrays(as_colors(origin), as_colors(direction))
        length = np.linalg.norm(directions, axis=-1, keepdims=True)
        units = directions / np.where((length > 0) & np.isfinite(length), length, np.nan)
        distances = self._index.cast(origins.reshape(-1, 3), units.reshape(-1, 3))
        return np.asarray(origins + distances.reshape(length.shape) * units)

    def max_chroma(self, j: ArrayLike, h: ArrayLike) -> Floats:
        """The greatest chroma at each lightness and hue; 0 where the shell has no such colour.

        A lightness or hue that is not finite gives NaN.
        """
        lightness, hue = np.broadcast_arrays(j, h)
        origins = from_polar(lightness.ravel(), 0, 0)
        last = self._index.cast(origins, from_polar(0, 1, hue.ravel()), last=True)
        chroma = np.nan_to_num(last).reshape(lightness.shape)
        return np.where(np.isfinite(lightness + hue), chroma, np.nan)

    def cusp(self, h: ArrayLike) -> Floats:
        """The Jab colour of greatest chroma at each hue; NaN where the shell lacks that hue."""
        hue = np.asarray(h, dtype=np.float64)
        lightness, chroma = self._index.cusps(np.radians(hue.ravel())).T
        return from_polar(lightness, chroma, hue.ravel()).reshape(*hue.shape, 3)
