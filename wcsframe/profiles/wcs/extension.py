"""What we keep inside a CDMP that WCS has no place for, such as an ink limit.

Each is an element of our own namespace, which other software is told to ignore. They live among
a profile's `kept_xml`. The first release put its ink limit inside an `Extension` element.
"""

import math
import re
from collections.abc import Mapping
from typing import get_args

from wcsframe.errors import ProfileError
from wcsframe.profiles.spaces import BlackGeneration
from wcsframe.profiles.xml.namespaces import CDMP_EXTENSION

#: The tag of a patch that was added for Windows' sake, and is left out again on reading.
PREDICTED = "predicted by wcsframe"

#: As `_element` writes them. A chart's settings are read without the cost of importing lxml.
_PLAIN_ELEMENT = re.compile(rf'<(\w+) xmlns="{CDMP_EXTENSION}">([^<&]*)</\1>')
_BLACK_GENERATIONS = get_args(BlackGeneration)
#: The least and the most of each number, and how to give it.
_NUMBERS = {
    "InkLimit": (20, math.inf, "in percent, such as 300, and at least 20"),
    "BlackLimit": (0, 100, "in percent, from 0 to 100"),
    "PeakLuminance": (80, 1e5, "in cd/m², from 80 to 100,000"),
}


def stated_number(kept_xml: tuple[str, ...], name: str, origin: str) -> float | None:
    """One of the numbers, if it is there. Raises ProfileError where it is not plausible."""
    text = text_of(kept_xml, name)
    if text is None:
        return None
    least, most, advice = _NUMBERS[name]
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not (math.isfinite(number) and least <= number <= most):
        raise ProfileError(f"{origin}: its {name} is {text[:40]!r}. Give it {advice}.")
    return number


def stated_black_generation(kept_xml: tuple[str, ...], origin: str) -> str | None:
    """The black generation, if it is there. Raises ProfileError where it has no known name."""
    text = text_of(kept_xml, "BlackGeneration")
    if text is not None and text not in _BLACK_GENERATIONS:
        names = ", ".join(_BLACK_GENERATIONS)
        raise ProfileError(f"{origin}: its BlackGeneration is {text[:40]!r}. Give one of {names}.")
    return text


def with_settings(kept_xml: tuple[str, ...], settings: Mapping[str, object]) -> tuple[str, ...]:
    """The elements, with these settings in place of any earlier ones. None changes nothing."""
    others, ours = separated(kept_xml)
    ours |= {name: str(value) for name, value in settings.items() if value is not None}
    return (*others, *(_element(name, text) for name, text in ours.items()))


def without(kept_xml: tuple[str, ...], name: str) -> tuple[str, ...]:
    """Return the elements but one of ours."""
    others, ours = separated(kept_xml)
    return (*others, *(_element(each, text) for each, text in ours.items() if each != name))


def _element(name: str, text: str) -> str:
    escaped = text.replace("&", "&amp;").replace("<", "&lt;")
    return f'<{name} xmlns="{CDMP_EXTENSION}">{escaped}</{name}>'


def separated(kept_xml: tuple[str, ...]) -> tuple[list[str], dict[str, str]]:
    """The elements of others, and the text of each of ours by its name."""
    others, ours = [], {}
    for xml in kept_xml:
        if CDMP_EXTENSION not in xml:
            others.append(xml)
            continue
        if plain := _PLAIN_ELEMENT.fullmatch(xml):
            ours[plain[1]] = plain[2].strip()
            continue
        from lxml import etree

        holder = etree.fromstring(xml)
        if holder.tag.startswith(f"{{{CDMP_EXTENSION}}}"):
            ours[etree.QName(holder).localname] = (holder.text or "").strip()
            continue
        inside = holder.findall(f"{{{CDMP_EXTENSION}}}*")
        for child in inside:
            ours[etree.QName(child).localname] = (child.text or "").strip()
            holder.remove(child)
        if len(holder) or not inside:
            others.append(etree.tostring(holder, encoding="unicode"))
    return others, ours


def text_of(kept_xml: tuple[str, ...], name: str) -> str | None:
    """Return the text of one of our elements, if it is there."""
    return separated(kept_xml)[1].get(name) if any(name in xml for xml in kept_xml) else None
