"""The passes for a program that ends in a matrix device, whose curves and matrix stay exact.

A plain grid is off by many code values beside the gamut's faces, where the destination's curve
is steepest. So the grid holds only what gamut mapping adds, in linear light.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from wcsframe.arrays import Floats, Pixels, lattice
from wcsframe.engine.ops.operation import Role
from wcsframe.engine.ops.program import Program
from wcsframe.engine.optimize import grid
from wcsframe.engine.optimize.goal import Goal
from wcsframe.engine.optimize.lazy_table import GridPlan
from wcsframe.engine.optimize.nodes import node_positions, uneven_axes
from wcsframe.engine.optimize.shaper import SAME_LIGHT, Shaper, has_shaper
from wcsframe.tables.base import PixelTable
from wcsframe.tables.matrix import MatrixTable

#: Shares of diffuse white at which a step is tried, along each channel.
_TRIALS = np.array([0, 0.15, 0.45, 0.7, 1])
#: In light: safely less than the most that the kernel from 8 bits to 8 bits can hold.
_SMALL_CORRECTION = 0.8

#: A function of rows of the source's values, on so many threads.
_OfValues: TypeAlias = Callable[[Floats, int | None], Floats]


def keep_matrix(program: Program, goal: Goal) -> PixelTable | GridPlan | None:
    """For one step that at most clips: a table with no grid, or one for the colours outside."""
    clips = program.with_role(Role.CLIP)
    has_cube = all(each.output.gamut and each.output.gamut.matrix_form for each in clips)
    # `lab` has no gamut to compress, so most maps only clip it, whatever they declare.
    if len(program.steps) > 1 or (program.input.bounded and not _only_clips(program)):
        return None
    shaper = Shaper.of(program) if has_cube else None
    if shaper is None or not shaper.is_exact:
        return None
    if not clips:
        return shaper.plain_table()

    positions = node_positions(program, goal.steps)
    values = _trials(program, shaper, positions)
    if not (program.sample_late and _only_clips(program)):
        # With slack, so that trying an honest map never changes its table.
        agrees = shaper.agrees(values, program.evaluate(values), slack=3)
        if not agrees[shaper.in_range(values)].all():
            return None
    # No colour is further out of range than the corners of the source's cube.
    if program.input.bounded and shaper.in_range(values, 2 * SAME_LIGHT).all():
        return shaper.plain_table()
    table = replace(shaper.table(), axes=uneven_axes(positions), clips_only=True)
    return corrections_plan(program, table, positions, _as_light(shaper, program.evaluate))


def corrections_plan(
    program: Program, plain: MatrixTable, positions: tuple[Floats, ...], light_at: _OfValues
) -> GridPlan:
    """A node holds the correction to each light, and how far out of range it is."""

    def nodes_at(values: Floats, threads: int | None) -> Floats:
        found = plain.corrections_at(values, lambda chosen: light_at(values[chosen], threads))
        return found.astype(np.float64)

    def table(nodes: Pixels) -> PixelTable:
        return replace(plain, corrections=nodes.astype(np.float32, copy=False))

    return GridPlan("MatrixTable", program.input, positions, 4, nodes_at, table)


def with_axes(plain: MatrixTable, positions: tuple[Floats, ...], sample: Floats) -> MatrixTable:
    """The table for a grid at these positions, of whose corrections this is a sample."""
    # The kernel from 8 bits to 8 bits declines a grid with a large correction, and that must not
    # depend on which nodes are known. It never takes a grid whose axes are given.
    is_small = np.abs(sample).max() < _SMALL_CORRECTION
    return replace(plain, axes=uneven_axes(positions) if is_small else positions)


def _as_light(shaper: Shaper, convert: _OfValues) -> _OfValues:
    return lambda values, threads: shaper.destination.linearize(convert(values, threads))


def correct_matrix(program: Program, goal: Goal) -> PixelTable | GridPlan | None:
    """For any other map: a grid of corrections, whole unless a few nodes decide its form."""
    if not has_shaper(program):
        return None
    plan = grid.grid_plan(program, goal)
    shaper = Shaper.of(program)
    if shaper is None:
        return None
    if program.sample_late and plan.can_wait and (waiting := _waiting_plan(program, shaper, plan)):
        return waiting
    return grid.built(program, goal, lambda: _corrected(program, shaper, plan, goal.threads))


def _waiting_plan(program: Program, shaper: Shaper, plain: GridPlan) -> GridPlan | None:
    """The plan of the corrections, if a few nodes show the program to be no copy and no clip."""
    values = plain.some_positions(len(_TRIALS))
    results = plain.nodes_at(values, 1)
    is_moved = ~shaper.agrees(values, results)
    if _only_clips(program):
        is_moved &= shaper.in_range(values)
    if not is_moved.any() or grid.changes_nothing(program, values, results):
        return None
    shaper = _rolled_off(program, shaper, plain)
    sample = shaper.destination.linearize(results) - shaper.light(values)
    table = with_axes(shaper.table(), plain.positions, sample)
    return corrections_plan(program, table, plain.positions, _as_light(shaper, plain.nodes_at))


def _corrected(program: Program, shaper: Shaper, plan: GridPlan, threads: int | None) -> PixelTable:
    nodes = plan.nodes(threads)
    values, results = lattice(*plan.positions), nodes.reshape(-1, 3)
    if grid.changes_nothing(program, values, results):
        return grid.identity(program)
    agrees = shaper.agrees(values, results)
    if agrees.all():
        return shaper.table()
    clips_only = _only_clips(program) and agrees[shaper.in_range(values)].all()
    if not clips_only:
        shaper = _rolled_off(program, shaper, plan)
    wanted = shaper.destination.linearize(results).reshape(nodes.shape)
    return shaper.table().corrected(wanted, uneven_axes(plan.positions), bool(clips_only))


def _rolled_off(program: Program, shaper: Shaper, plan: GridPlan) -> Shaper:
    """The shaper, with what the program does to an HDR source's greys in its curves."""
    if not program.input.high_dynamic_range:
        return shaper
    return shaper.following_grays(program.evaluate, plan.positions[0])


def _only_clips(program: Program) -> bool:
    return all(operation.clips_only for operation in program.operations)


def _trials(program: Program, shaper: Shaper, positions: tuple[Floats, ...]) -> Floats:
    """A few values across the source's cube; for `lab`, every node that is in range."""
    source = program.input
    if source.bounded:
        axis = np.unique([source.low, *_TRIALS * source.diffuse_white, source.high])
        return lattice(axis, axis, axis)
    nodes = lattice(*positions)
    return nodes[shaper.in_range(nodes)]
