"""A table whose nodes are computed where pixels fall, until it has been used enough to be whole."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from wcsframe.arrays import Floats, Indices, Pixels, lattice
from wcsframe.engine.cache import store
from wcsframe.forks import ProcessLock
from wcsframe.kernels.pixel_tables.cells import (
    MOST_NODES_EACH_WAY,
    CellFinder,
    cell_finder,
    mark_cells,
)
from wcsframe.profiles.spaces import Encoding
from wcsframe.tables.base import PixelTable
from wcsframe.tables.lazy import LazyGrid

#: Hands each block of some pixels, as (n, channels) rows that the kernels take, to a function.
Visitor: TypeAlias = Callable[[Callable[[Pixels], None]], None]

#: Finding the cells adds a little to every pixel and every call. So a table is made whole once it
#: has converted this many pixels for each of its nodes, which for RGB is one photo.
_PIXELS_A_NODE = 128
#: A call counts as at least so many pixels.
_LEAST_CALL = 1 << 18
#: Another process that gave the table an image counts as so many.
_PIXELS_A_PROCESS = 1 << 24
#: More pixels than this are an image, and not a few colours.
_FEW_PIXELS = 4096
#: A smaller grid costs little more than the few nodes that would be tried.
_LEAST_LAZY_NODES = 20_000
#: Roughly what a pair's models and boundaries take.
_MODEL_BYTES = 5 << 20


@dataclass(frozen=True, eq=False)
class GridPlan:
    """A table with a grid, whose nodes may be computed in any order, or not at all."""

    kind: str  #: The name of the table's class.
    input: Encoding
    positions: tuple[Floats, ...]
    outputs: int
    #: The nodes at (n, channels) values, on so many threads. Each depends on its own row alone.
    nodes_at: Callable[[Floats, int | None], Floats]
    table: Callable[[Pixels], PixelTable]
    #: What a node costs, where one that goes through a gamut map costs 1.
    node_cost: float = 1.0

    @property
    def node_count(self) -> int:
        return math.prod(map(len, self.positions))

    @property
    def can_wait(self) -> bool:
        """Whether the grid is worth filling piece by piece, and its cells can be found."""
        sizes = list(map(len, self.positions))
        is_suited = len(sizes) >= 3 and max(sizes) <= MOST_NODES_EACH_WAY
        return is_suited and self.node_count >= _LEAST_LAZY_NODES

    def some_positions(self, count: int) -> Floats:
        """As rows, the positions of so many nodes along each axis, from end to end."""
        places = (np.linspace(0, len(axis) - 1, count).round() for axis in self.positions)
        return lattice(*map(np.take, self.positions, (each.astype(np.intp) for each in places)))

    def nodes(self, threads: int | None) -> Floats:
        return self.nodes_at(lattice(*self.positions), threads).reshape(
            *map(len, self.positions), -1
        )


class LazyTable:
    """Gives pixels the cells that they touch, which are the whole table's bit for bit.

    `key` is the table's on the disk. `keep` takes a function that builds the whole table.
    """

    def __init__(
        self,
        plan: GridPlan,
        key: Callable[[], str | None],
        keep: Callable[[Callable[[], PixelTable]], PixelTable],
    ) -> None:
        self.kind = plan.kind
        #: The whole table, once it is built.
        self.ready: PixelTable | None = None
        self._table_bytes = 12 * plan.node_count * plan.outputs
        self._partial: _Partial | None = _Partial(plan, key, keep)
        self._lock = ProcessLock()

    @property
    def expected_bytes(self) -> int:
        return self._table_bytes + _MODEL_BYTES * (self.ready is None)

    def expect(self, count: int) -> None:
        """So many pixels will come in several calls, and count as one."""
        with self._lock.here():
            if self._partial is not None:
                self._partial.expect(count)

    def covering(
        self, visit: Visitor, dtype: np.dtype[Any], count: int, threads: int | None
    ) -> PixelTable:
        """A table that is right for the `count` pixels of this type that `visit` hands over."""
        with self._lock.here():
            partial = self._partial
            if partial is None or partial.is_due(count):
                return self.whole(threads)
        finder, marks = partial.finder(dtype), partial.grid.no_marks()
        visit(lambda rows: mark_cells(finder, rows, marks))
        with self._lock.here():
            if self.ready is not None:
                return self.ready
            lacking = partial.grid.lacking(marks, finder.reach)
            if 2 * len(lacking) > marks.size:
                return self.whole(threads)
            return partial.with_nodes(lacking, threads)

    def whole(self, threads: int | None) -> PixelTable:
        with self._lock.here():
            if (partial := self._partial) is not None:
                self.ready = partial.whole(threads)
                self._partial = None  # The models go with it.
            assert self.ready is not None
            return self.ready


class _Partial:
    """All that a `LazyTable` holds until it is whole."""

    def __init__(
        self,
        plan: GridPlan,
        key: Callable[[], str | None],
        keep: Callable[[Callable[[], PixelTable]], PixelTable],
    ) -> None:
        self._plan, self._key, self._keep = plan, key, keep
        self.grid = LazyGrid(plan.positions, plan.outputs)
        self._table: PixelTable | None = None
        self._finders: dict[np.dtype[Any], CellFinder] = {}
        self._pixels_left = _PIXELS_A_NODE * plan.node_count * plan.node_cost
        self._processes = math.ceil(self._pixels_left / _PIXELS_A_PROCESS)
        self._expected, self._has_met_image, self._is_due = 0, False, False

    def expect(self, count: int) -> None:
        self._expected = count
        self._is_due = self._is_due or self._pixels_left <= 0
        self._pixels_left -= max(count, _LEAST_CALL)
        if count > _FEW_PIXELS and not self._has_met_image:
            self._has_met_image = True
            # Only whole tables go to the disk, so a process that converts one file leaves word.
            self._is_due = self._is_due or store.was_wanted(self._key, self._processes)

    def is_due(self, count: int) -> bool:
        """Whether a call with so many pixels should make the table whole. It counts them."""
        if self._expected <= 0:
            self.expect(count)
        self._expected -= count
        return self._is_due

    def finder(self, dtype: np.dtype[Any]) -> CellFinder:
        if dtype not in self._finders:
            limits = self._plan.input.low, self._plan.input.high
            self._finders[dtype] = cell_finder(self._plan.positions, limits, dtype)
        return self._finders[dtype]

    def with_nodes(self, numbers: Indices, threads: int | None) -> PixelTable:
        """The table, once it has the nodes with these numbers too."""
        if len(numbers) or self._table is None:
            # A table packs its nodes for the kernels only once, so new nodes need a new table.
            self._table = None
            self.grid.fill(numbers, lambda rows: self._plan.nodes_at(rows, threads))
            self._table = self._plan.table(self.grid.nodes)
        return self._table

    def whole(self, threads: int | None) -> PixelTable:
        return self._keep(lambda: self.with_nodes(self.grid.unfilled(), threads))
