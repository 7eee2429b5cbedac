"""The files that tell measuring software what a chart's patches are."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from wcsframe.arrays import Floats, lattice
from wcsframe.charts.ink_sets import argyll_letters, expected_xyz
from wcsframe.charts.layout import Target, row_label
from wcsframe.charts.patches import FULL
from wcsframe.gamut.sampling import scaled_to_limits
from wcsframe.profiles.cgats.colors import XYZ_FIELDS
from wcsframe.profiles.colorants import RGB


def as_ti1(target: Target) -> str:
    """Return the patches alone, for ArgyllCMS's printtarg to lay out."""
    # printtarg makes its spacers and labels of these: each mixture of C, M and Y, and then a grey.
    mixtures = np.vstack([lattice(*[np.array([0.0, 1.0])] * 3)[:, ::-1], [0.5] * 3])
    if target.ink_limit is None:
        mixtures = 1 - mixtures
    else:
        mixtures = np.pad(mixtures, [(0, 0), (0, len(target.colorants) - 3)])
        mixtures[7] = target.black / FULL
        mixtures = scaled_to_limits(mixtures, target.ink_limit / 100, None)
    numbers = {"SAMPLE_ID": range(1, len(target.codes) + 1)}
    tables = [_argyll_table("CTI1", target, {}, numbers, target.codes / FULL)]
    for keyword, count in ("DENSITY_EXTREME_VALUES", 8), ("DEVICE_COMBINATION_VALUES", 9):
        index = {"INDEX": range(count)}
        tables.append(_argyll_table("CTI1", target, {keyword: count}, index, mixtures[:count]))
    return "\n".join(tables)


def as_ti2(target: Target) -> str:
    """Return the patches and their places, for ArgyllCMS's chartread."""
    keywords = {
        "TARGET_INSTRUMENT": target.grid.instrument.argyll_name,
        "RANDOM_START": 0,
        "STEPS_IN_PASS": target.grid.columns,
        "PASSES_IN_STRIPS2": ",".join(str(len(rows)) for rows in target.sheets),
        "STRIP_INDEX_PATTERN": "A-Z, A-Z, A-Z",
        "PATCH_INDEX_PATTERN": "0-9,@-9,@-9;1-999",
        "INDEX_ORDER": "STRIP_THEN_PATCH",
    }
    numbers = target.rows.ravel()
    labels = {"SAMPLE_ID": list(map(str, numbers)), "SAMPLE_LOC": _places(target)}
    return _argyll_table("CTI2", target, keywords, labels, target.numbered_codes[numbers] / FULL)


def as_cgats(target: Target) -> str:
    """Return the patches in the order in which they are read, for any other software."""
    count, codes = len(target.colorants), target.numbered_codes[target.rows.ravel()]
    if count > 4:
        fields = [f"{count}CLR_{number}" for number in range(1, count + 1)]
    else:
        fields = _fields("RGB" if target.colorants == RGB else "CMYK")
    labels = {"SAMPLE_ID": range(1, len(codes) + 1), "SAMPLE_NAME": _places(target)}
    values = codes.astype(np.float64) * (1.0 if target.colorants == RGB else 100 / FULL)
    return _table("CGATS.17", target, {}, labels, fields, values)


def _places(target: Target) -> list[str]:
    return [f'"{row_label(row)}{column + 1}"' for row, column in np.ndindex(target.rows.shape)]


def _fields(letters: str) -> list[str]:
    return [f"{letters}_{letter}" for letter in letters]


def _argyll_table(
    kind: str,
    target: Target,
    keywords: Mapping[str, object],
    labels: Mapping[str, Sequence[object]],
    values: Floats,
) -> str:
    is_rgb = target.colorants == RGB
    letters = "RGB" if is_rgb else argyll_letters(target.colorants)
    (paper,) = expected_xyz(target.colorants, target.numbered_codes[:1] / FULL)
    keywords = {
        # The small letter tells a printer's RGB from a display's.
        "COLOR_REP": "i" * is_rgb + letters,
        "APPROX_WHITE_POINT": " ".join(f"{each:.4f}" for each in paper),
        **keywords,
    }
    numbers = np.hstack([100 * values, expected_xyz(target.colorants, values)])
    return _table(kind, target, keywords, labels, [*_fields(letters), *XYZ_FIELDS], numbers)


def _table(
    kind: str,
    target: Target,
    keywords: Mapping[str, object],
    labels: Mapping[str, Sequence[object]],
    fields: Sequence[str],
    numbers: Floats,
) -> str:
    names = [*labels, *fields]
    lines = [kind, "", *_header(target, keywords), "", f"NUMBER_OF_FIELDS {len(names)}"]
    lines += ["BEGIN_DATA_FORMAT", "\t".join(names), "END_DATA_FORMAT", ""]
    lines += [f"NUMBER_OF_SETS {len(numbers)}", "BEGIN_DATA"]
    for *words, row in zip(*labels.values(), numbers.tolist(), strict=True):
        lines.append("\t".join([*map(str, words), *(f"{number:.4f}" for number in row)]))
    return "\n".join([*lines, "END_DATA", ""])


def _header(target: Target, keywords: Mapping[str, object]) -> Iterator[str]:
    yield 'ORIGINATOR "wcsframe"'
    yield f'DESCRIPTOR "{target.name}"'
    if (count := len(target.colorants)) > 4:
        for number, name in enumerate(target.colorants, 1):
            yield f'PROCESSCOLOR_ID "{count} {number} {name}"'
    limit = {"TOTAL_INK_LIMIT": f"{target.ink_limit:.1f}"} if target.ink_limit else {}
    for keyword, value in {**limit, **keywords}.items():
        yield f'KEYWORD "{keyword}"'
        yield f'{keyword} "{value}"'
