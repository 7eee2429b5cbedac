"""wcsframe's objects as dictionaries, tuples, numbers and arrays: what pickles and the cache hold.

Plain data names each class by a word from `HOMES`, so moving a class changes no stored byte.
"""

import dataclasses
import importlib
from collections.abc import Mapping
from typing import Any

from wcsframe import released_pickles

VERSION = 1

#: The dataclasses that may be stored, by module. A new field needs a default, for older data.
_STORED_CLASSES = {
    "wcsframe": "Profile",
    "wcsframe.engine.link.intent": "IntentChoice",
    "wcsframe.engine.link.profile": "OpenedProfile",
    "wcsframe.engine.link.recipe": "Recipe TransformOptions",
    "wcsframe.engine.run.converter": "Converter",
    "wcsframe.notes": "Loss Note",
    "wcsframe.profiles.chart": "Chart Spectra",
    "wcsframe.profiles.icc.data": "EmbeddedWcs IccProfile",
    "wcsframe.profiles.icc.elements": "Curves Lut Matrix ToneCurve",
    "wcsframe.profiles.icc.float_elements": "SegmentedCurve SegmentedCurves",
    "wcsframe.profiles.icc.header": "TagEntry",
    "wcsframe.profiles.icc.lazy_luts": "LazyLuts",
    "wcsframe.profiles.spaces": "ConnectionSpace Encoding",
    "wcsframe.profiles.spectral.illuminants": "Illuminant",
    "wcsframe.profiles.wcs.data": "AppearanceProfile DeviceProfile GammaCurve GamutMapProfile "
    "PluginReference SampledCurve Samples ViewingConditions",
    "wcsframe.registry.context": "Context",
    "wcsframe.registry.resolution": "Resolution",
    "wcsframe.tables.identity": "Identity",
    "wcsframe.tables.matrix": "MatrixTable",
    "wcsframe.tables.sparse": "SparseTable",
    "wcsframe.tables.table": "Table",
    "wcsframe.tables.uniform": "GridTable",
}
HOMES = {name: module for module, names in _STORED_CLASSES.items() for name in names.split()}
#: The metadata of a dataclass field that belongs to one process, and starts afresh in another.
TRANSIENT = {"transient": True}


def to_plain(value: Any) -> Any:
    """The value as plain data. What is not ours, such as a plug-in's class, stays as it is."""
    cls = type(value)
    if HOMES.get(cls.__name__) == cls.__module__:
        return {"type": cls.__name__, "fields": _plain_values(_attributes(value))}
    if isinstance(value, Mapping):
        return {"items": [(key, to_plain(member)) for key, member in value.items()]}
    return cls(map(to_plain, value)) if cls in (tuple, list) else value


def from_plain(data: Any) -> Any:
    """The inverse of `to_plain`."""
    match data:
        case {"type": name, "fields": fields}:
            cls = getattr(importlib.import_module(HOMES[name]), name)
            return cls(**{key: from_plain(member) for key, member in fields.items()})
        case {"items": items}:
            return {key: from_plain(member) for key, member in items}
    return type(data)(map(from_plain, data)) if type(data) in (tuple, list) else data


def _attributes(value: Any) -> dict[str, Any]:
    if not dataclasses.is_dataclass(value):
        return dict(vars(value))
    lasting = (field for field in dataclasses.fields(value) if field.metadata != TRANSIENT)
    return {field.name: getattr(value, field.name) for field in lasting}


def _plain_values(attributes: Mapping[str, Any]) -> dict[str, Any]:
    return {name: to_plain(value) for name, value in attributes.items()}


class PlainPickle:
    """Gives a class a versioned pickle of plain data.

    A class that users store also sets `__module__ = "wcsframe"`, the only module in its pickle.
    """

    def __getstate__(self) -> dict[str, Any]:
        return {"version": VERSION, "attributes": _plain_values(_attributes(self))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "version" not in state:
            state = released_pickles.upgraded(state, to_plain)
        if state["version"] > VERSION:
            raise ValueError(
                f"this {type(self).__name__} was pickled by a later wcsframe, in format "
                f"{state['version']}. Upgrade wcsframe to load it."
            )
        vars(self).update({key: from_plain(data) for key, data in state["attributes"].items()})
