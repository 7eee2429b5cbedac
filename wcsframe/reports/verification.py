"""A measured chart against what a profile predicts, judged as ISO 12647-7 judges a proof."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wcsframe.arrays import Flags, Floats
from wcsframe.colorimetry import D50, adaptation_matrix, delta_e2000, xyz_to_lab
from wcsframe.engine.link.adaptation import AdaptationRules, matrix_to_seen
from wcsframe.engine.link.chain_lighting import in_second_light, lit_if_able
from wcsframe.engine.link.device import Device, open_device
from wcsframe.engine.link.lighting import conditions_of, lacks_spectra
from wcsframe.engine.link.profile import OpenedProfile, opened
from wcsframe.errors import ProfileError
from wcsframe.notes import Note
from wcsframe.profiles.chart import TOLERANCE, Chart, Measurements
from wcsframe.profiles.colorants import PROCESS_INKS, process_order
from wcsframe.profiles.measurements import read_measurements
from wcsframe.profiles.process_inks import comparable_names
from wcsframe.profiles.spectral.illuminants import Illuminant, cie_illuminant, is_same_white
from wcsframe.profiles.spectral.tristimulus import adapted_xyz
from wcsframe.registry.context import Context

#: By name: what is measured, and ISO 12647-7:2016's tolerance for a contract proof.
CRITERIA = {
    "mean": ("All patches, mean ΔE00", 2.5),
    "p95": ("All patches, 95th percentile ΔE00", 5.0),
    "max": ("All patches, largest ΔE00", 5.0),
    "paper": ("Paper, ΔE00", 3.0),
    "solids": ("Solids of C, M, Y and K, largest ΔE00", 3.0),
    "solid_hues": ("Solids of C, M and Y, largest ΔH", 2.5),
    "grays_mean": ("Greys of C, M and Y, mean ΔCh", 2.0),
    "grays_max": ("Greys of C, M and Y, largest ΔCh", 3.5),
}
#: The standard holds every patch of a control strip to `max`, and a larger chart only to `p95`.
_LARGEST_STRIP = 200
#: The most chroma that a grey of three inks has, against the paper.
_GRAY_CHROMA = 3.0
#: A strip's greys, from 10, 6, 6 to 100, 85, 85, have equal M and Y and a little more C.
_MOST_CYAN_LEAD = 0.16
_WORST_LISTED = 5


@dataclass(frozen=True)
class Check:
    name: str  #: One of `CRITERIA`.
    value: float
    tolerance: float | None  #: None for a figure that is only reported.

    @property
    def passed(self) -> bool:
        return self.tolerance is None or self.value <= self.tolerance


@dataclass(frozen=True)
class SecondLight:
    """The same match under another light, in ΔE00. It is reported, and not judged."""

    illuminant: str
    #: By the names in `CRITERIA`: "mean", "p95" and "max".
    errors: Mapping[str, float]
    #: Likewise, once each patch's miss under the first light is taken away in L*, a* and b*.
    metamerism: Mapping[str, float]


@dataclass(frozen=True)
class Verification:
    patches: int
    #: Those that the chart has patches for. `mean`, `p95` and `max` are always there.
    checks: tuple[Check, ...]
    #: The label and ΔE00 of the patches that miss by most, worst first.
    worst: tuple[tuple[str, float], ...]
    notes: tuple[Note, ...]
    #: The name of the light that the checks are for, if one was chosen.
    illuminant: str | None = None
    second_lights: tuple[SecondLight, ...] = ()

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def verify_chart(
    path: str | os.PathLike[str],
    profile: OpenedProfile,
    context: Context,
    tolerances: Mapping[str, float] | None = None,
    *,
    illuminant: Illuminant | None = None,
    condition: str | None = None,
    second_illuminants: Sequence[Illuminant] = (),
) -> Verification:
    """Return the chart in a file against the profile. Raises ProfileError.

    `tolerances` replace the standard's, by name. `illuminant` and `condition` hold for both.
    """
    if profile.is_link:
        raise ProfileError(
            f"{profile.origin} is a device link, which predicts no colours. "
            "Verify against the device's own profile."
        )
    origin = os.fspath(path)
    measured = read_measurements(path, "display" if _emits(profile) else "output")
    measured, profile = _under_one_condition(measured, profile, condition, origin)
    if illuminant is None and profile.measured and measured.chart.spectra:
        # A profile that was exported for another light is met under that one.
        illuminant = cie_illuminant(profile.measured.illuminant_name or "")
    if illuminant is not None:
        measured, profile = (
            _lit(measured, illuminant, origin),
            opened(profile, illuminant=illuminant),
        )
    device = open_device(profile, context)
    chart = _in_order_of(device, measured, origin)
    read, predicted, paper = _colors(chart, measured, device)
    errors = delta_e2000(read, predicted)

    limits = {name: tolerance for name, (_, tolerance) in CRITERIA.items()}
    if len(errors) > _LARGEST_STRIP:
        del limits["max"]
    limits |= tolerances or {}
    figures = _spread(errors)
    if not (measured.device_class == "display" or device.model.captures_only):
        figures |= _print_figures(chart, read, predicted, paper)
    worst = np.argsort(-errors, kind="stable")[:_WORST_LISTED]
    notes = [*profile.notes, *measured.notes, *_condition_notes(measured, profile)]
    second_lights = []
    for light in second_illuminants:
        relit = _lit(replace(measured, chart=chart), light, origin)
        other, held = in_second_light(profile, light)
        seen, expected, _ = _colors(relit.chart, relit, open_device(other, context))
        apart = delta_e2000(seen, expected), delta_e2000(seen - (read - predicted), expected)
        second_lights.append(SecondLight(light.name, *map(_spread, apart)))
        notes += held
    return Verification(
        patches=len(errors),
        checks=tuple(
            Check(name, float(value), limits.get(name)) for name, value in figures.items()
        ),
        worst=tuple((chart.labels[row], float(errors[row])) for row in worst),
        notes=tuple(dict.fromkeys(notes)),
        illuminant=illuminant.name if illuminant else None,
        second_lights=tuple(second_lights),
    )


def _spread(errors: Floats) -> dict[str, float]:
    p95 = float(np.percentile(errors, 95))
    return {"mean": float(errors.mean()), "p95": p95, "max": float(errors.max())}


def _under_one_condition(
    measured: Measurements, profile: OpenedProfile, wanted: str | None, origin: str
) -> tuple[Measurements, OpenedProfile]:
    """Return both under the wanted condition, or else under one that they share, if they can."""
    ours = {measured.measurement_condition: measured.chart, **measured.other_readings}
    theirs = conditions_of(profile.device_data)
    if wanted and wanted not in [*ours, *theirs]:
        raise ProfileError(f"neither {origin} nor {profile.origin} has readings under {wanted}.")
    condition = wanted or next((name for name in ours if name in theirs), None)
    if condition in ours:
        measured = replace(measured, chart=ours[condition], measurement_condition=condition)
    return measured, lit_if_able(profile, None, condition)


def _lit(measured: Measurements, light: Illuminant, origin: str) -> Measurements:
    """Return a print's measurements under this light. Raises ProfileError."""
    chart = measured.chart
    if measured.device_class == "display":
        raise ProfileError(f"{origin} is a display's chart, which no illuminant changes.")
    if chart.spectra is not None:
        chart = replace(chart, xyz=adapted_xyz(chart.spectra, light))
        return replace(measured, chart=chart, illuminant=None)
    if is_same_white(measured.illuminant or D50, light.white):
        return measured
    raise ProfileError(lacks_spectra(origin, light))


def _emits(profile: OpenedProfile) -> bool:
    if profile.measured is not None:
        return profile.measured.self_luminous
    return profile.icc is not None and profile.icc.device_class in ("display", "color-space")


def _in_order_of(device: Device, measured: Measurements, path: str) -> Chart:
    """Return the chart with its channels in the device's order. Raises ProfileError."""
    chart, encoding, colorants = measured.chart, device.model.encoding, device.model.colorants
    given, wanted = comparable_names(chart.colorants), comparable_names(colorants)
    if sorted(given) != sorted(wanted) or chart.subtractive != encoding.subtractive:
        kind = "CMYK" if given == comparable_names(PROCESS_INKS) else ", ".join(chart.colorants)
        raise ProfileError(
            f"{path} is a chart of {kind if chart.subtractive else 'RGB'} patches, and "
            f"{device.profile.origin} is {encoding}. Verify against the profile whose values were "
            "printed or shown."
        )
    if measured.device_class == "display" and not chart.is_white.any():
        raise ProfileError(
            f"{path}: a display's readings are judged against its white. Measure that patch too."
        )
    order = [given.index(name) for name in wanted]
    return replace(chart.in_order(order), colorants=colorants)


def _condition_notes(measured: Measurements, profile: OpenedProfile) -> Iterator[Note]:
    read = measured.measurement_condition
    expected = profile.measured and profile.measured.measurement_condition
    if read and expected and read != expected:
        yield Note(
            "conditions-differ",
            f"the chart was measured under {read} and {profile.origin} under {expected}, so some "
            "of the difference is the instrument's. Measure both in one way.",
        )


def _colors(chart: Chart, measured: Measurements, device: Device) -> tuple[Floats, Floats, Floats]:
    """CIELAB under D50 of the readings, the predictions and the profile's white.

    A print's are absolute. A display's are relative to its white, to which the viewer adapts.
    """
    model, emits = device.model, measured.device_class == "display"
    light_source = measured.illuminant or D50
    if emits:
        light_source = chart.xyz[chart.is_white].mean(axis=0).tolist()
    read = chart.xyz @ adaptation_matrix(np.maximum(light_source, 1e-9), D50).T

    white = model.to_xyz(np.asarray(model.neutrals(), dtype=np.float64)[-1:])[0]
    to_d50 = np.eye(3)
    if emits:
        to_d50 = adaptation_matrix(white, D50)
    elif device.profile.measured is not None:
        to_d50 = matrix_to_seen(device, AdaptationRules(absolute=True), white)
    predicted = model.to_xyz(chart.values) @ to_d50.T
    return xyz_to_lab(read), xyz_to_lab(predicted), xyz_to_lab(to_d50 @ white)


def _print_figures(
    chart: Chart, read: Floats, predicted: Floats, paper: Floats
) -> Iterator[tuple[str, float]]:
    """The figures for the paper, the solids and the greys, where the chart has them."""
    errors = delta_e2000(read, predicted)
    if chart.is_white.any():
        yield "paper", float(errors[chart.is_white].mean())
    inks = [index for index in process_order(chart.colorants) if index is not None]
    if len(inks) < len(PROCESS_INKS):
        return
    solids = np.array(
        [chart.patches_at(ink) for ink in np.eye(len(chart.colorants))[inks].tolist()]
    )
    if solids.any():
        yield "solids", float(errors[solids.any(axis=0)].max())
    if solids[:3].any():
        yield "solid_hues", float(_hue_differences(read, predicted)[solids[:3].any(axis=0)].max())
    grays = _three_ink_grays(chart, inks[:3], predicted, paper)
    if grays.any():
        casts = np.linalg.norm((read - predicted)[grays, 1:], axis=1)
        yield "grays_mean", float(casts.mean())
        yield "grays_max", float(casts.max())


def _hue_differences(first: Floats, second: Floats) -> Floats:
    """CIELAB's ΔH: what is left of the distance in a* and b* once that in chroma is taken out."""
    apart = np.linalg.norm((first - second)[:, 1:], axis=1)
    chroma = np.linalg.norm(first[:, 1:], axis=1) - np.linalg.norm(second[:, 1:], axis=1)
    return np.asarray(np.sqrt(np.maximum(apart**2 - chroma**2, 0)))


def _three_ink_grays(chart: Chart, cmy: list[int], predicted: Floats, paper: Floats) -> Flags:
    """The patches of C, M and Y that have a control strip's grey balance, or should look grey."""
    is_cmy = np.isin(np.arange(len(chart.colorants)), cmy)
    has_three_inks = np.all((chart.values > TOLERANCE) == is_cmy, axis=1)
    # The paper's tint fades as ink covers it.
    tint = np.outer(predicted[:, 0] / paper[0], paper[1:])
    chroma = np.linalg.norm(predicted[:, 1:] - tint, axis=1)
    cyan, magenta, yellow = chart.values[:, cmy].T
    lead = cyan - magenta
    is_balanced = (np.abs(magenta - yellow) < TOLERANCE) & (lead > TOLERANCE)
    is_balanced &= lead < np.minimum(_MOST_CYAN_LEAD, magenta)
    return np.asarray(has_three_inks & (is_balanced | (chroma < _GRAY_CHROMA)))
