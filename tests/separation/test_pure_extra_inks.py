"""`preserve_inks` on presses with orange and green."""

import numpy as np

from ink_models import printer_icc
from wcsframe import Transform, open_profile

PRESS = printer_icc(6, b2a=False, order=(0, 1, 2, 3, 4, 5))


def test_an_extra_ink_stays_pure_on_a_press_that_has_it_too():
    other = printer_icc(5, b2a=False, order=(4, 0, 1, 2, 3))
    given = np.array([[0, 0, 0, 0, 0.5, 0], [0, 0, 0.4, 0, 1, 0], [0, 0, 0, 0, 0, 0.6]])
    tint, with_yellow, green = Transform(PRESS, other, preserve_inks=True, sequential=True).apply(
        given
    )
    np.testing.assert_allclose(tint, [0.5, 0, 0, 0, 0], atol=0.03)
    assert np.flatnonzero(with_yellow).tolist() == [0, 3]
    assert min(green[[1, 3]]) > 0.1


def test_a_screens_yellow_gets_no_green():
    inks = Transform("srgb", open_profile(PRESS), preserve_inks=True, sequential=True)
    assert np.flatnonzero(inks.apply([1.0, 1.0, 0.0])).tolist() == [2]
