"""A measured device under another light, or from its readings under another condition."""

import functools
from dataclasses import replace

from wcsframe.errors import ProfileError
from wcsframe.profiles.faults import FaultError, FaultReport
from wcsframe.profiles.spectral.illuminants import Illuminant
from wcsframe.profiles.spectral.tristimulus import perfect_white, reflective_xyz
from wcsframe.profiles.wcs.data import DeviceProfile
from wcsframe.profiles.wcs.device_checks import check_device


# A model is fitted once for each object, so a batch must get the same one for every image.
@functools.lru_cache(maxsize=4)
def under_illuminant(profile: DeviceProfile, illuminant: Illuminant) -> DeviceProfile:
    """Return the device, which has reflectances, as if it had been measured under this light."""
    chart = profile.samples
    assert chart is not None
    assert chart.spectra is not None
    xyz = reflective_xyz(chart.spectra.wavelengths, chart.spectra.values, illuminant)
    return replace(
        profile,
        samples=replace(chart, xyz=xyz.clip(0)),
        white_point=perfect_white(chart.spectra, illuminant),
        white_point_is_named=True,
    ).stating({"Illuminant": illuminant.name})


@functools.lru_cache(maxsize=4)
def under_condition(profile: DeviceProfile, condition: str) -> DeviceProfile:
    """Return the device by one of its `other_readings`. Raises ProfileError."""
    assert profile.samples is not None
    others = {**profile.other_readings, profile.measurement_condition: profile.samples}
    chart = others.pop(condition)
    chosen = replace(profile, samples=chart, measurement_condition=condition, other_readings=others)
    try:
        check_device(chosen, FaultReport(profile.origin), None)
    except FaultError as error:
        raise ProfileError(f"{profile.origin}, under {condition}: {error}") from None
    return chosen
