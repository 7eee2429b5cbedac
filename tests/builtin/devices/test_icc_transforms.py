"""ICC profiles through whole transforms, against LittleCMS."""

from pathlib import Path

import numpy as np
import pytest

import littlecms
from ink_models import printer_icc, some_inks
from support import shared
from wcsframe import Transform
from wcsframe.colorimetry import delta_e2000


@pytest.mark.parametrize("sequential", [True, False])
@pytest.mark.parametrize(
    "name", ["coated-press.icc", "compact/Rec2020-v2-micro.icc", "compact/sGrey-v4.icc"]
)
def test_device_to_lab(rng, name, sequential):
    data = shared(f"icc/{name}").read_bytes()
    transform = Transform(data, "lab", intent="absolute", sequential=sequential)
    values = rng.integers(0, 65536, (500, transform.input.channels)) / 65535
    intent = littlecms.RELATIVE if data[12:16] == b"mntr" else littlecms.ABSOLUTE
    expected = littlecms.convert(values, data, littlecms.LAB, intent)
    assert delta_e2000(transform.apply(values), expected).mean() < 0.1


def test_ghostscripts_cmyk_in_linear_light(rng):
    path = Path("/usr/share/color/icc/ghostscript/ps_cmyk.icc")
    if not path.exists():
        pytest.skip("needs Debian's libgs-common")
    inks = rng.integers(0, 65536, (500, 4)) / 65535
    expected = littlecms.convert(inks, path.read_bytes(), littlecms.LAB, littlecms.ABSOLUTE)
    assert delta_e2000(Transform(path, "lab", intent="absolute").apply(inks), expected).mean() < 0.1


@pytest.mark.parametrize("channels", [2, 4, 7, 15])
def test_any_number_of_inks_as_source_and_destination(rng, channels):
    data = printer_icc(channels)
    inks = np.rint(some_inks(rng, 200, channels, limit=2.0) * 65535) / 65535
    lab = Transform(data, "lab", intent="absolute", sequential=True).apply(inks)
    chosen = Transform("lab", data, intent="absolute", sequential=True).apply(lab)
    # Of fifteen inks, most mixtures hold opposite ones, which a separation keeps apart.
    for values, most in ((inks, 0.1), (chosen, 0.4 if channels == 15 else 0.1)):
        read = littlecms.convert(values, data, littlecms.LAB, littlecms.ABSOLUTE)
        assert delta_e2000(read, lab).mean() < most
