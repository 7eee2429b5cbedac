"""Flat colours, such as a brand's or a spot ink's, which are matched and not rendered."""

from dataclasses import replace

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import xyz_to_lab
from wcsframe.engine.link.adaptation import AdaptationRules
from wcsframe.engine.link.adapted import AdaptedDevice
from wcsframe.engine.link.device import Device
from wcsframe.engine.link.icc_tables import ABSOLUTE
from wcsframe.engine.link.lighting import has_reflectances
from wcsframe.engine.link.profile import OpenedProfile
from wcsframe.engine.run.converter import Converter
from wcsframe.registry.context import Context
from wcsframe.registry.policy import Resolver
from wcsframe.separation import Press
from wcsframe.separation.recipes import nearest_recipes

#: In ΔE00: the usual tolerance for a brand's colour.
MATCH = 2.0


def as_measured(profile: OpenedProfile, context: Context, absolute: bool) -> Press:
    """Return a device's limits, with the CIELAB that an instrument would read from its values.

    That is relative to the medium unless `absolute`. Viewing conditions play no part in it.
    """
    # A viewing white that names a light has also lit the print, and that much is kept.
    data = profile.device_data if has_reflectances(profile.device_data) else profile.data
    plain = replace(profile, data=data, viewing=None, appearance=None)
    device = Device.open(plain, Resolver(context))
    seen = AdaptedDevice(device, "measured", AdaptationRules(absolute=absolute), None)
    return replace(
        Press.of(device.model), lab=lambda values: xyz_to_lab(seen.adapt(seen.measured(values)))
    )


def is_absolute(transform: Converter) -> bool:
    """Whether its last intent keeps the colour of the paper."""
    return transform.program.steps[-1].icc_intent == ABSOLUTE


def measured_ends(transform: Converter) -> tuple[Press, Press]:
    """Return the source and the destination `as_measured`: absolute if the last intent is."""
    absolute = is_absolute(transform)
    first, *_, last = transform.profiles
    context = transform.context
    return as_measured(first, context, absolute), as_measured(last, context, absolute)


def nearest_values(
    transform: Converter, values: Floats | None, results: Floats, most_inks: int | None = None
) -> Floats:
    """Return the transform's results, each changed for any that is nearer in ΔE00.

    They are to match the source's `values`, or without those to keep their own colour.
    """
    output = transform.output
    if not output.bounded or output.high_dynamic_range:
        return results
    source, destination = measured_ends(transform)
    wanted = destination.lab(results) if values is None else source.lab(values)
    return nearest_recipes(
        destination, wanted, np.clip(results, 0, 1), most_inks or output.channels
    )
