"""`wcsframe plot`"""

import math
from typing import Any

import click

from wcsframe.cli.options import light_options, parse_options, policy_option
from wcsframe.cli.outputs import picture_format, refuse_to_replace, write_picture
from wcsframe.engine.link.chain_lighting import unlit_notes
from wcsframe.engine.link.profile import opened
from wcsframe.images.convert.settings import ColorSettings
from wcsframe.notes import warn_of
from wcsframe.registry.context import Context, Policy
from wcsframe.reports.contenders import contenders, refuse_fallback
from wcsframe.reports.gamuts import USUAL_HUES, gamut_figure
from wcsframe.reports.moves import moves_figure

_MOST_HUES = 12


@click.command()
@click.argument("profiles", nargs=-1, required=True, metavar="PROFILE...")
@click.option("-o", "--output", required=True, metavar="OUT", help="A .png, .svg or .pdf file.")
@click.option(
    "--hue",
    "hues",
    multiple=True,
    type=float,
    metavar="DEGREES",
    help="A hue to slice at; give it again for more. By default, six from red to magenta.",
)
@click.option(
    "--intent",
    "intents",
    multiple=True,
    metavar="INTENT",
    help="Draw where it moves colours from the first profile to the second. It may be repeated.",
)
@click.option("--option", multiple=True, metavar="KEY=VALUE", help="For each intent that has it.")
@click.option("--ink-limit", type=float, metavar="PERCENT", help="For the profiles with inks.")
@click.option("--viewing", metavar="V", help="The viewing conditions: d50, d65 or a CAMP.")
@light_options
@policy_option
def plot(
    profiles: tuple[str, ...],
    output: str,
    hues: tuple[float, ...],
    intents: tuple[str, ...],
    option: tuple[str, ...],
    ink_limit: float | None,
    viewing: str | None,
    policy: Policy,
    **light: Any,
) -> None:
    """Draw gamuts as gamut maps see them: from above, in 3-D and in slices of one hue."""
    if len(hues) > _MOST_HUES or not all(map(math.isfinite, hues)):
        raise click.UsageError(f"--hue takes a number of degrees, at most {_MOST_HUES} times")
    if intents and len(profiles) != 2:
        raise click.UsageError("--intent needs two profiles: the source, then the destination")
    if option and not intents:
        raise click.UsageError("--option is for an --intent")
    refuse_to_replace([profiles, viewing, intents, light], output)
    picture_format(output)
    lit = ColorSettings(**light)
    devices = [lit.in_light(opened(profile, viewing=viewing)) for profile in profiles]
    warn_of(unlit_notes(devices, lit.light, lit.measurement_condition))
    inked = [profile for profile in devices if profile.data.space not in ("rgb", "gray")]
    # With no inks anywhere, each profile warns that the limit has no effect.
    devices = [
        opened(profile, ink_limit=ink_limit) if profile in (inked or devices) else profile
        for profile in devices
    ]
    if not intents:
        write_picture(gamut_figure(devices, Context(policy), hues or USUAL_HUES), output)
        return
    settings = ColorSettings(option=parse_options(option), policy=policy, sequential=True)
    transforms = {
        label: refuse_fallback(label, each.converter(devices))
        for label, each in contenders(intents, settings).items()
    }
    warn_of(dict.fromkeys(note for each in transforms.values() for note in each.notes))
    write_picture(moves_figure(transforms, hues or USUAL_HUES), output)
