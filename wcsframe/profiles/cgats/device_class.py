"""Whether a chart is a printer's, a display's or a capture device's."""

import logging
import re
from collections.abc import Callable

from wcsframe.arrays import Floats
from wcsframe.profiles.cgats.tables import CgatsTable
from wcsframe.profiles.chart import Chart, DeviceClass
from wcsframe.profiles.faults import FaultError, quoted
from wcsframe.profiles.wcs import device_checks
from wcsframe.profiles.wcs.device_checks import COVERAGE, DISPLAY_CORNERS

logger = logging.getLogger(__name__)

_CLASSES: dict[str, DeviceClass] = {"OUTPUT": "output", "DISPLAY": "display", "INPUT": "input"}
_SAY_WHICH = (
    'Add the line DEVICE_CLASS "OUTPUT" for a printer, "DISPLAY", or "INPUT" for a scanner or a '
    "camera."
)


def stated_class(table: CgatsTable, has_inks: bool) -> DeviceClass | None:
    """Return the class that the keywords or the inks show, if they do. Raises FaultError."""
    name, line = table.keyword("DEVICE_CLASS").upper(), table.line_of("DEVICE_CLASS")
    if name and name not in _CLASSES:
        raise FaultError(
            f"its DEVICE_CLASS is {quoted(name)}, and wcsframe reads the charts of "
            "printers (OUTPUT), displays (DISPLAY), and scanners and cameras (INPUT).",
            line,
        )
    if has_inks and name == "INPUT":
        raise FaultError("the chart of a scanner or a camera needs RGB_R to RGB_B.", line)
    if has_inks or name:
        return "output" if has_inks else _CLASSES[name]
    how = table.keyword("MEASUREMENT_SOURCE") + " " + table.keyword("MEASUREMENT_MODE")
    if "LUMINANCE_XYZ_CDM2" in table.keywords or re.search("emissi", how, re.IGNORECASE):
        return "display"
    return "output" if re.search(r"reflect|MeasurementCondition=M\d", how, re.IGNORECASE) else None


def class_by_behavior(
    patches: Chart, luminances: Callable[[], Floats], absolute: bool, line: int | None
) -> DeviceClass:
    """Return an RGB chart's class by its readings. Raises FaultError where they leave it open.

    Lights add up to their white. Inks fall far short of the paper, which reflects under 100%.
    `absolute` says that the luminances are in the file's own unit.
    """
    if missing := device_checks.missing_corners(patches, DISPLAY_CORNERS, COVERAGE):
        raise FaultError(device_checks.corners_needed(missing), line)
    read = luminances()
    white, *colors, black = (
        _luminance_at(patches, read, corner) for corner in DISPLAY_CORNERS.values()
    )
    share = (sum(colors) - 3 * black) / max(white - black, 1e-12)
    could_be_paper = not absolute or white < 0.99 or 10 < white < 99
    is_display = 0.9 < share < 1.1 or (absolute and white > 110)
    if not is_display and (share >= 0.75 or not could_be_paper):
        raise FaultError(
            f"neither its keywords nor its readings say whether this RGB chart is a printer's or "
            f"a display's. {_SAY_WHICH}",
            line,
        )
    logger.info(
        "Reading an RGB chart as a %s's, as its primaries add up to %.0f%% of its white",
        "display" if is_display else "printer",
        100 * share,
    )
    return "display" if is_display else "output"


def _luminance_at(patches: Chart, luminances: Floats, corner: tuple[int, ...]) -> float:
    """For a corner that is missing, a neighbour's that does not make a display seem a printer."""
    at_corner = patches.patches_at(corner)
    if at_corner.any():
        return float(luminances[at_corner].mean())
    nearby = luminances[patches.patches_at(corner, COVERAGE)]
    return float(nearby.max() if any(corner) else nearby.min())
