"""Writing a profile or a transform to a file, in the format that its suffix names."""

import os
from dataclasses import replace
from pathlib import Path

from wcsframe.engine.export import link
from wcsframe.engine.export.cdmp import device_profile_of, naming_its_model
from wcsframe.engine.export.icc_profile import export_icc
from wcsframe.engine.link.device import open_device
from wcsframe.engine.link.profile import OpenedProfile
from wcsframe.engine.link.unused_options import unused_device_options
from wcsframe.engine.run.converter import Converter
from wcsframe.errors import NeedsImageError
from wcsframe.files import atomic_write
from wcsframe.notes import Note, warn_of
from wcsframe.profiles.icc.writer import with_description
from wcsframe.profiles.limits import STRING_CHARACTERS
from wcsframe.profiles.text import one_line
from wcsframe.profiles.wcs.spectra import stating_spectra
from wcsframe.profiles.wcs.writer import write_cdmp
from wcsframe.registry.context import Context

PROFILE_SUFFIXES = (".icc", ".icm", ".cdmp")
TRANSFORM_SUFFIXES = (".icc", ".icm", ".cube")


def save_profile(
    profile: OpenedProfile,
    path: str | os.PathLike[str],
    context: Context,
    description: str | None = None,
) -> None:
    """Write the profile. `description` replaces its name, by which programs list it."""
    suffix = checked_suffix(path, PROFILE_SUFFIXES)
    name = None if description is None else _checked_description(description)
    if profile.device is None and profile.device_data.plugin is None:
        warn_of(unused_device_options(profile, None))
    if suffix != ".cdmp":
        data = export_icc(profile, context)
        _write(path, data if name is None else with_description(data, name))
        return
    device = stating_spectra(device_profile_of(profile), profile.measured)
    if profile.device or profile.device_options:
        device = naming_its_model(device, open_device(profile, context).resolution)
    _write(path, write_cdmp(replace(device, name=name or device.name)))
    if profile.stated_viewing is not None:
        message = f"{path}: a CDMP holds no viewing conditions. Save as .icc to keep them."
        warn_of([Note("viewing-left-out", message)])


def save_transform(transform: Converter, path: str | os.PathLike[str]) -> None:
    suffix = checked_suffix(path, TRANSFORM_SUFFIXES)
    if transform.spatial:
        raise NeedsImageError(
            f"{path}: this transform has a spatial gamut map, whose colours depend on their "
            "neighbours, so it cannot be saved as a table. Choose a pointwise intent."
        )
    if transform.adaptive:
        raise NeedsImageError(
            f"{path}: this transform is fitted to each image, and a table holds only one fit. "
            "Give the image to fit it to, with `image=`."
        )
    _write(path, link.cube(transform) if suffix == ".cube" else link.device_link(transform))


def _checked_description(description: object) -> str:
    if not isinstance(description, str):
        raise TypeError(f"a description is a string, not {type(description).__name__}")
    name = one_line(description)
    if not 0 < len(name) <= STRING_CHARACTERS:
        raise ValueError(f"`description=` needs from 1 to {STRING_CHARACTERS:,} characters")
    return name


def checked_suffix(path: str | os.PathLike[str], known: tuple[str, ...]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        choices = f"{', '.join(known[:-1])} or {known[-1]}"
        raise ValueError(f"{path}: the name must end in {choices}, which chooses the format")
    return suffix


def _write(path: str | os.PathLike[str], data: bytes) -> None:
    try:
        with atomic_write(Path(path)) as stream:
            stream.write(data)
    except OSError as error:
        # It would name the temporary file, which the caller has never heard of.
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error
