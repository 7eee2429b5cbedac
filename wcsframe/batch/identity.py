"""What makes two conversions the same, found from their settings without building a transform.

Nothing here depends on where a file lies or on its times, so another machine finds the same.
"""

import contextlib
import dataclasses
import hashlib
import inspect
import numbers
import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wcsframe.engine.cache.key import code_digest
from wcsframe.engine.link.device import appearance_request, device_request
from wcsframe.engine.link.intent import chosen_intent, icc_intent_name, read_intent, request_for
from wcsframe.engine.link.profile import OpenedProfile, PluginChoice, opened
from wcsframe.errors import WcsError
from wcsframe.images.convert.settings import ColorSettings, FileSettings
from wcsframe.images.convert.transparency import background_color
from wcsframe.interfaces.options import check_options
from wcsframe.profiles.spectral.illuminants import Illuminant
from wcsframe.profiles.wcs.data import AppearanceProfile, PluginReference
from wcsframe.registry.entry import Entry
from wcsframe.registry.kinds import APPEARANCE, DEVICE, GAMUT_MAP, Kind
from wcsframe.registry.named_files import content_digest, named_files
from wcsframe.registry.policy import Request, settings_for
from wcsframe.version import __version__

#: The settings that change no byte of a result. Any other counts, and so does a new one.
#: A result shows its own format.
_WITHOUT_EFFECT = {
    *("threads", "registry", "scheduler"),
    *("force", "skip_existing", "max_pixels", "format", "password"),
}
_PLUGIN_KINDS = {"device": DEVICE, "appearance": APPEARANCE}
#: The version of wcsframe stands for these.
_KNOWN_PACKAGES = {"wcsframe", "wcsframe_builtin", *sys.stdlib_module_names}


class Identity(NamedTuple):
    #: What is asked for: the settings, with each profile's content and each plug-in's GUID.
    conversion: bytes
    #: What carries it out: wcsframe's version, and each plug-in's version and source.
    code: bytes
    #: False if a plug-in has no source file, as in a notebook, so that an edit would not show.
    knows_code: bool


def identity_of(to: OpenedProfile, colors: ColorSettings, files: FileSettings) -> Identity:
    """Return the identity of a conversion whose profiles are open already."""
    facts = _Facts(colors)
    asked = facts.of(to), facts.of_fields(colors), facts.of_fields(files)
    # Only here do the caller's models meet their options, whose files count too.
    last = colors.open_ends(to)[-1]
    facts.of(
        opened(last, appearance=colors.appearance, appearance_options=colors.appearance_options)
    )
    return Identity(_digest(asked), _digest(facts.code), None not in facts.code)


def _digest(facts: object) -> bytes:
    return hashlib.sha256(facts if isinstance(facts, bytes) else ascii(facts).encode()).digest()


class _Facts:
    """Spells each value in one way, however it was given, and gathers the code that they name."""

    def __init__(self, colors: ColorSettings) -> None:
        self._colors = colors
        self.code: list[object] = [__version__]

    def of_fields(self, holder: Any) -> list[tuple[str, object]]:
        """Defaults are left out, so that a release with a new setting finds the same."""
        found = []
        for field in sorted(dataclasses.fields(holder), key=lambda field: field.name):
            value = getattr(holder, field.name)
            if field.name in _WITHOUT_EFFECT or value is None:
                continue
            fact = self._of_field(field.name, value)
            if fact not in (None, field.default):
                found.append((field.name, fact))
        return found

    def _of_field(self, name: str, value: Any) -> object:
        match name:
            case "intent":
                return self._of_intent()
            case "option":
                return None  # It is part of the intent.
            case "policy":
                return self._colors.context.policy
            case "depth" | "jpeg_quality":  # As text, a given 95 differs from the default.
                return str(value)
            case "background":
                return self.of(background_color(value))
            case "from_viewing" | "to_viewing":
                return self.of(opened("xyz", viewing=value).viewing)
            case "device" | "appearance":
                opened("xyz", **{name: value})  # This refuses what is no plug-in's name or class.
                entry = self._plugin(_PLUGIN_KINDS[name], value)
                return entry and entry.guid
        return self.of(value)

    def of(self, value: Any) -> object:
        match value:
            case OpenedProfile():
                # Its values may have been edited since its file was read.
                self.code.append(value.digest)
                self._preferred(DEVICE, value.device_data.plugin)
                self._add_files(device_request(value))
                self._add_files(appearance_request(value))
                return self.of_fields(value), self.of(value.stated_viewing)
            case AppearanceProfile():
                self._preferred(APPEARANCE, value.plugin)
                return value.conditions, value.plugin
            case Illuminant():
                return self.of(value.power)
            case np.ndarray():
                return value.shape, _digest(value.astype("<f8").tobytes())
            case os.PathLike():
                return content_digest(Path(value))
            case Mapping():
                return sorted((str(key), self.of(member)) for key, member in value.items())
            case list() | tuple():
                return [self.of(member) for member in value]
            case numbers.Real():
                return float(value)
        file = getattr(value, "data", None)
        return _digest(file) if isinstance(file, bytes) else value

    def _of_intent(self) -> object:
        colors = self._colors
        try:
            intent = chosen_intent(colors.intent, colors.option or {})
            intent = read_intent(intent, colors.context.registry)
        except WcsError:
            return "wrong"  # The first file's conversion will say why.
        if name := icc_intent_name(intent):
            return name
        request, options = request_for(intent), intent.options
        self._add_files(request)
        chosen: object
        if request.by_caller:
            entry = self._plugin(GAMUT_MAP, request.default)
            chosen = entry and entry.guid
        else:
            entry = self._preferred(GAMUT_MAP, request.preferred)
            chosen = request.default, request.preferred
        if entry:
            with contextlib.suppress(WcsError):
                options = check_options(entry.load(), entry.guid, options)
        return chosen, self.of(options)

    def _add_files(self, request: Request) -> None:
        """Gather what is in the files that a plug-in's settings name."""
        if request.by_caller:
            entry = self._plugin(request.kind, request.default)
        else:
            entry = self._preferred(request.kind, request.preferred)
        if entry and not entry.builtin:
            if request.preferred and request.preferred.guid != entry.guid:
                request = dataclasses.replace(request, preferred=None)
            with contextlib.suppress(WcsError):
                files = named_files(entry.load(), settings_for(request, entry))
                self.code += [digest for _, digest in files]

    def _preferred(self, kind: Kind, preferred: PluginReference | None) -> Entry | None:
        """The plug-in that a profile prefers. The policy 'baseline' must not import it."""
        if preferred is None or self._colors.context.policy == "baseline":
            return None
        return self._plugin(kind, preferred.guid)

    def _plugin(self, kind: Kind, choice: PluginChoice) -> Entry | None:
        """None for a plug-in that cannot be had, which the conversion itself will report."""
        if isinstance(choice, type):
            entry = Entry.of_class(kind, choice)
        else:
            try:
                entry = self._colors.context.registry.find(kind, choice)
            except WcsError:
                return None
        if not entry.builtin:
            package = entry.entry_point and code_digest([entry.load()])
            self.code += [entry.source, package or "", *_sources(entry.load())]
        return entry


def _sources(plugin: type) -> Iterator[bytes | None]:
    """The digest of each module that defines a plug-in or one of its bases; None if unreadable."""
    for base in plugin.__mro__:
        if base.__module__.partition(".")[0] not in _KNOWN_PACKAGES:
            try:
                yield _digest(Path(inspect.getfile(base)).read_bytes())
            except (OSError, TypeError):
                yield None
