import itertools
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import wcsframe_neugebauer
from wcsframe_neugebauer import Neugebauer
from wcsframe_neugebauer.overprints import all_solids
from wcsframe_neugebauer.press import NAMESPACE, read_press

import wcsframe
from wcsframe.colorimetry import delta_e2000, to_polar, xyz_to_lab
from wcsframe.testing import assert_conforms

SAMPLE = Path(wcsframe_neugebauer.__file__).with_name("six-inks.cdmp")
TEXT = SAMPLE.read_text(encoding="utf-8")
PRESS = read_press(ElementTree.fromstring(TEXT.encode())[-1])


def convert(source, destination, values, intent="absolute"):
    transform = wcsframe.Transform(
        source, destination, intent=intent, policy="strict", sequential=True
    )
    return transform.apply(np.asarray(values, dtype=np.float64))


def difference(first, second):
    return delta_e2000(xyz_to_lab(first), xyz_to_lab(second))


def with_inks(count):
    """The sample, cut down to its first inks or given more."""
    root = ElementTree.fromstring(TEXT.encode())
    press = root[-1][0]
    for element in list(press):
        inks = element.get("Inks", element.get("Name", "")).split()
        if not set(inks) <= set(PRESS.inks[:count]):
            press.remove(element)
    for extra in range(6, count):
        colour = {"X": str(3 * extra), "Y": str(2 * extra), "Z": str(90 - 5 * extra)}
        ElementTree.SubElement(press, f"{{{NAMESPACE}}}Ink", Name=f"Spot{extra}", **colour)
    return ElementTree.tostring(root)


def some_inks(count, channels):
    random = np.random.default_rng(1).random((2, count, channels))
    inks = np.minimum(1.2 * random[0], 1) * (random[1] < 3.5 / channels)
    return inks * 3 / np.maximum(inks.sum(axis=1, keepdims=True), 3)


def test_conforms():
    assert_conforms(Neugebauer)


def test_equals_the_textbook_sum():
    inks = some_inks(50, 6)
    areas = inks + 4 * np.array(PRESS.dot_gains) * inks * (1 - inks)
    total = 0
    for number, solid in enumerate(all_solids(PRESS)):
        present = [bool(number >> ink & 1) for ink in range(6)]
        total += np.where(present, areas, 1 - areas).prod(axis=1)[:, None] * solid ** (1 / PRESS.n)
    np.testing.assert_allclose(convert(SAMPLE, "xyz", inks), total**PRESS.n, atol=1e-4)


def test_predicts_a_measured_chart_from_its_sixteen_solids():
    chart = wcsframe.open_profile("fogra39").data.samples
    predicted = convert(SAMPLE, "xyz", np.pad(chart.values, [(0, 0), (0, 2)]))
    errors = difference(predicted, chart.xyz)
    assert errors.mean() < 1.5
    assert errors.max() < 4.5
    assert errors[np.isin(chart.values, (0, 1)).all(axis=1)].max() < 0.25  # Two decimals.


def test_estimated_overprints_are_near_the_measured_ones():
    plain = {bits: xyz for bits, xyz in PRESS.solids.items() if bits.bit_count() < 2}
    overprints = sorted(PRESS.solids.keys() - plain.keys())
    errors = difference(all_solids(replace(PRESS, solids=plain)), all_solids(PRESS))[overprints]
    assert errors.mean() < 6


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 6, 8, 10])
def test_any_number_of_inks_as_source_and_destination(count):
    profile = with_inks(count)
    xyz = convert(profile, "xyz", some_inks(200, count))
    inks = convert("xyz", profile, xyz)
    assert inks.shape == (200, count)
    assert inks.min() >= 0
    assert inks.sum(axis=1).max() <= 3 + 1e-9
    errors = difference(convert(profile, "xyz", inks), xyz)
    if count > 4:
        # A transform keeps opposite inks apart, so only the model's own inverse has every mixture.
        assert np.median(errors) < 0.2
        model = wcsframe.open_profile(profile).gamut.device
        errors = difference(model.to_xyz(model.from_xyz(xyz)), xyz)
    assert errors.mean() < 0.05
    assert errors.max() < 1


@pytest.mark.parametrize("intent", ["perceptual", "relative", "saturation"])
def test_white_is_bare_paper_and_greys_take_no_orange_or_green(intent):
    inks = convert("srgb", SAMPLE, np.linspace(1, 0, 21)[:, None] * np.ones(3), intent)
    assert not inks[0].any()
    assert inks[:, 4:].max() < 0.01
    assert np.all(np.diff(inks[:, 3]) > -1e-3)


@pytest.mark.parametrize(("rgb", "ink"), [((1, 0.5, 0), 4), ((0, 0.75, 0.5), 5)])
def test_the_further_inks_widen_the_gamut(rgb, ink):
    chroma = {}
    for count in (4, 6):
        inks = convert("srgb", with_inks(count), [rgb], "relative")
        chroma[count] = to_polar(convert(with_inks(count), "lab", inks))[1][0]
    assert inks[0, ink] > 0.5
    assert chroma[6] > chroma[4] + 5


def test_separations_are_smooth_inside_the_gamut():
    colours = [(1, 1, 1), (0.9, 0.5, 0.2), (0.3, 0.2, 0.15), (0.2, 0.6, 0.4), (0.4, 0.4, 0.7)]
    ramps = [np.linspace(*ends, 256) for ends in itertools.combinations(colours, 2)]
    inks = convert("srgb", SAMPLE, ramps, "relative")
    assert np.abs(np.diff(inks, axis=1)).max() < 0.03


def test_a_source_keeps_its_own_black():
    inks = convert("fogra39", SAMPLE, [[0.4, 0.3, 0.3, 0], [0.1, 0.1, 0.1, 0.5]], "relative")
    np.testing.assert_allclose(inks[:, 3], [0, 0.5], atol=0.02)


def test_the_callers_ink_limit_overrides_the_files():
    inks = convert("srgb", wcsframe.open_profile(SAMPLE, ink_limit=220), [[0, 0, 0]], "relative")
    assert 2 < inks.sum() <= 2.2 + 1e-9


def test_the_baseline_is_the_same_press_with_four_inks():
    baseline = wcsframe.Transform(SAMPLE, "lab", policy="baseline", sequential=True)
    assert baseline.input.channels == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (NAMESPACE, "urn:other", "<PlugInDevice> needs one <Neugebauer> in the namespace"),
        ("<Paper .*", "", "<Neugebauer> needs one <Paper>"),
        ("<Paper .*", '<Paper X="0.8" Y="0.9" Z="0.7"/>', "a perfect white is 100"),
        ("<Paper .*", '<Paper X="80" Y="90"/>', "<Paper> needs the attribute Z"),
        ("<Paper .*", '<Paper X="80" Y="90" Z="0"/>', "<Paper> has X, Y and Z of 80, 90, 0"),
        ("<Paper (.*)/>", r"<Paper \1><Ink/></Paper>", "<Paper> must be empty"),
        ("<Ink .*", "", "needs 1 to 15 <Ink> elements, not 0"),
        ('N="1.6"', 'N="nan"', "N must be a number from 1 to 100, not 'nan'"),
        ('InkLimit="300"', 'InkLimit="3"', "InkLimit must be a number from 100"),
        ('DotGain="7.2"', 'DotGain="much"', '<Ink Name="C">: DotGain must be a number'),
        ('DotGain="7.2"', 'Gain="7.2"', '<Ink Name="C"> cannot have Gain'),
        ('Name="G"', 'Name="O"', "two inks are called 'O'"),
        ('Name="G"', "", "<Ink> number 6 needs a Name"),
        ('Name="K"', 'Name="V"', "must begin with those named C, M, Y and K"),
        ('Inks="C M"', 'Inks="C V"', "names 'V', but the inks are C M Y K O G"),
        ('Inks="C M"', 'Inks="C C"', "two or more inks, each once"),
        ('Inks="C M"', 'Inks="Y C"', '<Overprint Inks="C Y"> is given twice'),
        ("<Overprint ", "<Overprnit ", "cannot hold <Overprnit"),
    ],
)
def test_bad_xml_names_the_file_and_the_element(tmp_path, old, new, message):
    path = tmp_path / "bad.cdmp"
    path.write_text(re.sub(old, new, TEXT), encoding="utf-8")
    with pytest.raises(wcsframe.PluginError, match=r"bad\.cdmp.*" + re.escape(message)):
        wcsframe.Transform("srgb", path, policy="strict")
