"""A simulated printer with any number of inks, as a plug-in and as an ICC profile."""

import numpy as np

from wcsframe import DeviceModel
from wcsframe.arrays import lattice
from wcsframe.colorimetry import lab_to_xyz, xyz_to_lab
from wcsframe.interfaces.device import DeviceSettings
from wcsframe.profiles import Lut
from wcsframe.profiles.bundled.named import named_profile
from wcsframe.profiles.icc import writer as icc_writer

PAPER = lab_to_xyz([95.0, 0.5, -2.0])
_SOLIDS = [
    (55, -37, -50),
    (48, 74, -3),
    (89, -5, 93),
    (16, 0, 0),
    (66, 56, 80),
    (60, -72, 12),
    (28, 45, -58),
    (76, -22, -26),
    (74, 36, -8),
    (60, 0, 0),
    (48, 68, 48),
    (35, 10, -55),
    (80, -40, 60),
    (45, 20, 30),
    (78, 0, 0),
]
_FLARE = 0.006
INK_NAMES = ("Cyan", "Magenta", "Yellow", "Black", "Orange", "Green", "Violet", "Light Cyan")


def printed(inks):
    """XYZ of halftones with dot gain, by Yule and Nielsen's model with n = 2."""
    filters = np.sqrt(lab_to_xyz(_SOLIDS[: inks.shape[1]]) / PAPER)
    areas = inks + 0.4 * inks * (1 - inks)
    passed = np.prod(1 - areas[:, :, None] * (1 - filters), axis=1)
    return PAPER * (_FLARE + (1 - _FLARE) * passed**2)


class SimulatedPrinter(DeviceModel):
    guid = "0d0e6a57-51f1-4c0b-8f1e-6a2f3c9b7d10"
    name = "simulated-printer"

    def to_xyz(self, values):
        return printed(values)


def printer(channels, ink_limit=None, **settings):
    """An instance with this many inks."""
    device = SimulatedPrinter.__new__(SimulatedPrinter)
    device.channels = channels
    profile = named_profile("gray" if channels == 3 else "srgb")
    device.__init__(profile, DeviceSettings(**settings), ink_limit)
    return device


def some_inks(rng, count, channels, limit=3.0):
    """Up to about four inks at a time, with many at 0 and at 1."""
    inks = np.minimum(1.2 * rng.random((count, channels)), 1)
    inks *= rng.random(inks.shape) < min(0.8, 3.5 / channels)
    return inks * np.minimum(1, limit / np.maximum(inks.sum(axis=1, keepdims=True), 1e-9))


def sector_inks(rng, count, channels):
    """`some_inks` without opposite ones: K, two of C, M and Y, and the ink between those."""
    sectors = np.array([[0, 1, 1, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [1, 1, 0, 1, 0, 0, 1]])
    return some_inks(rng, count, channels) * sectors[np.arange(count) % 3, :channels]


def chart_text(inks, lab, names):
    """An ISO 28178 chart of these patches."""
    count = len(names)
    header = [f'PROCESSCOLOR_ID "{count} {place} {name}"' for place, name in enumerate(names, 1)]
    fields = " ".join(f"PC{count}_{place}" for place in range(1, count + 1))
    rows = [" ".join(f"{number:.3f}" for number in row) for row in np.hstack([100 * inks, lab])]
    lines = ["ISO28178", *header, "BEGIN_DATA_FORMAT", f"{fields} LAB_L LAB_A LAB_B"]
    return "\n".join([*lines, "END_DATA_FORMAT", "BEGIN_DATA", *rows, "END_DATA", ""]).encode()


def chart_inks(rng, count, channels):
    """Ramps, the overprints of two solids, and mixtures of up to three inks."""
    solids = np.eye(channels)
    ramps = np.concatenate([tint * solids for tint in (0.1, 0.3, 0.5, 0.75)])
    pairs = np.maximum(solids[:, None], solids)[np.triu_indices(channels)]
    chosen = rng.random((count, channels)).argsort(axis=1) < 3
    mixed = np.minimum(1.2 * rng.random((count, channels)), 1) * chosen
    return np.vstack([np.zeros(channels), ramps, pairs, mixed]).round(3)


def printer_icc(
    channels, *, b2a=True, space="lab", device_class="output", ink_limit=2.6, order=None
):
    """Its A2B1 has few steps, and its B2A1 is far too coarse to use without refinement.

    With `order`, its channels are those inks of `INK_NAMES`, and a `clrt` tag says so.
    """
    inks_of = list(order or range(channels))
    codec = Lut((), 3, 3, legacy_lab=True)
    steps = int(np.clip(20_000 ** (1 / channels), 2, 9))
    relative = (
        printed(lattice(*[np.linspace(0, 1, steps)] * channels)) / PAPER * lab_to_xyz([100, 0, 0])
    )
    encoded = codec.encode(xyz_to_lab(relative) if space == "lab" else relative, space)
    tags = {
        "desc": icc_writer.description_tag(f"{channels} inks", 2),
        "wtpt": icc_writer.xyz_tag(PAPER),
        "A2B1": icc_writer.mft2_tag(
            encoded.reshape(*[steps] * channels, 3).transpose(*inks_of, -1)
        ),
    }
    tags["A2B0"] = tags["A2B1"]
    if b2a:
        colors = codec.decode(lattice(*[np.linspace(0, 1, 7)] * 3), space)
        xyz = lab_to_xyz(colors) if space == "lab" else colors
        inks = printer(channels, ink_limit).from_xyz(xyz / lab_to_xyz([100, 0, 0]) * PAPER)
        tags["B2A0"] = tags["B2A1"] = icc_writer.mft2_tag(
            inks[:, inks_of].reshape(7, 7, 7, channels)
        )
    if order:
        tags["clrt"] = icc_writer.clrt_tag((INK_NAMES[ink], (0.5, 0.5, 0.5)) for ink in order)
    return icc_writer.write_icc(
        version=2,
        device_class=device_class,
        space=icc_writer.space_signature("cmyk" if channels == 4 else "inks", channels),
        connection_space=icc_writer.space_signature(space, 3),
        tags=tags,
    )
