"""Where two charts of one device disagree."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import D50, delta_e2000, xyz_to_lab
from wcsframe.notes import Note
from wcsframe.profiles.chart import TOLERANCE, Chart

#: In ΔE00, for one patch and for the mean: more than printing and reading it again explain.
_PATCH_APART = 2.0
_MEAN_APART = 1.0
_NAMED_IN_A_NOTE = 3
#: The most patches that are estimated from their neighbours, and the fewest that say anything.
_MOST_PROBES = 200
_FEWEST_PROBES = 20


def disagreements(charts: Sequence[tuple[str, Chart]], emits: bool) -> Iterator[Note]:
    """Yield a note for each pair of the named charts that disagree."""
    first = charts[0][1]
    white = np.maximum(first.xyz[first.is_white].mean(axis=0), 1e-9) if emits else np.array(D50)
    for (origin, ours), (other, theirs) in itertools.combinations(charts, 2):
        if how := _at_shared_patches(ours, theirs, white) or _in_between(ours, theirs, white):
            yield Note(
                "charts-disagree",
                f"{origin} and {other} disagree {how}. Both are merged. Check that they are of one "
                "device and paper, measured in one way.",
            )


def _at_shared_patches(ours: Chart, theirs: Chart, white: Floats) -> str:
    """Return how the readings of the same device values differ, or "" where they agree."""
    rows, others = _shared_rows(ours.values, theirs.values)
    errors = delta_e2000(xyz_to_lab(ours.xyz[rows], white), xyz_to_lab(theirs.xyz[others], white))
    far = np.count_nonzero(errors > _PATCH_APART)
    if not (far or (len(rows) >= _FEWEST_PROBES and errors.mean() > _MEAN_APART)):
        return ""
    worst = "; ".join(
        f"{ours.labels[rows[at]]} and {theirs.labels[others[at]]} by {errors[at]:.1f}"
        for at in np.argsort(-errors, kind="stable")[: min(far, _NAMED_IN_A_NOTE) or 1]
    )
    return (
        f"by a mean ΔE00 of {errors.mean():.2f} on the {len(rows):,} patches that they share, "
        f"and by over {_PATCH_APART:g} on {far:,}: {worst}"
    )


def _shared_rows(ours: Floats, theirs: Floats) -> tuple[list[int], list[int]]:
    """Return the pairs of rows that have the same values, however each file rounded them.

    Repeats are paired in their order, so a chart always agrees with itself.
    """
    # Rows that match have nearly the same weighted sum, which finds them without comparing all.
    weights = np.sqrt(np.arange(2, 2 + ours.shape[1])) / ours.shape[1]
    order = np.argsort(theirs @ weights, kind="stable")
    reach = TOLERANCE * weights.sum() * np.array([-1, 1])
    spans = np.searchsorted((theirs @ weights)[order], (ours @ weights)[:, None] + reach)
    is_free = np.ones(len(theirs), dtype=bool)
    rows, others = [], []
    for row, (start, stop) in enumerate(spans.tolist()):
        near = order[start:stop][is_free[order[start:stop]]]
        gaps = np.abs(theirs[near] - ours[row]).max(axis=1)
        if gaps.min(initial=1) <= TOLERANCE:
            rows.append(row)
            others.append(int(near[gaps.argmin()]))
            is_free[others[-1]] = False
    return rows, others


def _in_between(ours: Chart, theirs: Chart, white: Floats) -> str:
    """Return how the smaller chart differs from what the other's patches around it suggest."""
    small, large = sorted((ours, theirs), key=lambda chart: len(chart.labels))
    values, rows = np.unique(large.values, axis=0, return_index=True)
    if len(values) < _FEWEST_PROBES * values.shape[1]:
        return ""
    lab = xyz_to_lab(large.xyz[rows], white)
    own, probes = (slice(None, None, -(-len(each) // _MOST_PROBES)) for each in (lab, small.xyz))
    estimates, spacing = _estimated(values, lab, values[own], skip=1)
    usual = np.median(delta_e2000(estimates, lab[own]))
    estimates, gaps = _estimated(values, lab, small.values[probes], skip=0)
    errors = delta_e2000(estimates, xyz_to_lab(small.xyz[probes], white))
    # Far from the other chart's patches, an estimate is no evidence.
    errors = errors[gaps <= np.median(spacing)]
    if len(errors) < _FEWEST_PROBES or np.median(errors) <= _MEAN_APART + 1.5 * usual:
        return ""
    return f"by about {np.median(errors):.1f} ΔE00 where their patches lie close together"


def _estimated(values: Floats, lab: Floats, wanted: Floats, skip: int) -> tuple[Floats, Floats]:
    """Return each wanted colour by a plane through its neighbours, and how far off those are.

    `skip` leaves out the nearest, for a patch that is itself among the values.
    """
    distances = np.array([np.linalg.norm(values - each, axis=1) for each in wanted])
    nearest = np.argsort(distances, axis=1, kind="stable")[:, skip : skip + 4 * values.shape[1]]
    offsets = values[nearest] - wanted[:, None]
    terms = np.concatenate([np.ones((*nearest.shape, 1)), offsets], axis=2)
    estimates = (np.linalg.pinv(terms) @ lab[nearest])[:, 0]
    return estimates, np.take_along_axis(distances, nearest, axis=1).mean(axis=1)
