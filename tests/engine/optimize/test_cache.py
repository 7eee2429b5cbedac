import importlib
import os
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import wcsframe
from fake_plugins import gmmp
from ink_models import printer_icc
from wcsframe import Intent, Transform, open_profile
from wcsframe.engine.cache import store
from wcsframe.engine.cache.memo import memo

PIXELS = np.random.default_rng(1).random((50, 3))
PRESS = printer_icc(4)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("WCSFRAME_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def convert(destination=PRESS, pixels=PIXELS, **options):
    """As a new process would, with only the disk to go on."""
    memo.clear()
    options = {"intent": "relative", "quality": "proof", **options}
    return Transform("srgb", destination, **options).apply(pixels)


@pytest.mark.parametrize(
    "ends", [("srgb", "swop"), ("wscrgb", "srgb"), ("gray", "gray"), ("five", "lab")]
)
def test_each_kind_of_table_comes_back_the_same(rng, builds, ends):
    source = open_profile(printer_icc(5) if ends[0] == "five" else ends[0])
    pixels = rng.random((50, source.data.channels))
    first = Transform(source, ends[1], intent="relative", quality="proof")
    memo.clear()
    second = Transform(source, ends[1], intent="relative", quality="proof")
    assert len(builds) == 1
    assert_array_equal(first.apply(pixels), second.apply(pixels))


def test_the_key_covers_profiles_and_options(builds, tmp_path):
    path = tmp_path / "display.icc"
    for name in ("display-p3", "adobe-rgb"):
        path.write_bytes(open_profile(name).data.data)
        convert(path, intent="basic-photo")
    convert()
    convert(quality="normal")
    convert(intent="absolute")
    # This table is a fine one, which is built whole only for colours all over it.
    convert(preserve_black=True, pixels=np.random.default_rng(0).random((9000, 3)))
    convert(open_profile(PRESS, ink_limit=250))
    convert(open_profile(PRESS, viewing="d65"))
    assert len(builds) == 8


def test_the_key_covers_a_plugins_settings(site, builds):
    body = """
        class Model(wcsframe.GamutMap):
            gain = wcsframe.Option(1.0)
            def map(self, jab): return jab * self.gain
    """
    guid, _ = site.plugin(body=body)
    intents = [
        guid,
        Intent(guid, gain=0.5),
        gmmp(guid, '<v:Free a="1"/>'),
        gmmp(guid, '<v:Free a="2"/>'),
    ]
    for intent in intents * 2:
        convert(intent=intent)
    assert len(builds) == 4


@pytest.mark.parametrize("reloaded", [True, False])
def test_an_edit_to_a_plugin_or_to_what_it_imports_is_never_stale(site, monkeypatch, reloaded):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    helper = site.distribution("GAIN = 0.5", "")
    body = f"""
        from {helper} import GAIN
        class Model(wcsframe.GamutMap):
            def map(self, jab): return jab * GAIN
    """
    guid, _ = site.plugin(body=body)
    before = convert(intent=guid)
    (site.folder / f"{helper}.py").write_text("GAIN = 0.9")
    if not reloaded:
        # The old code is still running, and its result must not be filed under the new code.
        assert_array_equal(convert(intent=guid), before)
    site.forget()
    importlib.invalidate_caches()
    assert convert(intent=guid).sum() < before.sum()


def test_a_class_that_was_handed_over_is_never_cached(folder):
    class Local(wcsframe.GamutMap):
        def map(self, jab):
            return jab

    convert(intent=Local)
    assert not folder.exists()


def flip_a_byte(data):
    return data[:5000] + bytes([data[5000] ^ 64]) + data[5001:]


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:900], flip_a_byte])
def test_damage_costs_only_time(folder, builds, damage):
    expected = convert()
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert_array_equal(convert(), expected)
    assert_array_equal(convert(), expected)
    assert len(builds) == 2


def test_nothing_is_unpickled(folder, monkeypatch):
    expected = convert()
    (entry,) = folder.iterdir()
    for name in ("load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *_, **__: pytest.fail("unpickled"))
    np.savez(entry, index=np.array([{}], dtype=object))
    assert_array_equal(convert(), expected)


def test_a_folder_that_cannot_be_written_costs_only_time(folder):
    folder.write_text("a file is in the way")
    assert convert().shape == (50, 4)


def test_it_can_be_turned_off(folder, monkeypatch):
    monkeypatch.setenv("WCSFRAME_NO_CACHE", "1")
    convert()
    assert not folder.exists()


def test_it_is_bounded_and_drops_only_its_own_oldest_entries(folder, monkeypatch, builds):
    convert()
    (oldest,) = folder.iterdir()
    os.utime(oldest, (0, 0))
    np.savez(folder / "mine.npz", np.zeros(9000))
    monkeypatch.setattr(store, "MOST_BYTES", 2.5 * oldest.stat().st_size)
    convert(open_profile(PRESS, ink_limit=250))
    convert(open_profile(PRESS, ink_limit=240))
    assert not oldest.exists()
    assert len(list(folder.iterdir())) == 3


def test_writers_that_race_leave_one_whole_entry(folder, builds):
    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(lambda _: convert(), range(4))
    builds.clear()
    for other in (*others, convert()):
        assert_array_equal(other, first)
    assert (len(list(folder.iterdir())), builds) == (1, [])
