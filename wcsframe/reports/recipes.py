"""Converted colours for a spreadsheet, and how many of them were matched."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

from wcsframe.engine.matching import MATCH
from wcsframe.engine.ops.spaces import End
from wcsframe.profiles.colorants import usual_colorants


def as_table(records: Sequence[Mapping[str, Any]], destination: End) -> str:
    """Return CSV with a row for each colour. Inks are in percent, and RGB and grey run to 255."""
    from wcsframe.reports.score_files import cell_for

    encoding = destination.encoding
    names = destination.colorants or usual_colorants(encoding.space, encoding.channels)
    if encoding.subtractive:
        names, full, digits = tuple(f"{name} %" for name in names), 100, 2
    else:
        full, digits = (255, 2) if encoding.bounded and not encoding.high_dynamic_range else (1, 4)
    stream = io.StringIO()
    writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    lights = [f"delta_e under {light}" for light in records[0].get("delta_e_under", ())]
    writer.writerow(["name", "group", *map(cell_for, names), "delta_e", *lights])
    for record in records:
        labels = (cell_for(record.get(key, "")) for key in ("color", "group"))
        values = (round(full * value, digits) + 0 for value in record["output"])
        error = record["delta_e"]
        others = (round(each, 2) for each in record.get("delta_e_under", {}).values())
        writer.writerow([*labels, *values, error and round(error, 2), *others])
    return stream.getvalue()


def share_matched(records: Sequence[Mapping[str, Any]]) -> str:
    """Return a sentence that says how many of the colours come within the tolerance."""
    count = sum(record["delta_e"] <= MATCH for record in records)
    # Rounding must not turn nearly all into all, or a few into none.
    share = round(100 * count / len(records))
    share = min(max(share, count > 0), 100 - (count < len(records)))
    return f"{count:,} of {len(records):,} colours ({share:d}%) are within {MATCH:g} ΔE00."
