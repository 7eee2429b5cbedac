"""Which device values a chart holds.

Paper, the solids with their overprints and a few tints of each ink come first. Each further patch
is the one that most lowers the doubt that is left in all the colours that may be printed, if
colour is a smooth function of the inks. That is an I-optimal design for a Gaussian process.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcsframe.arrays import Floats, Indices, lattice
from wcsframe.profiles.colorants import RGB, process_order

#: A patch is an 8-bit code for each channel, so that it is the same in every file.
FULL = 255
MOST_PATCHES = 10_000
_PAPER_PATCHES = 4
#: A chart has one step of each ink's ramp for so many patches, and this many steps at most.
_PATCHES_A_STEP, _MOST_STEPS = 150, 9

#: A reading's variance, as a share of the kernel's.
_NOISE = 0.01
_MODES, _MOST_TERMS, _TERMS_A_PATCH = 32, 900, 3
#: Patches are chosen in rounds, each from fresh candidates.
_ROUND, _CANDIDATES = 24, 500
_SAMPLES = 6000
#: The share of samples that are separated as pictures are: near grey, with K under the shadows.
_PICTURE_SHARE = 0.17
#: The mean number of inks in a sample, on a press with more than four.
_INKS_AT_ONCE = 3.8


class _Prior(NamedTuple):
    """What is assumed of a kind of device, in shares of an ink."""

    #: The Matérn kernel's: about how far apart two mixtures still tell of each other.
    length: float
    #: How far a sample may pass the ends of an ink before it is clipped onto a face of the gamut.
    margin: float
    #: An error counts for this much less with each solid of ink, since the eye sees less of it.
    darkening: float


_PRESS = _Prior(0.7, 0.15, 0.1)
#: A driver brings in black and limits its inks, which bends the darks most.
_RGB_PRINTER = _Prior(0.35, 0.04, 0.0)


def fewest_patches(channels: int) -> int:
    """Return the size of the smallest chart that models a device with so many channels."""
    return 15 * channels + (1 << channels)


def usual_patches(channels: int, on_a_sheet: int) -> int:
    """Return a number that is enough for a good profile, and fills its sheets where it can."""
    enough = {3: 900, 4: 1400}.get(channels, 400 * channels)
    return round(enough / on_a_sheet) * on_a_sheet or enough


def spread_patches(colorants: Sequence[str], count: int, ink_limit: float) -> Indices:
    """Return `count` rows of codes. Inks add up to no more than the limit, where 3.0 is 300%."""
    is_rgb = tuple(colorants) == RGB
    prior = _RGB_PRINTER if is_rgb else _PRESS
    space = _InkSpace(colorants, len(colorants) if is_rgb else ink_limit, prior.margin)
    chosen = [space.landmarks(min(count // _PATCHES_A_STEP, _MOST_STEPS))]
    doubt = _Doubt(space.samples(_SAMPLES), min(_TERMS_A_PATCH * count, _MOST_TERMS), prior)
    doubt.measure(chosen[0])
    while left := count - sum(map(len, chosen)):
        candidates = np.unique(space.samples(_CANDIDATES), axis=0)
        chosen.append(doubt.choose(candidates, min(left, _ROUND, len(candidates))))
    codes = np.vstack(chosen)
    return FULL - codes if is_rgb else codes


class _InkSpace:
    """The mixtures that a press may print. An RGB printer's are those of C, M and Y."""

    def __init__(self, colorants: Sequence[str], limit: float, margin: float) -> None:
        self._channels, self._limit, self._margin = len(colorants), limit, margin
        process = [0, 1, 2, None] if tuple(colorants) == RGB else process_order(colorants)
        self._colors = [channel for channel in process[:3] if channel is not None]
        self._black = process[3]
        self._random = np.random.default_rng(0)

    def landmarks(self, steps: int) -> Indices:
        """Return the paper, the solids and their overprints, and tints of each ink alone."""
        corners = lattice(*[np.array([0.0, 1.0])] * self._channels)
        # Of many inks, the overprints of more than three are numerous, and all nearly black.
        solids = min(max(np.ceil(self._limit), 2), 4 if self._channels <= 4 else 3)
        corners = corners[corners.sum(axis=1) <= solids]
        tints = np.linspace(0, 1, steps + 2)[1:-1, None, None] * np.eye(self._channels)
        paper = np.zeros((_PAPER_PATCHES - 1, self._channels))
        return self._coded(np.vstack([paper, corners, *tints]))

    def samples(self, count: int) -> Indices:
        """Return random mixtures, as likely as they are to be printed."""
        random, margin, shape = self._random, self._margin, (4 * count, self._channels)
        inks = random.uniform(-margin, 1 + margin, shape)
        if self._channels > 4:
            inks *= random.random(shape) < _INKS_AT_ONCE / self._channels
        pictures = np.flatnonzero(random.random(len(inks)) < _PICTURE_SHARE)
        gray = random.uniform(-margin, 1 + margin, (len(pictures), 1))
        colors = pictures[:, None], self._colors
        inks[colors] = gray + np.sqrt(random.random(gray.shape)) * (inks[colors] - gray)
        if self._black is not None and self._colors:
            under = inks[colors].min(axis=1) * random.uniform(0, 1.5, len(pictures))
            wobble = random.uniform(-margin, margin, len(pictures))
            inks[pictures, self._black] = np.clip(under, 0, 1) ** 1.3 + wobble
        inks = np.clip(inks, 0, 1)
        # Those a little over the limit come to lie on it. Under a low limit, so do more.
        is_far_over = inks.sum(axis=1) > self._limit + 2 * margin
        return self._coded(inks[np.argsort(is_far_over, kind="stable")[:count]])

    def _coded(self, inks: Floats) -> Indices:
        totals = inks.sum(axis=1, keepdims=True)
        codes = np.rint(FULL * inks)
        is_over = codes.sum(axis=1, keepdims=True) > FULL * self._limit
        limited = np.floor(FULL * inks * np.minimum(self._limit / np.maximum(totals, 1e-9), 1))
        return np.where(is_over, limited, codes).astype(np.intp)


class _Doubt:
    """The covariance of a smooth function's terms, given the patches so far.

    Each term is a product of one of the kernel's eigenfunctions for each channel.
    """

    def __init__(self, samples: Indices, terms: int, prior: _Prior) -> None:
        levels = np.linspace(0, 1, FULL + 1)
        distance = np.sqrt(3) * np.abs(levels[:, None] - levels) / prior.length
        strengths, modes = np.linalg.eigh((1 + distance) * np.exp(-distance))
        strengths, modes = strengths[::-1][:_MODES], modes[:, ::-1][:, :_MODES]
        self._modes = (modes * np.sqrt(strengths)).astype(np.float32)
        orders = np.zeros((1, 0), np.intp)
        for _ in range(samples.shape[1]):
            further = np.tile(np.arange(_MODES), len(orders))
            orders = np.column_stack([np.repeat(orders, _MODES, axis=0), further])
            weakness = np.round(-np.log(strengths)[orders].sum(axis=1), 6)
            orders = orders[np.argsort(weakness, kind="stable")[:terms]]
        self._orders = orders
        weights = np.exp(-prior.darkening * samples.sum(axis=1) / FULL, dtype=np.float32)
        sampled = self._terms(samples)
        self._importance = (weights * sampled.T) @ sampled
        self._covariance = np.eye(len(orders), dtype=np.float32)

    def _terms(self, codes: Indices) -> NDArray[np.float32]:
        terms = np.ones((len(codes), len(self._orders)), np.float32)
        for channel, orders in zip(codes.T, self._orders.T, strict=True):
            terms *= self._modes[channel].take(orders, axis=1)
        return terms

    def measure(self, codes: Indices) -> None:
        """Take these patches as read."""
        terms = self._terms(codes)
        links = terms @ self._covariance
        root = np.linalg.cholesky(links @ terms.T + _NOISE * np.eye(len(codes)))
        gain = np.linalg.solve(root, links).astype(np.float32)
        self._covariance -= gain.T @ gain

    def choose(self, candidates: Indices, count: int) -> Indices:
        """Return the candidates that in turn remove most doubt, and take them as read."""
        terms = self._terms(candidates)
        links = terms @ self._covariance
        # How the candidates vary with each other, and how alike they vary with the samples.
        between, reach = links @ terms.T, links @ self._importance @ links.T
        chosen: list[int] = []
        for _ in range(count):
            gains = np.diagonal(reach) / (np.diagonal(between) + _NOISE)
            gains[chosen] = -np.inf
            chosen.append(best := int(gains.argmax()))
            share = between[best] / (between[best, best] + _NOISE)
            between -= np.outer(share, between[best])
            reach -= np.outer(share, reach[best])
            reach -= np.outer(reach[:, best], share)
        self.measure(candidates[chosen])
        return candidates[chosen]
