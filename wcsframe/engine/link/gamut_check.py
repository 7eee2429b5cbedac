"""CheckGamut: which colours the last device cannot reproduce, and by how much."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from wcsframe.arrays import Flags, Floats
from wcsframe.colorimetry import to_polar
from wcsframe.engine.link.adaptation import AdaptationRules
from wcsframe.engine.link.device import Device
from wcsframe.engine.link.facing import facing_views
from wcsframe.engine.ops.operation import Operation, Role
from wcsframe.engine.ops.spaces import Space
from wcsframe.gamut.boundary import GamutBoundary
from wcsframe.plain_data import PlainPickle

#: About the least visible difference in CIECAM02. It spares colours that rounding to 8 bits has
#: put just outside.
TOLERANCE = 1.0


@dataclass(frozen=True, eq=False)
class GamutCheck(PlainPickle):
    """What `Transform.check_gamut` returns."""

    __module__ = "wcsframe"

    outside: Flags  #: One for each pixel.
    #: (..., 3): ΔJ, ΔC and Δh in degrees, from each colour to the nearest in the gamut; 0 inside.
    delta: NDArray[np.floating]


def gamut_check_stages(
    devices: tuple[Device, Device], rules: AdaptationRules, bpc: bool
) -> tuple[Operation, ...]:
    """From the source's values to ΔJ, ΔC and Δh, whatever the step's own gamut map."""
    source, destination = facing_views(*devices, replace(rules, aligned=not rules.absolute), bpc)
    *stages, last = source.entering()
    deltas, miss = Space("ΔJ, ΔC, Δh"), partial(_miss, destination.boundary)
    jab = replace(last.output, gamut=destination.boundary)
    return *stages, last, Operation("distance to gamut", jab, deltas, miss, Role.CLIP)


def gamut_margins(gamut: GamutBoundary, jab: Floats) -> Floats:
    """(n, 1): how far each colour is past the gamut and its tolerance; negative for one within."""
    shell = gamut.shells.possible
    distances = np.linalg.norm(shell.project(jab) - jab, axis=1)
    margins = np.where(shell.contains(jab), -distances, distances) - TOLERANCE
    # The device may make a colour that its facets cut off. It is slow to ask, so it is asked last.
    beyond = np.flatnonzero(margins > 0)
    margins[beyond[gamut.contains(jab[beyond])]] *= -1
    return np.asarray(margins[:, None])


def _miss(gamut: GamutBoundary, jab: Floats) -> Floats:
    nearest = gamut.nearest(jab)
    wanted, reached = np.stack(to_polar(jab), axis=1), np.stack(to_polar(nearest), axis=1)
    delta = reached - wanted
    delta[:, 2] = (delta[:, 2] + 180) % 360 - 180
    # A grey has no hue to differ in.
    delta[np.minimum(wanted[:, 1], reached[:, 1]) < 0.05, 2] = 0
    delta[np.linalg.norm(nearest - jab, axis=1) <= TOLERANCE] = 0
    return delta
