import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wcsframe.colorimetry import D65, apply_matrix, lab_to_xyz, power, xyz_to_lab
from wcsframe.kernels import backend, simd

ODD = [0.0, -0.0, 1.0, -2.0, 5e-324, 1e-310, 1e-300, 1e300, np.inf, -np.inf, np.nan]
MATRIX = np.random.default_rng(1).normal(size=(3, 3))
FUNCTIONS = {
    "power": lambda colors: power(colors, 0.42),
    "to Lab": lambda colors: xyz_to_lab(colors, D65),
    "from Lab": lambda colors: lab_to_xyz(colors, D65),
    "matrix": lambda colors: apply_matrix(MATRIX, colors, [1, 2, 3]),
    "two rows": lambda colors: apply_matrix(MATRIX[:2], colors),
}


@pytest.fixture
def colors(rng):
    ordinary = rng.uniform(-0.2, 1, (500, 3)) * 10 ** rng.uniform(-3, 3, (500, 1))
    return np.vstack([ordinary, rng.choice(ODD, (50, 3))])


@pytest.mark.parametrize("exponent", [0, 1 / 3, 0.42, 1, 2.4, 78.84, -0.9, 2000, np.inf, np.nan])
def test_power_is_numpys_for_every_base(rng, exponent):
    bases = np.concatenate([rng.random(2000), 10 ** rng.uniform(-320, 308, 2000), ODD])
    with np.errstate(all="ignore"):
        expected = bases**exponent
    assert_allclose(power(bases, exponent), expected, rtol=2e-13)
    assert power(1, exponent) == 1


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_the_twins_agree(colors, monkeypatch, function):
    with np.errstate(all="ignore"):
        found = function(colors)
        monkeypatch.setattr(backend, "native", None)
        assert_allclose(found, function(colors), rtol=1e-12, atol=1e-11)


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_the_bits_depend_on_no_batch_layout_or_path(colors, function):
    with np.errstate(all="ignore"):
        expected = function(colors)
        assert_array_equal([function(color) for color in colors], expected)
        assert_array_equal(function(np.asfortranarray(colors)[::-1]), expected[::-1])
        assert function(colors[:0]).shape == expected[:0].shape
        for path in simd.available_paths()[1:]:
            with simd.forced_path(path):
                assert_array_equal(function(colors), expected)


def test_a_matrix_that_does_not_fit_is_refused():
    with pytest.raises(ValueError, match=r"\(3, 3\) does not fit colours of shape \(3, 4\)"):
        apply_matrix(MATRIX, np.zeros((3, 4)))
