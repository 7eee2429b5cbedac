"""Where a device has its cyan, magenta, yellow and black, and which inks two devices share."""

from collections.abc import Sequence

from wcsframe.profiles.colorants import PROCESS_INKS, ink_index, process_order


def cmy_channels(colorants: Sequence[str]) -> list[int]:
    """Return the channels of C, M and Y, or no channels unless the names have all three."""
    found = [channel for channel in process_order(colorants)[:3] if channel is not None]
    return found if len(found) == 3 else []


def cmyk_channels(colorants: Sequence[str]) -> list[int]:
    """Return the channels of C, M, Y and K, or no channels unless the names have all four."""
    cmy, black = cmy_channels(colorants), ink_index(colorants, "black")
    return [*cmy, black] if cmy and black is not None else []


def has_usual_order(colorants: Sequence[str]) -> bool:
    """Return whether each process ink among these is where a reader expects it unnamed."""
    return all(at in (None, usual) for usual, at in enumerate(process_order(colorants)))


def same_inks(colorants: Sequence[str], others: Sequence[str]) -> list[int]:
    """Return the channel in `colorants` of each of `others`, or none unless the inks are alike."""
    ours, theirs = comparable_names(colorants), comparable_names(others)
    if ours == theirs:
        return list(range(len(ours)))
    is_reordered = sorted(ours) == sorted(theirs) and len(set(ours)) == len(ours)
    return [ours.index(name) for name in theirs] if is_reordered else []


def shared_colors(colorants: Sequence[str], others: Sequence[str]) -> list[tuple[int, int]]:
    """Return both channels of each ink but K that two presses call by the same name."""
    ours, theirs = comparable_names(colorants), comparable_names(others)
    # A name such as "Ink 5" says nothing of the ink.
    names = [name for name in ours if name != "black" and not name.startswith("ink ")]
    return [(ours.index(name), theirs.index(name)) for name in names if name in theirs]


def comparable_names(colorants: Sequence[str]) -> list[str]:
    """Return the names in a form that does not depend on how a file spells the process inks."""
    process = dict(zip(process_order(colorants), PROCESS_INKS, strict=True))
    return [process.get(channel, name).lower() for channel, name in enumerate(colorants)]
