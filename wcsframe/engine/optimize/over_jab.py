"""The pass that puts a table inside a step, for sources that have too many nodes or no grid.

However many channels the source has, appearance has three. So the costly part of a step, the
gamut map, is sampled once over Jab, and each colour then costs a device model and a lookup.
"""

from collections.abc import Callable, Sequence
from functools import partial, reduce

import numpy as np

from wcsframe.arrays import Floats, Pixels
from wcsframe.engine.blocks import evaluate
from wcsframe.engine.ops.operation import Operation, Role, run
from wcsframe.engine.ops.program import Program, Step
from wcsframe.engine.ops.spaces import End
from wcsframe.engine.optimize.goal import Goal
from wcsframe.gamut.boundary import GamutBoundary
from wcsframe.tables.lazy import Axis, LazyFunction

#: In Jab: room round the source's gamut.
_MARGIN = 2


def tabulate_over_jab(program: Program, goal: Goal) -> Program:
    """Each pointwise map as a table, which goes on to the destination's values where it can."""
    return program.rewritten(partial(_with_table, 2 * goal.steps - 3))


def is_cheap_to_invert(end: End) -> bool:
    """A table would be no faster than such a device, and less exact."""
    return end.matrix_form is not None or not end.encoding.bounded or end.encoding.channels == 1


def self_contained(operations: Sequence[Operation]) -> Sequence[Operation]:
    """The operations up to the first that reads values from before them all."""
    known = set()
    for count, operation in enumerate(operations):
        known.add(operation.input)
        if not known.issuperset(operation.reads):
            return operations[:count]
    return operations


def _with_table(cells: int, step: Step) -> list[Operation] | None:
    operations, source = step.operations, step.source.encoding
    roles = [operation.role for operation in operations]
    is_pointwise = all(each.radius is None and not each.for_image for each in operations)
    is_cheap = source.channels == 1 or not (source.bounded and step.destination.encoding.bounded)
    if Role.CLIP not in roles or Role.TABLE in roles or is_cheap or not is_pointwise:
        return None
    first = min(roles.index(role) for role in (Role.MAP, Role.CLIP) if role in roles)
    sampled = self_contained(operations[first:])
    gives_values = any(each.role is Role.INVERSE for each in sampled)
    if not gives_values or is_cheap_to_invert(step.destination):
        sampled = operations[first : roles.index(Role.CLIP) + 1]
    return [*operations[:first], _table(sampled, cells), *operations[first + len(sampled) :]]


def _table(sampled: Sequence[Operation], cells: int) -> Operation:
    given, result = sampled[0].input, sampled[-1].output
    assert given.gamut is not None
    corners = given.gamut.shells.plausible.vertices
    lows, highs = corners.min(axis=0) - _MARGIN, corners.max(axis=0) + _MARGIN
    # White lies on a node, and the greys lie along an edge of the cells.
    axes = list(map(Axis, lows, highs, given.gamut.white, (highs - lows) / cells))
    look_up: Callable[[Floats], Pixels]
    exactly = partial(evaluate, partial(run, sampled), threads=1)
    if result.gamut is not None and all(each.clips_only for each in sampled):
        look_up = _clip_table(exactly, axes, result.gamut)
    else:
        look_up = partial(LazyFunction(exactly, axes, halo=False), order="C")
    return Operation("table over Jab", given, result, look_up, Role.TABLE)


def _clip_table(
    clip: Callable[[Floats], Floats], axes: Sequence[Axis], gamut: GamutBoundary
) -> Callable[[Floats], Pixels]:
    """A table of how far the clip moves each colour, which leaves those in the gamut exact."""
    moves = LazyFunction(lambda jab: clip(jab) - jab, axes, halo=False)

    def look_up(jab: Floats) -> Pixels:
        move = moves(jab, "F")
        moved = np.flatnonzero(reduce(np.logical_or, move.T))
        # Cells that straddle the boundary would move colours just inside it.
        move[moved[gamut.shells.possible.contains(jab.take(moved, axis=0))]] = 0
        return jab + move

    return look_up
