"""Runs the examples of every page, in order, in a folder with the files that they name."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from ink_models import printer_icc
from support import ROOT
from wcsframe import open_profile

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def write_chart(path):
    samples = open_profile("fogra39").data.samples
    rows = np.hstack([100 * samples.values, samples.xyz])
    lines = ["CTI3", "BEGIN_DATA_FORMAT", "CMYK_C CMYK_M CMYK_Y CMYK_K XYZ_X XYZ_Y XYZ_Z"]
    lines += ["END_DATA_FORMAT", "BEGIN_DATA"]
    lines += [" ".join(f"{number:.3f}" for number in row) for row in rows]
    path.write_text("\n".join([*lines, "END_DATA", ""]))


def in_a_shell(command):
    programs = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": programs}
    done = subprocess.run(command, shell=True, env=environment, capture_output=True, text=True)
    return done.returncode, done.stdout, done.stderr


def run_console(block, run):
    """Each command must succeed, and print the lines shown under it. `...` stands for any.

    A plain command runs in this process, which spares its start.
    """
    for example in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, *shown = example.splitlines()
        is_plain = re.fullmatch(r"wcsframe [^|<>&;*$]*", command)
        status, *outputs = run("", *shlex.split(command)[1:]) if is_plain else in_a_shell(command)
        printed = " ".join("".join(outputs).split())
        assert status == 0, f"{command}\n{printed}"
        for piece in re.split(r"\.\.\.|\n", "\n".join(shown)):
            assert " ".join(piece.split()) in printed, command


def check_the_print_jobs_plates():
    with Image.open("plates/artwork/logo.tif") as logo:
        cyan, magenta, yellow, black = logo.split()
        assert cyan.getextrema() == (0, 0)
        assert len(magenta.getcolors()) == len(yellow.getcolors()) == 1
        assert black.getpixel((30, 15)) == 255
    with Image.open("plates/artwork/chart.tif") as chart:
        assert chart.getpixel((30, 15)) == (0, 0, 0, 255)
        assert chart.getchannel("C").getextrema() == (0, 0)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, run, rng):
    Image.fromarray(rng.integers(0, 256, (40, 60, 3), dtype=np.uint8)).save("photo.png")
    Path("press.icc").write_bytes(printer_icc(4))
    write_chart(tmp_path / "chart.ti3")
    names = {"__name__": "example"}
    for language, block in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(compile(block, page.name, "exec"), names)
        else:
            run_console(block, run)
    if page.name == "prepress.md":
        check_the_print_jobs_plates()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_demo_writes_a_separation_and_a_proof(tmp_path):
    subprocess.run([sys.executable, ROOT / "docs" / "demo.py", ""], cwd=tmp_path, check=True)
    with Image.open(tmp_path / "demo" / "colors-fogra39.tif") as separated:
        assert (separated.mode, separated.getpixel((5, 0))) == ("CMYK", (0, 0, 0, 0))
    assert (tmp_path / "demo" / "colors-proof.png").exists()
