"""How far the colours that a transform makes lie from those that were asked for."""

from wcsframe.arrays import Floats
from wcsframe.colorimetry import delta_e2000
from wcsframe.engine.matching import measured_ends
from wcsframe.engine.run.converter import Converter


def color_errors(transform: Converter, values: Floats, results: Floats) -> Floats | None:
    """The ΔE00 of each result, relative to the medium unless the last intent is absolute.

    None for a device link, which does not say what colours its values are.
    """
    if transform.profiles[0].is_link:
        return None
    source, destination = measured_ends(transform)
    return delta_e2000(source.lab(values), destination.lab(results))
