"""A physical model of inks as filters, which predicts overprints that a chart lacks.

Each ink has a density in a few bands of the spectrum, and the densities of an overprint add up.
The bands are never measured: they are whatever explains the chart's colours best.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wcsframe import Floats
from wcsframe.colorimetry import D50, power, xyz_to_lab

#: The CIE 1931 observer at every 30 nm from 440 to 650.
_OBSERVER = np.array(
    [
        [0.348, 0.195, 0.005, 0.166, 0.595, 1.026, 0.854, 0.284],
        [0.023, 0.091, 0.323, 0.862, 0.995, 0.757, 0.381, 0.107],
        [1.747, 1.288, 0.272, 0.042, 0.004, 0.001, 0.000, 0.000],
    ]
).T
_BANDS = len(_OBSERVER)
#: The slopes of L*, a* and b* along the cube roots of X, Y and Z.
_OPPONENTS = np.array([[0, 116, 0], [500, -500, 0], [0, 200, -200]])
#: How far densities fall short of adding up, as ink takes less well on ink.
_SHORTFALL = 0.08
#: The light that the surface returns however much ink is under it, as a share of the paper's.
_FIRST_FLARE, _LEAST_FLARE = 0.01, 1e-4
#: In ΔE²: the cost of a unit step in density between two bands.
_ROUGHNESS = 1.0
#: The same for a unit shift.
_HOLD_SHIFTS = 100.0
#: In ΔE76: a patch that misses by more counts for less, as it may be misread.
_DOUBTFUL = 4.0
_MOST_PATCHES = 1500
_ROUNDS = 20
_FIRST_DAMPING = 100.0


@dataclass(frozen=True, eq=False)
class InkLayers:
    """The inks of one press on its paper."""

    paper: Floats  #: XYZ.
    densities: Floats  #: (inks, tone curves, bands)
    #: (bands, 3): what each band gives to X, Y and Z beyond the observer's share, which lets a
    #: band stand for any part of the spectrum.
    shifts: Floats
    flare: Floats  #: For X, Y and Z.

    @classmethod
    def fitted(cls, values: Floats, lab: Floats, paper: Floats) -> Self:
        """Return the model nearest to these patches, by Levenberg and Marquardt's method."""
        every = -(-len(values) // _MOST_PATCHES)
        values, lab = values[::every], lab[::every]
        densities = np.zeros((*_tone_curves(values).shape[1:], _BANDS))
        densities[:, 0] = 1
        model = cls(paper, densities, np.zeros((_BANDS, 3)), np.full(3, _FIRST_FLARE))
        damping = _FIRST_DAMPING

        steps = np.diff(np.eye(_BANDS), axis=0)
        rough = np.kron(np.eye(densities.size // _BANDS), _ROUGHNESS * steps.T @ steps)
        holds = np.r_[np.zeros(len(rough)), np.full(3 * _BANDS, _HOLD_SHIFTS), np.zeros(3)]
        rough = np.pad(rough, (0, len(holds) - len(rough))) + np.diag(holds)
        for _ in range(_ROUNDS):
            miss, now = model(values) - lab, model._parameters
            weights = np.sqrt(_DOUBTFUL / np.maximum(np.linalg.norm(miss, axis=1), _DOUBTFUL))
            slopes = (weights[:, None, None] * model._slopes(values)).reshape(-1, len(now))
            residuals = (weights[:, None] * miss).ravel()
            curvature, gradient = slopes.T @ slopes + rough, slopes.T @ residuals + rough @ now
            cost = residuals @ residuals + now @ rough @ now
            for _ in range(_ROUNDS):
                step = np.linalg.solve(curvature + damping * np.eye(len(now)), gradient)
                trial = model._with(now - step)
                residuals = (weights[:, None] * (trial(values) - lab)).ravel()
                if residuals @ residuals + (now - step) @ rough @ (now - step) < cost:
                    model, damping = trial, damping / 5
                    break
                damping *= 5
        return model

    def __call__(self, values: Floats) -> Floats:
        """Return the CIELAB of (n, inks) amounts."""
        return xyz_to_lab(self._xyz(_passed(self._density(values))))

    def on_grid(self, axes: list[Floats]) -> Floats:
        """Return the CIELAB at every combination of one amount from each ink's axis."""
        first, *others = (
            _tone_curves(axis) @ ink for axis, ink in zip(axes, self.densities, strict=True)
        )
        rest = np.zeros(_BANDS)
        for density in others:
            rest = rest[..., None, :] + density
        return np.stack([xyz_to_lab(self._xyz(_passed(rest + density))) for density in first])

    def _density(self, values: Floats) -> Floats:
        return np.tensordot(_tone_curves(values), self.densities, axes=2)

    def _xyz(self, passed: Floats) -> Floats:
        shares = self.flare + (1 - self.flare) * (passed @ self._weights)
        return np.asarray(self.paper * np.maximum(shares, _LEAST_FLARE))

    def _slopes(self, values: Floats) -> Floats:
        """Return (n, 3, parameters): how each patch's CIELAB changes with each parameter."""
        passed = _passed(self._density(values))
        xyz = self._xyz(passed)
        by_share = _OPPONENTS * (self.paper * np.cbrt(xyz / D50) / (3 * xyz))[:, None]
        by_passed = by_share @ (self._weights * (1 - self.flare)).T
        by_density = -by_passed * passed[:, None] ** (1 + _SHORTFALL)
        by_curve = np.einsum("nit,ncb->ncitb", _tone_curves(values), by_density)
        by_flare = by_share * (1 - passed @ self._weights)[:, None]
        uneven = passed - passed.mean(axis=1, keepdims=True)
        by_shift = np.einsum("nb,ncx->ncbx", uneven, by_share * (1 - self.flare))
        parts = by_curve, by_shift, by_flare
        return np.concatenate([part.reshape(len(values), 3, -1) for part in parts], axis=2)

    @property
    def _weights(self) -> Floats:
        """Each band's share of the paper's X, Y and Z."""
        return np.asarray(
            _OBSERVER / _OBSERVER.sum(axis=0) + self.shifts - self.shifts.mean(axis=0)
        )

    @property
    def _parameters(self) -> Floats:
        return np.concatenate([self.densities.ravel(), self.shifts.ravel(), self.flare])

    def _with(self, parameters: Floats) -> Self:
        densities, shifts, flare = np.split(parameters, [self.densities.size, -3])
        flare = np.clip(flare, _LEAST_FLARE, 0.5)
        return type(self)(
            self.paper, densities.reshape(self.densities.shape), shifts.reshape(-1, 3), flare
        )


def _tone_curves(amounts: Floats) -> Floats:
    """Return a line and two bends, whose sum gives an ink's density. The new axis is last."""
    bend = amounts * (1 - amounts)
    return np.stack([amounts, bend, bend * (1 - 2 * amounts)], axis=-1)


def _passed(density: Floats) -> Floats:
    """Return the share of the light in each band that comes back through the inks."""
    return power(np.maximum(1 + _SHORTFALL * density, 0.5), -1 / _SHORTFALL)
