"""A grid is built only as far as the pixels justify, and no colour can tell."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

import wcsframe
from ink_models import printer_icc
from wcsframe import PluginError, Transform
from wcsframe.engine.cache.memo import memo
from wcsframe.engine.ops.program import Program

PRESS = printer_icc(4)


@pytest.fixture(autouse=True)
def no_disk(monkeypatch):
    monkeypatch.setenv("WCSFRAME_NO_CACHE", "1")


@pytest.mark.parametrize(
    ("ends", "options"),
    [
        (("srgb", PRESS), {}),
        (("srgb", PRESS), {"intent": "icc-relative"}),
        (("display-p3", "srgb"), {"intent": "relative"}),
        (("display-p3", "srgb"), {}),
        (("rec2100-pq", "srgb"), {}),
        (("lab", "srgb"), {"intent": "relative"}),
        (("srgb", wcsframe.open_profile(PRESS, ink_limit=200)), {"intent": "icc-relative"}),
        (("wscrgb", PRESS), {"intent": "relative", "quality": "normal"}),
        ((PRESS, "srgb"), {"quality": "normal"}),
    ],
    ids=[
        "even nodes",
        "icc",
        "clip",
        "compression",
        "hdr",
        "lab",
        "ink limit",
        "uneven nodes",
        "two stages",
    ],
)
@pytest.mark.filterwarnings("ignore:some pixels hold NaN")
def test_a_few_cells_give_the_bits_of_the_whole_table(builds, rng, ends, options):
    transform = Transform(*ends, **options)
    values = rng.random((60, transform.input.channels))
    # On the nodes and just beside them, where a kernel's rounding chooses the cell.
    values[20:] = np.round(values[20:] * 16) / 16
    values[40:] += rng.choice([-2e-5, -1e-7, 1e-7, 2e-5], values[40:].shape)
    values = np.clip(values, 0, 1)
    samples = [np.rint(values * np.iinfo(t).max).astype(t) for t in (np.uint8, np.uint16)]
    if not transform.input.bounded:
        values, samples = values * [120, 300, 300] - [10, 150, 150], []
    values[0, 0], values[1, 1], values[2, 2] = np.nan, np.inf, -np.inf
    samples += [values]

    early = [transform.apply(pixels) for pixels in samples]
    assert not builds
    whole = pickle.loads(pickle.dumps(transform))
    for pixels, result in zip(samples, early, strict=True):
        assert_array_equal(whole.apply(pixels), result)
        assert_array_equal(transform.apply(pixels), result)
    assert len(builds) == 1


@pytest.fixture
def computed(monkeypatch):
    """The number of nodes in each batch that is computed."""
    counts, evaluate = [], Program.evaluate

    def counted(self, rows, threads=1):
        counts.append(len(rows))
        return evaluate(self, rows, threads)

    monkeypatch.setattr(Program, "evaluate", counted)
    return counts


def muted_photo(rng, channels=3, size=300):
    return rng.integers(64, 128, (size, size, channels), np.uint8)


@pytest.mark.parametrize("source", ["srgb", PRESS], ids=["rgb", "cmyk"])
def test_a_photo_costs_the_corners_of_its_cells_once(builds, computed, rng, source):
    transform = Transform(source, "lab", intent="icc-relative")
    photo = muted_photo(rng, transform.input.channels)
    computed.clear()
    first = transform.apply(photo, threads=2)
    assert_array_equal(transform.apply(photo[::-1]), first[::-1])
    assert (sum(computed), builds) == (9**transform.input.channels, [])


def test_noise_builds_the_table_on_the_threads_of_its_call(builds, monkeypatch, rng):
    transform = Transform("srgb", "lab", intent="relative")
    assert "GridTable" in transform.describe()
    assert transform.apply(np.empty((0, 3))).shape == (0, 3)
    assert not builds
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("a thread was started"))
    transform.apply(rng.integers(0, 256, (300, 300, 3), np.uint8), threads=1)
    assert len(builds) == 1


@pytest.mark.parametrize(("shape", "calls"), [((3,), 18), ((2000, 2500, 3), 1)])
def test_much_use_makes_it_whole_and_no_node_is_computed_twice(builds, computed, shape, calls):
    transform = Transform("srgb", "lab", intent="relative")
    computed.clear()
    for _ in range(calls + 1):
        assert not builds
        transform.apply(np.zeros(shape, np.uint8), dtype=np.float32)
    assert (len(builds), sum(computed)) == (1, 33**3)


def test_the_bands_of_one_file_count_as_one_call(builds, tmp_path):
    Image.new("RGB", (2000, 3000), "teal").save(tmp_path / "large.tif")
    for count in (0, 1):
        target = tmp_path / f"{count}.tif"
        wcsframe.convert_file(tmp_path / "large.tif", target, to="adobe-rgb", from_="prophoto")
        assert len(builds) == count


def test_a_files_bands_have_their_nodes_computed_at_once(builds, computed, tmp_path, monkeypatch):
    monkeypatch.setattr("time.thread_time", lambda: 0.0)
    ramp = np.linspace([0, 40, 90], [250, 200, 90], 2200).astype(np.uint8)
    Image.fromarray(ramp[:, None].repeat(1000, axis=1)).save(tmp_path / "ramp.png")
    held = Transform("prophoto", "lab", intent="relative")
    computed.clear()
    options = {"to": "lab", "from_": "prophoto", "intent": "relative", "depth": "float"}
    wcsframe.convert_file(tmp_path / "ramp.png", tmp_path / "lab.tif", **options)
    assert (len(computed), builds) == (2, [])  # Four bands, and the last.
    assert_array_equal(tifffile.imread(tmp_path / "lab.tif")[:, 0], held.apply(ramp))


def test_the_second_process_with_an_image_stores_the_table(builds, monkeypatch, tmp_path, rng):
    monkeypatch.setenv("WCSFRAME_NO_CACHE", "0")
    monkeypatch.setenv("WCSFRAME_CACHE_DIR", str(tmp_path))
    photo, results, counts = muted_photo(rng), [], []
    for _ in range(3):
        memo.clear()
        results.append(Transform("srgb", "lab", intent="relative").apply(photo))
        counts.append(len(builds))
        assert_array_equal(results[-1], results[0])
    assert counts == [0, 1, 1]


def test_threads_that_fill_one_table_each_get_the_whole_tables_bits(builds, rng):
    transform = Transform("display-p3", "srgb")
    photos = [muted_photo(rng, size=80) + np.uint8(16 * step) for step in range(8)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(transform.apply, photos))
    assert not builds
    assert_array_equal(results, pickle.loads(pickle.dumps(transform)).apply(np.stack(photos)))


def test_another_authors_fault_for_one_colour_shows_when_the_transform_is_made(site):
    body = """
        import numpy as np
        class Model(wcsframe.GamutMap):
            def map(self, jab): return np.where(abs(jab[:, :1] - 3) < 0.1, np.nan, jab)
    """
    guid, _ = site.plugin(body=body)
    with pytest.raises(PluginError, match="NaN"):
        wcsframe.Transform("srgb", "lab", intent=guid)
