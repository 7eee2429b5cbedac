"""Several measurements of one device as one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from wcsframe.colorimetry import D50
from wcsframe.errors import ProfileError
from wcsframe.notes import Note
from wcsframe.profiles import limits
from wcsframe.profiles.chart import CONDITIONS, TOLERANCE, Chart, Measurements, Spectra, joined
from wcsframe.profiles.measured.agreement import disagreements
from wcsframe.profiles.process_inks import same_inks
from wcsframe.profiles.spectral.illuminants import is_same_white
from wcsframe.profiles.spectral.tristimulus import interpolation

#: Each file's origin, and what was read from it.
Parts: TypeAlias = Sequence[tuple[str, Measurements]]

_DEVICES = {"output": "a printer", "display": "a display", "input": "a scanner or a camera"}


def merged(parts: Parts) -> Measurements:
    """Return every patch of every part, repeats too, which a fit averages. Raises ProfileError.

    Readings under different measurement conditions are kept apart.
    """
    first = parts[0][1]
    for part in parts[1:]:
        _check_same_device(parts[0], part)
    if sum(len(each.chart.labels) for _, each in parts) > limits.SAMPLES:
        raise ProfileError(
            f"{parts[0][0]} and the rest have more than the limit of {limits.SAMPLES:,} patches."
        )
    groups = _by_condition(parts)
    condition = min(groups, key=lambda name: (-len(groups[name]), _rank(name)))
    notes = [note for _, each in parts for note in each.notes]
    notes += [
        Note(
            "conditions-differ",
            f"{origin} was measured under {each.measurement_condition}, so it is kept apart from "
            f"the readings under {condition}, which are used unless `measurement_condition=` "
            "says otherwise.",
        )
        for origin, each in parts
        if origin not in dict(groups[condition])
    ]
    notes += disagreements(groups[condition], emits=first.device_class == "display")
    charts = {name: _one_chart(group, name) for name, group in groups.items()}
    ink_limits = [each.ink_limit for _, each in parts if each.ink_limit is not None]
    black_limits = [each.black_limit for _, each in parts if each.black_limit is not None]
    return replace(
        first,
        chart=charts.pop(condition),
        measurement_condition=condition,
        other_readings=charts,
        mentions_camera=any(each.mentions_camera for _, each in parts),
        ink_limit=min(ink_limits, default=None),
        black_limit=min(black_limits, default=None),
        line=None,
        notes=tuple(notes),
    )


def _check_same_device(*pair: tuple[str, Measurements]) -> None:
    (origin, ours), (other, theirs) = pair
    if not same_inks(theirs.chart.colorants, ours.chart.colorants):
        names = [", ".join(each.chart.colorants) for each in (ours, theirs)]
        cause = f"the first has {names[0]}, and the second {names[1]}"
    elif ours.device_class != theirs.device_class:
        kinds = [_DEVICES[each.device_class] for each in (ours, theirs)]
        cause = f"the first is {kinds[0]}, and the second {kinds[1]}"
    elif not _is_calibrated_alike(ours, theirs):
        cause = "they were measured through different calibration curves"
    elif ours.device_class == "display" or is_same_white(
        ours.illuminant or D50, theirs.illuminant or D50
    ):
        return
    else:
        raise ProfileError(
            f"{origin} and {other} cannot be merged, as their colours are for different "
            "illuminants. Export both for D50, or as spectra."
        )
    raise ProfileError(f"{origin} and {other} are not measurements of one device: {cause}.")


def _is_calibrated_alike(*pair: Measurements) -> bool:
    """No curves are the same as straight ones."""
    steps = np.linspace(0, 1, 33)
    ours, theirs = (
        [np.interp(steps, np.linspace(0, 1, len(curve)), curve) for curve in each.calibration.T]
        if each.calibration is not None
        else [steps] * 3
        for each in pair
    )
    return bool(np.abs(np.subtract(ours, theirs)).max() <= TOLERANCE)


def _rank(condition: str) -> int:
    return CONDITIONS.index(condition if condition in CONDITIONS else "")


def _by_condition(parts: Parts) -> Mapping[str, list[tuple[str, Chart]]]:
    """Return the charts under each condition. One that names none counts under all."""
    readings = [
        {each.measurement_condition: each.chart, **each.other_readings} for _, each in parts
    ]
    stated = dict.fromkeys(name for charts in readings for name in charts if name)
    return {
        condition: [
            (origin, _like_first(chart, parts[0][1], origin))
            for (origin, _), charts in zip(parts, readings, strict=True)
            if (chart := charts.get(condition) or charts.get(""))
        ]
        for condition in stated or [""]
    }


def _like_first(chart: Chart, first: Measurements, origin: str) -> Chart:
    """Return the chart in the first one's order of inks, and for a display in its unit."""
    order = same_inks(chart.colorants, first.chart.colorants)
    chart = chart.in_order(order)
    if first.device_class != "display":
        return chart
    whites = [each.xyz[each.is_white, 1] for each in (first.chart, chart)]
    if not all(white.any() for white in whites):
        raise ProfileError(
            f"{origin}: a display's charts are matched by their whites, and one of these has "
            "none. Measure the white in each."
        )
    # Instruments differ in their unit of radiance too, and no display's spectra are used.
    return replace(chart, xyz=chart.xyz * (whites[0].mean() / whites[1].mean()), spectra=None)


def _one_chart(group: Sequence[tuple[str, Chart]], condition: str) -> Chart:
    charts = [chart for _, chart in group]
    labels = tuple(f"{label} of {origin}" for origin, chart in group for label in chart.labels)
    return replace(joined(charts), labels=labels, spectra=_spectra(charts, condition))


def _spectra(charts: Sequence[Chart], condition: str) -> Spectra | None:
    """Return all the spectra at every band that any of them has, unless a chart has none."""
    spectra = [chart.spectra for chart in charts if chart.spectra]
    if len(spectra) < len(charts):
        return None
    bands = np.unique(np.concatenate([each.wavelengths for each in spectra]).round(1))
    values = [each.values @ interpolation(each.wavelengths, bands).T for each in spectra]
    return Spectra(bands, np.vstack(values), condition)
