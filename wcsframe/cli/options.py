"""The flags that commands share. Each is named as the field of the settings that it fills."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, get_args

import click

from wcsframe.engine.link.lighting import opened_illuminant
from wcsframe.engine.link.profile import ProfileSource, opened
from wcsframe.engine.link.recipe import QUALITY_STEPS
from wcsframe.engine.run.converter import Converter
from wcsframe.gamut.device_protocol import Grays
from wcsframe.images.convert.settings import ColorSettings
from wcsframe.images.limits import DEFAULT_MAX_PIXELS
from wcsframe.notes import warn_of
from wcsframe.profiles.spaces import BlackGeneration
from wcsframe.registry.context import POLICIES, policy_name

Decorator: TypeAlias = Callable[[Any], Any]


def transform_along(profiles: Sequence[ProfileSource], settings: ColorSettings) -> Converter:
    """The transform along these profiles. The flags that describe a device go to its two ends."""
    chain = [opened(profile) for profile in profiles]
    if len(chain) > 1:
        chain = [settings.open_source(chain[0]), *chain[1:-1], *settings.open_ends(chain[-1])]
    transform = settings.converter(chain)
    warn_of(transform.notes)
    return transform


def parse_options(pairs: tuple[str, ...], flag: str = "--option") -> dict[str, str]:
    """`--option KEY=VALUE` flags as a dictionary."""
    options = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not (key.strip() and equals):
            raise click.BadParameter(f"{pair!r} is not KEY=VALUE", param_hint=flag)
        options[key.strip()] = value
    return options


def _model_option(model: str) -> Decorator:
    flag = f"--{model}-option"
    return click.option(
        flag,
        f"{model}_options",
        multiple=True,
        metavar="KEY=VALUE",
        callback=lambda _context, _parameter, pairs: parse_options(pairs, flag) or None,
        help=f"An option of the {model} model.",
    )


def _together(*flags: Decorator) -> Decorator:
    """One decorator that adds these flags, in this order."""
    return lambda command: functools.reduce(lambda done, flag: flag(done), flags[::-1], command)


policy_option = click.option(
    "--policy",
    default="robust",
    show_default=True,
    type=policy_name,
    metavar=f"[{'|'.join(POLICIES)}]",
    help="What to do about the plug-ins that profiles prefer.",
)
source_option = click.option(
    "--from",
    "from_",
    metavar="PROFILE",
    help="The source profile. By default it is what the image says of itself, or else sRGB.",
)
max_pixels_option = click.option(
    "--max-pixels",
    type=click.IntRange(min=1),
    default=DEFAULT_MAX_PIXELS,
    metavar="N",
    help=f"Refuse an image with more pixels. [default: {DEFAULT_MAX_PIXELS}]",
)
library_option = click.option(
    "--library", metavar="FILE", help="Named colours: an ICC profile, CxF, CGATS or Adobe's .ase."
)
password_option = click.option("--password", metavar="TEXT", help="The password of a locked PDF.")
image_gamut_option = click.option(
    "--image-gamut", is_flag=True, help="Compress only as far as the image needs."
)
ink_options = _together(
    click.option("--ink-limit", type=float, metavar="PERCENT", help="The most ink in one place."),
    click.option(
        "--black-generation",
        type=click.Choice(get_args(BlackGeneration)),
        help="How much of the grey in a colour prints as K. By default, the profile's own.",
    ),
    click.option("--black-limit", type=float, metavar="PERCENT", help="The most K."),
)
light_options = _together(
    click.option(
        "--illuminant",
        metavar="LIGHT",
        help="The light on a chart's spectra: A, D65, F11, LED-B3 and so on, or a spectrum's file.",
    ),
    click.option(
        "--measurement-condition",
        metavar="M0|M1|M2|M3",
        help="Which readings to use, where a chart has several.",
    ),
)
second_illuminant_option = click.option(
    "--second-illuminant",
    "second_illuminants",
    multiple=True,
    metavar="LIGHT",
    callback=lambda _context, _parameter, names: [opened_illuminant(name) for name in names],
    help="Show how far the match falls apart under this light. It may be repeated.",
)
#: The keywords of `open_profile` that describe a device, but for its viewing.
device_options = _together(
    ink_options,
    light_options,
    click.option("--peak-luminance", type=float, metavar="NITS", help="An HDR device's peak."),
    click.option("--device", metavar="PLUGIN", help="The destination's model, by name or GUID."),
    _model_option("device"),
)
appearance_option = _together(
    click.option("--appearance", metavar="PLUGIN", help="The appearance model, by name or GUID."),
    _model_option("appearance"),
)
#: All that makes a transform but the intent, of which `compare` takes several.
chain_options = _together(
    policy_option,
    click.option(
        "--quality",
        default="best",
        show_default=True,
        type=click.Choice(list(QUALITY_STEPS)),
        help="The size of the table.",
    ),
    click.option("--sequential", is_flag=True, help="Run every stage exactly, with no table."),
    click.option("--preserve-black", is_flag=True, help="Print black and greys with K alone."),
    click.option("--preserve-inks", is_flag=True, help="Keep pure inks and solids pure."),
    click.option("--bpc", is_flag=True, help="Black point compensation."),
    click.option(
        "--clip/--no-clip", default=True, help="Whether floats stay in a matrix space's range."
    ),
    click.option(
        "--grays",
        type=click.Choice(get_args(Grays)),
        help="Greys have the white's chromaticity (the default), or equal channels as in WCS.",
    ),
    device_options,
    appearance_option,
    click.option("--from-viewing", metavar="V", help="The source's viewing: d50, d65 or a CAMP."),
    click.option("--to-viewing", metavar="V", help="The destination's viewing, likewise."),
)
transform_options = _together(
    click.option(
        "--intent",
        default="perceptual",
        show_default=True,
        metavar="INTENT",
        help="perceptual, relative, saturation or absolute; one of those after icc-, for an ICC "
        "engine's result; a plug-in's name or GUID; or a GMMP.",
    ),
    click.option(
        "--option",
        multiple=True,
        metavar="KEY=VALUE",
        callback=lambda _context, _parameter, pairs: parse_options(pairs),
        help="An option of the intent's plug-in.",
    ),
    chain_options,
)
