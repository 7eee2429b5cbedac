"""Equal transforms are built once in a process, and remembered within a bound."""

import gc
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import wcsframe
from fake_plugins import gmmp
from wcsframe import PluginFallbackWarning, Registry, Transform, open_profile
from wcsframe.engine.cache import memo as memo_module
from wcsframe.engine.cache.memo import Memo

P3 = open_profile("display-p3").data.data


@pytest.fixture(autouse=True)
def no_disk(monkeypatch):
    monkeypatch.setenv("WCSFRAME_NO_CACHE", "1")


def at_once(work, threads=8):
    start = threading.Barrier(threads)
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(lambda _: (start.wait(), work())[1], range(threads)))


def test_eight_threads_that_ask_at_once_build_once(builds, rng):
    photo = rng.integers(0, 256, (200, 200, 3), np.uint8)
    first, *others = at_once(lambda: Transform("srgb", "lab", intent="relative").apply(photo))
    assert len(builds) == 1
    for other in others:
        assert_array_equal(other, first)


def test_a_class_that_was_handed_over_is_shared_at_once_but_not_remembered(builds):
    class Dim(wcsframe.GamutMap):
        gain = 0.5

        def map(self, jab):
            time.sleep(0.3 * (self.gain == 0.5))
            return jab * self.gain

    def white():
        return Transform("srgb", "lab", intent=Dim, quality="proof").apply([1.0] * 3)[0]

    (before,) = set(at_once(white))
    assert len(builds) == 1
    Dim.gain = 0.9
    assert white() > before + 20


def test_profiles_that_differ_in_date_name_or_id_share_a_table_and_keep_their_own(builds, tmp_path):
    renamed = P3
    for text in ("Display P3".encode("utf-16-be"), b"Display P3"):
        renamed = renamed.replace(text, text.replace(b"3", b"4"))
    variants = [P3, renamed, P3[:24] + b"\x07\xc0" + P3[26:], P3[:84] + b"\x01" * 16 + P3[100:]]
    assert len(set(variants)) == 4
    for number, data in enumerate(variants):
        path = tmp_path / f"{number}.icc"
        path.write_bytes(data)
        made = Transform("rec2020", path, intent="relative", quality="proof")
        assert made.output_profile() == data
        assert made.describe().startswith(f"rec2020 -> {path}\n")
    assert len(builds) == 1


def test_what_changes_colours_is_not_shared(builds):
    choices = [{}, {"policy": "baseline"}, {"bpc": True}, {"grays": "device"}, {"intent": gmmp()}]
    choices += [{"intent": "icc-relative"}, {"intent": "icc-absolute"}]
    for choice in choices * 2:
        Transform("srgb", "lab", **{"intent": "relative", "quality": "proof", **choice})
    assert len(builds) == len(choices)


def test_a_press_is_fitted_once_for_many_sources_but_again_for_other_options():
    def model(source, **options):
        made = Transform(source, open_profile("swop", **options), sequential=True)
        return made._converter.program.destination.device

    assert model("srgb") is model("display-p3") is not model("srgb", black_limit=80)


def test_hooks_and_warnings_come_for_a_remembered_table_too(builds):
    seen = []

    class Host:
        @wcsframe.hookimpl
        def wcsframe_resolved(self, resolution):
            seen.append(resolution.name)

    registry = Registry()
    registry.add_hooks(Host())
    missing = gmmp("9f0e1d2c-3b4a-4c5d-8e6f-7a8b9c0d1e2f")
    for _ in range(2):
        with pytest.warns(PluginFallbackWarning):
            Transform("srgb", "lab", intent=missing, quality="proof", registry=registry)
    assert (len(builds), seen.count("min-cd-relative")) == (1, 2)


def test_a_hook_on_the_stages_sees_them_though_the_table_is_remembered():
    seen = []

    class Host:
        @wcsframe.hookimpl
        def wcsframe_stage(self, stage):
            seen.append(stage)

    registry = Registry()
    registry.add_hooks(Host())
    Transform("srgb", "lab", intent="relative")
    Transform("srgb", "lab", intent="relative", registry=registry)
    assert "gamut map" in seen


def test_a_failure_is_not_remembered_and_each_thread_gets_its_own():
    memo = Memo()

    def ask():
        with pytest.raises(KeyError) as raised:
            memo.get("key", lambda: {}[threading.get_ident()])
        return raised.value.args == (threading.get_ident(),)

    assert all(at_once(ask))
    assert memo.get("key", lambda: b"made") == b"made"


@dataclass(eq=False)
class Weighing:
    expected_bytes: int


def test_small_tables_drive_out_only_their_like_and_none_that_is_in_use():
    memo = Memo()
    memo.get("large", lambda: Weighing(memo_module.LARGE_ROOM // 2))
    memo.get("profile", lambda: bytes(1 << 20))
    held = memo.get("held", lambda: Weighing(1))
    for number in range(10):
        memo.get(number, lambda: Weighing(memo_module.SMALL_ROOM // 4))
    kept = [key for key in ("large", 9, 8, 7, 6, 5) if memo.get(key, lambda: b"") != b""]
    assert kept == ["large", 9, 8, 7, 6]
    assert memo.get("held", bytes) is held
    assert memo.get("profile", bytes)


@pytest.mark.parametrize("destination", ["srgb", "lab"])
def test_memory_is_flat_in_the_number_of_profiles_without_the_collector(monkeypatch, destination):
    monkeypatch.setattr(memo_module, "SMALL_ROOM", 1)
    red = P3.index(b"XYZ \0\0\0\0", 400) + 11

    def held_after(numbers):
        for number in numbers:
            data = P3[:red] + bytes([number]) + P3[red + 1 :]
            Transform(data, destination).apply(np.eye(3))
        return tracemalloc.get_traced_memory()[0]

    held_after([0])
    gc.disable()
    tracemalloc.start()
    try:
        assert -held_after([1]) + held_after([2, 3, 4]) < 300_000
    finally:
        tracemalloc.stop()
        gc.enable()
