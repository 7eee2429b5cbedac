"""The linker for an ICC device link, which is a whole transform in one table."""

from functools import partial
from typing import NoReturn

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.engine.link.icc_tables import table_nodes
from wcsframe.engine.ops.operation import Operation, Role
from wcsframe.engine.ops.program import Step
from wcsframe.engine.ops.spaces import End, Space
from wcsframe.errors import ProfileError
from wcsframe.profiles.icc.data import IccProfile


def link_device_link(link: IccProfile) -> Step:
    source, destination = (
        _LinkInput(link),
        End(link.origin, link.connection_encoding, link.connection_colorants),
    )
    spaces = Space.of(source.encoding), Space.of(destination.encoding)
    stage = Operation("device link", *spaces, partial(_look_up, link), Role.TABLE)
    check = partial(_refuse_check, link.origin)
    # A shaped cube's curves bend between any nodes, and its own table is quick.
    return Step(
        link.origin,
        source,
        destination,
        (stage,),
        link.rendering_intent,
        check,
        suits_grid=not link.is_shaped_cube,
    )


class _LinkInput(End):
    def __init__(self, link: IccProfile) -> None:
        super().__init__(link.origin, link.encoding, link.colorants)
        self._link = link

    def own_nodes(self, steps: int) -> tuple[Floats, ...]:
        even = (np.linspace(0, 1, steps),) * self.encoding.channels
        return table_nodes(self._link.a2b[0], steps) or even


def _look_up(link: IccProfile, values: Floats) -> Floats:
    table, source, result = link.a2b[0], link.encoding, link.connection_encoding
    if source.bounded:
        looked_up = table((values - source.low) / (source.high - source.low))
    else:
        looked_up = table(table.encode(values, source.space))
    if not result.bounded:
        return table.decode(looked_up, result.space)
    return result.low + np.clip(looked_up, 0, 1) * (result.high - result.low)


def _refuse_check(origin: str) -> NoReturn:
    raise ProfileError(
        f"{origin} is a device link, which does not describe a gamut. "
        "Check against the destination's own profile."
    )
