"""Any profile as an ICC profile of version 2.2."""

from dataclasses import replace

from wcsframe.colorimetry import D50
from wcsframe.engine.export import axes
from wcsframe.engine.export.colorants import colorant_table, needs_colorant_table
from wcsframe.engine.export.display import display_tags
from wcsframe.engine.export.tables import ProfileTables
from wcsframe.engine.export.wcs_tag import has_wcs_form, wcs_tag
from wcsframe.engine.link.device import Device, open_device
from wcsframe.engine.link.one_press import chart_tag
from wcsframe.engine.link.profile import OpenedProfile
from wcsframe.errors import ProfileError
from wcsframe.interfaces.device import MatrixForm
from wcsframe.profiles.bundled.hdr_spaces import with_peak
from wcsframe.profiles.icc import writer as icc_writer
from wcsframe.profiles.icc.header import BLACK_LIMIT_TAG, CHART_TAG, WCS_TAG, IccClass
from wcsframe.profiles.icc.vcgt import vcgt_tag
from wcsframe.profiles.spaces import Encoding
from wcsframe.registry.context import Context
from wcsframe.registry.policy import Resolver

NO_COPYRIGHT = "No copyright is claimed."


def export_icc(profile: OpenedProfile, context: Context) -> bytes:
    """The same profile always gives the same bytes. `gamut_samples` are left out."""
    icc, encoding = profile.icc, profile.data.encoding
    holds_colors = icc.signatures[0] in ("Lab ", "XYZ ") if icc else not encoding.bounded
    if profile.viewing is not None and holds_colors:
        raise ProfileError(
            f"{profile.origin}: its values are Lab or XYZ, which ICC always sees under D50. "
            "Export it without viewing conditions."
        )
    if icc is None and holds_colors:
        return _identity_profile(profile)
    if icc is not None and icc.cube_ranges is not None:
        raise ProfileError(
            f"{profile.origin} is a .cube file, which is a whole transform. To get an ICC device "
            "link, save the transform that it makes."
        )
    if icc is not None and not icc.is_link and icc.with_highlights().hdr:
        if profile.peak_luminance and not profile.viewing:
            return with_peak(icc, profile.peak_luminance)
        if icc.hdr and profile.viewing:
            raise ProfileError(
                f"{profile.origin}: an HDR profile cannot hold viewing conditions. "
                "Export it without them."
            )
    if icc is not None and (icc.is_link or not _needs_new_tables(profile)):
        return icc.data
    return device_as_icc(open_device(profile, context), context)


def _needs_new_tables(profile: OpenedProfile) -> bool:
    """Whether the caller has asked for what an ICC profile's own tags do not hold."""
    separation = (profile.ink_limit, profile.black_generation, profile.black_limit)
    if profile.data.encoding.subtractive and any(each is not None for each in separation):
        return True
    is_remodeled = profile.device or profile.device_options
    return bool(profile.viewing or is_remodeled or (profile.measured and profile.peak_luminance))


def device_as_icc(device: Device, context: Context) -> bytes:
    """A new profile, made from the models that the device resolved to."""
    device = replace(device, gamut_samples=None)
    profile, model, form = device.profile, device.model, _display_matrix(device)
    calibration = profile.data.calibration if model.encoding.space == "rgb" else None
    # A system takes only a profile of the display class for its screen, and loads only its curves.
    device_class = _class_of(device, is_display=form is not None or calibration is not None)
    tags = text_tags(profile.name, profile.data.author)
    if form is not None:
        tags |= display_tags(form)
    else:
        tags |= _table_tags(ProfileTables(device, Resolver(context)), device_class)
    if calibration is not None:
        tags["vcgt"] = vcgt_tag(calibration)
    if needs_colorant_table(model.encoding.space, model.colorants):
        tags["clrt"] = colorant_table(device)
    if (chart := chart_tag(device)) is not None:
        tags[CHART_TAG] = chart
    if has_wcs_form(device):
        tags[WCS_TAG] = wcs_tag(device)
    elif model.black_channel is not None and model.settings.black_limit is not None:
        # Our intents separate anew from A2B, which knows nothing of the limit.
        tags[BLACK_LIMIT_TAG] = icc_writer.text_tag(f"{100 * model.settings.black_limit:g}", 2)
    return icc_writer.write_icc(
        version=2,
        device_class=device_class,
        space=signature_of(profile, model.encoding),
        connection_space="Lab " if form is None else "XYZ ",
        tags=tags,
    )


def text_tags(name: str, owner: str) -> dict[str, bytes]:
    return {
        "desc": icc_writer.description_tag(name, 2),
        "cprt": icc_writer.text_tag(owner or NO_COPYRIGHT, 2),
    }


def signature_of(profile: OpenedProfile, encoding: Encoding) -> str:
    if encoding.space == "other" and profile.icc is not None:
        return profile.icc.signatures[0]
    return icc_writer.space_signature(encoding.space, encoding.channels)


def _display_matrix(device: Device) -> MatrixForm | None:
    """Return the matrix and curves that can stand for the device, if any can."""
    measured, model = device.profile.measured, device.model
    # Without measurements there is no MS00 tag, and only tables can hold viewing conditions.
    if measured is None or measured.kind == "projector" or measured.is_printer:
        return None
    if model.captures_only or model.subtractive or model.encoding.high_dynamic_range:
        return None
    return model.matrix_form


def _class_of(device: Device, is_display: bool) -> IccClass:
    if device.model.captures_only:
        return "input"
    if device.model.subtractive or device.profile.device_data.is_printer:
        return "output"
    return "display" if is_display else "color-space"


def _table_tags(tables: ProfileTables, device_class: IccClass) -> dict[str, bytes]:
    """Only an output profile has a table for each intent. The others' are colorimetric."""
    tags = {"wtpt": icc_writer.xyz_tag(tables.media_white)}
    if tables.adaptation is not None:
        tags["chad"] = icc_writer.sf32_tag(tables.adaptation)
    colorimetric = 1 if device_class == "output" else 0
    tags[f"A2B{colorimetric}"] = tables.colorimetric_a2b()
    if device_class != "input":
        tags[f"B2A{colorimetric}"] = tables.colorimetric_b2a()
    if device_class == "output":
        for number, intent in ((0, "perceptual"), (2, "saturation")):
            tags[f"A2B{number}"] = tables.rendering_a2b(intent)
            tags[f"B2A{number}"] = tables.rendering_b2a(intent)
        tags["gamt"] = tables.gamut()
    return tags


def _identity_profile(profile: OpenedProfile) -> bytes:
    corners = axes.even_axes(Encoding("other", 3), 2)
    table = corners.tag(corners.nodes)
    signature = icc_writer.space_signature(profile.data.space, 3)
    tags = {"wtpt": icc_writer.xyz_tag(D50), "A2B0": table, "B2A0": table}
    return icc_writer.write_icc(
        version=2,
        device_class="color-space",
        space=signature,
        connection_space=signature,
        tags=text_tags(profile.name, "") | tags,
    )
