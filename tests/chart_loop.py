"""From a chart's patches, by way of a simulated press and instrument, to the model's errors."""

import subprocess
import warnings

import numpy as np

from ink_models import some_inks
from library_files import cgats
from simulated_devices import difference, with_noise
from wcsframe import WcsWarning, open_profile
from wcsframe.charts.ink_sets import colorants_of
from wcsframe.charts.patches import spread_patches
from wcsframe.engine.link.device import open_device
from wcsframe.profiles.cgats.tables import read_tables
from wcsframe.profiles.faults import FaultReport
from wcsframe.registry.context import Context

#: In ΔE76: what a spectrophotometer's readings of one patch scatter by.
NOISE = 0.1


def table_in(path):
    return read_tables(path.read_text("utf-8"), FaultReport(str(path)))[0]


def our_patches(inks, count):
    return spread_patches(colorants_of(inks), count, 3.0) / 255


def targen_patches(inks, count, folder):
    # Left to itself, targen may leave out the solids of seven inks, which a model needs.
    kind = {"rgb": "-d2", "cmyk": "-d4 -l300", "cmykogv": "-d11 -l300 -m2"}[inks].split()
    subprocess.run(["targen", *kind, f"-f{count}", "theirs"], cwd=folder, check=True)
    return np.array(table_in(folder / "theirs.ti1").rows, float)[:, 1:-3] / 100


def mixtures(channels):
    """Random values within the limit. Of many inks, about four print at once."""
    rng = np.random.default_rng(1)
    if channels > 4:
        return some_inks(rng, 2000, channels)
    values = rng.random((2000, channels))
    return values[values.sum(axis=1) <= 3]


def errors_of(inks, patches, press, tests):
    """For each set of values in `tests`, the ΔE00 of the model that these patches give."""
    readings = with_noise(press(patches), NOISE, np.random.default_rng(0))
    fields = " ".join(f"{inks}_{letter}" for letter in inks) + " XYZ_X XYZ_Y XYZ_Z"
    measured = cgats(fields, np.hstack([100 * patches, readings]), 'DEVICE_CLASS "OUTPUT"')
    with warnings.catch_warnings(action="ignore", category=WcsWarning):
        model = open_device(open_profile(measured), Context()).model
    return [difference(model.to_xyz(values), press(values)) for values in tests]
