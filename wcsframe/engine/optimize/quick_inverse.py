"""The pass that takes XYZ to a matrix device in the pixel kernels, for a grid's many nodes."""

from dataclasses import replace

import numpy as np

from wcsframe.arrays import Floats, Pixels
from wcsframe.engine.ops.operation import Operation, Role
from wcsframe.engine.ops.program import Program, Step
from wcsframe.engine.optimize.shaper import grays
from wcsframe.tables.matrix import MatrixTable

#: Far past any XYZ that inks make, where white is 100.
_XYZ_RANGE = (-1024.0, 1024.0)


def tabulate_matrix_inverse(program: Program) -> Program:
    """Each matrix destination's inverse as a table, which is as exact as float32 allows."""
    return program.rewritten(_with_table)


def _with_table(step: Step) -> list[Operation] | None:
    form, encoding = step.destination.matrix_form, step.destination.encoding
    # An HDR curve is so steep near black that it would magnify float32's rounding.
    if form is None or encoding.high_dynamic_range:
        return None
    limits = encoding.low, encoding.high
    lights = form.linearize(grays(np.array(limits)))
    if not (lights[0] < lights[1]).all():
        return None
    matrix = np.linalg.inv(form.matrix).astype(np.float64)
    table = MatrixTable.sample(
        np.asarray, matrix, -matrix @ form.offset, form.encode, _XYZ_RANGE, limits, lights
    )

    def look_up(xyz: Floats) -> Pixels:
        values = np.empty(xyz.shape, np.float32)
        table.run(xyz.astype(np.float32), values)
        return values

    return [
        replace(each, function=look_up, role=Role.TABLE, plugin=None, reads=(), weighted=None)
        if each.role is Role.INVERSE
        else each
        for each in step.operations
    ]
