"""Papers on which more ink over solid K prints lighter, so that the CMYK faces fold back."""

import numpy as np
import pytest

import wcsframe
from fake_plugins import cdmp
from ink_models import PAPER, SimulatedPrinter, printed
from support import shared
from wcsframe.colorimetry import delta_e2000
from wcsframe.gamut.sampling import scaled_to_device


class Bronzing(SimulatedPrinter):
    channels = 4

    def to_xyz(self, values):
        pile = values[:, 3:] ** 2 * values[:, :3].max(axis=1, keepdims=True) ** 3
        return printed(values) + 0.012 * pile * PAPER


def bronzing():
    return wcsframe.open_profile(cdmp(Bronzing.guid), device=Bronzing)


def uncoated():
    return wcsframe.open_profile(shared("icc/presses/PSO_Uncoated_ISO12647_eci.icc"))


@pytest.mark.parametrize(("press", "limit"), [(bronzing, 0.7), (uncoated, 0.1)])
def test_the_shell_holds_the_darkest_prints(rng, press, limit):
    gamut = press().gamut
    inks = np.clip(rng.uniform([-0.2, -0.2, -0.2, 0.8], 1.2, (4000, 4)), 0, 1)
    colors = gamut.from_xyz(gamut.device.to_xyz(scaled_to_device(inks, gamut.device)))
    outside_by = np.linalg.norm(gamut.shells.possible.nearest(colors) - colors, axis=1)
    # The rim of an overhang is still cut short.
    assert np.percentile(outside_by, 95) < limit


@pytest.mark.parametrize("intent", ["relative", "absolute"])
def test_dark_browns_take_no_leap(intent):
    press = uncoated()
    ramps = [
        np.linspace([red, 0.62 * red, 0], [red, 0.62 * red, 30], 31) for red in range(30, 80, 2)
    ]
    inks = wcsframe.Transform("srgb", press, intent=intent, sequential=True).apply(
        np.array(ramps) / 255
    )
    lab = wcsframe.Transform(press, "lab", intent="relative", sequential=True).apply(inks)
    assert delta_e2000(lab[:, 1:], lab[:, :-1]).max() < 2
