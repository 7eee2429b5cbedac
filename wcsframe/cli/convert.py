"""`wcsframe convert`."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

import click

from wcsframe.batch.conversion import Conversion
from wcsframe.batch.folders import is_folder, jobs_into, select
from wcsframe.batch.guard import distinct_jobs, jobs_to_run
from wcsframe.batch.jobs import Job, Outcome
from wcsframe.batch.running import run_jobs
from wcsframe.cli.batch_report import counted, followed, say_summary, show_json
from wcsframe.cli.options import (
    image_gamut_option,
    library_option,
    max_pixels_option,
    password_option,
    source_option,
    transform_options,
)
from wcsframe.cli.process import tidy_on_termination
from wcsframe.cli.terminal import say
from wcsframe.cli.wildcards import expanded
from wcsframe.errors import ImageError, WcsError
from wcsframe.files import clear_abandoned_drafts, naming_output_in_errors
from wcsframe.images.convert.metadata_choice import MetadataChoice
from wcsframe.images.convert.settings import DEPTHS, Spots
from wcsframe.images.formats.catalog import FORMAT_NAMES
from wcsframe.images.formats.format import DEFAULT_JPEG_QUALITY

assume_option = click.option(
    "--assume", metavar="PROFILE", help="The source of an image with no usable profile."
)


def _if_given(context: click.Context, flag: click.Parameter, value: Any) -> Any:
    """The flag's value, or None if that is only its default."""
    source = context.get_parameter_source(flag.name or "")
    return None if source is click.core.ParameterSource.DEFAULT else value


@click.command()
@click.argument("inputs", nargs=-1, required=True, metavar="IN...")
@click.option("--to", required=True, metavar="PROFILE", help="The destination, or a device link.")
@click.option(
    "-o", "--output", required=True, metavar="OUT", help="A file, or a folder for several inputs."
)
@click.option("-r", "--recursive", is_flag=True, help="Sub-folders too, mirrored under OUT.")
@click.option("--skip-existing", is_flag=True, help="Skip what this conversion has already made.")
@source_option
@assume_option
@transform_options
@click.option("--proof", metavar="PROFILE", help="Show how the image would look on this device.")
@click.option("--paper", is_flag=True, help="With --proof: show the paper's colour too.")
@image_gamut_option
@click.option("--background", metavar="COLOR", help="Flatten transparency onto this CSS colour.")
@click.option("--format", metavar="SUFFIX", help="The format of every output, such as tif.")
@click.option("--depth", type=click.Choice(list(DEPTHS)), help="By default, that of the input.")
@click.option("--dither", is_flag=True, help="Hide the bands that a loss of depth leaves in ramps.")
@click.option(
    "--jpeg-quality",
    type=click.IntRange(1, 100),
    default=DEFAULT_JPEG_QUALITY,
    callback=_if_given,
    metavar="N",
    help="For JPEG, WebP and AVIF. "
    f"[default: {DEFAULT_JPEG_QUALITY}, or no loss where the source and the format allow]",
)
@click.option(
    "--metadata",
    type=click.Choice(get_args(MetadataChoice)),
    default="all",
    show_default=True,
    help="What to keep of the metadata. none keeps only what shows the picture rightly.",
)
@click.option(
    "--spots",
    type=click.Choice(get_args(Spots)),
    default="keep",
    show_default=True,
    help="Whether spot inks keep their own plates, or are made of the process inks.",
)
@library_option
@click.option("--pdfx", is_flag=True, help="Write a PDF as PDF/X-4, or say what prevents it.")
@password_option
@click.option(
    "--force", is_flag=True, help="Let a result replace its input, or another file beside it."
)
@max_pixels_option
@click.option("--threads", type=click.IntRange(min=1), metavar="N", help="By default, every core.")
@click.option("--scheduler", metavar="ADDRESS", help="Spread the files over this Dask cluster.")
@click.option("--json", "as_json", is_flag=True, help="Print what became of each file as JSON.")
def convert(
    inputs: tuple[str, ...], to: str, output: str, recursive: bool, as_json: bool, **flags: Any
) -> None:
    """Convert images and PDFs, or folders of them, to another profile.

    Depth, alpha and metadata are kept, and the destination profile is embedded. In an output
    folder each file keeps its name, and becomes a TIFF if its format cannot hold the result.
    """
    conversion, target = Conversion.of(to, flags), Path(output)
    names = expanded(inputs)
    paths = [Path(name) for name in names]
    selection = select(paths, target, recursive=recursive, documents=True)
    say(*selection.left_out())
    if not (selection.images or selection.unreadable):
        raise ImageError(f"{', '.join(names)}: there are no {FORMAT_NAMES} files in it.")
    is_batch = len(paths) > 1 or is_folder(paths[0])
    # A wildcard or a format makes a folder of a name that could not be an image's.
    may_be_folder = names != list(inputs) or conversion.settings.format is not None
    names_folder = is_folder(target) or output.endswith((os.sep, "/"))
    into_folder = is_batch or names_folder or (may_be_folder and not target.suffix)
    if into_folder:
        jobs = jobs_into(target, selection, conversion.planner.destination, conversion.settings)
    else:
        jobs = [Job(paths[0], target)]
    unread = [Outcome(Job(path, target), error) for path, error in selection.unreadable]
    try:
        found, jobs = jobs, distinct_jobs(jobs, conversion)
        if earlier := len(found) - len(jobs):
            say(f"Left out {counted(earlier)} that an earlier run made.")
        wanted = jobs_to_run(jobs, conversion)
        if skipped := len(jobs) - len(wanted):
            say(f"Skipped {counted(skipped)}, converted already.")
        _prepare_folders(jobs, make=into_folder)
        with tidy_on_termination(), contextlib.closing(run_jobs(wanted, conversion)) as outcomes:
            ended = followed(outcomes, len(wanted) if is_batch else None) + unread
    except WcsError as error:
        if as_json:
            show_json([*(Outcome(job, error) for job in jobs), *unread])
        raise
    if as_json:
        show_json([*ended, *(Outcome(job, skipped=True) for job in {*jobs} - {*wanted})])
    if is_batch:
        say_summary(ended)
    if failure := next((outcome.error for outcome in ended if outcome.error), None):
        raise click.exceptions.Exit(1) if is_batch else failure


def _prepare_folders(jobs: Sequence[Job], make: bool) -> None:
    for folder in {job.target.parent for job in jobs}:
        if make:
            with naming_output_in_errors(folder):
                folder.mkdir(parents=True, exist_ok=True)
        clear_abandoned_drafts(folder)
