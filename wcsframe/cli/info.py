"""`wcsframe info`"""

from pathlib import Path

import click

from wcsframe.batch.kinds import format_of_file
from wcsframe.cli.options import light_options, max_pixels_option, password_option, policy_option
from wcsframe.cli.terminal import show_table
from wcsframe.documents.format import PDF
from wcsframe.engine.link.profile import open_any, opened
from wcsframe.files import spelled_out
from wcsframe.profiles.bundled.named import PROFILE_NAMES
from wcsframe.registry.context import Context, Policy
from wcsframe.reports.image_summary import summarize_image
from wcsframe.reports.summary import summarize


@click.command()
@click.argument("names", nargs=-1, required=True, metavar="PROFILE|IMAGE|PDF")
@light_options
@policy_option
@password_option
@max_pixels_option
def info(
    names: tuple[str, ...],
    policy: Policy,
    password: str | None,
    max_pixels: int,
    **light: str | None,
) -> None:
    """Describe a profile, an image or a PDF.

    Of a profile: its device, its gamut, and how well the model fits its measurements. Of an
    image: its size, depth and profile, and its heaviest ink. Of a PDF: its colour spaces,
    spot inks and output intent. Several charts of one device are described as merged.
    """
    name, *others = names
    found = None if name in PROFILE_NAMES else format_of_file(Path(name))
    if found and (others or any(light.values())):
        raise click.UsageError(
            f"{name} is no chart, so it cannot be merged or seen in another light"
        )
    if found is PDF:
        PDF.require(spelled_out(name))
        from wcsframe.reports.document_summary import summarize_document

        facts = summarize_document(Path(name), password, max_pixels)
    elif found:
        facts = summarize_image(Path(name), max_pixels)
    elif any(each is not None for each in light.values()):
        profile = opened(names, **light)
        facts = summarize(profile.icc or profile.device_data, Context(policy))
    else:
        facts = summarize(open_any(names if others else name), Context(policy))
    show_table([(f"{label}:" if label else "", text) for label, text in facts])
