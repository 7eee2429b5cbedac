"""What measured printers share: a table through every patch of the chart."""

import abc
from functools import cached_property
from typing import ClassVar

import numpy as np

from wcsframe import Floats, Note, Table
from wcsframe.colorimetry import lab_to_xyz, xyz_to_lab
from wcsframe.separation import Press, Separation
from wcsframe_builtin.devices.fitting.color_table import table_through_white
from wcsframe_builtin.devices.fitting.measured import MeasuredDevice, misread_notes, patches_at
from wcsframe_builtin.devices.fitting.overprints import OverprintFit
from wcsframe_builtin.devices.fitting.regression import Flags
from wcsframe_builtin.devices.fitting.smooth import SmoothFit, fit_smooth

_USUAL_INK_LIMIT = 3.0
#: How much more ink than its chart holds the model can be trusted with.
_SAFE_EXTRAPOLATION = 0.1


class Printer(MeasuredDevice):
    """Colours are absolute: the paper is darker than a perfect white."""

    #: What every channel is on bare paper.
    paper_value: ClassVar[float]

    def setup(self) -> None:
        super().setup()
        paper = patches_at(self.chart.values, self.paper_value)
        if not (self.chart.xyz[paper, 1] > 0).any():
            raise self.unusable("a reading of the bare paper. Add that patch to the chart")

    def to_xyz(self, values: Floats) -> Floats:
        return lab_to_xyz(self._lab(values))

    @cached_property
    def separation(self) -> Separation:
        return Separation(Press.of(self, self._lab), self.settings.black_generation)

    def misread_patches(self) -> Flags:
        return self._fit.misread

    def held_out_errors(self) -> Floats | None:
        return self._fit.held_out_errors

    def fit_notes(self) -> list[Note]:
        paper, misread, labels = self._paper, self._fit.misread, self.chart.labels
        notes = misread_notes(labels, misread & ~paper)
        if not (misread & paper).any():
            return notes
        message = (
            f"the bare paper, {labels[paper.argmax()]}, does not agree with the tints next to it. "
            "It is used as read; measure it again."
        )
        return [Note("misread-paper", message), *notes]

    @cached_property
    def _paper(self) -> Flags:
        """The patches of bare paper that look right, or all of them if none does."""
        paper = patches_at(self.chart.values, self.paper_value)
        sound = paper & ~self._fit.misread
        return sound if sound.any() else paper

    @cached_property
    def _readings(self) -> Floats:
        """In CIELAB."""
        paper = patches_at(self.chart.values, self.paper_value)
        return xyz_to_lab(self.chart.xyz * self.unit_scale(self.chart.xyz[paper, 1].max()))

    @property
    def _white(self) -> Floats:
        return np.asarray(self._readings[self._paper].mean(axis=0))

    @cached_property
    @abc.abstractmethod
    def _fit(self) -> SmoothFit | OverprintFit:
        """The function through the chart."""

    @cached_property
    @abc.abstractmethod
    def _lab(self) -> Table:
        """That function as a table, which is the model."""


class SmoothPrinter(Printer):
    """A printer of up to four channels, whose table has room for fine, even steps."""

    table_steps: ClassVar[int]

    @cached_property
    def _fit(self) -> SmoothFit:
        return fit_smooth(self.chart.values, self._readings)

    @cached_property
    def _lab(self) -> Table:
        grid = self._fit.on_grid(np.linspace(0, 1, self.table_steps))
        return table_through_white(grid, self.paper_value, self._white)


class InkPrinter(Printer):
    """A printer whose channels are inks, and so have a limit."""

    paper_value = 0.0

    def fit_notes(self) -> list[Note]:
        if self.ink_limit <= self._most_measured_ink + _SAFE_EXTRAPOLATION:
            return super().fit_notes()
        message = (
            f"no patch has more than {self._most_measured_ink:.0%} ink, "
            f"so colours up to the limit of {self.ink_limit:.0%} are extrapolated. "
            "Lower the ink limit, or measure a chart that reaches it."
        )
        return [Note("ink-limit-beyond-chart", message), *super().fit_notes()]

    @property
    def ink_limit(self) -> float:
        """The caller's, else 300%, or less where the chart itself was printed with less."""
        return self.requested_ink_limit or min(_USUAL_INK_LIMIT, self._most_measured_ink)

    @cached_property
    def _most_measured_ink(self) -> float:
        return round(float(self.chart.values.sum(axis=1).max()), 6)
