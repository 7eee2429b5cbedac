"""Whether measurements are enough to model a device, whichever format they came in."""

from collections.abc import Mapping

import numpy as np

from wcsframe.arrays import Flags, Floats
from wcsframe.profiles.chart import TOLERANCE, Chart, listed
from wcsframe.profiles.colorants import ink_index
from wcsframe.profiles.faults import FaultReport
from wcsframe.profiles.process_inks import cmy_channels, comparable_names
from wcsframe.profiles.wcs.data import DeviceProfile

Corners = Mapping[str, tuple[int, ...]]

#: A chart covers a corner that has a patch this near in every channel: one step in a cube of four.
COVERAGE = 0.35

DISPLAY_CORNERS: Corners = {
    "white": (1, 1, 1),
    "red": (1, 0, 0),
    "green": (0, 1, 0),
    "blue": (0, 0, 1),
    "black": (0, 0, 0),
}
_RGB_PRINTER_CORNERS: Corners = {
    "paper white": (1, 1, 1),
    **{name: corner for name, corner in DISPLAY_CORNERS.items() if name != "white"},
    "cyan": (0, 1, 1),
    "magenta": (1, 0, 1),
    "yellow": (1, 1, 0),
}
# A chart with an ink limit lacks the heavier corners, and may only come near these.
_OVERPRINTS = ("the red overprint", "the green overprint", "the blue overprint")
_OVERPRINT_TOLERANCE = 0.16

#: What each kind is called, and the fewest different patches that it can be fitted to.
_FEWEST = {
    "multi-ink-printer": ("a press of five or more inks", 100),
    "cmyk-printer": ("a CMYK printer", 40),
    "rgb-printer": ("an RGB printer", 20),
    "projector": ("a display with mixed colours", 20),
    "scanner": ("a scanner", 20),
    "camera": ("a camera", 20),
}
_FEWEST_GRAYS = 2


def on_ramp(samples: Chart, ramp: str) -> Flags:
    """Which patches lie on the "gray", "red", "green" or "blue" ramp."""
    direction = DISPLAY_CORNERS["white" if ramp == "gray" else ramp]
    ideal = samples.values.max(axis=1, keepdims=True) * direction
    return np.asarray(np.all(np.abs(samples.values - ideal) <= TOLERANCE, axis=1))


def missing_corners(samples: Chart, corners: Corners, tolerance: float = TOLERANCE) -> list[str]:
    space = {3: "RGB", 4: "CMYK"}.get(len(samples.colorants), "inks")
    return [
        f"{name} ({space} {listed(np.multiply(corner, 100))}%)"
        for name, corner in corners.items()
        if not samples.patches_at(corner, tolerance).any()
    ]


def missing_white(samples: Chart) -> list[str]:
    """Return the paper or a display's white as a missing corner, unless the chart has it."""
    if samples.subtractive:
        return missing_corners(samples, {"paper white": (0,) * len(samples.colorants)})
    return missing_corners(samples, {"white": DISPLAY_CORNERS["white"]})


def corners_needed(missing: list[str]) -> str:
    return f"the chart lacks corners that the model needs: {'; '.join(missing)}. Measure those too."


def corners_estimated(missing: list[str]) -> str:
    return (
        f"the chart lacks {'; '.join(missing)}, so the colours there are estimated from the other "
        "patches. Measure every corner for a more exact gamut."
    )


def check_device(profile: DeviceProfile, report: FaultReport, line: int | None) -> None:
    """Reject what no baseline model could be made from. `line` is where the measurements start."""
    charts = [*profile.ramps.values(), *filter(None, [profile.samples])]
    arrays = [array for chart in charts for array in (chart.values, chart.xyz)]
    arrays.append(np.array(list(profile.primaries.values())))
    if any(np.isnan(array).any() for array in arrays):
        return  # Validation has reported those values, and anything more would follow from them.
    faults = _primaries_faults(profile) if profile.primaries else []
    if profile.ramps:
        faults += _ramp_faults(profile.ramps)
    if profile.samples is not None:
        faults += _chart_faults(profile, profile.samples)
    if profile.boundary_samples is not None:
        faults += _boundary_faults(profile.boundary_samples)
    for message in faults:
        report.reject(message, line)
    if profile.is_printer and profile.samples is not None and not faults:
        missing = _missing_printer_corners(profile.samples, TOLERANCE)
        if missing:
            report.note("corners-estimated", corners_estimated(missing), line)


def _primaries_faults(profile: DeviceProfile) -> list[str]:
    white, *colors, black = (np.array(profile.primaries[name]) for name in DISPLAY_CORNERS)
    if np.any(white <= np.maximum(black, 1e-6)):
        return ["the white must be brighter than the black in X, Y and Z. Check both primaries."]
    matrix = (np.array(colors) - black).T / white[1]
    singular = np.linalg.matrix_rank(matrix, tol=1e-4) < 3
    if singular or np.linalg.solve(matrix, white - black).min() <= 0:
        return [
            "the red, green and blue primaries are singular, or do not enclose the white. "
            "Three different colours that mix to white are needed."
        ]
    return []


def _ramp_faults(ramps: Mapping[str, Chart]) -> list[str]:
    faults = []
    for name, ramp in ramps.items():
        strays = np.flatnonzero(~on_ramp(ramp, name))
        if len(strays):
            faults.append(f"{ramp.labels[strays[0]]} is not on the {name} ramp. Move or remove it.")
        elif name != "gray" and not ramp.labels:
            faults.append(f"the {name} ramp is empty. It needs at least one sample.")
    levels = np.unique(ramps["gray"].values[:, 0])
    between = np.count_nonzero((levels > TOLERANCE) & (levels < 1 - TOLERANCE))
    if between < _FEWEST_GRAYS:
        faults.append(
            f"too few patches: a display needs at least {_FEWEST_GRAYS} greys between black and "
            f"white, and this has {between}. Measure a grey ramp, best of 16 steps or more."
        )
    return faults


def _boundary_faults(samples: Floats) -> list[str]:
    if np.isnan(samples).any() or np.linalg.matrix_rank(samples - samples[0], tol=1e-6) == 3:
        return []
    return ["the gamut boundary samples enclose no volume. At least 4, not in a plane, are needed."]


def _chart_faults(profile: DeviceProfile, samples: Chart) -> list[str]:
    device, fewest = _FEWEST[profile.kind]
    count = len(np.unique(samples.values, axis=0))
    if count < fewest:
        return [
            f"too few patches: {device} needs at least {fewest} different ones, "
            f"and this has {count}. Measure a larger chart."
        ]
    if profile.is_printer:
        # Every colour is judged against the paper, so that one is never estimated.
        missing = missing_white(samples) or _missing_printer_corners(samples, COVERAGE)
        return [corners_needed(missing)] if missing else _paper_faults(samples)
    if np.linalg.matrix_rank(samples.values - samples.values[0], tol=1e-6) < 3:
        return ["the patches do not vary in all of red, green and blue. Measure a colour chart."]
    white = profile.primary_indices.get("white")
    if white is not None and samples.xyz[white].min() <= 0:
        return [f"the white, {samples.labels[white]}, has no light. Check its index."]
    return []


def _missing_printer_corners(samples: Chart, tolerance: float) -> list[str]:
    if not samples.subtractive:
        return missing_corners(samples, _RGB_PRINTER_CORNERS, tolerance)
    inks = comparable_names(samples.colorants)
    solids = {f"solid {name}": _solid(samples, [ink]) for ink, name in enumerate(inks)}
    cmy = cmy_channels(samples.colorants)
    overprints = {
        name: _solid(samples, [ink for ink in cmy if ink != absent])
        for name, absent in zip(_OVERPRINTS, cmy, strict=False)
    }
    missing = missing_corners(samples, solids, tolerance)
    return missing + missing_corners(samples, overprints, max(tolerance, _OVERPRINT_TOLERANCE))


def _solid(samples: Chart, inks: list[int]) -> tuple[int, ...]:
    """Return the device values that print these inks solid, and no others."""
    return tuple(int(ink in inks) for ink in range(len(samples.colorants)))


def _paper_faults(samples: Chart) -> list[str]:
    """Catches device values that run the wrong way, and readings that belong to other patches."""
    darkest = DISPLAY_CORNERS["black"]
    if samples.subtractive:
        # Any solid will do for a press that has no ink named black.
        darkest = _solid(samples, [ink_index(samples.colorants, "black") or 0])
    at_paper, at_black = samples.is_white, samples.patches_at(darkest, COVERAGE)
    paper, black = samples.xyz[at_paper].mean(axis=0), samples.xyz[at_black].mean(axis=0)
    if np.all(paper > black):
        return []
    return [
        f"the paper, {samples.labels[np.argmax(at_paper)]}, is no lighter than the black, "
        f"{samples.labels[np.argmax(at_black)]}. Check that the readings belong to these patches."
    ]
