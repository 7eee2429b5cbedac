"""A profile as a WCS device profile."""

from dataclasses import replace

import numpy as np

from wcsframe.arrays import Floats, lattice
from wcsframe.colorimetry import D50, D65, adaptation_matrix
from wcsframe.engine.link.device import Device
from wcsframe.engine.link.profile import OpenedProfile
from wcsframe.errors import ProfileError
from wcsframe.interfaces.device import DeviceModel, MatrixForm
from wcsframe.profiles.chart import Chart, joined
from wcsframe.profiles.colorants import process_order
from wcsframe.profiles.icc.data import IccProfile
from wcsframe.profiles.wcs.data import DeviceProfile, SampledCurve
from wcsframe.profiles.wcs.extension import PREDICTED
from wcsframe.profiles.wcs.plugin_options import naming_plugin
from wcsframe.registry.context import Context
from wcsframe.registry.policy import Resolver
from wcsframe.registry.resolution import Resolution

_CURVE_POINTS = 1021
_CHART_STEPS = {3: 13, 4: 7}
_PREDICTED_STEPS = {3: 9, 4: 5}
_DECIMALS = 7
#: In XYZ: what an ICC profile's rounding leaves of a zero.
_ROUNDING = 0.01


def device_profile_of(profile: OpenedProfile) -> DeviceProfile:
    """The device with the caller's settings in it, such as an ink limit."""
    measured = profile.measured
    settings = {
        "InkLimit": profile.ink_limit,
        "BlackGeneration": profile.black_generation,
        "BlackLimit": profile.black_limit,
        "PeakLuminance": profile.peak_luminance,
        "MeasurementCondition": (measured and measured.measurement_condition) or None,
    }
    device = _sampled(profile) if measured is None else _with_whole_grid(measured)
    if device.calibration is None:
        device = device.with_calibration(profile.data.calibration)
    return device.stating(settings)


def naming_its_model(cdmp: DeviceProfile, resolution: Resolution) -> DeviceProfile:
    """The profile, preferring the plug-in that modelled it, or none if its baseline did."""
    if not resolution.is_preferred and resolution.name in (cdmp.baseline, "icc"):
        return replace(cdmp, plugin=None)
    return naming_plugin(cdmp, resolution.guid, resolution.options)


def _baseline_model(profile: OpenedProfile) -> DeviceModel:
    plain = OpenedProfile(profile.data, ink_limit=profile.ink_limit)
    return Device.open(plain, Resolver(Context("baseline"))).model


def _with_whole_grid(measured: DeviceProfile) -> DeviceProfile:
    """The chart, with predicted patches if it lacks the grid that Windows' printer models need."""
    chart = measured.samples
    needs_grid = measured.is_printer and measured.channels in _PREDICTED_STEPS
    if not needs_grid or chart is None or _has_whole_grid(chart.values):
        return measured
    grid = lattice(*[np.linspace(0, 1, _PREDICTED_STEPS[measured.channels])] * measured.channels)
    known = set(map(tuple, chart.values.tolist()))
    values = np.array([node for node in grid.tolist() if tuple(node) not in known])
    if not len(values):
        return measured
    model = _baseline_model(OpenedProfile(measured))
    predicted = model.to_xyz(values)
    # The model's colours are in percent, and the file's may be in another unit.
    unit = chart.xyz[:, 1].sum() / model.to_xyz(chart.values)[:, 1].sum()
    xyz = (unit * predicted).clip(0).round(_DECIMALS)
    added = Chart(values, xyz, (f"patch {PREDICTED}",) * len(values), chart.colorants)
    return replace(measured, samples=joined([chart, added]))


def _has_whole_grid(values: Floats) -> bool:
    """An RGB printer needs a full cube, and a press the corners of CMY with no K and with all."""
    distinct = np.unique(values, axis=0)
    if values.shape[1] == 4:
        return int(np.isin(distinct, (0, 1)).all(axis=1).sum()) == 2**4
    return len(distinct) == len(np.unique(distinct)) ** 3


def _sampled(profile: OpenedProfile) -> DeviceProfile:
    """An ICC profile, as if it had been measured."""
    data = profile.icc
    if (
        data is not None
        and not data.is_link
        and not profile.device_data.encoding.high_dynamic_range
    ):
        model = _baseline_model(profile)
        if model.matrix_form is not None and data.space == "rgb":
            return _virtual_device(data, model.matrix_form)
        is_press = data.space == "cmyk" and None not in process_order(data.colorants)
        if is_press or (data.space == "rgb" and data.is_printer):
            return _printer(data, model)
    raise ProfileError(
        f"{profile.origin} cannot be a CDMP, which holds measurements, an RGB matrix profile of "
        "standard dynamic range, or an RGB or CMYK printer. Save it as .icc."
    )


def _virtual_device(data: IccProfile, form: MatrixForm) -> DeviceProfile:
    # Closer together towards black, where an error in light shows most.
    inputs = np.round(np.linspace(0, 1, _CURVE_POINTS) ** 1.5, _DECIMALS)
    light = form.linearize(np.outer(inputs, np.ones(3)))
    colorants = (form.matrix * light[-1]).T
    white = D50
    if colorants.min() < -_ROUNDING:
        # WCS forbids negative XYZ, which only the adaptation to D50 gave to spaces such as P3.
        white, colorants = D65, colorants @ adaptation_matrix(D50, D65).T
    colorants[(colorants < 0) & (colorants > -_ROUNDING)] = 0
    readings = np.round([np.zeros(3), colorants.sum(axis=0), *colorants], _DECIMALS).tolist()
    names = ("black", "white", "red", "green", "blue")
    return DeviceProfile(
        origin=data.origin,
        name=data.name,
        author=data.copyright,
        kind="rgb-virtual",
        self_luminous=True,
        white_point=white,
        white_point_is_named=True,
        primaries={name: (x, y, z) for name, (x, y, z) in zip(names, readings, strict=True)},
        curves=tuple(SampledCurve(inputs, curve) for curve in np.round(light / light[-1], 10).T),
    )


def _printer(data: IccProfile, model: DeviceModel) -> DeviceProfile:
    steps = np.round(np.linspace(0, 1, _CHART_STEPS[data.channels]), _DECIMALS)
    values = lattice(*[steps] * data.channels)
    # A CDMP names its inks C, M, Y and K, whatever their order in the ICC profile.
    order = np.argsort(np.array(process_order(data.colorants))) if data.space == "cmyk" else ...
    xyz = model.to_xyz(values[:, order]).clip(0).round(_DECIMALS)
    labels = tuple(f"patch {number}" for number in range(1, len(values) + 1))
    chart = DeviceProfile(
        origin=data.origin,
        name=data.name,
        author=data.copyright,
        kind="cmyk-printer" if data.space == "cmyk" else "rgb-printer",
        self_luminous=False,
        samples=Chart(values, xyz, labels),
    )
    return chart if model.ink_limit is None else chart.with_ink_limit(100 * model.ink_limit)
