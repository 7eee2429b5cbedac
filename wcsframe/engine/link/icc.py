"""The linker for an `icc-` intent, which takes the profiles' own tables as ICC engines do."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from wcsframe.arrays import Floats
from wcsframe.colorimetry import D50, lab_to_xyz, xyz_to_lab
from wcsframe.engine.link import icc_tables
from wcsframe.engine.link.adaptation import AdaptationRules
from wcsframe.engine.link.black_point import XyzScaling, icc_black_point
from wcsframe.engine.link.device import Device
from wcsframe.engine.link.gamut_check import gamut_check_stages
from wcsframe.engine.link.icc_tables import ABSOLUTE, PERCEPTUAL, RELATIVE, SATURATION
from wcsframe.engine.link.named_views import named_view
from wcsframe.engine.link.profile import OpenedProfile
from wcsframe.engine.link.recipe import TransformOptions
from wcsframe.engine.link.wcs import refuse_bpc
from wcsframe.engine.link.white_pin import white_pin
from wcsframe.engine.ops.operation import Operation, Role, run
from wcsframe.engine.ops.program import Step
from wcsframe.engine.ops.spaces import End, Space
from wcsframe.interfaces.device import MatrixForm
from wcsframe.profiles.icc.data import IccProfile
from wcsframe.profiles.icc.elements import Curves
from wcsframe.profiles.spaces import Encoding
from wcsframe.registry.context import Context
from wcsframe.registry.kinds import ICC_INTENT_NAMES
from wcsframe.registry.policy import Resolver
from wcsframe.separation import Press

_MOST_OWN_NODES = 70


class IccEnd(End):
    """One end of the step. The profile sees the range of `encoding`'s integers as 0 to 1.

    `icc` is the profile itself, or the one that it exports; None for `lab` and `xyz`.
    """

    def __init__(
        self,
        profile: OpenedProfile,
        icc: IccProfile | None,
        encoding: Encoding,
        intent: int,
        is_destination: bool,
    ) -> None:
        super().__init__(profile.origin, encoding, icc.colorants if icc else ())
        self.profile, self.icc, self.intent = profile, icc, intent
        self._is_destination = is_destination
        self._table = None
        if icc is not None:
            self._table = icc_tables.table_number(
                icc, icc.b2a if is_destination else icc.a2b, intent
            )

    def to_xyz(self, values: Floats, intent: int | None = None) -> Floats:
        if self.icc is None:
            return lab_to_xyz(values) if self.encoding.space == "lab" else values
        span = self.encoding.as_integers
        shares = (values - span.low) / (span.high - span.low)
        return icc_tables.to_connection_space(self.icc, intent or self.intent, shares)

    def from_xyz(self, xyz: Floats) -> Floats:
        if self.icc is None:
            return xyz_to_lab(xyz) if self.encoding.space == "lab" else xyz
        span = self.encoding.as_integers
        shares = icc_tables.from_connection_space(self.icc, self.intent, xyz)
        return span.low + shares * (span.high - span.low)

    def printed(self, values: Floats) -> Floats:
        """The CIELAB that the values measure, whatever the intent."""
        return xyz_to_lab(self.to_xyz(values, RELATIVE))

    def looks(self, values: Floats) -> Floats:
        return xyz_to_lab(self.to_xyz(values))

    def own_nodes(self, steps: int) -> tuple[Floats, ...] | None:
        """A sensor's table turns sharply where it passes white, so a grid follows its nodes."""
        icc = self.icc
        if not icc or icc.device_class != "input" or self._table is None:
            return None
        # Its cube holds far more than real colours, so it takes twice the steps.
        nodes = icc_tables.table_nodes(icc.a2b[self._table], 2 * steps - 1)
        is_suited = self.encoding == icc.encoding and self.encoding.space == "rgb"
        return nodes if is_suited and nodes and max(map(len, nodes)) <= _MOST_OWN_NODES else None

    @property
    def space(self) -> Space:
        return Space.of(self.encoding, lambda values: _on_screen(self.to_xyz(values, RELATIVE)))

    @property
    def black_point(self) -> Floats:
        if self.icc is None:
            return np.zeros(3)
        return icc_black_point(self.icc, self.intent, self._is_destination)

    @property
    def media_white(self) -> Floats:
        return np.array(D50) if self.icc is None else icc_tables.media_white(self.icc)

    @property
    def matrix_form(self) -> MatrixForm | None:
        icc = self.icc
        if (
            not icc
            or icc.matrix is None
            or self._table is not None
            or self.encoding != icc.encoding
        ):
            return None
        encode = partial(icc_tables.encoded, icc)
        return MatrixForm(Curves(icc.curves), encode, icc.matrix, np.zeros(3))

    @property
    def details(self) -> tuple[str, ...]:
        """What of the profile the intent goes through."""
        if self.icc is None:
            way = "the connection space itself"
        elif self._table is None:
            way = "its curve" if self.icc.matrix is None else "its curves and matrix"
        else:
            way = f"its table {'B2A' if self._is_destination else 'A2B'}{self._table}"
        exported = "" if self.icc is self.profile.icc else ", as exported"
        return (f"{ICC_INTENT_NAMES[self.intent]}: {way}{exported}",)


def link_icc(
    source: IccEnd, destination: IccEnd, options: TransformOptions, context: Context
) -> Step:
    _check_options(destination, options)
    intent, icc = source.intent, destination.icc
    # Version 4's perceptual and saturation tables start at one black, so a source's goes there.
    is_version_4 = icc is not None and icc.version[0] >= 4
    bpc = bool(options.bpc) or (intent in (PERCEPTUAL, SATURATION) and is_version_4)

    def gamut_check() -> tuple[Operation, ...]:
        # ICC's tables say where a colour goes, and only a model says whether it gets there.
        first, last = (Device.open(end.profile, Resolver(context)) for end in (source, destination))
        rules = AdaptationRules(absolute=intent == ABSOLUTE)
        return gamut_check_stages((first, last), rules, bpc and intent == RELATIVE)

    # An icc- intent promises ICC's answer, and a press's own table is as sharp there as Lab.
    is_sharp = destination.encoding.subtractive or not destination.encoding.bounded
    return Step(
        f"{source.origin} -> {destination.origin}",
        source,
        destination,
        _pinned(source, destination, tuple(_stages(source, destination, bpc))),
        intent,
        gamut_check,
        suits_grid=not (is_sharp and icc_tables.mixes_inks_in_xyz(source.icc)),
    )


def _stages(source: IccEnd, destination: IccEnd, bpc: bool) -> Iterator[Operation]:
    xyz, values = Space("XYZ", 3, _on_screen), destination.space
    entering = partial(Operation, role=Role.DEVICE, details=source.details)
    yield entering("source profile", source.space, xyz, source.to_xyz)
    if bpc:
        scaling = cache(
            lambda: XyzScaling.between_blacks(
                source.black_point, destination.black_point, np.array(D50)
            )
        )
        yield Operation("compensate black point", xyz, xyz, lambda v: scaling()(v), affine=True)
    elif source.intent == ABSOLUTE:
        to_white = XyzScaling(source.media_white / destination.media_white, np.zeros(3))
        yield Operation("scale to the media whites", xyz, xyz, to_white, affine=True)
    leaving = partial(Operation, role=Role.INVERSE, details=destination.details)
    yield leaving("destination profile", xyz, values, destination.from_xyz)
    if destination.profile.ink_limit is not None and destination.encoding.subtractive:
        press = Press(
            destination.printed, destination.colorants, destination.profile.ink_limit / 100
        )
        yield Operation("limit inks", values, values, press.within_limits, Role.VALUES)


def _pinned(
    source: IccEnd, destination: IccEnd, stages: tuple[Operation, ...]
) -> tuple[Operation, ...]:
    """The stages, followed by one that takes white to white if they miss it."""
    # A matrix rounds too little to matter, unless a table comes before it.
    is_exact = destination.matrix_form and (source.matrix_form or source.icc is None)
    if source.intent == ABSOLUTE or is_exact:
        return stages
    pin = white_pin(source.encoding, destination.encoding, partial(run, stages))
    if pin is None:
        return stages
    values = stages[-1].output
    return *stages, Operation(
        "pin white", values, values, pin, Role.VALUES, reads=(stages[0].input,)
    )


def _on_screen(xyz: Floats) -> Floats:
    return named_view("srgb").from_xyz(xyz)


def _check_options(destination: IccEnd, options: TransformOptions) -> None:
    """Refuse what would change the plates, since ICC's tables were separated once and for all."""
    name, profile = ICC_INTENT_NAMES[destination.intent], destination.profile
    if options.bpc and destination.intent == ABSOLUTE:
        refuse_bpc(name)
    if destination.icc is not None:
        icc_tables.check_is_destination(destination.icc)
    asked = {"preserve_black": options.preserve_black, "preserve_inks": options.preserve_inks}
    if destination.icc is profile.icc:
        asked["black_generation"] = profile.black_generation is not None
        asked["black_limit"] = profile.black_limit is not None
    for keyword, is_asked in asked.items():
        if is_asked and destination.encoding.subtractive:
            raise ValueError(
                f"`{keyword}=` cannot apply under {name!r}, which takes the inks from the table "
                f"in {profile.origin}. Use the intent {name.removeprefix('icc-')!r}."
            )
