import numpy as np
import pytest

from pixel_layouts import every_path, native_paths
from wcsframe.kernels import backend, simd
from wcsframe.kernels.pixel_tables.by_color import look_up_colors


@every_path
@pytest.mark.parametrize("channels", [1, 2, 3])
def test_each_pixel_gets_its_colors_byte_in_any_layout(rng, path, channels):
    table = np.zeros((256,) * channels, np.uint8)
    pixels = rng.integers(0, 256, (500, 4), np.uint8)[:, :channels]
    table[*pixels.T[::-1]] = rng.integers(1, 256, 500)
    for rows in (pixels, pixels.copy(), pixels.copy("F"), pixels[:, ::-1].copy()[:, ::-1]):
        with simd.forced_path(path):
            found = look_up_colors(table.ravel(), rows)
        np.testing.assert_array_equal(found, table[*pixels.T[::-1]])


@native_paths
def test_the_kernel_checks_its_arguments(path):
    table, found = np.zeros(256, np.uint8), np.zeros(5, np.uint8)
    for arguments, message in [
        ((table, np.zeros((5, 2), np.uint8), 2, found), "table has the wrong size"),
        ((table, np.zeros((5, 1), np.uint16), 1, found), "channels of uint8"),
        ((table, np.zeros((6, 1), np.uint8), 1, found), "found has the wrong size"),
    ]:
        with pytest.raises(ValueError, match=message):
            backend.native.look_up_colors(*arguments)
