"""How far a match falls apart under a second light."""

from wcsframe.arrays import Floats
from wcsframe.colorimetry import delta_e2000
from wcsframe.engine.link.chain_lighting import in_second_light
from wcsframe.engine.link.lighting import has_reflectances, lacks_spectra
from wcsframe.engine.matching import as_measured, is_absolute
from wcsframe.engine.run.converter import Converter
from wcsframe.errors import ProfileError
from wcsframe.notes import warn_of
from wcsframe.profiles.spectral.illuminants import Illuminant


def errors_under(
    light: Illuminant, transform: Converter, values: Floats, results: Floats
) -> Floats:
    """Return the ΔE00 between the source's values and the results, both seen under this light.

    An end without spectra keeps its colours. Raises ProfileError where both ends are such.
    """
    ends = transform.profiles[0], transform.profiles[-1]
    if not any(has_reflectances(each.device_data) for each in ends):
        raise ProfileError(lacks_spectra(ends[1].origin, light))
    absolute = is_absolute(transform)
    colors = []
    for profile, device_values in zip(ends, (values, results), strict=True):
        lit, notes = in_second_light(profile, light)
        warn_of(notes)
        colors.append(as_measured(lit, transform.context, absolute).lab(device_values))
    return delta_e2000(*colors)
