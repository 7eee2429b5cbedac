"""Arrays in and out: shapes, types, strides, threads and copies of the transform."""

import itertools
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import wcsframe
from wcsframe import Transform
from wcsframe.engine.blocks import blocks
from wcsframe.engine.run import executors

FULL = {np.uint8: 255, np.uint16: 65535, np.float32: 1, np.float64: 1}


@pytest.fixture(scope="module", params=[True, False], ids=["sequential", "optimized"])
def sequential(request):
    return request.param


@pytest.fixture(scope="module")
def to_press(sequential):
    return Transform("srgb", "fogra39", intent="relative", quality="proof", sequential=sequential)


@pytest.fixture(scope="module")
def to_srgb(sequential):
    return Transform("display-p3", "srgb", intent="relative", sequential=sequential)


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(executors, "_TABLE_BLOCK", 50)
    monkeypatch.setattr(executors, "_REPEATS_BLOCK", 50)


@pytest.fixture
def photo(rng):
    return rng.integers(0, 256, (23, 17, 3), dtype=np.uint8)


@given(st.lists(st.integers(0, 7), max_size=4), st.integers(1, 40))
def test_blocks_cover_each_element_once(shape, size):
    counts = np.zeros(shape, int)
    for block in blocks(tuple(shape), size):
        counts[block] += 1
        assert counts[block].size <= size
    assert np.all(counts == 1)


@pytest.mark.parametrize(("given_type", "wanted"), list(itertools.product(FULL, repeat=2)))
def test_any_type_to_any_type(to_press, photo, given_type, wanted):
    pixels = (photo * (FULL[given_type] / 255)).astype(given_type)
    result = to_press.apply(pixels, dtype=wanted)
    assert result.dtype == wanted
    assert to_press.apply(pixels).dtype == given_type
    tolerance = 1 / 255 if wanted == np.uint8 else 2e-4
    assert_allclose(result / FULL[wanted], to_press.apply(photo / 255), atol=tolerance)


@pytest.mark.parametrize("shape", [(3,), (0, 3), (5, 0, 3), (2, 3, 4, 3)])
def test_any_shape(to_press, shape):
    assert to_press.apply(np.zeros(shape, np.uint8)).shape == (*shape[:-1], 4)


def test_any_strides_and_byte_order(to_press, photo, small_blocks):
    views = [photo[::-1], photo[3:19, 2:9], photo[:, :, ::-1], photo.transpose(1, 0, 2)]
    views += [np.asfortranarray(photo), np.broadcast_to(photo[0], photo.shape), photo.astype(">u2")]
    for view in views:
        expected = to_press.apply(
            np.array(view, view.dtype.newbyteorder("="), order="C"), threads=1
        )
        assert_array_equal(to_press.apply(view), expected)
        canvas = np.zeros((30, 30, 5), view.dtype)
        out = canvas[: view.shape[0], : view.shape[1], 3::-1]
        assert to_press.apply(view, out=out) is out
        assert_array_equal(out, expected)
        assert not canvas[..., 4].any()


def test_in_place_in_a_bgra_buffer(to_srgb, photo, small_blocks):
    buffer = np.dstack([photo[..., ::-1], photo[..., 0]])
    to_srgb.apply(buffer[..., 2::-1], out=buffer[..., 2::-1])
    assert_array_equal(buffer[..., 2::-1], to_srgb.apply(photo))
    assert_array_equal(buffer[..., 3], photo[..., 0])


def test_an_out_that_overlaps_the_input_in_any_way(to_srgb, photo, small_blocks):
    expected = to_srgb.apply(photo)
    assert_array_equal(to_srgb.apply(photo, out=photo[::-1]), expected)


def test_nan_is_read_as_zero_with_a_warning(to_press):
    with pytest.warns(wcsframe.WcsWarning, match="NaN"):
        result = to_press.apply([[np.nan, np.inf, -np.inf], [0, 1, 0], [-3, 1e300, -1]])
    assert_array_equal(result, result[[1, 1, 1]])


def test_progress_is_reported_on_the_calling_thread_and_can_cancel(to_press, photo, small_blocks):
    calls = []
    to_press.apply(
        photo, threads=2, progress=lambda *at: calls.append((*at, threading.get_ident()))
    )
    assert calls[-1][:2] == (23 * 17, 23 * 17)
    assert calls == sorted(calls)
    assert {call[2] for call in calls} == {threading.get_ident()}
    with pytest.raises(wcsframe.CancelledError):
        to_press.apply(photo, threads=1, progress=lambda done, total: False)
    with pytest.raises(ZeroDivisionError):
        to_press.apply(photo, progress=lambda done, total: 1 / 0)


def test_threads_and_a_fresh_process_give_identical_bytes(to_press, photo, small_blocks):
    expected = to_press.apply(photo, dtype=np.uint16, threads=1)
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(
            lambda n: to_press.apply(photo, dtype=np.uint16, threads=n), [1, 2, 3, 4]
        ):
            assert_array_equal(result, expected)
    script = (
        "import pickle, sys; transform, photo = pickle.load(sys.stdin.buffer);"
        "sys.stdout.buffer.write(transform.apply(photo, dtype='uint16').tobytes())"
    )
    sent = pickle.dumps((to_press, photo))
    done = subprocess.run(
        [sys.executable, "-c", script], input=sent, capture_output=True, check=True
    )
    assert done.stdout == expected.tobytes()


def test_a_copy_that_lacks_its_plugin_says_so_only_if_it_needs_it(site, monkeypatch, photo):
    guid, module = site.plugin(name="darken")
    fast, exact = (
        Transform("srgb", "srgb", intent=guid, sequential=flag) for flag in (False, True)
    )
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry != str(site.folder)])
    assert_array_equal(pickle.loads(pickle.dumps(fast)).apply(photo), fast.apply(photo))
    with pytest.raises(wcsframe.PluginError, match=f"needs the gamut map 'darken'.*{module}"):
        pickle.loads(pickle.dumps(exact)).apply(photo)


def test_sequential_maps_each_color_once_on_the_calling_thread(small_blocks):
    seen = []

    class Spy(wcsframe.GamutMap):
        def map(self, jab):
            seen.extend([threading.get_ident()] * len(jab))
            return jab

    pixels = np.tile(np.uint8([[1, 2, 3], [200, 0, 0], [9, 9, 9]]), (300, 1))
    pixels[-1] = 77
    for dtype in (np.uint8, np.float64):
        seen.clear()
        given_pixels = (pixels * (FULL[dtype] / 255)).astype(dtype)
        result = Transform("srgb", "srgb", intent=Spy, sequential=True).apply(given_pixels)
        assert_allclose(result, given_pixels, atol=1e-9)
        assert seen == [threading.get_ident()] * 4


def test_trace_and_describe(to_press):
    stages = to_press.trace([[1.0, 1.0, 1.0]])
    assert [stage.plugin for stage in stages if stage.plugin] == [
        "icc", "ciecam02", "nearest-clip", "ciecam02", "cmyk-printer",
    ]  # fmt: skip
    assert_allclose(stages[1].values, [[96.42, 100, 82.49]], atol=0.01)
    assert_allclose(stages[-1].values, [[0, 0, 0, 0]], atol=1e-9)
    assert "gamut map: nearest-clip; preferred by" in to_press.describe()


def test_a_transform_is_immutable(to_press):
    with pytest.raises(AttributeError, match="immutable"):
        to_press.quality = "best"


@pytest.mark.parametrize(
    ("pixels", "options", "error", "message"),
    [
        (np.zeros((2, 4)), {}, ValueError, r"\(2, 4\).*RGB.*3 channels"),
        (0.5, {}, ValueError, "3 channels"),
        ([255, 0, 0], {}, TypeError, "range is unknown"),
        (np.zeros(3), {"dtype": np.int32}, TypeError, "not int32"),
        (np.zeros(3), {"out": np.zeros(3)}, ValueError, r"result has \(4,\)"),
        (np.zeros(3), {"out": np.zeros(4), "dtype": np.uint8}, ValueError, "dtype asks"),
        (np.zeros(3), {"out": np.broadcast_to(0.0, 4)}, ValueError, "read-only"),
        (np.zeros(3), {"threads": 0}, ValueError, "at least 1"),
    ],
)
def test_a_wrong_argument_is_named(to_press, pixels, options, error, message):
    with pytest.raises(error, match=message):
        to_press.apply(pixels, **options)


def test_lab_is_always_floats():
    transform = Transform("srgb", "lab")
    assert transform.apply(np.zeros(3, np.uint8)).dtype == np.float32
    with pytest.raises(TypeError, match="floats"):
        transform.apply(np.zeros(3), dtype=np.uint8)
    with pytest.raises(TypeError, match="floats"):
        Transform("lab", "srgb").apply(np.zeros(3, np.uint8))


def test_a_large_result_is_an_ordinary_array(rng):
    transform = Transform("srgb", "display-p3", intent="relative")
    rows = rng.integers(0, 256, (3, 1001, 3), np.uint8)
    result = transform.apply(np.tile(rows, (1000, 1, 1)), dtype=np.float32)
    assert result.nbytes > 32 << 20
    assert result.flags.c_contiguous and result.flags.writeable and result.flags.aligned
    assert (result.reshape(-1, *rows.shape) == transform.apply(rows, dtype=np.float32)).all()
