"""`wcsframe chart`"""

import contextlib
from pathlib import Path

import click

from wcsframe.charts import references
from wcsframe.charts.ink_sets import argyll_letters, colorants_of
from wcsframe.charts.layout import INSTRUMENTS, PAPERS, Grid, Target
from wcsframe.charts.patches import MOST_PATCHES, fewest_patches, spread_patches, usual_patches
from wcsframe.charts.sheets import write_sheet
from wcsframe.cli.outputs import refuse_to_replace
from wcsframe.cli.terminal import say, show_table
from wcsframe.files import atomic_write, naming_output_in_errors
from wcsframe.interfaces.device import DEFAULT_INK_LIMIT
from wcsframe.profiles.colorants import RGB
from wcsframe.profiles.text import one_line

_REFERENCES = {
    ".ti2": (references.as_ti2, "for ArgyllCMS's chartread"),
    "-reference.txt": (references.as_cgats, "for other measuring software"),
    ".ti1": (references.as_ti1, "for another layout by ArgyllCMS's printtarg"),
}
#: In percent. Under this, no patch comes near the overprints of two inks that a model needs.
_LEAST_INK_LIMIT = 150
_OWN_SUFFIXES = (".tif", ".tiff", ".ti1", ".ti2")


@click.command()
@click.option(
    "--inks",
    default="cmyk",
    show_default=True,
    metavar="INKS",
    help="rgb, letters such as cmykogv, or names between commas.",
)
@click.option(
    "--patches",
    type=click.IntRange(max=MOST_PATCHES),
    metavar="N",
    help="How many. By default, whole sheets with enough for the inks.",
)
@click.option(
    "--ink-limit",
    type=click.FloatRange(_LEAST_INK_LIMIT, 800),
    metavar="PERCENT",
    help=f"The most ink in a patch.  [default: {100 * DEFAULT_INK_LIMIT:g}]",
)
@click.option(
    "--paper",
    default="a4",
    show_default=True,
    metavar="SIZE",
    help=f"{', '.join(PAPERS)}, or a width and a height in mm, such as 330x480.",
)
@click.option(
    "--instrument",
    type=click.Choice(list(INSTRUMENTS), case_sensitive=False),
    default="i1pro",
    show_default=True,
    help="What the patches are sized for.",
)
@click.option("-o", "--output", required=True, metavar="NAME", help="What the files are called.")
def chart(
    inks: str,
    patches: int | None,
    ink_limit: float | None,
    paper: str,
    instrument: str,
    output: str,
) -> None:
    """Write a chart to print and measure: TIFF sheets, and the reference files for them."""
    colorants, grid = colorants_of(inks), Grid.of(paper, INSTRUMENTS[instrument])
    channels = len(colorants)
    if colorants != RGB:
        ink_limit = min(ink_limit or 100 * DEFAULT_INK_LIMIT, 100 * channels)
    elif ink_limit is not None:
        raise click.UsageError("an RGB printer's driver limits its ink, so drop --ink-limit")
    if patches is None:
        patches = usual_patches(channels, grid.columns * grid.rows)
    elif patches < fewest_patches(channels):
        raise click.UsageError(f"these inks need at least {fewest_patches(channels)} patches")
    base = Path(output)
    if base.is_dir() or not base.name:
        raise click.UsageError(f"{output} is a folder; add a name for the chart's files")
    base = base.with_suffix("") if base.suffix.lower() in _OWN_SUFFIXES else base

    codes = spread_patches(colorants, patches, (ink_limit or 100 * channels) / 100)
    target = Target(one_line(base.name.replace('"', "")), colorants, codes, ink_limit, grid)
    _write(target, base)
    if channels > 4 and colorants != colorants_of(letters := argyll_letters(colorants)):
        say(
            f"warning: ArgyllCMS calls these inks {letters}. To keep their names, copy the "
            f"PROCESSCOLOR_ID lines from {base}.ti2 into the .ti3 file that it writes."
        )


def _write(target: Target, base: Path) -> None:
    """Write all the files or none, since a sheet is of no use with another's reference."""
    count = len(target.sheets)
    sheets = [".tif"] if count == 1 else [f"_{number:02}.tif" for number in range(1, count + 1)]
    uses = {ending: f"sheet {n} of {count}, to print" for n, ending in enumerate(sheets, 1)}
    uses |= {ending: use for ending, (_, use) in _REFERENCES.items()}
    with contextlib.ExitStack() as files:
        for ending in uses:
            path = Path(f"{base}{ending}")
            refuse_to_replace([], path)
            files.enter_context(naming_output_in_errors(path))
            stream = files.enter_context(atomic_write(path))
            if ending in _REFERENCES:
                stream.write(_REFERENCES[ending][0](target).encode(errors="replace"))
            else:
                write_sheet(stream, target, sheets.index(ending))
    show_table([[f"{base}{ending}", use] for ending, use in uses.items()])
