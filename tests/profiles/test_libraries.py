"""Reading libraries of named colours, and finding a name in them."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from library_files import ase, cgats, lab_library, named_profile
from wcsframe import ProfileError, open_profile
from wcsframe.profiles.libraries.reading import open_library

CRAYONS = Path("/usr/share/color/icc/colord/Crayons.icc")
BANDS = range(400, 701, 20)
#: Of a flat reflectance of 5%.
DARK_GRAY = (26.73, 0, 0)


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "library").write_bytes(data)
        return open_library(tmp_path / "library")

    return read


def cxf(objects, custom=""):
    listed = "".join(
        f'<Object Name="{name}" Id="c{number}"><ColorValues>{values}</ColorValues></Object>'
        for number, (name, values) in enumerate(objects)
    )
    specifications = "".join(
        f'<ColorSpecification Id="{name}"><TristimulusSpec><Illuminant>{light}</Illuminant>'
        '</TristimulusSpec><MeasurementSpec><WavelengthRange StartWL="400" Increment="20"/>'
        "</MeasurementSpec></ColorSpecification>"
        for name, light in [("M1", "D50"), ("M2", "D50"), ("day", "D65"), ("booth", "D50")]
    )
    return (
        '<CxF xmlns="http://colorexchangeformat.com/CxF3-core"><Resources><ObjectCollection>'
        f"{listed}</ObjectCollection><ColorSpecificationCollection>{specifications}"
        f"</ColorSpecificationCollection></Resources><CustomResources>{custom}</CustomResources></CxF>"
    ).encode()


def lab(lightness, specification="booth"):
    numbers = f"<L>{lightness}</L><A>0</A><B>0</B>"
    return f'<ColorCIELab ColorSpecification="{specification}">{numbers}</ColorCIELab>'


def flat(factor, specification, bands=16):
    numbers = f"{factor} " * bands
    return (
        f'<ReflectanceSpectrum ColorSpecification="{specification}">{numbers}</ReflectanceSpectrum>'
    )


def test_swatch_exchange_has_groups_and_four_spaces(read):
    swatches = read(
        ase(
            "Marke ü",
            ("赤", b"LAB ", (0.5, 60, 30)),
            ("Sky", b"RGB ", (0, 0.5, 1)),
            None,
            ("", b"CMYK", (0, 0.25, 1, 0)),
            ("Mist", b"Gray", (0.75,)),
        )
    ).swatches
    assert [(each.full_name, each.space, each.values) for each in swatches] == [
        ("Marke ü/赤", "lab", (50, 60, 30)),
        ("Marke ü/Sky", "rgb", (0, 0.5, 1)),
        ("3", "cmyk", (0, 0.25, 1, 0)),
        ("Mist", "gray", (0.75,)),
    ]


@pytest.mark.skipif(not (CRAYONS.exists() and shutil.which("transicc")), reason="needs colord-data")
def test_a_named_colour_profile_reads_as_in_littlecms():
    swatches = open_library(CRAYONS).swatches
    numbers = "".join(f"{number}\n" for number in range(len(swatches)))
    command = ["transicc", "-n", "-t1", "-i", CRAYONS, "-o", "*Lab"]
    lines = subprocess.run(command, input=numbers, capture_output=True, text=True).stdout
    theirs = [line.split() for line in lines.splitlines() if line.strip()[-1:].isdigit()]
    # LittleCMS's tool takes one step to version 4's coding and another back.
    assert np.allclose(np.array(theirs, float), [each.values for each in swatches], atol=0.02)


def test_a_named_colour_profile_has_its_paper_and_its_affixes(read):
    paper = np.multiply((0.9642, 1, 0.8249), 0.8)
    data = named_profile({b"7": (31595, 32768, 27030)}, b"XYZ ", paper, b"Ink ", b" U")
    (swatch,) = read(data).swatches
    assert swatch.name == "Ink 7 U"
    assert swatch.values_for("relative") == pytest.approx((100, 0, 0), abs=0.02)
    assert swatch.values == pytest.approx((91.68, 0, 0), abs=0.02)


@pytest.mark.parametrize(
    ("fields", "numbers"),
    [
        ("LAB_L LAB_A LAB_B", DARK_GRAY),
        ("XYZ_X XYZ_Y XYZ_Z", (4.821, 5, 4.125)),
        ("XYZ_X XYZ_Y XYZ_Z", (0.04821, 0.05, 0.04125)),
        (" ".join(f"SPECTRAL_NM{band}" for band in BANDS), [5] * 16),
        (" ".join(f"SPEC_{band}" for band in BANDS), [0.05] * 16),
    ],
)
def test_one_dark_colour_reads_alike_in_every_form(read, fields, numbers):
    (swatch,) = read(cgats(f"SAMPLE_ID SAMPLE_NAME {fields}", [(1, "Coal 2", *numbers)])).swatches
    assert swatch.name == "Coal 2"
    assert swatch.values == pytest.approx(DARK_GRAY, abs=0.03)
    assert (swatch.spectrum is not None) == (len(numbers) > 3)


def test_colours_for_another_light_are_adapted_with_a_note(read):
    rows = [("Coal", 4.752, 5, 5.444)]
    library = read(cgats("SAMPLE_NAME XYZ_X XYZ_Y XYZ_Z", rows, 'ILLUMINANT "D65"'))
    assert library.swatches[0].values == pytest.approx(DARK_GRAY, abs=0.03)
    assert [note.code for note in library.notes] == ["illuminant-assumed"]


def test_each_object_of_cxf_gives_its_best_form(read):
    objects = [
        ("M1", flat(0.5, "M2") + lab(70, "M1") + flat(0.05, "M1")),
        ("D50", lab(70, "day") + lab(26.73)),
        ("Short", flat(0.5, "booth", bands=10) + lab(26.73)),
        ("Polar", "<ColorCIELCh><L>50</L><C>20</C><H>90</H></ColorCIELCh>"),
        ("Empty", ""),
        ("Web", '<ColorHTML HTML="#FF3300"/>'),
        ("Deep", "<ColorSRGB><MaxRange>1000</MaxRange><R>1000</R><G>200</G><B>0</B></ColorSRGB>"),
    ]
    library = read(cxf(objects))
    expected = [DARK_GRAY] * 3 + [(50, 0, 20)] + [(1, 0.2, 0)] * 2
    assert np.allclose([each.values for each in library.swatches], expected, atol=0.03)
    assert "'Empty'" in library.notes[0].message


def test_an_ink_with_tints_is_its_solid_on_paper(read):
    sets = [("Substrate", {"c0": 0, "c1": 100}), ("Process_Black", {"c2": 100})]
    ink = "".join(
        f'<MeasurementSet Background="{under}">'
        + "".join(
            f'<Measurement TintLevel="{tint}" ObjectRef="{ref}"/>' for ref, tint in tints.items()
        )
        + "</MeasurementSet>"
        for under, tints in sets
    )
    ink = f'<SpotInkCharacterisation SpotInkName="Slate">{ink}</SpotInkCharacterisation>'
    (swatch,) = read(cxf([("x", lab(95)), ("x", lab(40)), ("x", lab(9))], ink)).swatches
    assert (swatch.name, swatch.values) == ("Slate", (40, 0, 0))


NAMES = ["PANTONE 185 C", "PANTONE 185 U", "Cool Grey 1", "Crème", "Red", "red", "N 1.5", "N 15"]


@pytest.mark.parametrize(
    ("typed", "found"),
    [
        *((typed, NAMES[:1]) for typed in ("pantone 185c", "PMS 185 C", "185-c", "PANTONE® 185 C")),
        ("coolgray1", ["Cool Grey 1"]),
        ("CREME", ["Crème"]),
        ("red", ["red"]),
        ("RED", ["Red", "red"]),
        ("n1,5", ["N 1.5"]),
        ("n15", ["N 15"]),
        ("185", []),
        ("!", []),
    ],
)
def test_names_are_found_as_people_type_them(read, typed, found):
    library = read(lab_library(dict.fromkeys(NAMES, (50, 0, 0))))
    assert [swatch.name for swatch in library.find(typed)] == found


def test_a_miss_suggests_names(read):
    library = read(lab_library(dict.fromkeys(NAMES, (50, 0, 0))))
    assert "'PANTONE 185 C' or 'PANTONE 185 U'" in library.lacks("185")
    assert "'Cool Grey 1'" in library.lacks("col gray 1")
    assert "Did you" not in library.lacks("zzz")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"hello", "no library of colours"),
        (ase(), "no colours"),
        (ase(("A", b"RGB ", (0, 0, 1)))[:-4], "truncated"),
        (ase(("A", b"HSV ", (0, 0, 1))), "none of Lab"),
        (ase(("A", b"LAB ", (np.nan, 0, 1))), "'A' are out of range"),
        (named_profile({b"A": (0, 0, 0)})[:-9], "truncated"),
        (open_profile("srgb").data.data, "describes a device"),
        (cgats("SAMPLE_NAME D_RED", [("A", 1)]), "needs colours"),
        (cxf([("A", lab("x"))]), "finite number"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(read, data, words):
    with pytest.raises(ProfileError, match=words):
        read(data)


def test_damage_anywhere_is_read_or_refused(read, rng):
    files = [ase("G", ("A", b"LAB ", (0.5, 0, 0)), None), named_profile({b"A": (9, 32768, 32768)})]
    refused = 0
    for data in files * 25:
        damaged = bytearray(data)
        damaged[rng.integers(len(data))] = rng.integers(256)
        try:
            assert np.isfinite([each.values for each in read(bytes(damaged)).swatches]).all()
        except ProfileError:
            refused += 1
    assert 0 < refused < 50
