from dataclasses import replace

import numpy as np
import pytest
import tifffile

import littlecms
from ink_models import INK_NAMES, chart_inks, chart_text, printed, some_inks
from support import shared
from wcsframe import ProfileError, Transform, convert_file, open_profile
from wcsframe.colorimetry import delta_e2000, xyz_to_lab
from wcsframe_builtin.devices.multi_ink_printer import MultiInkPrinterDevice


def chart(rng, order, count=300, noise=0.1):
    inks = chart_inks(rng, count, len(order))
    lab = xyz_to_lab(printed(inks)) + rng.normal(0, noise, (len(inks), 3))
    return inks[:, order], lab, [INK_NAMES[ink] for ink in order]


def model_of(inks, lab, names):
    return MultiInkPrinterDevice(open_profile(chart_text(inks, lab, names)).data)


def test_a_seventh_of_fogra55_is_predicted_from_the_rest(rng):
    press = open_profile(shared("measurements/FOGRA55-part.txt")).data
    held_out = rng.permutation(len(press.samples.values)) % 7 == 0
    model = MultiInkPrinterDevice(replace(press, samples=press.samples.subset(~held_out)))
    test = press.samples.subset(held_out)
    errors = delta_e2000(xyz_to_lab(model.to_xyz(test.values)), xyz_to_lab(test.xyz))
    assert errors.mean() < 0.27
    assert np.percentile(errors, 95) < 0.9
    assert not model.fit_notes()


@pytest.mark.parametrize("order", [(4, 0, 1, 2, 3), (3, 0, 1, 2, 4, 5), tuple(range(8))], ids=str)
def test_overprints_that_the_chart_lacks_are_predicted(order, rng):
    model = model_of(*chart(rng, list(order)))
    inks = some_inks(rng, 2000, len(order), limit=4)
    inks = np.vstack([inks[(inks > 0).sum(axis=1) > 3], np.ones(len(order))])
    errors = delta_e2000(xyz_to_lab(model.to_xyz(inks[:, order])), xyz_to_lab(printed(inks)))
    assert errors.mean() < 0.8
    assert errors.max() < 6


def test_a_misread_patch_is_named_and_left_out(rng):
    inks, lab, names = chart(rng, list(range(6)))
    right = lab[100].copy()
    lab[100] += [12, -9, 6]
    model = model_of(inks, lab, names)
    assert np.flatnonzero(model.misread_patches()).tolist() == [100]
    assert delta_e2000(xyz_to_lab(model.to_xyz(inks[[100]])), right) < 0.6


def test_the_model_refuses_a_chart_of_four_inks():
    with pytest.raises(ProfileError, match="five to eight inks"):
        MultiInkPrinterDevice(open_profile("fogra39").data)


def test_a_photo_gets_named_plates_which_stay_as_they_are_on_that_press(folder, rng):
    data = chart_text(*chart(rng, [3, 0, 1, 2, 4]))
    (folder / "press.txt").write_bytes(data)
    convert_file("photo.png", "plates.tif", "press.txt", quality="proof")
    assert b"Black\0Cyan\0Magenta\0Yellow\0Orange\0" in (folder / "plates.tif").read_bytes()
    with tifffile.TiffFile("plates.tif") as file:
        embedded = file.pages[0].tags["InterColorProfile"].value

    inks = some_inks(rng, 200, 5)
    ours = Transform("press.txt", "lab", intent="absolute", sequential=True).apply(inks)
    theirs = littlecms.convert(inks, embedded, littlecms.LAB, littlecms.ABSOLUTE)
    assert delta_e2000(ours, theirs).mean() < 0.1
    for ends in ((embedded, "press.txt"), ("press.txt", embedded)):
        np.testing.assert_allclose(Transform(*ends, sequential=True).apply(inks), inks, atol=1e-6)
    other = chart_text(*chart(rng, [3, 0, 1, 2, 4]))
    assert "same press" not in Transform(embedded, other, sequential=True).describe()
    assert "same press" in Transform(embedded, data, sequential=True).describe()
