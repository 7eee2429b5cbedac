"""Named colours, and how a name that someone typed finds them."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

from wcsframe.colorimetry import D50, lab_to_xyz, xyz_to_lab
from wcsframe.errors import ProfileError
from wcsframe.notes import Note
from wcsframe.profiles.chart import Spectra
from wcsframe.profiles.faults import FaultReport
from wcsframe.profiles.spaces import Xyz
from wcsframe.profiles.spectral.illuminants import Illuminant
from wcsframe.profiles.spectral.tristimulus import adapted_xyz

_MOST_SUGGESTIONS = 5


@dataclass(frozen=True)
class Swatch:
    """One colour of a library, or of a spot channel."""

    name: str
    #: A bundled profile such as "lab", or "rgb", "cmyk" or "gray" where the file names none.
    space: str
    #: CIELAB as an instrument reads it under D50, or device values from 0 to 1.
    values: tuple[float, ...]
    group: str = ""
    #: The paper that a CIELAB colour was printed on, where the file gives it.
    paper: Xyz | None = None
    #: One row, of reflectance factors.
    spectrum: Spectra | None = field(default=None, compare=False)

    @property
    def is_measured(self) -> bool:
        """Whether it is a colour in itself. Device values are relative to some white."""
        return self.space == "lab"

    def under(self, light: Illuminant | None) -> "Swatch":
        """Return the swatch as it looks under this light. Without a spectrum it stays as it is."""
        if light is None or self.spectrum is None:
            return self
        return replace(
            self, values=tuple(xyz_to_lab(adapted_xyz(self.spectrum, light)[0]).tolist())
        )

    def values_for(self, intent: str) -> tuple[float, ...]:
        """Return the values, which but for an absolute intent have its own paper as white."""
        if self.paper is None or intent.lower().endswith("absolute"):
            return self.values
        return tuple(xyz_to_lab(lab_to_xyz(self.values, D50), self.paper).tolist())

    @property
    def full_name(self) -> str:
        return f"{self.group}/{self.name}" if self.group else self.name


@dataclass(frozen=True)
class LibraryFormat:
    """What a kind of library file declares of itself. `reading.FORMATS` lists them."""

    #: As messages offer it.
    title: str
    recognizes: Callable[[bytes], bool]
    #: Raises FaultError.
    read: Callable[[bytes, FaultReport], list[Swatch]]


@dataclass(frozen=True, eq=False)
class Library:
    origin: str
    swatches: tuple[Swatch, ...]
    notes: tuple[Note, ...] = ()

    def __fspath__(self) -> str:
        """Return its file, so that a batch guards it and knows when it has changed."""
        return self.origin

    def find(self, name: str) -> list[Swatch]:
        """Return the swatches of this name, by the strictest spelling that finds any."""
        for spell, index in zip(_SPELLINGS, self._indexes, strict=True):
            if found := index.get(spell(name)):
                return found
        return []

    def only(self, name: str) -> Swatch | None:
        """Return the one colour of this name, if any. Raises ProfileError if there are several."""
        found = self.find(name)
        if len({(swatch.space, swatch.values) for swatch in found}) > 1:
            names = ", ".join(repr(swatch.full_name) for swatch in found[:_MOST_SUGGESTIONS])
            raise ProfileError(
                f"{self.origin} has several colours for {name!r}: {names}. Keep one of them."
            )
        return found[0] if found else None

    def lacks(self, name: str) -> str:
        """Return a sentence which says that no swatch has this name, and what may be meant."""
        alike = " or ".join(map(repr, self._suggestions(name)))
        return f"{self.origin} has no colour {name!r}." + f" Did you mean {alike}?" * bool(alike)

    def _suggestions(self, name: str) -> list[str]:
        """Return the names that hold this one, and then those that are spelt nearly like it."""
        import difflib

        wanted, index = _without_maker(name), self._indexes[-1]
        holding = sorted((key for key in index if wanted and wanted in key), key=len)
        alike = difflib.get_close_matches(wanted, index, _MOST_SUGGESTIONS, cutoff=0.7)
        names = dict.fromkeys(index[key][0].name for key in holding + alike)
        return list(names)[:_MOST_SUGGESTIONS]

    @cached_property
    def _indexes(self) -> list[dict[str, list[Swatch]]]:
        indexes: list[dict[str, list[Swatch]]] = [{} for _ in _SPELLINGS]
        for spell, index in zip(_SPELLINGS, indexes, strict=True):
            for swatch in self.swatches:
                for key in {spell(swatch.name), spell(swatch.full_name)} - {""}:
                    index.setdefault(key, []).append(swatch)
        return indexes


def _folded(name: str) -> str:
    """Return the letters and digits in small type, with "grey" and "PMS" in one spelling."""
    plain = unicodedata.normalize("NFKD", name.replace("™", "")).casefold()
    # Latin accents go, but other scripts' marks tell words apart. So does a mark between digits.
    plain = re.sub(r"[\u0300-\u036f]", "", plain)
    plain = re.sub(r"(?<=\d)[\W_]+(?=\d)", ".", plain)
    plain = re.sub(r"(?!(?<=\d)\.\d)[\x00-/:-@\[-`{-\xbf\u2000-\u206f]", "", plain)
    return re.sub(r"^pms", "pantone", plain).replace("grey", "gray")


def _without_maker(name: str) -> str:
    return _folded(name).removeprefix("pantone")


_SPELLINGS: tuple[Callable[[str], str], ...] = (str.strip, str.casefold, _folded, _without_maker)
