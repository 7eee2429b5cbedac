"""The measured patches in files, however few they are: a control strip models no device."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from wcsframe.errors import ProfileError
from wcsframe.files import joined_paths
from wcsframe.profiles.cgats.device_class import class_by_behavior
from wcsframe.profiles.chart import Chart, DeviceClass, Measurements, joined
from wcsframe.profiles.faults import FaultError, FaultReport
from wcsframe.profiles.measured.device import device_of
from wcsframe.profiles.measured.merging import merged
from wcsframe.profiles.reading import file_bytes, file_format
from wcsframe.profiles.wcs.data import DeviceProfile
from wcsframe.profiles.wcs.device_checks import DISPLAY_CORNERS

#: A print whose lightest patch is darker than this was read with a perfect white at 1.
_DIMMEST_PERCENT = 2.0


class ChartFile(NamedTuple):
    """A file that has not been parsed."""

    origin: str
    data: bytes


ChartSource: TypeAlias = ChartFile | DeviceProfile


def read_measurements(path: str | os.PathLike[str], unstated: DeviceClass) -> Measurements:
    """Return the patches in a chart or a CDMP. Raises ProfileError.

    `unstated` is the class of an RGB chart that does not say its own. "a.ti3+b.ti3" are merged.
    """
    if isinstance(path, str) and (paths := joined_paths(path)):
        return merged([(each, read_measurements(each, unstated)) for each in paths])
    return _measurements(ChartFile(os.fspath(path), file_bytes(path)), unstated)


def merged_device(sources: Sequence[ChartSource]) -> DeviceProfile:
    """Return the device that all these were measured on. Raises ProfileError."""
    parts = zip((each.origin for each in sources), _of_one_class(sources), strict=True)
    measured = merged(list(parts))
    report = FaultReport("+".join(each.origin for each in sources))
    try:
        device = device_of(measured, b"".join(each.data for each in sources), report)
    except FaultError as error:
        apart = [note.message for note in measured.notes if note.code == "conditions-differ"]
        raise ProfileError(" ".join([error.fault.describe(report.origin), *apart])) from None
    return replace(device, notes=(*measured.notes, *report.notes))


def _of_one_class(sources: Sequence[ChartSource]) -> list[Measurements]:
    """Return each one's patches. A page that does not show its class has that of the others."""
    read: dict[int, Measurements] = {}
    errors = []
    for place, source in enumerate(sources):
        try:
            read[place] = _measurements(source, None)
        except ProfileError as error:
            errors.append(error)
    shown = next(iter(read.values())).device_class if read else _class_of_pages(sources)
    if shown is None:
        raise errors[0]
    return [read.get(place) or _measurements(each, shown) for place, each in enumerate(sources)]


def _class_of_pages(sources: Sequence[ChartSource]) -> DeviceClass | None:
    """Return the class that RGB pages show when they are taken together, if they do."""
    try:
        whole = merged([(each.origin, _measurements(each, "output")) for each in sources]).chart
        return class_by_behavior(whole, lambda: whole.xyz[:, 1], whole.spectra is None, None)
    except (FaultError, ProfileError):
        return None


def _measurements(source: ChartSource, unstated: DeviceClass | None) -> Measurements:
    report = FaultReport(source.origin)
    try:
        if isinstance(source, DeviceProfile):
            return replace(_of_profile(source), notes=source.notes)
        found = file_format(source.data)
        if found.read_chart is not None:
            measured = found.read_chart(source.data, report, unstated)
        else:
            measured = _of_profile(found.read(source.data, report))
    except FaultError as error:
        raise error.in_file(report.origin) from None
    return replace(measured, notes=tuple(report.notes))


def _with_primaries(ramps: Chart, profile: DeviceProfile) -> Chart:
    """Return a display's ramps with the corners that its CDMP holds only as primaries."""
    names = [name for name, at in DISPLAY_CORNERS.items() if not ramps.patches_at(at).any()]
    values = np.reshape([DISPLAY_CORNERS[name] for name in names], (-1, 3)).astype(np.float64)
    xyz = np.reshape([profile.primaries[name] for name in names], (-1, 3))
    return joined([ramps, Chart(values, xyz, tuple(f"the {name} primary" for name in names))])


def _of_profile(profile: object) -> Measurements:
    if not isinstance(profile, DeviceProfile) or (chart := profile.chart) is None:
        raise FaultError("it holds no measured patches. Give a CGATS or CxF chart, or a CDMP.")
    if chart.xyz[:, 1].max() < _DIMMEST_PERCENT:
        chart = replace(chart, xyz=100 * chart.xyz)
    if profile.ramps:
        chart = _with_primaries(chart, profile)
    device_class: DeviceClass = "output" if profile.is_printer else "input"
    return Measurements(
        chart=chart,
        device_class="display" if profile.self_luminous else device_class,
        illuminant=profile.adopted_white(absolute=True),
        measurement_condition=profile.measurement_condition,
        other_readings=profile.other_readings,
        name=profile.name,
        description=profile.description,
        author=profile.author,
        mentions_camera=profile.kind == "camera",
        ink_limit=profile.stated_ink_limit,
        black_limit=profile.stated_black_limit,
        calibration=profile.calibration,
    )
