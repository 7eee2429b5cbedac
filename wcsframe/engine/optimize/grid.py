"""The passes that sample a whole program into a grid, or into a sparse table."""

import itertools
import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wcsframe.arrays import Floats, Indices, Pixels, lattice
from wcsframe.engine.cache import store
from wcsframe.engine.link.recipe import QUALITY_STEPS
from wcsframe.engine.ops.operation import Role, run, unchanged
from wcsframe.engine.ops.program import Program
from wcsframe.engine.optimize.goal import Goal
from wcsframe.engine.optimize.lazy_table import GridPlan
from wcsframe.engine.optimize.nodes import node_positions, uneven_axes
from wcsframe.engine.optimize.over_jab import tabulate_over_jab
from wcsframe.engine.optimize.quick_inverse import tabulate_matrix_inverse
from wcsframe.engine.optimize.shaper import UNCHANGED
from wcsframe.profiles.process_inks import cmyk_channels
from wcsframe.profiles.spaces import Encoding
from wcsframe.tables.base import PixelTable
from wcsframe.tables.identity import Identity
from wcsframe.tables.uniform import MAX_INPUTS, GridTable, span_of

logger = logging.getLogger(__name__)

MOST_TABLE_CHANNELS = 8


def keep_pixels(program: Program) -> PixelTable | None:
    """A copy, where no operation does anything."""
    if any(operation.function is not unchanged for operation in program.operations):
        return None
    return identity(program)


def can_tabulate(program: Program) -> bool:
    """Whether one table can cover the source's range."""
    source, destination = program.input, program.output
    if program.spatial_plugins or source.channels > MOST_TABLE_CHANNELS:
        return False
    if not any(step.suits_grid for step in program.steps):
        return False
    if source.space == "lab":
        return destination.bounded
    # With no gamut to stop at, the coarse cells far outside 0 to 1 would show.
    return source.bounded and (destination.bounded or not source.high_dynamic_range)


def read_from_disk(_: Program, goal: Goal) -> PixelTable | None:
    """An earlier process's table, for which no model is fitted and no boundary built."""
    table: PixelTable | None = store.read(goal.key)
    return table


def sample_sparse(program: Program, goal: Goal) -> PixelTable | None:
    """A grid for each set of inks, where one for them all would be too large."""
    channels = program.input.channels
    if channels <= MAX_INPUTS:
        return None
    from wcsframe.tables.sparse import SparseTable

    program.prepare()
    nodes_at, limits = _node_function(program, goal, in_two_stages=True), _range(program.output)
    process = cmyk_channels(program.source.colorants) or range(4)

    def sample() -> PixelTable:
        return SparseTable.sample(
            lambda rows: nodes_at(rows, goal.threads),
            channels,
            goal.quality,
            goal.samples,
            limits,
            process,
        )

    return built(program, goal, sample)


def sample_grid(program: Program, goal: Goal) -> GridPlan | PixelTable:
    """A plain grid; or a copy, if that shows the program to change no colour."""
    plan = grid_plan(program, goal)
    # The corners and the middle are tried at once, so that a fault shows now.
    trials = plan.some_positions(3)
    if not changes_nothing(program, trials, plan.nodes_at(trials, 1)):
        return plan

    def table() -> PixelTable:
        nodes = plan.nodes(goal.threads)
        is_copy = changes_nothing(program, lattice(*plan.positions), nodes)
        return identity(program) if is_copy else plan.table(nodes)

    return built(program, goal, table)


def grid_plan(program: Program, goal: Goal) -> GridPlan:
    program.prepare()
    positions = node_positions(program, _steps(program, goal))
    axes, ranges = uneven_axes(positions), (_range(program.input), _range(program.output))

    def table(nodes: Pixels) -> GridTable:
        singles = nodes.astype(np.float32, copy=False)
        return GridTable(singles, axes, ranges[0] or span_of(positions), ranges[1])

    exactly = _node_function(program, goal, in_two_stages=False)
    plan = GridPlan("GridTable", program.input, positions, program.output.channels, exactly, table)
    if len(positions) < 4 or plan.node_count <= QUALITY_STEPS["best"] ** 3:
        return plan
    # A press's inverse is searched for each node if it reads the source's K, and no table holds it.
    is_searched = any(each.reads for each in program.with_role(Role.INVERSE))
    quickly = _node_function(program, goal, in_two_stages=True)
    return replace(plan, nodes_at=quickly, node_cost=1 if is_searched else 1 / 16)


def built(program: Program, goal: Goal, build: Callable[[], PixelTable]) -> PixelTable:
    """A whole table from the disk, or else from `build`, which is then written there."""

    def logged() -> PixelTable:
        logger.info("building the table for %s", ", ".join(step.title for step in program.steps))
        return build()

    return store.stored(goal.key, logged)


def changes_nothing(program: Program, values: Floats, nodes: Floats) -> bool:
    if program.input != program.output:
        return False
    return bool(np.abs(nodes.reshape(values.shape) - values).max() < UNCHANGED)


def identity(program: Program) -> Identity:
    return Identity((program.input.low, program.input.high), _range(program.output))


def _steps(program: Program, goal: Goal) -> int:
    """The nodes along each axis. A coarse cell would blur which RGB colours get pure inks."""
    keeps_inks = any(step.honors & {"preserve_black", "preserve_inks"} for step in program.steps)
    return QUALITY_STEPS["best"] if keeps_inks and program.input.channels == 3 else goal.steps


def _node_function(
    program: Program, goal: Goal, in_two_stages: bool
) -> Callable[[Floats, int | None], Floats]:
    quick = tabulate_matrix_inverse(tabulate_over_jab(program, goal)) if in_two_stages else program
    is_shortened = quick.operations != program.operations
    # A colour must take the same way with K over it as without, or the type would show.
    lifting = list(itertools.takewhile(lambda each: each.role is Role.VALUES, program.operations))

    def nodes_at(values: Floats, threads: int | None) -> Floats:
        # Paper, solids, tints and two-ink mixtures are what type and line art are made of.
        exact = _of_two_inks(run(lifting, values)) if is_shortened else np.empty(0, np.intp)
        if len(exact) == len(values):
            nodes = program.evaluate(values, threads)
        else:
            nodes = quick.evaluate(values, threads)
            if len(exact):
                nodes[exact] = program.evaluate(values[exact], threads)
        # Rounding noise must not put a dot of ink on bare paper.
        for end in (0.0, 1.0) if program.output.bounded else ():
            np.putmask(nodes, (nodes > end - UNCHANGED) & (nodes < end + UNCHANGED), end)
        return nodes

    return nodes_at


def _of_two_inks(values: Floats) -> Indices:
    """The numbers of the rows that have at most two inks."""
    return np.flatnonzero(sum((ink != 0).view(np.uint8) for ink in values.T) <= np.uint8(2))


def _range(encoding: Encoding) -> tuple[float, float] | None:
    return (encoding.low, encoding.high) if encoding.bounded else None
