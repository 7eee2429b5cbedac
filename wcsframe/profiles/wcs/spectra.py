"""A chart's spectra in a CDMP, which has no place of its own for them.

Our `Spectra` element has the wavelengths, and then a row for each sample, between semicolons.
"""

from dataclasses import replace

import numpy as np

from wcsframe.notes import Note, warn_of
from wcsframe.profiles import limits
from wcsframe.profiles.chart import Spectra
from wcsframe.profiles.faults import FaultError, FaultReport
from wcsframe.profiles.spectral.tristimulus import check_bands
from wcsframe.profiles.wcs import extension
from wcsframe.profiles.wcs.data import DeviceProfile

_ELEMENT = "Spectra"
#: libxml2 reads no longer text in one element.
_MOST_CHARACTERS = 9_999_000


def stating_spectra(cdmp: DeviceProfile, measured: DeviceProfile | None) -> DeviceProfile:
    """Return the profile to be written, with any reflectances of the chart it was made from."""
    spectra = measured and measured.samples and measured.samples.spectra
    if not spectra or cdmp.self_luminous:
        return cdmp
    rows = np.vstack([spectra.wavelengths, spectra.values]).tolist()
    text = "; ".join(" ".join(f"{number:.6g}" for number in row) for row in rows)
    if len(text) <= _MOST_CHARACTERS:
        return cdmp.stating({_ELEMENT: text})
    message = f"{cdmp.origin}: its spectra are too many for a CDMP, and are left out."
    warn_of([Note("spectra-left-out", message)])
    return cdmp


def with_stated_spectra(profile: DeviceProfile, report: FaultReport) -> DeviceProfile:
    """Return a profile that was read, with the spectra moved from its element to its chart."""
    text, chart = extension.text_of(profile.kept_xml, _ELEMENT), profile.samples
    if text is None or chart is None:
        return profile
    profile = replace(profile, kept_xml=extension.without(profile.kept_xml, _ELEMENT))
    try:
        rows = np.array([row.split() for row in text.split(";")], dtype=np.float64)
        is_sound = rows.shape[1] > 3 and bool((np.abs(rows) <= limits.MAGNITUDE).all())
        if is_sound and len(rows) == 1 + len(chart.labels):
            check_bands(rows[0], None)
            spectra = Spectra(rows[0], rows[1:], profile.measurement_condition)
            return replace(profile, samples=replace(chart, spectra=spectra))
    except (ValueError, FaultError):
        pass
    report.note("damaged-tag", "its spectra do not fit its samples, and are left out.")
    return profile
