"""A profile's tables in one direction, each decoded when it is first used."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from wcsframe.plain_data import TRANSIENT
from wcsframe.profiles.icc.elements import Lut
from wcsframe.profiles.icc.float_tables import read_float_table
from wcsframe.profiles.icc.header import SPACES, TagEntry
from wcsframe.profiles.icc.tags import LutReader


@dataclass(frozen=True, eq=False)
class LazyLuts(Mapping[int, Lut]):
    """The tables by ICC's intent number. A transform needs one or two of a press's six."""

    data: bytes = field(repr=False)
    entries: Mapping[int, TagEntry]
    #: The header's names for the spaces that the tables go from and to.
    signatures: tuple[str, str]
    #: By where each starts in the file, since intents may share a table.
    _decoded: dict[int, Lut] = field(default_factory=dict, repr=False, metadata=TRANSIENT)

    def check(self, reader: LutReader) -> None:
        """Raise FaultError now for whatever would keep a table from being decoded later."""
        for entry in self._first_at_each_place().values():
            self._read(entry, reader)

    @property
    def encoded(self) -> tuple[object, ...]:
        """Bytes and plain values that determine the tables, wherever in a file they lie."""
        distinct = self._first_at_each_place()
        starts = list(distinct)
        sharing = [(intent, starts.index(entry.start)) for intent, entry in self.entries.items()]
        return self.signatures, sharing, [entry.read(self.data).data for entry in distinct.values()]

    def __getitem__(self, intent: int) -> Lut:
        start = self.entries[intent].start
        if start not in self._decoded:
            # Two threads may both decode it, and then both get the one that was stored first.
            lut = self._read(self._first_at_each_place()[start], LutReader())
            self._decoded.setdefault(start, lut)
        return self._decoded[start]

    def __contains__(self, intent: object) -> bool:
        return intent in self.entries

    def __iter__(self) -> Iterator[int]:
        return iter(self.entries)

    def __len__(self) -> int:
        return len(self.entries)

    def _first_at_each_place(self) -> dict[int, TagEntry]:
        first: dict[int, TagEntry] = {}
        for entry in self.entries.values():
            first.setdefault(entry.start, entry)
        return first

    def _read(self, entry: TagEntry, reader: LutReader) -> Lut:
        source, target = self.signatures
        if entry.name.startswith(("D2B", "B2D")):
            return read_float_table(entry.read(self.data), source, target, reader)
        return reader.read(entry.read(self.data), SPACES[source][1], SPACES[target][1], source)
