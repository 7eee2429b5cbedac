"""The `MS00` tag of an exported ICC profile: the WCS profiles that it was made from."""

from dataclasses import replace

from wcsframe.engine.export.cdmp import device_profile_of, naming_its_model
from wcsframe.engine.link.device import Device
from wcsframe.profiles.icc import writer as icc_writer
from wcsframe.profiles.wcs.data import AppearanceProfile, GamutMapProfile
from wcsframe.profiles.wcs.names import USUAL_VIEWING_ID
from wcsframe.profiles.wcs.plugin_options import naming_plugin
from wcsframe.profiles.wcs.writer import has_negatives, write_camp, write_cdmp, write_gmmp

_PHOTOS = GamutMapProfile(origin="", name="Photographs", baseline="basic-photo")


def has_wcs_form(device: Device) -> bool:
    """Return whether WCS knows of such a device: none has five inks, or a plug-in's channels."""
    measured = device.profile.measured
    if measured is None or measured.space == "inks" or has_negatives(measured):
        return False
    return measured.space == device.model.encoding.space


def wcs_tag(device: Device) -> bytes:
    """The CDMP, a CAMP and a GMMP, since Windows' own profiles always hold all three.

    They name the plug-ins that were used and no others, so that the tag and the tables agree.
    """
    cdmp = naming_its_model(device_profile_of(device.profile), device.resolution)
    return icc_writer.ms00_tag(write_cdmp(cdmp), _camp(device), write_gmmp(_PHOTOS))


def _camp(device: Device) -> bytes:
    camp = device.profile.stated_viewing
    appearance, resolution = device.relative_appearance
    if camp is None:
        usual = AppearanceProfile(origin="", name="Usual viewing", conditions=appearance.conditions)
        return write_camp(usual, USUAL_VIEWING_ID)
    if resolution.is_preferred or device.profile.appearance:
        return write_camp(naming_plugin(camp, resolution.guid, resolution.options))
    return write_camp(replace(camp, plugin=None))
