"""The linker for one press at both ends, whose inks need no converting."""

import hashlib
import math
from dataclasses import replace

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.engine.link.device import Device
from wcsframe.engine.link.digest import color_digest
from wcsframe.engine.link.inks import pure_inks, pure_stages, regenerates_black
from wcsframe.engine.link.mapping import MapMaker, PairMap
from wcsframe.engine.link.view import mapping_stages
from wcsframe.engine.link.wcs import separating_step, step_of
from wcsframe.engine.ops.operation import Operation, Role, unchanged
from wcsframe.engine.ops.program import Step
from wcsframe.engine.ops.spaces import Space
from wcsframe.interfaces.device import DeviceModel
from wcsframe.interfaces.gamut_map import GamutMap
from wcsframe.profiles.icc.data import IccProfile
from wcsframe.profiles.icc.elements import Curves, Lut
from wcsframe.profiles.icc.header import CHART_TAG, find_tag
from wcsframe.profiles.icc.writer import text_tag
from wcsframe.profiles.process_inks import same_inks
from wcsframe.profiles.wcs.data import DeviceProfile
from wcsframe.tables.table import Table

#: Far under what an instrument reads, and over what writing a chart as text loses.
_SAME_READING = 1e-4


def link_one_press(mapping: PairMap, maker: MapMaker) -> Step:
    """No colour is mapped, whatever the intent. Only a new black or a given limit moves inks."""
    source, destination = mapping.source, mapping.destination
    if regenerates_black(source, destination):
        clip = mapping_stages(source, None, mapping.space, destination)
        is_maximum = destination.device.settings.black_generation == "maximum"
        has_black = destination.press.black_channel is not None
        return separating_step(mapping, maker, clip, saves_ink=is_maximum and has_black)
    # Only a limit that was given holds here, and not the press's usual one.
    press = replace(destination.press, ink_limit=destination.device.requested_ink_limit or math.inf)
    order = same_inks(source.colorants, destination.colorants)
    pure = pure_inks(mapping, maker, press)

    def carried(inks: Floats) -> Floats:
        return press.within_limits(inks.take(order, axis=1))

    given, kept = (Space.of(end.encoding, end.to_jab) for end in (source, destination))
    is_copy = not press.is_limited and order == sorted(order)
    stages = [Operation("same press", given, kept, unchanged if is_copy else carried, Role.VALUES)]
    if press.is_limited:
        stages += pure_stages(pure, given, destination)
    # A cell that straddles a limit would change the pixels just under it.
    return step_of(mapping, maker, stages, pure, suits_grid=False)


def is_one_press(source: Device, destination: Device, gamut_map: GamutMap) -> bool:
    """Whether the same inks give the same colours at both ends, and are meant to.

    It goes by values, so a copy of the profile inside an image counts. Limits and black generation
    do not count. A map may be there to change colours, so it runs unless it declares otherwise.
    """
    first, second = source.model, destination.model
    return (
        first.subtractive
        and (gamut_map.clips_only or gamut_map.leaves_one_press_alone)
        and destination.gamut_samples is None
        and _is_seen_alike(source, destination)
        and (
            _is_same_device(first, second)
            or _is_exported_from(source, destination)
            or _is_exported_from(destination, source)
        )
    )


def chart_tag(device: Device) -> bytes | None:
    """Return the tag by which an exported profile is known for a chart of five or more inks.

    Such a chart has no place in the profile. Another model than the baseline is another press.
    """
    chart = device.profile.measured
    if chart is None or chart.space != "inks" or device.resolution.name != chart.baseline:
        return None
    assert chart.samples is not None
    readings = np.hstack([100 * chart.samples.values, chart.samples.xyz])
    digest = hashlib.sha256(np.rint(readings / _SAME_READING).astype("<i8").tobytes())
    return text_tag(digest.hexdigest(), 2)


def _is_exported_from(exported: Device, measured: Device) -> bool:
    icc = exported.profile.icc
    found = find_tag(icc.data, CHART_TAG) if icc and exported.resolution.name == "icc" else None
    is_alike = bool(same_inks(exported.model.colorants, measured.model.colorants))
    return found is not None and is_alike and bytes(found.data) == chart_tag(measured)


def _is_seen_alike(source: Device, destination: Device) -> bool:
    """Conditions that a file merely carries do not ask for other colours."""
    if source.profile.viewing is None and destination.profile.viewing is None:
        return True
    first, second = (device.relative_appearance[0] for device in (source, destination))
    return type(first) is type(second) and first.conditions == second.conditions


def _is_same_device(first: DeviceModel, second: DeviceModel) -> bool:
    if (type(first), first.settings.options) != (type(second), second.settings.options):
        return False
    ours, theirs = first.profile, second.profile
    if ours is theirs:
        return True
    order = same_inks(first.colorants, second.colorants)
    if not order:
        return False
    if isinstance(ours, IccProfile) and isinstance(theirs, IccProfile):
        # A model may read more of a profile than its colorimetric table. One tint over solids is
        # interpolated alike in any order of the channels.
        amounts = np.random.default_rng(0).random((64, first.channels))
        is_tint = np.arange(64)[:, None] % first.channels == np.arange(first.channels)
        inks = np.where(is_tint, amounts, amounts.round())
        return _is_same_colorimetry(ours, theirs, order) and np.allclose(
            first.to_xyz(inks.copy()), second.to_xyz(inks[:, order]), rtol=0, atol=_SAME_READING
        )
    if isinstance(ours, DeviceProfile) and isinstance(theirs, DeviceProfile):
        has_settings = first.settings.xml is not None or second.settings.xml is not None
        return (ours.plugin == theirs.plugin or not has_settings) and _is_same_chart(ours, theirs)
    return False


def _is_same_colorimetry(first: IccProfile, second: IccProfile, order: list[int]) -> bool:
    """An embedded copy may have lost its other tables, which say nothing of the press."""
    if (first.connection_space, first.media_white) != (second.connection_space, second.media_white):
        return False
    ours, theirs = (
        next((icc.a2b[intent] for intent in (1, 0, 2) if intent in icc.a2b), None)
        for icc in (first, second)
    )
    if ours is None or theirs is None:
        return ours is theirs
    digests = (color_digest(lut, reads_file=False) for lut in (_reordered(ours, order), theirs))
    return len(set(digests)) == 1


def _reordered(lut: Lut, order: list[int]) -> Lut:
    """The table that takes these of its inputs, in this order."""
    match lut.elements:
        case (Curves(curves), Table() as table, *rest) if order != sorted(order):
            grid = replace(table, grid=table.grid.transpose(*order, -1))
            return replace(lut, elements=(Curves(tuple(curves[i] for i in order)), grid, *rest))
    return lut


def _is_same_chart(first: DeviceProfile, second: DeviceProfile) -> bool:
    ours, theirs = first.samples, second.samples
    if ours is None or theirs is None or ours.values.shape != theirs.values.shape:
        return False
    readings = [np.hstack([100 * chart.values, chart.xyz]) for chart in (ours, theirs)]
    return bool(np.abs(readings[0] - readings[1]).max() < _SAME_READING)
