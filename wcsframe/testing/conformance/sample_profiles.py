"""The profiles that a device model is checked on."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from wcsframe.arrays import Floats, lattice
from wcsframe.engine.link.named_views import named_device
from wcsframe.engine.link.profile import OpenedProfile, opened
from wcsframe.errors import OptionError, PluginError, ProfileError
from wcsframe.profiles.bundled.named import PROFILE_NAMES
from wcsframe.profiles.chart import Chart
from wcsframe.profiles.reading import read_profile_file
from wcsframe.profiles.spaces import Xyz
from wcsframe.profiles.wcs.data import DeviceProfile
from wcsframe.profiles.wcs.names import DeviceKind
from wcsframe.testing.conformance.subject import Subject

_CORNERS = {
    "white": (1.0, 1.0, 1.0),
    "red": (1.0, 0.0, 0.0),
    "green": (0.0, 1.0, 0.0),
    "blue": (0.0, 0.0, 1.0),
    "black": (0.0, 0.0, 0.0),
}
_CHART_STEPS, _MIXTURES = 6, 400
#: The shares of X, Y and Z that solid orange and green absorb.
_ABSORBED = np.array([[0.42, 0.6, 0.96], [0.85, 0.68, 0.7]])


def _monitor(values: Floats) -> Floats:
    """sRGB with a little flare."""
    return np.asarray(0.995 * named_device("wsrgb").model.to_xyz(values) + [0.45, 0.5, 0.55])


def _print(values: Floats) -> Floats:
    """A press behind an RGB driver that adds black as the three inks grow."""
    inks = 1 - values
    black = inks.prod(axis=1, keepdims=True)
    return named_device("fogra39").model.to_xyz(np.hstack([inks * (1 - 0.4 * black), black]))


def _samples(values: Floats, xyz: Floats) -> Chart:
    return Chart(values, xyz, tuple(f"patch {row + 1}" for row in range(len(values))))


def _chart() -> Floats:
    return lattice(*[np.linspace(0, 1, _CHART_STEPS)] * 3)


def _simulated(kind: DeviceKind) -> "partial[DeviceProfile]":
    name = f"a simulated {kind}"
    is_display = kind in ("crt", "lcd", "projector")
    return partial(DeviceProfile, origin=name, name=name, kind=kind, self_luminous=is_display)


def _display(kind: DeviceKind) -> DeviceProfile:
    readings = _monitor(np.array(list(_CORNERS.values()))).tolist()
    primaries: dict[str, Xyz] = dict(zip(_CORNERS, map(tuple, readings), strict=True))
    if kind == "projector":
        return _simulated(kind)(primaries=primaries, samples=_samples(_chart(), _monitor(_chart())))
    ramps = {}
    for name in ("gray", "red", "green", "blue"):
        values = np.outer(np.linspace(0, 1, 17)[1:], _CORNERS.get(name, _CORNERS["white"]))
        ramps[name] = _samples(values, _monitor(values))
    return _simulated(kind)(primaries=primaries, ramps=ramps)


def _rgb_printer() -> DeviceProfile:
    return _simulated("rgb-printer")(samples=_samples(_chart(), _print(_chart())))


def _six_inks() -> DeviceProfile:
    """A press whose orange and green are filters over its process inks."""
    chances, amounts = np.random.default_rng(0).random((2, _MIXTURES, 6))
    mixtures = np.minimum(1.2 * amounts, 1) * (chances.argsort(axis=1) < 3)
    values = np.vstack([np.zeros(6), *(tint * np.eye(6) for tint in (0.3, 0.6, 1)), mixtures])
    filters = (1 - values[:, 4:, None] * _ABSORBED).prod(axis=1)
    xyz = filters * named_device("fogra39").model.to_xyz(values[:, :4])
    names = "Cyan", "Magenta", "Yellow", "Black", "Orange", "Green"
    return _simulated("multi-ink-printer")(samples=replace(_samples(values, xyz), colorants=names))


def _capture(kind: DeviceKind) -> DeviceProfile:
    """A printed target, seen by a sensor whose values are those of ProPhoto RGB."""
    chart = _chart()
    xyz = _print(chart)
    return _simulated(kind)(
        samples=_samples(named_device("prophoto").model.from_xyz(xyz), xyz),
        primary_indices={"black": 0, "white": len(chart) - 1},
        neutral_indices=tuple(np.flatnonzero(np.ptp(chart, axis=1) == 0).tolist()),
    )


#: For each built-in model, names of bundled profiles or ways to simulate one.
_SAMPLES: dict[str, tuple[str | Callable[[], DeviceProfile], ...]] = {
    "rgb-virtual": ("wsrgb", "wscrgb"),
    "cmyk-printer": ("fogra39", "swop"),
    "lcd": (partial(_display, "lcd"),),
    "crt": (partial(_display, "crt"),),
    "rgb-printer": (_rgb_printer,),
    "projector": (partial(_display, "projector"),),
    "scanner": (partial(_capture, "scanner"),),
    "camera": (partial(_capture, "camera"),),
    "icc": ("srgb", "prophoto", "gray"),
    "hdr-rgb": ("rec2100-pq", "rec2100-hlg", "acescg"),
    "connection-space": ("lab", "xyz"),
    "multi-ink-printer": (_six_inks,),
}


def _opened(sample: str | Callable[[], DeviceProfile]) -> OpenedProfile:
    return opened(sample if isinstance(sample, str) else sample())


def sample_profiles(subject: Subject) -> list[OpenedProfile]:
    """The class's `sample_profile`, else the CDMPs in its package that select it, else ours."""
    if subject.entry.builtin:
        return [_opened(sample) for sample in _SAMPLES[subject.plugin.name]]
    folder = _folder_of(subject.plugin)
    named = getattr(subject.plugin, "sample_profile", None)
    if named is not None:
        return [opened(named if named in PROFILE_NAMES else (folder or Path()) / named)]
    is_package = folder is not None and (folder / "__init__.py").exists()
    shipped = sorted(folder.glob("*.cdmp")) if folder and is_package else []
    chosen = [opened(path) for path in shipped if _selects(path, subject)]
    return chosen or [_first_accepted(subject)]


def _folder_of(plugin: type) -> Path | None:
    """Where the class that sets `sample_profile`, or else this one, is defined."""
    owner = next((base for base in plugin.__mro__ if "sample_profile" in vars(base)), plugin)
    try:
        return Path(inspect.getfile(owner)).parent
    except (TypeError, OSError):
        return None


def _selects(path: Path, subject: Subject) -> bool:
    try:
        return subject.is_selected_by(read_profile_file(path))
    except ProfileError:
        return False


def _first_accepted(subject: Subject) -> OpenedProfile:
    refusals = []
    for first, *_ in _SAMPLES.values():
        profile = _opened(first)
        try:
            subject.plugin(profile.data, subject.settings())
        except OptionError:
            raise
        except Exception as error:
            refusals.append(error)
        else:
            return profile
    raise PluginError(
        f"the {subject.entry} accepts none of the bundled profiles ({refusals[0]!r}). Give a "
        "profile to check it on, or name a file beside its module in its `sample_profile`."
    ) from refusals[0]
