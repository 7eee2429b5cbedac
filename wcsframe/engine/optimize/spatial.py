"""The pass that puts tables on both sides of a spatial map, which no one table can hold.

One takes the source's values to the map's working space, and the other takes that space to the
destination's values. Neither depends on the map, so they serve it however it is fitted.

The gamut's surface cuts across the cells of the second, so a gradient that runs along the surface
ripples in the plates. Where a map says what it does to flat areas, they get a table of their own.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np

from wcsframe.arrays import Floats, Pixels, as_items, chosen_rows, lattice
from wcsframe.engine.link.recipe import QUALITY_STEPS
from wcsframe.engine.ops.operation import Operation, Role, run
from wcsframe.engine.ops.program import Program, Step
from wcsframe.engine.ops.spaces import Space
from wcsframe.engine.optimize.goal import Goal
from wcsframe.engine.optimize.over_jab import is_cheap_to_invert, self_contained
from wcsframe.filters import blur, flatness
from wcsframe.tables.lazy import Axis, LazyFunction, axes_around

_WEIGHT_AXIS = Axis(0, 1, 0, 1 / 8)
#: At best quality, a table stands for a matrix source only if it is this near, where white is 100.
_ENTRY_TOLERANCE = 0.2
#: More than half of a tile's working arrays, and less than glibc's limit of 32 MiB.
_TILE_MEMORY = 31 << 20
#: The nodes for flat areas are computed for each image, so specks of flatness in a photo get none.
#: The table fades in from this mean flatness over these taps, to 1. The two reach so many pixels.
_NEARLY_FLAT, _AREA, _FLAT_RADIUS = 0.9, np.full(5, 0.2), 10
#: A mean that only rounding keeps under 1.
_WHOLE = 0.99999

_Table: TypeAlias = Callable[..., Pixels]
#: Makes a table of a function of the source's values, with so many cells each way.
_Tabulate: TypeAlias = Callable[[Callable[[Floats], Floats], int], _Table]


def tabulate_round_spatial_maps(program: Program, goal: Goal) -> Program:
    return program.rewritten(partial(_with_tables, goal.steps))


def _with_tables(steps: int, step: Step) -> list[Operation] | None:
    operations = step.operations
    roles = [operation.role for operation in operations]
    place = next((at for at, each in enumerate(operations) if each.radius is not None), None)
    if place is None:
        return None
    if Role.TABLE in roles:
        return [_refitted(each, operations[place]) for each in operations]
    # glibc would hand each tile's memory back, only to fault it in again for the next, and so
    # double a fast map's time. It keeps twice the largest block that it has seen freed.
    np.empty(_TILE_MEMORY, np.uint8)

    gamut_map, leaving = operations[place], operations[roles.index(Role.CLIP) :]
    entering: Sequence[Operation] = operations[:place]
    spaces = operations[0].input, gamut_map.input
    cells = (steps - 1) * (2 if step.source.encoding.channels == 3 else 1)
    ends_exactly = _ends_exactly(step, gamut_map)
    # With no table at either end, the colours of a matrix source stay exact.
    stays_exact = ends_exactly and step.source.matrix_form is not None
    tabulate = (
        None if stays_exact else _source_tabulator(step, partial(run, entering), cells, steps)
    )
    if tabulate:
        table = partial(tabulate(partial(run, entering), cells), order="F")
        entering = [Operation("table to the map", *spaces, table, Role.TABLE, single=True)]
    assert gamut_map.output.to_jab is not None
    to_jab = Operation("to Jab", gamut_map.output, leaving[0].input, gamut_map.output.to_jab)
    if ends_exactly:
        return [*entering, gamut_map, replace(to_jab, role=Role.TABLE), *leaving]
    exit_table, *rest = _with_exit_table([to_jab, *leaving], steps)
    tabled = [*entering, gamut_map, exit_table]
    if tabulate and gamut_map.flat:
        after = operations[place + 1 : len(operations) - len(rest)]
        flat = _FlatAreas(operations[:place], gamut_map, after, tabulate, steps - 1)
        ends = exit_table.output, exit_table.output
        tabled.append(
            Operation("flat areas", *ends, flat, Role.TABLE, radius=0, reads=spaces, single=True)
        )
    return [*tabled, *rest]


def _ends_exactly(step: Step, gamut_map: Operation) -> bool:
    """Whether the destination's models run on each pixel, where a table would cost accuracy.

    A display gets a table only from a map that is content with float32, and only if it must
    compress, since a display that holds all of the source's colours is expected to keep them.
    """
    end = step.destination
    is_display = end.matrix_form and end.encoding.bounded and not end.encoding.high_dynamic_range
    if not (is_display and gamut_map.single):
        return is_cheap_to_invert(end)
    source, destination = gamut_map.input.gamut, gamut_map.output.gamut
    assert source is not None and destination is not None
    return not source.bounded or bool(destination.contains(source.shells.plausible.vertices).all())


@dataclass(eq=False)
class _FlatAreas:
    """Blends in a table from the source's values to the destination's, where the image is flat."""

    before: Sequence[Operation]
    gamut_map: Operation
    after: Sequence[Operation]
    tabulate: _Tabulate
    cells: int

    def __call__(self, result: Pixels, values: Pixels, colors: Pixels) -> Pixels:
        # Tiles, bands and chunks overlap by the map's radius, which must serve here too.
        if self.gamut_map.flat is None or (self.gamut_map.radius or 0) < _FLAT_RADIUS:
            return result
        shares = blur(flatness(colors[:, 0].reshape(result.shape[:-1])), _AREA).ravel()
        if not (is_flat := shares > _NEARLY_FLAT).any():
            return result
        rows = np.ascontiguousarray(result, np.float32).reshape(len(shares), -1)
        flat = self._table(chosen_rows(values, is_flat), order="C")
        is_fading = is_flat & (shares < _WHOLE)
        places, fading = np.flatnonzero(is_fading), np.flatnonzero(is_fading[is_flat])
        share = (shares[places, None] - _NEARLY_FLAT) / (1 - _NEARLY_FLAT)
        textured = rows.take(places, axis=0)
        mixed = textured + share * (flat.take(fading, axis=0) - textured)
        as_items(rows)[is_flat] = as_items(flat)
        as_items(rows)[places] = as_items(mixed)
        return rows.reshape(result.shape)

    @cached_property
    def _table(self) -> _Table:
        assert self.gamut_map.flat is not None
        pointwise = replace(self.gamut_map, function=self.gamut_map.flat, radius=None)
        return self.tabulate(partial(run, [*self.before, pointwise, *self.after]), self.cells)


def _refitted(operation: Operation, gamut_map: Operation) -> Operation:
    """The operation as it serves a map that has been fitted since the tables were made."""
    if not isinstance(operation.function, _FlatAreas):
        return operation
    return replace(operation, function=replace(operation.function, gamut_map=gamut_map))


def _source_tabulator(
    step: Step, exactly: Callable[[Floats], Floats], cells: int, steps: int
) -> _Tabulate | None:
    """How to index a table by the source's values, judged on `exactly`; None if no way serves."""
    encoding = step.source.encoding
    if not encoding.bounded or encoding.high_dynamic_range or encoding.channels not in (3, 4):
        return None
    evenly = partial(_cube_table, encoding.channels)
    if encoding.channels == 4 or not step.source.matrix_form:
        return evenly

    # Even steps suit most curves. Linear light needs more of the nodes near black.
    darks = lattice(*[np.array([0.001, 0.005, 0.012, 0.023, 0.055])] * 3)
    tolerance = _ENTRY_TOLERANCE * (QUALITY_STEPS["best"] / steps) ** 2
    for tabulate in (evenly, _table_of_roots):
        if np.abs(tabulate(exactly, cells)(darks) - exactly(darks)).max() < tolerance:
            return tabulate
    return None


def _table_of_roots(function: Callable[[Floats], Floats], cells: int) -> _Table:
    table = _cube_table(3, lambda roots: function(roots**2), cells)
    return lambda values, order=None: table(np.sqrt(values.clip(0, 1)), order)


def _cube_table(channels: int, function: Callable[[Floats], Floats], cells: int) -> _Table:
    """A function of values from 0 to 1."""
    axes = [Axis(0, 1, 0, 1 / cells)] * channels
    return LazyFunction(lambda values: function(values.clip(0, 1)), axes)


def _with_exit_table(leaving: Sequence[Operation], steps: int) -> list[Operation]:
    """One table up to the first operation that reads the source's values, but for a weight."""
    to_jab, gamut = leaving[0], leaving[0].input.gamut
    assert gamut is not None
    axes = axes_around(gamut.shells.plausible.vertices, gamut.white, steps)
    if gamut.matrix_form is not None:
        leaving = [replace(to_jab, function=partial(_beside_display, to_jab, axes)), *leaving[1:]]
    inverse = next(each for each in leaving if each.role is Role.INVERSE)
    weighted, weights = inverse.weighted, Space("weight", 1)
    look_up: Callable[..., Pixels]
    if weighted is None:
        sampled = self_contained(leaving)
        look_up = partial(LazyFunction(partial(run, sampled), axes), order="C")
    else:
        alone = replace(inverse, function=weighted.function, reads=())
        sampled = self_contained([alone if each is inverse else each for each in leaving])
        told = [replace(each, reads=(weights,)) if each is alone else each for each in sampled]
        jab_of = LazyFunction(to_jab.function, axes)
        table = LazyFunction(
            lambda rows: run(told, rows[:, 1:], known={weights: rows[:, :1].clip(0, 1)}),
            [_WEIGHT_AXIS, *axes],
        )

        def look_up(mapped: Pixels, values: Pixels) -> Pixels:
            weight = weighted.weight(values, jab_of(mapped))
            return table(np.stack([weight, *mapped.T], dtype=np.float32).T, order="C")

    spaces, reads = (to_jab.input, sampled[-1].output), inverse.reads[:1]
    first = Operation("table to the device", *spaces, look_up, Role.TABLE, reads=reads, single=True)
    return [first, *leaving[len(sampled) :]]


def _beside_display(to_jab: Operation, axes: Sequence[Axis], nodes: Floats) -> Floats:
    """The nodes' Jab, with those just outside a display's gamut first put on its surface.

    Beside a black of no light they are imaginary. Their Jab lies far off, and its nearest colour
    would lighten the real shadows that share their cells.
    """
    assert to_jab.input.gamut is not None
    nearest = to_jab.input.gamut.nearest(nodes)
    is_near = np.linalg.norm((nearest - nodes) / [axis.spacing for axis in axes], axis=1) < 2
    return to_jab(np.where(is_near[:, None], nearest, nodes))
