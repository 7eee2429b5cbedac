"""The facts about a profile that a person wants to know."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import delta_e2000, xyz_to_lab
from wcsframe.engine.link.adaptation import AdaptationRules
from wcsframe.engine.link.device import open_device
from wcsframe.engine.link.profile import AnyData, OpenedProfile
from wcsframe.engine.link.view import View
from wcsframe.notes import warn_of
from wcsframe.profiles.chart import Chart
from wcsframe.profiles.colorants import usual_colorants
from wcsframe.profiles.icc.data import IccProfile
from wcsframe.profiles.spectral.tristimulus import adapted_xyz
from wcsframe.profiles.wcs.data import (
    AppearanceProfile,
    DeviceProfile,
    GamutMapProfile,
    ViewingConditions,
    WcsProfile,
)
from wcsframe.registry.context import Context
from wcsframe.reports.fit import FitReport, fit_report

Facts: TypeAlias = Iterator[tuple[str, str]]

_MOST_MISREAD_LISTED = 20


def summarize(data: AnyData, context: Context) -> Facts:
    """Pairs of a label and a text. An empty label carries on from the line above."""
    warn_of(data.notes)
    yield "Name", data.name
    yield from _file_facts(data)
    if isinstance(data, GamutMapProfile):
        yield "Kind", "gamut map profile (GMMP)"
        yield "Baseline", data.baseline
    elif isinstance(data, AppearanceProfile):
        yield "Kind", "appearance profile (CAMP)"
        yield "Viewing", _viewing(data.conditions)
        if data.normalize_to_media_white is not None:
            yield "Media white", "normalised" if data.normalize_to_media_white else "as measured"
    elif isinstance(data, IccProfile) and data.is_link:
        yield "Converts", f"{data.encoding} to {data.connection_encoding}"
    else:
        device = open_device(OpenedProfile(data), context)
        yield "Model", f"{device.resolution.name}; {device.resolution.reason}"
        if data.colorants != usual_colorants(data.space, data.channels):
            yield "Inks", ", ".join(data.colorants)
        if data.calibration is not None:
            yield "Calibration", "curves for the video card, which the system must load"
        yield from _device_facts(View(device, "the", AdaptationRules(absolute=True, aligned=False)))


def _file_facts(data: AnyData) -> Facts:
    if isinstance(data, IccProfile) and data.cube_ranges is not None:
        yield "Kind", ".cube file"
    elif isinstance(data, IccProfile):
        major, minor = data.version
        embedded = ", with a WCS profile in its MS00 tag" if data.wcs else ""
        yield "Kind", f"ICC {major}.{minor} {data.device_class} profile{embedded}"
        if data.hdr is not None:
            yield "HDR", f"{data.hdr.curve.title}, with a peak of {data.hdr.peak:,.0f} cd/m²"
        if data.copyright:
            yield "Copyright", data.copyright
    elif isinstance(data, WcsProfile):
        texts = {"Description": data.description, "Author": data.author}
        yield from ((label, text) for label, text in texts.items() if text)
        if isinstance(data, DeviceProfile):
            yield from _reading_facts(data)
        if data.plugin is not None:
            yield "Prefers plug-in", data.plugin.guid


def _reading_facts(data: DeviceProfile) -> Facts:
    if data.measurement_condition:
        others = " and ".join(sorted(data.other_readings))
        also = others and f"; it also has {others}"
        yield "Readings", f"measurement condition {data.measurement_condition}{also}"
    if data.samples and data.samples.spectra:
        bands = data.samples.spectra.wavelengths
        yield "Spectra", f"{len(bands)} bands from {bands[0]:g} to {bands[-1]:g} nm"
    if data.illuminant_name:
        yield "Illuminant", data.illuminant_name
    yield from _fluorescence(data)


def _fluorescence(data: DeviceProfile) -> Facts:
    """M2's light has no ultraviolet, so what M1 or M0 adds to the paper is from brighteners."""
    charts = {data.measurement_condition: data.samples, **data.other_readings}
    papers = {name: each for name, each in charts.items() if each and each.is_white.any()}
    excited = next((name for name in ("M1", "M0") if name in papers), None)
    if excited is None or "M2" not in papers:
        return
    lit, cut = (_paper_lab(papers[name]) for name in (excited, "M2"))
    text = f"ΔE00 {delta_e2000(lit, cut):.1f}, and {lit[2] - cut[2]:+.1f} in b*"
    yield "Fluorescence", f"the paper under {excited} differs from M2 by {text}"


def _paper_lab(chart: Chart) -> Floats:
    """Return the paper under D50, whatever light the chart's XYZ have been worked out for."""
    paper = chart.subset(chart.is_white)
    xyz = adapted_xyz(paper.spectra, None) if paper.spectra else paper.xyz
    return xyz_to_lab(xyz.mean(axis=0))


def _device_facts(view: View) -> Facts:
    device, encoding, gamut = view.device, view.encoding, view.boundary
    span = f", from {encoding.low:g} to {encoding.high:g}" if encoding.high_dynamic_range else ""
    if encoding.diffuse_white != 1:
        span += f", with diffuse white at {encoding.diffuse_white:.3f}"
    use = ", source only" if device.captures_only else ""
    yield "Channels", f"{encoding.channels} ({encoding}){span}{use}"
    if device.ink_limit is not None:
        yield "Ink limit", f"{device.ink_limit:.0%}"
    if generation := device.profile.stated_black_generation:
        yield "Black generation", generation
    if (black_limit := device.profile.stated_black_limit) is not None:
        yield "Black limit", f"{black_limit:g}%"
    yield "Viewing", _viewing(view.appearance.conditions)
    if not gamut.bounded:
        yield "Gamut", "unbounded"
        return
    for label, jab in {"white": gamut.white, "black": gamut.black, **gamut.primaries}.items():
        xyz = view.appearance.from_jab(jab[None])[0]
        lab = xyz_to_lab(xyz, view.appearance.conditions.white)
        yield label.capitalize(), f"Lab {_numbers(lab)}   XYZ {_numbers(xyz)}"
    if not gamut.monochrome:
        shell = gamut.shells.reference
        volume = abs(np.linalg.det(shell.vertices[shell.triangles]).sum()) / 6
        yield "Gamut volume", f"{round(volume, -2):,.0f} cubic Jab units"
    if report := fit_report(device):
        yield from _fit_facts(report)


def _fit_facts(report: FitReport) -> Facts:
    errors = f"mean {report.mean:.2f}, 95% {report.percentile_95:.2f}, max {report.maximum:.2f}"
    yield "Fit", f"{report.patches:,} patches, ΔE00 {errors}"
    if report.held_out_mean is not None:
        yield "", f"mean ΔE00 {report.held_out_mean:.2f} for patches left out of the fit"
    lines = [f"{patch.label}, off by ΔE00 {patch.error:.1f}" for patch in report.misread]
    if len(lines) > _MOST_MISREAD_LISTED:
        lines[_MOST_MISREAD_LISTED:] = [f"and {len(lines) - _MOST_MISREAD_LISTED} more"]
    if lines:
        yield "Look misread", lines[0]
        yield from (("", line) for line in lines[1:])


def _viewing(conditions: ViewingConditions) -> str:
    white = " ".join(f"{value:.2f}" for value in conditions.white)
    degree = "computed" if conditions.adaptation is None else f"{conditions.adaptation:g}"
    return (
        f"white {white}, background {conditions.background[1]:g}, surround "
        f"{conditions.surround:g}, {conditions.adapting_luminance:g} cd/m², adaptation {degree}"
    )


def _numbers(values: Floats) -> str:
    return " ".join(f"{round(value, 2) + 0:7.2f}" for value in values)
