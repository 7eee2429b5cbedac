import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import tifffile
from PIL import Image

from image_files import expected, noise, png_bytes
from ink_models import printer_icc
from wcsframe import Transform
from wcsframe.cli import main
from wcsframe.images import page
from wcsframe.images.convert import settings
from wcsframe.profiles.bundled.standard_spaces import standard_profile

COMMAND = [sys.executable, "-c", "from wcsframe.cli import main; main()"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in a folder that holds a.png and b.jpg; give its status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    Image.fromarray(noise(3)).save("a.png")
    Image.fromarray(noise(3)).save("b.jpg")

    def run(line, *more):
        with pytest.raises(SystemExit) as end:
            main([*line.split(), *more, "--quality", "proof"])
        return (end.value.code or 0, *capsys.readouterr())

    return run


def test_a_jpeg_goes_to_a_press_without_a_heavy_library(run, tmp_path):
    (tmp_path / "press.icc").write_bytes(printer_icc(4))
    # It runs as the command does, which takes its arguments from the process.
    listing = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); " + COMMAND[-1]
    line = "convert b.jpg --to press.icc -o b.tif --quality proof"
    imported = subprocess.check_output([*COMMAND[:-1], listing, *line.split()], text=True).split()
    heavy = {"scipy", "PIL", "lxml", "xmlschema", "rich", "dask", "pikepdf", "pluggy", "tifffile"}
    heavy |= {"matplotlib", "threadpoolctl", "subprocess", "numpy.random", "numpy.ma"}
    heavy |= {"wcsframe.reports", "wcsframe.testing", "wcsframe.images.formats.png.reader"}
    assert "wcsframe.images.formats.jpeg.reader" in imported
    assert sorted(heavy & {*imported}) == []


@pytest.mark.parametrize("name", ["large.jpg", "large.png"])
def test_a_file_that_is_decoded_while_its_table_is_made_gives_the_same(run, tmp_path, name):
    Image.fromarray(noise(3)).resize((1100, 1000)).save(name, compress_level=1)
    for threads in (1, 2):
        line = f"convert {name} --to adobe-rgb --intent relative --threads {threads}"
        assert run(f"{line} -o {threads}.tif") == (0, "", "")
    assert (tmp_path / "1.tif").read_bytes() == (tmp_path / "2.tif").read_bytes()
    whole = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: len(whole) // 2] + whole[-12:])
    status, _, errors = run(f"{line} -o cut.tif")
    assert (status, errors.count("error:"), errors.count("Traceback")) == (1, 1, 0)


def test_one_file_is_converted_in_silence(run):
    assert run("convert a.png --to swop -o a.tif --intent relative --depth 16") == (0, "", "")
    wanted = expected(noise(3), "srgb", "swop", intent="relative", dtype=np.uint16)
    assert np.array_equal(tifffile.imread("a.tif"), wanted)
    assert Image.open("a.tif").info["icc_profile"][16:20] == b"CMYK"


def test_a_loss_is_a_warning(run, tmp_path):
    (tmp_path / "deep.png").write_bytes(png_bytes(noise(3, np.uint16)))
    status, _, errors = run("convert deep.png --to srgb -o deep.jpg")
    assert status == 0
    assert "deep.png: its depth is reduced from 16 bits to 8 bits" in errors


def test_a_batch_carries_on_and_lists_its_failures(run, tmp_path):
    (tmp_path / "cut.png").write_bytes((tmp_path / "a.png").read_bytes()[:99])
    status, printed, errors = run("convert cut.png a.png gone.tif b.jpg --to swop -o out")
    assert (status, printed) == (1, "")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a.tif", "b.jpg"]
    *progress, summary, first, second = errors.splitlines()
    assert [line[:5] for line in progress] == ["[1/4]", "[2/4]", "[3/4]", "[4/4]"]
    assert "2 of 4" in summary
    assert "cut.png: it is truncated" in first
    assert "gone.tif: there is no such file" in second


def test_a_folder_stands_for_its_images(run, tmp_path):
    (tmp_path / "notes.txt").write_text("no image")
    assert run("convert . --to display-p3 -o new/out")[0] == 0
    assert sorted(path.name for path in (tmp_path / "new/out").iterdir()) == ["a.png", "b.jpg"]
    assert run("convert a.png --to srgb -o single/")[0] == 0
    assert (tmp_path / "single/a.png").exists()


def test_clashes_stop_a_batch_before_it_starts(run, tmp_path):
    Image.fromarray(noise(3)).save("a.webp")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, _, errors = run("convert b.jpg a.png a.webp --to swop -o out")
    assert status == 1
    assert "a.png and a.webp would both be written to" in errors
    status, _, errors = run("convert a.png b.jpg --to swop -o .")
    assert status == 1
    assert "--force" in errors
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert run("convert a.png b.jpg --to swop -o . --force")[0] == 0
    assert Image.open("b.jpg").mode == "CMYK"


def test_a_batch_builds_one_transform_for_each_source_profile(run, monkeypatch):
    built = []
    make = settings.make_converter
    monkeypatch.setattr(settings, "make_converter", lambda *a: built.append(a) or make(*a))
    for name in ("c.png", "d.tif"):
        Image.fromarray(noise(3)).save(name, icc_profile=standard_profile("prophoto"))
    assert run("convert a.png c.png b.jpg d.tif --to adobe-rgb -o out")[0] == 0
    assert len(built) == 2


def test_a_bad_profile_or_option_is_reported_once(run):
    status, _, errors = run("convert a.png b.jpg --to fogra93 -o out")
    assert status == 1
    assert errors.count("fogra39") >= 1
    assert "[1/2]" not in errors
    status, _, errors = run("convert a.png b.jpg --to srgb -o out --intent perceptal")
    assert status == 1
    assert errors.count("perceptal") == 1


def test_names_reach_the_terminal_as_plain_text(run):
    name = "\x1b[31m[bold]x.png"
    status, _, errors = run("convert a.png --to srgb -o out", name)
    assert status == 1
    assert "\x1b" not in errors
    assert "[bold]x.png" in errors


def test_check_prints_the_share_and_writes_a_mask(run):
    pixels = np.full((10, 10, 4), (150, 140, 130, 255), np.uint8)
    pixels[:2] = (0, 0, 255, 255)
    pixels[8:] = (0, 255, 0, 0)
    Image.fromarray(pixels).save("in.png", dpi=(254, 254))
    status, printed, _ = run("check in.png --to swop -o mask.png")
    assert status == 0
    assert "25.00% of pixels (20 of 80)" in printed
    mask = Image.open("mask.png")
    assert np.array_equal(mask, np.where(pixels[..., 2] == 255, 255, 0))
    assert mask.info["dpi"] == (254, 254)
    assert run("check in.png --to swop")[1] == printed
    assert run("check in.png --to swop -o in.png")[0] == 2


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_the_mask_is_check_gamut(run, monkeypatch, dtype):
    monkeypatch.setattr(page, "BAND_PIXELS", 300)
    pixels = np.tile(noise(3, dtype), (2, 1, 1))
    tifffile.imwrite("in.tif", pixels)
    assert run("check in.tif --from adobe-rgb --to srgb -o mask.png")[0] == 0
    wanted = Transform("adobe-rgb", "srgb", sequential=True).check_gamut(pixels).outside
    assert 0.1 < wanted.mean() < 0.9
    assert np.array_equal(Image.open("mask.png"), 255 * wanted)


def test_tiff_to_tiff_loads_no_image_library(tmp_path):
    tifffile.imwrite(tmp_path / "in.tif", noise(3))
    arguments = ["convert", "in.tif", "--to", "display-p3", "-o", "out.tif", "--intent", "relative"]
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    for _ in range(2):  # The second run finds the table in the cache.
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"PIL", "rich", "tifffile", "imagecodecs", "scipy", "dask"}


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_leaves_the_old_output_and_no_draft(tmp_path, name):
    tifffile.imwrite(tmp_path / "in.tif", noise(3, size=(1500, 1500)))
    (tmp_path / "out.tif").write_bytes(b"precious")
    arguments = ["convert", "in.tif", "--to", "prophoto", "-o", "out.tif", "--sequential"]
    with subprocess.Popen(
        [*COMMAND, *arguments],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not list(tmp_path.glob(".wcsframe-*")):
            time.sleep(0.005)
        process.send_signal(getattr(signal, name))
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode != 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.tif", "out.tif"]
    assert (tmp_path / "out.tif").read_bytes() == b"precious"


def test_check_finds_too_much_ink(run):
    inks = np.zeros((10, 10, 4), np.uint8)
    inks[0], inks[1] = 255, (192, 191, 192, 192)  # The second is 300%, but for rounding.
    tifffile.imwrite("inks.tif", inks, photometric="separated")
    status, printed, _ = run("check inks.tif --ink-limit 300 -o mask.png")
    assert status == 1
    assert "heaviest ink is 400%; 10.00% of pixels (10 of 100) are over the ink limit" in printed
    assert np.array_equal(Image.open("mask.png"), inks[..., 1] // 255 * 255)
    assert run("check inks.tif --ink-limit 400")[0] == 0
    # The press's own limit is reported, but only the caller's fails the check.
    status, printed, _ = run("check inks.tif --assume swop --to swop --json")
    figures = json.loads(printed)
    assert (status, figures["max_ink"], figures["over_ink_limit"]) == (0, 400, 0.1)
    assert 0 <= figures["out_of_gamut"] <= 0.2


def test_check_has_no_ink_figures_for_rgb(run):
    figures = json.loads(run("check a.png --to swop --ink-limit 300 --json")[1])
    assert figures["out_of_gamut"] > 0.2
    assert "max_ink" not in figures
    assert (
        "it has no ink to check. Name a device with --to" in run("check a.png --ink-limit 300")[2]
    )
    assert run("check a.png")[0] == run("check a.png --ink-limit 3")[0] == 2
