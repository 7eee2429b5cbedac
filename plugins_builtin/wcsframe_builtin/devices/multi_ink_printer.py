"""A press with five to eight inks."""

from functools import cached_property

import numpy as np

from wcsframe import Floats, Table
from wcsframe.colorimetry import lab_to_xyz
from wcsframe_builtin.devices.fitting.measured import patches_at
from wcsframe_builtin.devices.fitting.overprints import OverprintFit, fit_overprints
from wcsframe_builtin.devices.fitting.printer import InkPrinter

#: The nodes along each ink's axis, by the number of inks.
_TABLE_STEPS = {5: 13, 6: 9, 7: 7, 8: 5}
_TINTS = np.linspace(0, 1, 257)
#: The share of an axis that is spaced by amount, so that an ink which stalls still has nodes.
_EVENNESS = 0.05
#: The layers of ink are fitted to every patch, which on a smaller chart flatters the errors.
_PATCHES_TO_HOLD_OUT = 500


class MultiInkPrinterDevice(InkPrinter):
    """A table through the chart, which predicts missing overprints from the inks as filters."""

    guid = "2d9b6e41-8f37-4a5c-b0d2-7c14e9a3f586"
    name = "multi-ink-printer"
    thread_safe = True
    sample_late = True

    def setup(self) -> None:
        super().setup()
        if self.channels not in _TABLE_STEPS:
            raise self.unusable(f"five to eight inks, not {self.profile.space.upper()}")

    def held_out_errors(self) -> Floats | None:
        is_large = len(self.chart.values) >= _PATCHES_TO_HOLD_OUT
        return super().held_out_errors() if is_large else None

    @cached_property
    def _fit(self) -> OverprintFit:
        paper = np.median(self._readings[patches_at(self.chart.values, 0)], axis=0)
        return fit_overprints(self.chart.values, self._readings, lab_to_xyz(paper))

    @cached_property
    def _lab(self) -> Table:
        """With the nodes evenly spaced in colour, few steps follow any dot gain."""
        curves = [_progress(self._fit.ramp(ink, _TINTS)) for ink in range(self.channels)]
        places = np.linspace(0, 1, _TABLE_STEPS[self.channels])
        grid = self._fit.on_grid([np.interp(places, curve, _TINTS) for curve in curves])
        grid[(0,) * self.channels] = self._white
        return Table(grid, curves, multilinear=True)


def _progress(ramp: Floats) -> Floats:
    """Return how far each tint's colour is along the way from paper to solid, from 0 to 1."""
    traveled = np.r_[0, np.cumsum(np.linalg.norm(np.diff(ramp, axis=0), axis=1))]
    traveled += _EVENNESS * max(traveled[-1], 1) * _TINTS
    return np.asarray(traveled / traveled[-1])
