"""Finding the shift of every node of a grid, by the alternating direction method of multipliers.

Each demand on the shifts is easy to meet alone. So each gets its own copy of them to correct, and
one linear solve then finds the smoothest shifts near to all the copies. Arrays are (3, nodes), with
L*, a* and b* first, and differences between neighbours are (3, axes, nodes).
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wcsframe import Floats, Shell

#: The solver works in single precision, which is quicker and ample.
_Array: TypeAlias = NDArray[np.floating[Any]]

# The weights of the energy, for a grid of 17 steps.
_BENDING = 0.72
_LIGHTNESS_CONTRAST = 0.33
#: A step keeps at least this share of its rise in lightness.
_LEAST_RISE = 0.03
#: A step may find its least length in any direction, such as along the gamut's surface. To keep
#: the grid from folding, this share of it must lie along the original direction.
_FORWARD = 0.02
#: In that direction, L* counts so many times over.
_LEAN = 2.8

# How firmly each copy is tied to the shifts. These set how fast the rounds converge.
_GAMUT_TIE = 0.49
_ERROR_TIE = 0.2
_STEP_TIE = 3.3
_OVER_RELAXATION = 1.6
#: A fixed count, so that the result changes continuously with the gamuts.
_ROUNDS = 26
#: The rounds that search the gamut's facets and renew the hues: closer at first, when the nodes
#: move most.
_SEARCHES = (3, 9, 19)
#: The rounds stop far short of its precision, and it halves their time.
_SINGLE = np.float32
_TINY = 1e-9
#: From any nearer, the way to the surface says nothing of its direction.
_ON_SURFACE = 1e-6


class Demands(NamedTuple):
    """What is asked of each node, in rows."""

    weights: Floats  #: (n, 3): what the squares of its errors in lightness, chroma and hue cost.
    least_step: Floats  #: The share of its length that a step from here must keep.
    contrast: Floats  #: The weight of a change in such a step's a* and b*.
    #: From where the nodes are to the radians by which each one's aim is turned from its own hue.
    turn: Callable[[Floats], Floats]


class _Copy:
    """One demand's copy of the shifts, or of their differences."""

    def __init__(self, start: _Array) -> None:
        self._value, self._offered = start, start.copy()

    def wish(self, present: _Array, correct: Callable[[_Array], _Array]) -> _Array:
        """Return what this demand asks of the next solve."""
        self._offered += _OVER_RELAXATION * (present - self._value)
        self._value = correct(self._offered)
        return 2 * self._value - self._offered


class _Neighbors:
    """Pairs each node with the next along each axis. The last of a row has none."""

    def __init__(self, steps: int) -> None:
        self._strides = steps * steps, steps, 1
        self._paired = (np.indices((steps,) * 3).reshape(3, -1) < steps - 1).astype(_SINGLE)

    def differences(self, values: _Array) -> _Array:
        result = np.zeros((len(values), *self._paired.shape), values.dtype)
        for axis, stride in enumerate(self._strides):
            np.subtract(values[:, stride:], values[:, :-stride], out=result[:, axis, :-stride])
        result *= self._paired
        return result

    def means(self, values: _Array) -> _Array:
        return values[:, None] + self.differences(values) / 2

    def pull(self, wishes: _Array) -> _Array:
        """Return the pull on each node of wishes for the differences."""
        result = -wishes.sum(axis=1)
        for axis, stride in enumerate(self._strides):
            result[:, stride:] += wishes[:, axis, :-stride]
        return np.asarray(result)


class _StepConstraints:
    """The demands on the differences between neighbours."""

    def __init__(self, colors: _Array, demands: Demands, neighbors: _Neighbors) -> None:
        self._original = neighbors.differences(colors)
        leaned = self._original.copy()
        leaned[0] *= _LEAN
        self._direction = leaned / np.maximum(_length(leaned), _TINY)
        along = _dot(self._original, self._direction)
        by_node = np.array([demands.least_step, demands.contrast], _SINGLE)
        least_step, on_color = neighbors.means(by_node)
        self._least_length = least_step * _length(self._original)
        self._most_loss = np.maximum(along - _FORWARD * self._least_length, 0)
        self._most_fall = (1 - _LEAST_RISE) * np.abs(self._original[0])
        contrast = np.stack([np.full_like(on_color, _LIGHTNESS_CONTRAST), on_color, on_color])
        self._kept = _STEP_TIE / (_STEP_TIE + contrast)

    def correct(self, offered: _Array) -> _Array:
        """Keep the original contrast if possible; never flatten a step, or darken with light."""
        change = offered * self._kept
        change -= self._direction * np.minimum(_dot(change, self._direction) + self._most_loss, 0)
        np.maximum(change[0], -self._most_fall, out=change[0])
        step = self._original + change
        change += step * np.maximum(self._least_length / np.maximum(_length(step), _TINY) - 1, 0)
        return np.asarray(change)


class _ErrorCost:
    """Draws each node to its own lightness and chroma, at the hue that it is to have."""

    def __init__(self, colors: _Array, demands: Demands) -> None:
        self._colors, self._turn = colors, demands.turn
        self._chroma, self._hue = _length(colors[1:]), np.arctan2(colors[2], colors[1])
        weights = demands.weights.T
        self._kept = (_ERROR_TIE / (_ERROR_TIE + weights)).astype(_SINGLE, order="C")

    def aim(self, shifts: _Array) -> None:
        hue = self._hue + self._turn((self._colors + shifts).T).astype(_SINGLE)
        self._outwards = np.stack([np.cos(hue), np.sin(hue)])
        self._aim = self._chroma * self._outwards - self._colors[1:]

    def correct(self, offered: _Array) -> _Array:
        lightness, chroma, hue = self._kept
        error = offered[1:] - self._aim
        result = np.empty_like(offered)
        result[0] = lightness * offered[0]
        result[1:] = self._aim + hue * error
        result[1:] += (chroma - hue) * _dot(error, self._outwards) * self._outwards
        return result


class _GamutConstraint:
    """Keeps the nodes in the gamut, and the greys where they are.

    Searching the facets is the dearest part of a round. In between searches, the plane on which a
    node last met the surface stands for it.
    """

    def __init__(self, colors: _Array, gamut: Shell, steps: int) -> None:
        self._colors, self._gamut = colors, gamut
        self._grays = slice(None, None, steps * steps + steps + 1)
        self._normals = np.zeros_like(colors)
        self._limits = np.zeros_like(colors[0])

    def search(self, offered: _Array) -> _Array:
        points = self._colors + offered
        beyond = points - self._gamut.nearest(points.T).T
        return self.meet(offered, beyond.astype(_SINGLE, order="C"))

    def meet(self, offered: _Array, beyond: _Array) -> _Array:
        """Return the shifts less what lies `beyond` the surface, and note the planes there."""
        distance = _length(beyond)
        met, inside = distance > _ON_SURFACE, offered - beyond
        np.divide(beyond, distance, out=self._normals, where=met)
        np.copyto(self._limits, _dot(self._normals, inside), where=met)
        inside[:, self._grays] = 0
        return inside

    def correct(self, offered: _Array) -> _Array:
        beyond = np.maximum(_dot(self._normals, offered) - self._limits, 0)
        inside = offered - self._normals * beyond
        inside[:, self._grays] = 0
        return np.asarray(inside)


class _Smoother:
    """Solves for the shifts that bend least and are nearest to the copies.

    The matrix is a sum of one small matrix along each axis, whose eigenvectors diagonalise it.
    """

    def __init__(self, steps: int) -> None:
        fineness = ((steps - 1) / 16) ** 2
        self.step_tie = _STEP_TIE * fineness
        slope, bend = (np.diff(np.eye(steps), order, axis=0) for order in (1, 2))
        along_axis = self.step_tie * slope.T @ slope + _BENDING * fineness**2 * bend.T @ bend
        values, vectors = np.linalg.eigh(along_axis)
        diagonal = _GAMUT_TIE + _ERROR_TIE + values[:, None, None] + values[:, None] + values
        self._vectors, self._diagonal = vectors.astype(_SINGLE), diagonal.astype(_SINGLE).ravel()

    def __call__(self, pull: _Array) -> _Array:
        return _along_axes(self._vectors, _along_axes(self._vectors.T, pull) / self._diagonal)


def solve(colors: Floats, clipped: Floats, demands: Demands, gamut: Shell, steps: int) -> Floats:
    """Return the shifts that bring a grid of colours into `gamut`. The greys on its diagonal stay.

    `colors`, their nearest in the gamut, and the result are (steps³, 3).
    """
    grid, beyond = (rows.T.astype(_SINGLE, order="C") for rows in (colors, colors - clipped))
    neighbors, smoother = _Neighbors(steps), _Smoother(steps)
    in_gamut, error = _GamutConstraint(grid, gamut, steps), _ErrorCost(grid, demands)
    in_order = _StepConstraints(grid, demands, neighbors)
    shifts = in_gamut.meet(np.zeros_like(grid), beyond)
    error.aim(shifts)
    gamut_copy, error_copy = _Copy(shifts), _Copy(shifts)
    step_copy = _Copy(neighbors.differences(shifts))
    for turn in range(_ROUNDS):
        into_gamut = in_gamut.correct
        if turn in _SEARCHES:
            into_gamut = in_gamut.search
            error.aim(shifts)
        pull = _GAMUT_TIE * gamut_copy.wish(shifts, into_gamut)
        pull += _ERROR_TIE * error_copy.wish(shifts, error.correct)
        wishes = step_copy.wish(neighbors.differences(shifts), in_order.correct)
        pull += smoother.step_tie * neighbors.pull(wishes)
        shifts = smoother(pull)
    return shifts.T.astype(np.float64)


def refined(rows: Floats, coarse: int, steps: int) -> Floats:
    """(coarse³, 3) values as (steps³, 3), by Catmull-Rom splines."""
    distance = np.abs(np.linspace(0, coarse - 1, steps)[:, None] - np.arange(-1, coarse + 1))
    near = (1.5 * distance - 2.5) * distance**2 + 1
    far = -0.5 * (distance - 1) * np.minimum(distance - 2, 0) ** 2
    # One more node at each end carries on the parabola through the last three.
    extend = np.eye(coarse + 2, coarse, -1)
    extend[0, :3] = extend[-1, :-4:-1] = (3, -3, 1)
    spline = np.where(distance < 1, near, far) @ extend
    return np.asarray(_along_axes(spline, rows.T).T, np.float64)


def _along_axes(matrix: _Array, grid: _Array) -> _Array:
    """Return (3, nodes) values with the matrix applied along each of the cube's three axes."""
    size, given = matrix.shape
    two_done = matrix @ (grid.reshape(-1, given) @ matrix.T).reshape(-1, given, size)
    return np.asarray(matrix @ two_done.reshape(3, given, size * size)).reshape(3, -1)


def _dot(first: _Array, second: _Array) -> _Array:
    return np.asarray(np.einsum("i...,i...->...", first, second))


def _length(vectors: _Array) -> _Array:
    return np.asarray(np.sqrt(_dot(vectors, vectors)))
