"""An ICC table to a matrix device keeps the corner that the clip makes at the gamut's faces."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ink_models import printer_icc
from wcsframe import Transform

CMY = printer_icc(3)


@pytest.mark.parametrize("intent", ["icc-relative", "icc-absolute"])
def test_colours_beside_a_face_are_the_stages_own(rng, intent):
    table, stages = (Transform(CMY, "srgb", intent=intent, sequential=s) for s in (False, True))
    codes = rng.integers(0, 256, (20_000, 3), np.uint8)
    wanted = stages.apply(codes / 255)
    assert (wanted == 0).any(axis=1).sum() > 100
    assert_allclose(table.apply(codes / 255), wanted, atol=1 / 255)
    assert_allclose(table.apply(codes), 255 * wanted, atol=1.5)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_paper_is_white(dtype):
    white = Transform(CMY, "srgb", intent="icc-relative").apply(np.zeros(3, dtype))
    assert_array_equal(white, 1 if dtype == np.float32 else np.iinfo(dtype).max)
