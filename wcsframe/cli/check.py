"""`wcsframe check`."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from wcsframe.batch.jobs import Job, Outcome
from wcsframe.batch.kinds import format_of_file
from wcsframe.cli.convert import assume_option
from wcsframe.cli.options import (
    max_pixels_option,
    password_option,
    source_option,
    transform_options,
)
from wcsframe.cli.outputs import refuse_to_replace
from wcsframe.cli.terminal import say, show
from wcsframe.documents.format import PDF
from wcsframe.engine.link.profile import opened
from wcsframe.files import spelled_out
from wcsframe.images.convert.gamut_check import Tally, check_image, gamut_planners
from wcsframe.images.convert.settings import ColorSettings
from wcsframe.images.formats.catalog import format_to_write


@click.command()
@click.argument("image", metavar="IN", type=click.Path(path_type=Path, readable=False))
@click.option("--to", metavar="PROFILE", help="The device to check against.")
@click.option(
    "-o",
    "--output",
    "mask",
    metavar="MASK",
    type=click.Path(path_type=Path, readable=False),
    help="Write a grey image that is white where pixels are out of gamut or over the ink limit.",
)
@source_option
@assume_option
@transform_options
@click.option("--no-bpc", is_flag=True, help="Count the shadows below the device's black too.")
@password_option
@max_pixels_option
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
def check(
    image: Path,
    to: str | None,
    mask: Path | None,
    no_bpc: bool,
    password: str | None,
    max_pixels: int,
    as_json: bool,
    **flags: Any,
) -> None:
    """Print the share of an image's pixels that a device cannot reproduce.

    Black point compensation is on, except under an absolute intent.
    For a file of inks it also prints the heaviest ink, and fails if that is over --ink-limit.

    For each page of a PDF it prints what is not yet in the press's inks, type on several plates,
    the spot inks and the heaviest ink. With --ink-limit it fails for the first or for too much ink.
    """
    limit, is_document = flags["ink_limit"], format_of_file(image) is PDF
    if to is None and limit is None and not is_document:
        raise click.UsageError("give --to, or --ink-limit to check only a file's ink")
    if no_bpc and flags["bpc"]:
        raise click.UsageError("give --bpc or --no-bpc, not both")
    opened("xyz", ink_limit=limit)  # This refuses a limit that cannot be in percent.
    if is_document:
        if mask is not None:
            raise click.UsageError("a mask is written only for an image, not for a PDF")
        PDF.require(spelled_out(image))
        from wcsframe.cli.check_document import report_on_document

        is_fit = report_on_document(
            image, to, ColorSettings(**flags), password, max_pixels, as_json
        )
        raise click.exceptions.Exit(0 if is_fit or limit is None else 1)
    outcome = Outcome(Job(image, mask or image))
    if mask is not None:
        format_to_write(mask)
        refuse_to_replace([image, to, flags], mask)
    planners = [] if to is None else gamut_planners(to, ColorSettings(**flags), not no_bpc)
    tallies = check_image(
        image, planners, limit, mask, max_pixels, outcome.note, flags["sequential"]
    )
    say(*(f"warning: {note}" for note in outcome.notes))
    if as_json:
        pages = [_figures([tally]) for tally in tallies]
        show(json.dumps({"image": str(image), **_figures(tallies), "pages": pages}, indent=2))
    else:
        for tally in tallies:
            for sentence in _sentences(tally, to):
                show(spelled_out(f"{tally.name}: {sentence}"))
    if limit is not None and any(tally.ink and tally.ink.over for tally in tallies):
        raise click.exceptions.Exit(1)


def _figures(tallies: Sequence[Tally]) -> dict[str, float | None]:
    """The figures of these pages together. Shares run from 0 to 1, and ink is in percent."""
    visible = sum(tally.visible for tally in tallies)
    figures: dict[str, float | None] = {"pixels": visible, "out_of_gamut": None}
    if tallies[0].outside is not None:
        figures["out_of_gamut"] = sum(tally.outside or 0 for tally in tallies) / max(visible, 1)
    if inks := [tally.ink for tally in tallies if tally.ink]:
        limit = inks[0].limit
        share_over = sum(ink.over for ink in inks) / max(visible, 1)
        figures["max_ink"] = round(max(ink.heaviest for ink in inks), 1)
        figures["ink_limit"] = limit and round(limit, 1)
        figures["over_ink_limit"] = limit and share_over
    return figures


def _sentences(tally: Tally, to: str | None) -> Iterator[str]:
    if tally.outside is not None:
        yield f"{_share(tally.outside, tally.visible)} are outside the gamut of {to}"
    if ink := tally.ink:
        heaviest = f"the heaviest ink is {ink.heaviest:.0f}%"
        if ink.limit is None:
            yield heaviest
        else:
            over = _share(ink.over, ink.visible)
            yield f"{heaviest}; {over} are over the ink limit of {ink.limit:.0f}%"


def _share(count: int, total: int) -> str:
    """Never rounded to none or to all."""
    percent = 100 * count / max(total, 1)
    if 0 < count < total:
        percent = min(max(percent, 0.01), 99.99)
    return f"{percent:.2f}% of pixels ({count:,} of {total:,})"
