"""One conversion as the caller asked for it, and writing a result that bears its stamp."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, Self

from wcsframe.batch.identity import Identity, identity_of
from wcsframe.batch.kinds import Input, check_format_name
from wcsframe.engine.blocks import thread_count
from wcsframe.engine.link.profile import OpenedProfile, ProfileSource, opened
from wcsframe.files import FileIdentity, files_among
from wcsframe.images.convert.planner import Planner
from wcsframe.images.convert.settings import ColorSettings, FileSettings, settings_from
from wcsframe.images.formats import stamp
from wcsframe.notes import Note

if TYPE_CHECKING:
    from wcsframe.documents.converting import DocumentConverter

_PROFILE_SETTINGS = ("from_", "assume", "proof")


@dataclass(frozen=True)
class Conversion:
    """What all the files of a batch share."""

    to: OpenedProfile
    colors: ColorSettings
    planner: Planner
    settings: FileSettings
    identity: Identity
    #: The profiles and other files that the settings name. They are inputs too.
    named_files: Mapping[FileIdentity, Path]

    @classmethod
    def of(cls, to: ProfileSource, options: Mapping[str, Any]) -> Self:
        """Return the conversion for the keywords of `convert_file`. It builds no transform yet."""
        files, colors = settings_from(FileSettings, options), settings_from(ColorSettings, options)
        check_format_name(files.format)
        named_files = files_among([to, vars(colors), options.get("illuminant")])
        # Each profile is read once, so the identity is that of the very bytes that are used.
        given = {name: getattr(colors, name) for name in _PROFILE_SETTINGS}
        profiles: dict[str, Any] = {
            name: opened(source) for name, source in given.items() if source is not None
        }
        destination, colors = opened(to), replace(colors, **profiles)
        planner = Planner(destination, colors)
        identity = identity_of(destination, colors, files)
        return cls(destination, colors, planner, files, identity, named_files)

    @property
    def has_spare_thread(self) -> bool:
        return thread_count(self.settings.threads) > 1 and not self.colors.sequential

    @functools.cached_property
    def documents(self) -> "DocumentConverter":
        """What converts the PDFs. It needs the extra `pdf`."""
        from wcsframe.documents.converting import DocumentConverter

        return DocumentConverter(self.to, self.colors)


def write_result(
    stream: BinaryIO,
    given: Input,
    plan: Sequence[Any],
    target: Path,
    settings: FileSettings,
    identity: Identity,
    note: Callable[[Note], None],
) -> None:
    """Write a converted file to an empty stream, and stamp it with how it came about."""
    write = given.writer(plan, target, settings, note)
    # This comes before the pixels are read, so a source that changes meanwhile is converted again.
    source = stamp.digest_of(given.stream)
    write(stream)
    stamp.fill_in(
        stream,
        conversion=identity.conversion,
        code=identity.code,
        source=source,
        source_format=given.format.name.encode(),
    )
