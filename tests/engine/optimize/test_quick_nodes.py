"""A CMYK grid's nodes take short cuts, which must lead where the stages do."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ink_models import printer_icc
from wcsframe import Transform

PRESS = printer_icc(4)


@pytest.mark.filterwarnings("ignore:rec2100-pq is HDR")
@pytest.mark.parametrize("destination", ["srgb", "adobe-rgb", "rec2100-pq"])
@pytest.mark.parametrize("intent", ["icc-relative", "relative"])
def test_nodes_that_the_destination_can_make_are_the_stages_own(rng, destination, intent):
    # These are near grey, so that no map moves them.
    nodes = (rng.integers(4, 12, (200, 1)) + rng.integers(0, 3, (200, 4))) / 32
    quick, exact = (
        Transform(PRESS, destination, intent=intent, sequential=each) for each in (False, True)
    )
    assert_allclose(quick.apply(nodes), exact.apply(nodes), atol=5e-6)
    assert_array_equal(quick.apply(np.zeros(4, np.uint8)), exact.apply(np.zeros(4, np.uint8)))
