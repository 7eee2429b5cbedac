"""Which of a press's inks are the process inks, and which hues each of the others serves.

C, M and Y cut the circle of hues into three sectors, each named here by the process ink that lies
opposite it. An extra ink serves the sector that it lies in. Inks that share no sector are opposite.
"""

import numpy as np
from numpy.typing import NDArray

from wcsframe.arrays import Flags, Floats
from wcsframe.profiles.colorants import process_order
from wcsframe.separation.cmyk import BLACK
from wcsframe.separation.press import Press

#: The CIELAB of solid cyan, magenta and yellow on coated paper.
_USUAL_SOLIDS = np.array([[55, -37, -50], [48, 74, -3], [89, -5, 93]])
#: An ink this near in hue to a tint of a process ink is of its kind, as light cyan is.
_SAME_HUE = np.radians(14)
#: An ink of less C* than this is a grey, and of K's kind.
_GRAY_CHROMA = 12.0
#: An ink of a process ink's kind is a light one if it moves the paper's colour by less than this
#: share of what that ink does.
_LIGHT = 0.8
#: The most C* of paper that a grey may cancel. More is a coloured stock, or a coloured light.
_MOST_TINT = 10.0
#: With less K than this to darken a colour, the opposite ink has to.
_LEAST_BLACK = 0.5


def process_inks(press: Press) -> list[int]:
    """Return the channels of C, M, Y and any K; or every channel, where there are up to three.

    In place of a C, M or Y that no name tells of stands the ink that looks most like it.
    """
    if press.channels <= 3:
        return list(range(press.channels))
    *colors, black = named = process_order(press.colorants)
    spare = [channel for channel in range(press.channels) if channel not in named]
    chosen = []
    for channel, usual in zip(colors, _USUAL_SOLIDS, strict=True):
        if channel is None:
            solids = press.lab(np.eye(press.channels)[spare])
            chosen.append(spare.pop(np.linalg.norm(solids - usual, axis=1).argmin()))
        else:
            chosen.append(channel)
    return chosen if black is None else [*chosen, black]


class InkSet:
    """What part each ink of a press plays, by its colour. Arrays have a column for each ink."""

    def __init__(self, press: Press) -> None:
        count = press.channels
        self.process = process = process_inks(press)
        self.black = process[BLACK] if len(process) > BLACK else None
        self.is_extra: Flags = ~np.isin(np.arange(count), process)
        self.paper: Floats = press.lab(np.zeros((1, count)))[0]
        self.solids: Floats = press.lab(np.eye(count))

        solids, tints = self.chroma(self.solids), self.chroma(press.lab(np.eye(count) / 2))
        colors = process[:BLACK]
        turns = np.minimum(*(_turns(solids, each[colors]) for each in (solids, tints)))
        nearest, is_gray = turns.argmin(axis=1), np.abs(solids) < _GRAY_CHROMA
        has_black = self.black is not None and is_gray[self.black]
        hues = np.sort(np.angle(solids[colors]))
        #: Whether the process inks are what their names say, and so can print the greys.
        self.makes_grays = bool(np.diff(hues, append=hues[0] + 2 * np.pi).max() < np.pi)
        is_gray[process] = np.arange(len(process)) == BLACK
        is_kin = turns.min(axis=1) < _SAME_HUE

        #: (3, inks): the inks of the sector opposite each of C, M and Y.
        self.sectors: Flags = is_gray | np.where(
            is_kin, nearest != np.arange(3)[:, None], _sectors_of(solids, solids[colors])
        )
        if not self.makes_grays:
            self.sectors[:] = True
        self.has_extra: Flags = np.asarray((self.sectors & self.is_extra).any(axis=1))
        if not has_black or press.black_limit < _LEAST_BLACK:
            self.sectors[:, process] = True
        #: (inks, inks)
        self.opposite: Flags = ~(self.sectors.T @ self.sectors)

        strength = np.linalg.norm(self.solids - self.paper, axis=1)
        kin = np.where(is_gray, process[-1], np.take(colors, nearest))
        self.is_light: Flags = (is_gray | is_kin) & (strength < _LIGHT * strength[kin])

    def chroma(self, lab: Floats) -> NDArray[np.complex128]:
        """Return a* + ib*, less that of the grey which has the paper's tint."""
        tint = self.paper[1:] * (lab[:, :1] + 16) / (self.paper[0] + 16)
        return np.asarray((lab[:, 1:] - tint) @ [1, 1j])

    def off_gray(self, lab: Floats) -> Floats:
        """Return each colour's C* from the nearest grey: the paper's, a true one, or between."""
        chroma = self.chroma(lab)
        tint = lab[:, 1] + 1j * lab[:, 2] - chroma
        tint /= np.maximum(np.abs(tint) / _MOST_TINT, 1)
        along = np.clip(-(chroma * tint.conj()).real / (np.abs(tint) ** 2 + 1e-9), 0, 1)
        return np.asarray(np.abs(chroma + along * tint))


def _turns(colors: NDArray[np.complex128], others: NDArray[np.complex128]) -> Floats:
    """Return the angle of hue between each colour and each of the others."""
    return np.abs(np.angle(colors[:, None] * others.conj()))


def _sectors_of(colors: NDArray[np.complex128], cmy: NDArray[np.complex128]) -> Flags:
    """Return (3, n): whether each of C, M and Y is neither of a colour's neighbours in hue."""
    ahead = np.angle(cmy[:, None] * colors.conj()) % (2 * np.pi)
    return np.asarray(np.argsort(ahead, axis=0)[1] == np.arange(3)[:, None])
