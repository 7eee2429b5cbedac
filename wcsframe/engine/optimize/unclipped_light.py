"""The pass for an ICC table of three channels to a matrix device, which clips each channel.

A grid of the clipped values would round off the corner at each of the gamut's faces. So the grid
holds the light as it is before the clip, less what curves and a matrix already give of it.
"""

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import apply_matrix
from wcsframe.engine.ops.operation import Role, run
from wcsframe.engine.ops.program import Program
from wcsframe.engine.optimize import grid
from wcsframe.engine.optimize.goal import Goal
from wcsframe.engine.optimize.lazy_table import GridPlan
from wcsframe.engine.optimize.matrix import corrections_plan, with_axes
from wcsframe.engine.optimize.shaper import grays, has_shaper
from wcsframe.tables.matrix import MatrixTable

_RAMP = np.linspace(0, 1, 1025)


def sample_light(program: Program, goal: Goal) -> GridPlan | None:
    """Curves and a matrix, with a grid of what the source's table adds to their light."""
    source, form, last = program.input, program.destination.matrix_form, program.steps[-1]
    is_cube = source.channels == 3 and source.bounded and (source.low, source.high) == (0, 1)
    roles = [operation.role for operation in last.operations]
    if form is None or not is_cube or has_shaper(program) or Role.CLIP in roles:
        return None
    output = program.output.low, program.output.high
    limits = form.linearize(grays(np.array(output)))
    if Role.INVERSE not in roles or not (limits[0] < limits[1]).all():
        return None
    plan = grid.grid_plan(program, goal)
    before = program.operations[: roles.index(Role.INVERSE) - len(roles)]
    to_light = np.linalg.inv(form.matrix)

    def light_of(values: Floats) -> Floats:
        with program.running():
            return apply_matrix(to_light, run(before, values) - form.offset)

    def wanted(values: Floats, threads: int | None) -> Floats:
        # The stages after the clip, which pin white, count wherever they move a channel.
        light, made = light_of(values), form.linearize(plan.nodes_at(values, threads))
        return np.where(np.abs(np.clip(light, *limits) - made) < 1e-6, light, made)

    response = light_of(grays(_RAMP)).mean(axis=1)

    def curves(values: Floats) -> Floats:
        return np.asarray(np.interp(values, _RAMP, response))

    trials = plan.some_positions(5)
    terms, lights = np.column_stack([curves(trials), np.ones(len(trials))]), light_of(trials)
    fitted = np.linalg.lstsq(terms, lights)[0].astype(np.float64)
    plain = MatrixTable.sample(curves, fitted[:3].T, fitted[3], form.encode, (0, 1), output, limits)
    plain = with_axes(plain, plan.positions, lights - terms @ fitted)
    return corrections_plan(program, plain, plan.positions, wanted)
