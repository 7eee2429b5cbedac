import dataclasses
import functools
import io
import re
import shutil
import struct
import subprocess

import numpy as np
import pytest
from PIL import ImageCms

import littlecms
from ink_models import SimulatedPrinter, printed, printer_icc, sector_inks, some_inks
from support import shared
from wcsframe import ProfileError, Registry, Transform, open_profile
from wcsframe.arrays import lattice
from wcsframe.colorimetry import D50, delta_e76, delta_e2000, xyz_to_lab
from wcsframe.engine.export import icc_profile, tables
from wcsframe.engine.export.reference_gamut import reference_gamut
from wcsframe.engine.export.save import save_profile
from wcsframe.profiles.bundled.named import PRESS_NAMES, named_profile
from wcsframe.profiles.icc.tags import IccTag, LutReader
from wcsframe.profiles.validation import validate_bytes
from wcsframe.profiles.wcs.data import PluginReference
from wcsframe.registry.context import Context


def export_icc(profile, registry=None, policy="robust"):
    return icc_profile.export_icc(profile, Context.of(policy, registry))


class SixInks(SimulatedPrinter):
    guid = "0d0e6a57-51f1-4c0b-8f1e-6a2f3c9b7d16"
    name = "six-inks"
    channels = 6


def preferring(plugin, name):
    return dataclasses.replace(named_profile(name), plugin=PluginReference(plugin.guid, ""))


def registry_of(plugin):
    registry = Registry()
    registry.register(plugin)
    return registry


@pytest.fixture(autouse=True)
def quick_rendering_tables(monkeypatch):
    """They take most of an export's time, and no test here measures their accuracy."""
    for intent in ("perceptual", "saturation"):
        monkeypatch.setitem(tables._LAB_STEPS, intent, 13)


@functools.cache
def exported(name, ink_limit=None):
    source = shared(f"wcs/{name}") if name.endswith(".cdmp") else name
    profile = open_profile(source, ink_limit=ink_limit)
    return profile, export_icc(profile)


def to_lab(profile, registry=None):
    return Transform(profile, "lab", intent="absolute", sequential=True, registry=registry)


def littlecms_errors(transform, data, values):
    """Mean ΔE00 from our colours: of LittleCMS's reading of values, and of its values for them."""
    low, span = transform.input.low, transform.input.high - transform.input.low
    codes = np.rint((values - low) / span * 65535) / 65535
    lab = transform.apply(low + span * codes)
    # Above white, ICC's connection space ends.
    codes, lab = (rows[lab[:, 0] < 97] for rows in (codes, lab))
    read = littlecms.convert(codes, data, littlecms.LAB, littlecms.ABSOLUTE)
    errors = [delta_e2000(read, lab).mean()]
    if data[12:16] != b"scnr":
        chosen = littlecms.convert(lab, littlecms.LAB, data, littlecms.ABSOLUTE)
        errors.append(delta_e2000(transform.apply(low + span * chosen), lab).mean())
    return errors


def table_tags(data):
    count = int.from_bytes(data[128:132])
    names = {data[132 + 12 * i : 136 + 12 * i].decode() for i in range(count)}
    return " ".join(sorted(name for name in names if re.match("A2B|B2A|gamt|rTRC", name)))


EVERY_INTENT = "A2B0 A2B1 A2B2 B2A0 B2A1 B2A2 gamt"
CLASSES = [
    ("wsrgb", b"mntrRGB XYZ ", "rTRC"),
    ("wscrgb", b"spacRGB Lab ", "A2B0 B2A0"),
    ("fogra39", b"prtrCMYKLab ", EVERY_INTENT),
    ("crt.cdmp", b"mntrRGB XYZ ", "rTRC"),
    ("lcd.cdmp", b"mntrRGB XYZ ", "rTRC"),
    ("virtual-hdr.cdmp", b"spacRGB Lab ", "A2B0 B2A0"),
    ("projector.cdmp", b"spacRGB Lab ", "A2B0 B2A0"),
    ("scanner.cdmp", b"scnrRGB Lab ", "A2B0"),
    ("camera.cdmp", b"scnrRGB Lab ", "A2B0"),
    ("rgb-printer.cdmp", b"prtrRGB Lab ", EVERY_INTENT),
]


@pytest.mark.parametrize(("name", "header", "tags"), CLASSES)
def test_each_kind_has_its_class_and_littlecms_gives_our_colors(rng, name, header, tags):
    profile, data = exported(name)
    assert (data[8:10], data[12:24], table_tags(data)) == (b"\x02\x20", header, tags)
    transform = to_lab(profile)
    values = rng.random((1000, transform.input.channels))
    if name == "fogra39":
        values = some_inks(rng, 1000, 4)
    elif data[12:16] == b"scnr":
        values = profile.data.samples.values
    assert max(littlecms_errors(transform, data, values)) < 0.3
    np.testing.assert_array_equal(to_lab(data).apply(values), transform.apply(values))


@pytest.mark.skipif(not shutil.which("iccdump"), reason="needs ArgyllCMS")
@pytest.mark.parametrize("name", ["wsrgb", "wscrgb", "fogra39", "lab", "scanner.cdmp"])
def test_iccdump_reads_every_tag(tmp_path, name):
    (tmp_path / "a.icc").write_bytes(exported(name)[1])
    dump = subprocess.run(["iccdump", "-v2", tmp_path / "a.icc"], capture_output=True, text=True)
    assert (dump.returncode, dump.stderr) == (0, "")
    assert not re.search("error|warning|unable", dump.stdout, re.IGNORECASE)


def test_an_rgb_printers_profile_fits_what_pillow_allows_in_a_png(monkeypatch):
    quick = len(exported("rgb-printer.cdmp")[1])
    monkeypatch.undo()
    rendering = sum(tables._LAB_STEPS[name] ** 3 - 13**3 for name in ("perceptual", "saturation"))
    assert quick + 6 * rendering < 1 << 20


def test_absolute_colorimetry_gives_the_measurements_back():
    profile, data = exported("fogra39")
    chart = profile.data.samples
    read = littlecms.convert(chart.values, data, littlecms.LAB, littlecms.ABSOLUTE)
    assert delta_e2000(read, xyz_to_lab(chart.xyz)).mean() < 0.15


@pytest.mark.parametrize("intent", range(3))
def test_every_pcs_value_gets_inks_within_the_limit_and_grays_stay_in_order(intent):
    _, data = exported("fogra39", 260)
    lab = lattice(np.linspace(0, 100, 15), *[np.linspace(-128, 127, 15)] * 2)
    assert littlecms.convert(lab, littlecms.LAB, data, intent).sum(axis=1).max() < 2.601
    ramp = np.linspace([1, 1, 1], [0, 0, 0], 52)
    inks = littlecms.convert(ramp, named_profile("srgb").data, data, intent)
    lightness = littlecms.convert(inks, data, littlecms.LAB)[:, 0]
    assert inks[0].max() < 0.5 / 255
    assert np.diff(lightness).max() < 0.1
    assert lightness[-1] < 14


@pytest.mark.parametrize("intent", [0, 2])
def test_the_rendering_tables_reach_from_black_to_white(intent):
    profile = open_profile(exported("fogra39")[1]).data
    a2b, b2a = profile.a2b[intent], profile.b2a[intent]
    grays = np.linspace([0, 0, 0], [100, 0, 0], 21)
    returned = a2b.decode(a2b(b2a(b2a.encode(grays, "lab"))), "lab")
    assert np.all(np.diff(returned[:, 0]) > 0)
    assert returned[0, 0] < 9.8  # The L* of the press's own deepest black.
    assert delta_e76(returned[-1], grays[-1]) < 0.02
    assert np.abs(returned[5:, 1:]).max() < 4


def test_the_gamut_tag_is_zero_for_printable_colors_only():
    data = exported("fogra39")[1]
    entry = data.index(b"gamt", 132)
    start, size = (int.from_bytes(data[i : i + 4]) for i in (entry + 4, entry + 8))
    table = LutReader().read(IccTag("gamt", memoryview(data)[start : start + size]), 3, 1, "Lab ")
    lab = [[100, 0, 0], [50, 0, 0], [60, 30, 20], [88, -80, 80], [30, 68, -112]]
    assert (table(table.encode(lab, "lab"))[:, 0] > 0).tolist() == [False] * 3 + [True] * 2


@pytest.mark.parametrize("name", PRESS_NAMES)
def test_the_reference_gamut_holds_every_bundled_press(rng, name):
    transform = Transform(name, reference_gamut(), intent="relative", sequential=True)
    assert not transform.check_gamut(some_inks(rng, 2000, 4)).outside.any()


def test_reopening_keeps_the_ink_limit(rng):
    profile, data = exported("fogra39", 260)
    rgb = rng.random((100, 3)) ** 3
    first, again = (
        Transform("srgb", each, intent="relative", sequential=True).apply(rgb)
        for each in (profile, data)
    )
    np.testing.assert_array_equal(again, first)
    assert 2.5 < first.sum(axis=1).max() <= 2.6 + 1e-9


@pytest.mark.parametrize("name", ["wsrgb", "srgb"])
def test_reopening_keeps_the_viewing_conditions(rng, name):
    profile = open_profile(name, viewing=shared("wcs/dim-room.camp"))
    rgb = rng.uniform(0, 0.9, (100, 3))
    first, again, plain = (to_lab(p).apply(rgb) for p in (profile, export_icc(profile), name))
    assert delta_e76(again, first).mean() < 0.1 < delta_e76(plain, first).mean()


def test_a_displays_black_goes_into_its_curves():
    srgb = named_profile("wsrgb")
    primaries = {
        name: tuple(np.multiply(xyz, 0.99) + np.multiply(srgb.primaries["white"], 0.01))
        for name, xyz in srgb.primaries.items()
    }
    profile = open_profile(dataclasses.replace(srgb, primaries=primaries, author="A. Maker"))
    written = open_profile(export_icc(profile)).data
    assert written.copyright == "A. Maker"
    np.testing.assert_allclose(written.matrix.sum(axis=1), D50, atol=1e-3)
    np.testing.assert_allclose([c([0, 1]) for c in written.curves], [[0.01, 1]] * 3, atol=1e-4)


def test_a_display_is_adapted_as_the_icc_profile_of_its_space_is():
    written, srgb = open_profile(exported("wsrgb")[1]).data, named_profile("srgb")
    np.testing.assert_allclose(written.matrix, srgb.matrix, atol=0.02)
    np.testing.assert_allclose(written.adaptation, srgb.adaptation, atol=2e-4)


@pytest.mark.parametrize("name", ["lcd.cdmp", "projector.cdmp", "rgb-printer.cdmp", "fogra39"])
def test_littlecms_gets_our_relative_colors_and_neutral_grays(rng, name):
    profile, data = exported(name)
    ours = Transform(profile, "lab", intent="relative", sequential=True)
    values = rng.random((300, ours.input.channels)) * 0.7
    theirs = littlecms.convert(values, data, littlecms.LAB)
    assert delta_e2000(theirs, ours.apply(values)).mean() < 0.1
    grays = np.linspace([0.45] * 3, [1] * 3, 12)
    chosen = littlecms.convert(grays, named_profile("srgb").data, data)
    assert np.hypot(*ours.apply(chosen)[:, 1:].T).max() < 0.6


def test_ms00_holds_all_three_profiles_but_states_no_viewing_of_its_own():
    data = exported("wsrgb")[1]
    tag = data[data.index(b"MS10") :]
    parts = [tag[start : start + size] for start, size in struct.iter_unpack(">II", tag[8:32])]
    assert [validate_bytes(part) for part in parts] == [[], [], []]
    assert open_profile(data).stated_viewing is None


def test_a_space_that_a_cdmp_cannot_hold_still_has_its_icc_form():
    srgb = named_profile("wsrgb")
    wide = dataclasses.replace(srgb, primaries={**srgb.primaries, "red": (41.24, 21.26, -1.0)})
    assert open_profile(export_icc(open_profile(wide))).data.wcs is None


@pytest.mark.parametrize("name", ["rec2100-pq", "rec2100-hlg", "linear-srgb", "acescg", "wscrgb"])
def test_an_hdr_space_reopens_as_itself_with_its_peak(rng, name):
    profile, values = open_profile(name, peak_luminance=2000), rng.random((50, 3)) * 4 % 1.3
    first, again = (
        Transform(each, "xyz", intent="absolute", sequential=True)
        for each in (profile, export_icc(profile))
    )
    assert again.input == first.input
    np.testing.assert_array_equal(again.apply(values), first.apply(values))


@pytest.mark.parametrize("name", ["srgb", "wsrgb"])
@pytest.mark.parametrize("suffix", [".icc", ".cdmp"])
def test_a_description_names_the_profile_and_changes_no_color(tmp_path, name, suffix):
    paths = [tmp_path / f"{stem}{suffix}" for stem in ("plain", "named")]
    for path, description in zip(paths, (None, "Büro\nleft"), strict=True):
        save_profile(open_profile(name), path, Context(), description)
    plain, named = map(open_profile, paths)
    assert (named.name, named.digest) == ("Büro left", plain.digest)
    assert validate_bytes(paths[1].read_bytes()) == []


def test_a_six_ink_plug_in(rng):
    profile, registry = open_profile(preferring(SixInks, "swop")), registry_of(SixInks)
    data = export_icc(profile, registry=registry)
    assert data[12:24] == b"prtr6CLRLab "
    theirs = ImageCms.ImageCmsProfile(io.BytesIO(data)).profile
    assert theirs.colorant_table == ["Cyan", "Magenta", "Yellow", "Black", "Ink 5", "Ink 6"]
    assert max(littlecms_errors(to_lab(profile, registry), data, sector_inks(rng, 1000, 6))) < 0.3
    inks = some_inks(rng, 1000, 6)
    assert delta_e2000(to_lab(data).apply(inks), xyz_to_lab(printed(inks))).mean() < 0.3


def test_the_embedded_profile_names_only_a_plug_in_that_was_used():
    class Dim(SimulatedPrinter):
        def to_xyz(self, values):
            return printed(1 - values)

    profile, registry = open_profile(preferring(Dim, "wsrgb")), registry_of(Dim)
    used, passed_over = (
        open_profile(export_icc(profile, registry=registry, policy=policy)).data
        for policy in ("strict", "baseline")
    )
    assert (used.device_class, used.wcs.device.plugin.guid) == ("color-space", Dim.guid)
    assert (passed_over.device_class, passed_over.wcs.device.plugin) == ("display", None)


def test_an_icc_profile_is_its_own_bytes_unless_it_is_overridden():
    data = printer_icc(3)
    assert export_icc(open_profile(data)) == data
    limited = Transform("srgb", export_icc(open_profile(data, ink_limit=200)), sequential=True)
    assert limited.apply([[0.0, 0.0, 0.0]]).sum() == pytest.approx(2.0, abs=0.01)


def test_the_bytes_are_always_the_same():
    assert export_icc(open_profile("wscrgb")) == exported("wscrgb")[1]


@pytest.mark.parametrize("name", ["lab", "xyz"])
def test_a_connection_space_is_an_identity(name):
    profile = open_profile(exported(name)[1]).data
    np.testing.assert_allclose(profile.a2b[0]([[0.2, 0.5, 0.7]]), [[0.2, 0.5, 0.7]])
    assert profile.connection_space == name
    with pytest.raises(ProfileError, match="without viewing conditions"):
        export_icc(open_profile(name, viewing="d65"))
