"""`wcsframe colors`"""

import csv
import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
from click.core import ParameterSource

from wcsframe.arrays import Floats
from wcsframe.cli.color_table import listed_colors
from wcsframe.cli.color_text import TypedColor, format_color, parse_colors
from wcsframe.cli.options import (
    library_option,
    second_illuminant_option,
    transform_along,
    transform_options,
)
from wcsframe.cli.outputs import refuse_to_replace
from wcsframe.cli.terminal import say, show, show_table
from wcsframe.engine.link.profile import OpenedProfile, opened
from wcsframe.engine.matching import nearest_values
from wcsframe.engine.ops.operation import StageValues
from wcsframe.engine.ops.spaces import End
from wcsframe.engine.run.converter import Converter
from wcsframe.errors import PluginError
from wcsframe.files import atomic_write, naming_output_in_errors
from wcsframe.images.convert.settings import ColorSettings
from wcsframe.images.convert.swatches import matching_intent, swatch_profile
from wcsframe.notes import Note, warn_of
from wcsframe.profiles.colorants import usual_colorants
from wcsframe.profiles.libraries.library import Library, Swatch
from wcsframe.profiles.libraries.reading import open_library
from wcsframe.profiles.spaces import Encoding
from wcsframe.profiles.spectral.illuminants import Illuminant
from wcsframe.profiles.text import decode_text
from wcsframe.reports.color_error import color_errors
from wcsframe.reports.recipes import as_table, share_matched
from wcsframe.reports.second_light import errors_under

_MOST_MISSES = 10


class _Asked(NamedTuple):
    """One colour to convert."""

    #: What `--json` calls it.
    labels: dict[str, str]
    values: Sequence[float] | Floats
    #: None before a device link.
    source: OpenedProfile | None
    intent: str
    swatch: Swatch | None = None

    def values_under(self, light: Illuminant) -> Sequence[float] | Floats:
        return self.swatch.under(light).values_for(self.intent) if self.swatch else self.values


@click.command()
@click.argument("texts", metavar="[COLOR]...", nargs=-1)
@click.option("--from", "source", metavar="PROFILE", help="The source.  [default: srgb]")
@click.option("--to", required=True, metavar="PROFILE", help="The destination, or a device link.")
@library_option
@click.option(
    "--max-inks",
    type=click.IntRange(min=1),
    metavar="N",
    help="Find the nearest recipe of at most N inks.",
)
@transform_options
@click.option(
    "--delta", is_flag=True, help="Add the ΔE00 from the colour asked for to the one made."
)
@second_illuminant_option
@click.option("--trace", is_flag=True, help="Show each stage's values and time.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with device values from 0 to 1.")
@click.option("-o", "--output", metavar="FILE.csv", help="Write the results as a table.")
def colors(
    texts: tuple[str, ...],
    source: str | None,
    to: str,
    library: str | None,
    max_inks: int | None,
    delta: bool,
    second_illuminants: list[Illuminant],
    trace: bool,
    as_json: bool,
    output: str | None,
    **flags: Any,
) -> None:
    """Convert colours exactly, from the arguments or from the lines of stdin.

    A COLOR is any CSS colour, or 255,136,0, 1.0,0.53,0.0 or 0%,50%,100%,0%. Numbers run to 255,
    or to 100 for inks. They run to 1 if the list has decimal points and nothing above 2.
    A table's header may name the channels' columns.

    With --library each COLOR is a name in that file, and no COLOR means all of them. These, and
    any colours with --max-inks, get the nearest match unless an --intent is given.
    """
    if output is not None:
        if Path(output).suffix.lower() != ".csv":
            raise click.UsageError(f"{output} must end in .csv")
        refuse_to_replace([source, to, library, flags], output)
    flags["sequential"] = True
    destination, settings = opened(to), ColorSettings(**flags)
    delta = delta or bool(library or max_inks or second_illuminants)
    if destination.is_link and delta:
        flag = "--library" if library else "--max-inks" if max_inks else "--delta"
        flag = "--second-illuminant" if second_illuminants else flag
        raise click.UsageError(f"{flag} needs two profiles: a device link names no colours")
    intent_given_by = click.get_current_context().get_parameter_source("intent")
    has_intent = intent_given_by is not ParameterSource.DEFAULT or bool(settings.option)
    job = _Job(destination, settings, bool(library or max_inks) and not has_intent, max_inks, trace)
    if library is None:
        asked = job.typed(texts, source)
    else:
        asked = job.named(texts, source, open_library(library))
    records = job.records(asked, second_illuminants)

    end = job.transform(asked[0].source, asked[0].intent).program.destination
    if output is not None:
        with naming_output_in_errors(Path(output)), atomic_write(Path(output)) as stream:
            stream.write(as_table(records, end).encode("utf-8-sig", "backslashreplace"))
    if as_json:
        show(json.dumps(records, indent=2))
    elif output is None:
        _show(records, end.encoding, delta=delta, named=bool(library))
    if library and not texts:
        (say if as_json else show)(share_matched(records))


@dataclass
class _Job:
    """What all the colours of one command share."""

    destination: OpenedProfile
    settings: ColorSettings
    #: Whether each colour gets its nearest match, in place of the intent's result.
    matches: bool
    max_inks: int | None
    trace: bool
    _transforms: dict[tuple[OpenedProfile | None, str], Converter] = field(default_factory=dict)

    def transform(self, source: OpenedProfile | None, intent: str) -> Converter:
        if (source, intent) not in self._transforms:
            chain = [source, self.destination] if source else [self.destination]
            settings = replace(self.settings, intent=intent)
            self._transforms[source, intent] = transform_along(chain, settings)
        return self._transforms[source, intent]

    def typed(self, texts: tuple[str, ...], name: str | None) -> list[_Asked]:
        intent = "relative" if self.matches else str(self.settings.intent)
        source = None if self.destination.is_link and not name else opened(name or "srgb")
        transform = self.transform(source, intent)
        texts, typed = _read_colors(texts, transform.program.source, name)
        # With no --from, the values are sRGB's, or else those of a link that takes RGB.
        own = name or ("srgb" if transform.input.space == "rgb" else None)
        asked = []
        for text, (values, profile) in zip(texts, typed, strict=True):
            if profile is None or profile == own:
                asked.append(_Asked({"color": text}, values, source, intent))
            elif self.destination.is_link:
                raise click.UsageError(
                    f"{text!r} is a colour of {profile}, but a device link takes only its own "
                    "source's values"
                )
            else:
                labels = {"color": text, "from": profile}
                asked.append(_Asked(labels, values, opened(profile), intent))
        return asked

    def named(self, names: Sequence[str], source: str | None, library: Library) -> list[_Asked]:
        swatches, given = _swatches(names, library), [opened(source)] if source else []
        profiles = {
            space: swatch_profile(space, given, self.destination, _warn)
            for space in dict.fromkeys(swatch.space for swatch in swatches)
        }
        if given and given[0] not in profiles.values():
            say(f"warning: none of these swatches is in the space of {source}, so it is not used.")
        asked = []
        for swatch in swatches:
            intent = matching_intent(swatch) if self.matches else str(self.settings.intent)
            profile = profiles[swatch.space]
            labels = {"color": swatch.name, "group": swatch.group, "from": profile.origin}
            values = swatch.under(self.settings.light).values_for(intent)
            asked.append(_Asked(labels, values, profile, intent, swatch))
        if any(each.spectrum for each in swatches) and not self.destination.device_data.is_printer:
            # The light has done its work on the swatches, and a screen has no use for it.
            self.settings = replace(self.settings, illuminant=None)
        return asked

    def records(
        self, asked: Sequence[_Asked], lights: Sequence[Illuminant]
    ) -> list[dict[str, Any]]:
        """Return what `--json` says of each colour."""
        records: list[dict[str, Any]] = [dict(each.labels) for each in asked]
        for way in dict.fromkeys((each.source, each.intent) for each in asked):
            rows = [row for row, each in enumerate(asked) if (each.source, each.intent) == way]
            transform, values = self.transform(*way), np.array([asked[row].values for row in rows])
            results = self._converted(transform, values, way[1])
            errors = color_errors(transform, values, results)
            for light in lights:
                lit = np.array([asked[row].values_under(light) for row in rows])
                for row, error in zip(
                    rows, errors_under(light, transform, lit, results), strict=True
                ):
                    records[row].setdefault("delta_e_under", {})[light.name] = float(error)
            for place, row in enumerate(rows):
                record = records[row]
                record |= {"input": values[place].tolist(), "output": results[place].tolist()}
                record["delta_e"] = None if errors is None else float(errors[place])
                if self.trace:
                    record["trace"] = list(map(_stage_record, transform.trace(values[place])))
        return records

    def _converted(self, transform: Converter, values: Floats, intent: str) -> Floats:
        if self.max_inks and not transform.output.subtractive:
            raise click.UsageError(
                f"--max-inks needs a press, and {self.destination.origin} is {transform.output}"
            )
        transform.warn_if_unfitted(values)
        try:
            results = transform.apply(values)
        except PluginError as failure:
            if self.trace and failure.trace:
                show_table([_trace_row(_stage_record(stage)) for stage in failure.trace])
            raise
        if not (self.matches or self.max_inks):
            return results
        wanted = values if _is_colorimetric(intent, self.settings) else None
        return nearest_values(transform, wanted, results, self.max_inks)


def _is_colorimetric(intent: str, settings: ColorSettings) -> bool:
    """Whether the result is meant to be the very colour that was asked for."""
    changes = ("option", "bpc", "preserve_black", "preserve_inks", "from_viewing", "to_viewing")
    is_plain = not any(getattr(settings, name) for name in changes) and settings.grays != "device"
    return is_plain and intent.lower().removeprefix("icc-") in ("relative", "absolute")


def _swatches(names: Sequence[str], library: Library) -> Sequence[Swatch]:
    warn_of(library.notes)
    if names == ("-",):
        names = list(filter(None, map(str.strip, _piped().split("\n"))))
        if not names:
            raise click.UsageError("stdin has no names")
    if missing := [name for name in names if not library.find(name)]:
        raise ValueError(" ".join(map(library.lacks, missing[:_MOST_MISSES])))
    return [swatch for name in names for swatch in library.find(name)] or library.swatches


def _show(records: list[dict[str, Any]], output: Encoding, *, delta: bool, named: bool) -> None:
    rows = []
    for record in records:
        row = [format_color(np.array(record["output"]), output)]
        if named:
            row.insert(0, "/".join(filter(None, (record["group"], record["color"]))))
        if delta:
            row.append(f"ΔE00 {record['delta_e']:.2f}")
        row += [
            f"under {name} {each:.2f}" for name, each in record.get("delta_e_under", {}).items()
        ]
        if "trace" in record:
            show(record["color"])
            show_table([_trace_row(stage) for stage in record["trace"]])
        if named and "trace" not in record:
            rows.append(row)
        else:
            show("  ".join(row))
    show_table(rows)


def _warn(note: Note) -> None:
    say(f"warning: {note}")


def _piped() -> str:
    return decode_text(sys.stdin.buffer.read())


def _read_colors(
    texts: tuple[str, ...], source: End, name: str | None
) -> tuple[tuple[str, ...], list[TypedColor]]:
    encoding = source.encoding
    colorants = source.colorants or usual_colorants(encoding.space, encoding.channels)
    places = None
    if not texts and sys.stdin.isatty():
        raise click.UsageError("give at least one COLOR, or pipe in one a line")
    if texts in ((), ("-",)):
        try:
            listed = dict(listed_colors(_piped(), colorants))
        except (ValueError, csv.Error) as error:
            raise ValueError(f"stdin, {error}") from None
        texts, places = tuple(listed.values()), [f"stdin, line {number}: " for number in listed]
    if not texts:
        raise click.UsageError("no colour was given. Quote one that starts with #, as in '#f80'.")
    return texts, parse_colors(texts, encoding, colorants, _warn, places, name)


def _stage_record(stage: StageValues) -> dict[str, Any]:
    record = {name: getattr(stage, name) for name in ("stage", "plugin", "space", "seconds")}
    return record | {"values": stage.values.tolist()}


def _trace_row(stage: dict[str, Any]) -> list[str]:
    numbers = " ".join(f"{round(value, 4) + 0:9.4f}" for value in stage["values"])
    time = f"{1000 * stage['seconds']:7.2f} ms"
    return ["", stage["stage"], stage["plugin"], stage["space"], numbers, time]
