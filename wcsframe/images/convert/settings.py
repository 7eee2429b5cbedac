"""The choices that a conversion takes. Each is a keyword of `convert_file`, and a flag."""

import functools
import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypeVar, cast, get_args

import numpy as np

from wcsframe.engine.link.chain_lighting import lit_if_able, unlit_notes
from wcsframe.engine.link.intent import IntentSource, chosen_intent, icc_intent_name, read_intent
from wcsframe.engine.link.lighting import checked_condition, opened_illuminant
from wcsframe.engine.link.profile import (
    IlluminantSource,
    OpenedProfile,
    PluginChoice,
    ProfileSource,
    ViewingSource,
    opened,
)
from wcsframe.engine.link.recipe import STEP_OPTIONS, TransformOptions
from wcsframe.engine.making import make_converter
from wcsframe.engine.run.converter import Converter
from wcsframe.errors import ImageError
from wcsframe.images.convert.metadata_choice import MetadataChoice, check_choice
from wcsframe.images.convert.transparency import Color, background_color
from wcsframe.images.formats.catalog import (
    WRITABLE,
    format_named,
    format_of_name,
    format_to_write,
    listed,
)
from wcsframe.images.formats.format import DEFAULT_JPEG_QUALITY, Format
from wcsframe.images.limits import DEFAULT_MAX_PIXELS
from wcsframe.images.samples import FLOAT32, UINT8, UINT16
from wcsframe.notes import Note
from wcsframe.profiles.spaces import BlackGeneration
from wcsframe.profiles.spectral.illuminants import Illuminant
from wcsframe.registry.context import Context, Policy
from wcsframe.registry.registry import Registry

Function = TypeVar("Function", bound=Callable[..., Any])
Settings = TypeVar("Settings", "ColorSettings", "FileSettings", TransformOptions)
Depth: TypeAlias = Literal[8, 16, "8", "16", "float"]
Spots: TypeAlias = Literal["keep", "process"]
DEPTHS: dict[str, np.dtype[Any]] = {"8": UINT8, "16": UINT16, "float": FLOAT32}

_NOT_FOR_LINKS = (
    *("from_", "assume", "proof", "from_viewing", "to_viewing", "image_gamut", "ink_limit"),
    *("black_generation", "black_limit", "peak_luminance", "device", "appearance"),
    *("bpc", "grays", "preserve_inks", "device_options", "appearance_options", "library"),
    *("illuminant", "measurement_condition"),
)


class _Unstated(int):
    """A default that shows in a signature as its number, and can be told from that number."""


_UNSTATED_QUALITY = _Unstated(DEFAULT_JPEG_QUALITY)


def settings_from(kind: type[Settings], keywords: Mapping[str, Any]) -> Settings:
    """Settings of this kind, from those of the keywords that are its own."""
    names = {each.name for each in fields(kind)}
    return kind(**{name: value for name, value in keywords.items() if name in names})


def takes_settings(*kinds: type) -> Callable[[Function], Function]:
    """Spell out a function's `**options` as the fields of these settings, and refuse any other."""
    keywords = {
        name: each for kind in kinds for name, each in inspect.signature(kind).parameters.items()
    }

    def decorate(function: Function) -> Function:
        @functools.wraps(function)
        def checked(*arguments: Any, **options: Any) -> Any:
            for name in options.keys() - spelled_out.parameters.keys():
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {name!r}"
                )
            return function(*arguments, **options)

        signature = inspect.signature(function)
        *named, _ = signature.parameters.values()
        spelled_out = signature.replace(parameters=[*named, *keywords.values()])
        vars(checked)["__signature__"] = spelled_out
        return cast(Function, checked)

    return decorate


@dataclass(frozen=True, kw_only=True)
class ColorSettings(TransformOptions):
    """What decides the transform, apart from its destination."""

    from_: "ProfileSource | None" = None
    #: The source of an image that states none, or one that cannot be used.
    assume: "ProfileSource | None" = None
    #: A colour to flatten transparency onto.
    background: Color | None = None
    proof: "ProfileSource | None" = None
    #: Whether a proof shows the paper's colour too.
    paper: bool = False
    intent: IntentSource = "perceptual"
    option: Mapping[str, Any] | None = None
    policy: Policy = "robust"
    ink_limit: float | None = None
    black_generation: BlackGeneration | None = None
    black_limit: float | None = None
    #: The source's if that is HDR, and the destination's if that is.
    peak_luminance: float | None = None
    #: The destination's model.
    device: PluginChoice | None = None
    device_options: Mapping[str, Any] | None = None
    #: For the appearance model of every profile.
    appearance_options: Mapping[str, Any] | None = None
    from_viewing: ViewingSource | None = None
    to_viewing: ViewingSource | None = None
    #: For every profile that has spectra. It is read at once, so a cluster needs no file.
    illuminant: IlluminantSource | None = None
    #: For every profile that has readings under it.
    measurement_condition: str | None = None
    threads: int | None = None
    registry: Registry | None = None
    #: Whether spot inks keep their own plates, or are made of the destination's inks.
    spots: Spots = "keep"
    #: A file of named colours, in which a spot ink's name is looked up. Once made, a `Library`.
    library: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.spots not in get_args(Spots):
            raise ValueError(f"spots is 'keep' or 'process', not {self.spots!r}")
        if self.paper and self.proof is None:
            raise ValueError("`paper=True` shows the paper of a proof, so it needs `proof=`")
        if self.background is not None:
            background_color(self.background)
        if self.library is not None:
            from wcsframe.profiles.libraries.reading import open_library

            object.__setattr__(self, "library", open_library(self.library))
        if self.illuminant is not None:
            object.__setattr__(self, "illuminant", opened_illuminant(self.illuminant))
        if self.measurement_condition is not None:
            condition = checked_condition(self.measurement_condition)
            object.__setattr__(self, "measurement_condition", condition)

    def check_for_link(self) -> None:
        """Raise ValueError for a setting that a device link leaves no room for."""
        for name in _NOT_FOR_LINKS:
            value = getattr(self, name)
            if value is not None and value is not False:
                raise ValueError(f"a device link is a whole conversion, so `{name}=` cannot apply")

    @functools.cached_property
    def context(self) -> Context:
        return Context.of(self.policy, self.registry, self.threads)

    def open_source(self, source: ProfileSource) -> OpenedProfile:
        return self.in_light(self._with_peak(opened(source, viewing=self.from_viewing)))

    def open_ends(self, destination: ProfileSource) -> list[OpenedProfile]:
        """The profiles after the source. The inks are the proofed press's, if it has any."""
        ends = [] if self.proof is None else [opened(self.proof)]
        last = opened(destination, viewing=self.to_viewing, device=self.device)
        ends.append(self._with_peak(opened(last, device_options=self.device_options)))
        press = 0 if ends[0].data.encoding.subtractive else -1
        ends[press] = opened(
            ends[press],
            ink_limit=self.ink_limit,
            black_generation=self.black_generation,
            black_limit=self.black_limit,
        )
        return [self.in_light(each) for each in ends]

    @property
    def light(self) -> Illuminant | None:
        """The illuminant, as it was read."""
        return None if self.illuminant is None else opened_illuminant(self.illuminant)

    def in_light(self, profile: OpenedProfile) -> OpenedProfile:
        """Return the profile under the illuminant and the condition, where it can follow them."""
        return lit_if_able(profile, self.light, self.measurement_condition)

    def _with_peak(self, profile: OpenedProfile) -> OpenedProfile:
        is_hdr = profile.device_data.encoding.high_dynamic_range
        return opened(profile, peak_luminance=self.peak_luminance if is_hdr else None)

    def converter(self, profiles: Sequence[OpenedProfile]) -> Converter:
        """The transform along a chain that `open_source` and `open_ends` began and ended."""
        if len(profiles) == 1 and profiles[0].is_link:
            self.check_for_link()
        intent: Any = chosen_intent(self.intent, self.option) if self.option else self.intent
        options = settings_from(TransformOptions, vars(self))
        if self.proof is not None:
            from_press = "absolute" if self.paper else "relative"
            intent = [intent, f"icc-{from_press}" if self.is_icc else from_press]
            # The step from the press must show its black, its solids and its paper as they are.
            to_press: dict[str, Any] = {
                name: [bool(given), False]
                for name in STEP_OPTIONS
                if not isinstance(given := getattr(self, name), list | tuple)
            }
            options = replace(options, **to_press)
        profiles = [opened(each, appearance_options=self.appearance_options) for each in profiles]
        profiles = [self.in_light(each) for each in profiles]
        unlit = unlit_notes(profiles, self.light, self.measurement_condition)
        converter = make_converter(profiles, intent, options, self.context)
        converter.notes += unlit
        if self.peak_luminance and not any(each.peak_luminance for each in profiles):
            origins = " nor ".join(each.origin for each in (profiles[0], profiles[-1]))
            message = f"neither {origins} has highlights, so `peak_luminance=` has no effect."
            converter.notes += (Note("option-unused", message),)
        return converter

    @functools.cached_property
    def is_icc(self) -> bool:
        """Whether the intent asks for an ICC engine's result."""
        return icc_intent_name(read_intent(self.intent, self.context.registry)) is not None


@dataclass(frozen=True, kw_only=True)
class FileSettings:
    """What decides how files are read and written."""

    #: Of the output, as a suffix. By default the output's own suffix says.
    format: str | None = None
    depth: Depth | None = None
    #: Whether a result of fewer bits than its source is rounded by a pattern, against banding.
    dither: bool = False
    #: None once made, unless it was given: any quality that is given asks for loss, even 95.
    jpeg_quality: int | None = _UNSTATED_QUALITY
    metadata: MetadataChoice = "all"
    max_pixels: int = DEFAULT_MAX_PIXELS
    threads: int | None = None
    force: bool = False
    skip_existing: bool = False
    scheduler: str | None = None
    #: Of a locked PDF.
    password: str | None = field(default=None, repr=False)
    #: Whether a PDF is written as PDF/X-4.
    pdfx: bool = False

    def __post_init__(self) -> None:
        if self.depth is not None and str(self.depth) not in DEPTHS:
            raise ValueError(f"depth is 8, 16 or 'float', not {self.depth!r}")
        if self.jpeg_quality is _UNSTATED_QUALITY:
            object.__setattr__(self, "jpeg_quality", None)
        if self.jpeg_quality is not None and not 1 <= self.jpeg_quality <= 100:
            raise ValueError(f"jpeg_quality runs from 1 to 100, not {self.jpeg_quality!r}")
        check_choice(self.metadata)
        if self.max_pixels < 1:
            raise ValueError(f"max_pixels must be positive, not {self.max_pixels!r}")
        if self.threads is not None and self.threads < 1:
            raise ValueError(f"threads must be positive, not {self.threads!r}")

    @property
    def dtype(self) -> np.dtype[Any] | None:
        return None if self.depth is None else DEPTHS[str(self.depth)]

    @property
    def named_format(self) -> Format | None:
        return None if self.format is None else format_named(str(self.format))

    def format_for(self, target: Path) -> Format:
        """The format to write under this name. Raises ImageError if there is none that will do."""
        chosen = self.named_format or format_to_write(target)
        by_suffix = format_of_name(target)
        if by_suffix not in (None, chosen):
            raise ImageError(
                f"{target}: its suffix is not that of `format={self.format!r}`. "
                f"End the name with {chosen.suffixes[0]}."
            )
        dtype = self.dtype
        if dtype is not None and not chosen.holds_depth(dtype):
            able = [
                f"{each.name} ({each.suffixes[0]})" for each in WRITABLE if each.holds_depth(dtype)
            ]
            raise ImageError(
                f"{target}: {chosen.name} cannot hold `depth={self.depth!r}`. "
                f"Write {listed(able)} instead."
            )
        return chosen
