"""Converting a whole PDF."""

import contextlib
import functools
import tempfile
from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pikepdf
from pikepdf import Name

from wcsframe.documents import pdfx, standards
from wcsframe.documents.annotations import AnnotationConverter, printed_annotations
from wcsframe.documents.destination import Destination
from wcsframe.documents.opening import Document, naming_in_errors, open_document
from wcsframe.documents.pages.blends import patches
from wcsframe.documents.pages.layout import media_box
from wcsframe.documents.pages.pile_up import Ceiling, adds_ink, may_pile_up
from wcsframe.documents.pages.rendering import Scene
from wcsframe.documents.reading.drawing import Drawing
from wcsframe.documents.reading.objects import Obj, entry, members, unpacked
from wcsframe.documents.reading.pictures import Picture
from wcsframe.documents.writing.instructions import Insertion, spelt
from wcsframe.documents.writing.recoloring import Recoloring, Sources
from wcsframe.documents.writing.rewriter import NewResources, Rewriter
from wcsframe.documents.writing.store import Store
from wcsframe.engine.link.profile import OpenedProfile, opened
from wcsframe.images.convert.settings import ColorSettings, FileSettings
from wcsframe.images.limits import UnreadableError
from wcsframe.notes import Loss, Note

_MOST_NAMED = 6


class DocumentConverter:
    """One conversion, for any number of documents. A proof goes to its press and then on."""

    def __init__(self, to: OpenedProfile, colors: ColorSettings) -> None:
        self._to, self._colors = to, colors

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker of a cluster makes its own transforms."""
        return type(self), (self._to, self._colors)

    @functools.cached_property
    def _destinations(self) -> list[Destination]:
        colors = self._colors
        if colors.proof is None:
            return [Destination(self._to, colors)]
        to_press = replace(colors, proof=None, paper=False, device=None, to_viewing=None)
        from_press = "absolute" if colors.paper else "relative"
        shown = ColorSettings(
            intent=f"icc-{from_press}" if colors.is_icc else from_press,
            assume=colors.in_light(opened(colors.proof)),
            **{name: getattr(colors, name) for name in _SHARED_WITH_PROOF},
        )
        return [Destination(opened(colors.proof), to_press), Destination(self._to, shown)]

    def convert(
        self,
        source: BinaryIO,
        name: str,
        target: BinaryIO,
        files: FileSettings,
        note: Callable[[Note], None],
    ) -> None:
        """Write the converted document to an empty stream."""
        with naming_in_errors(name):
            _check_settings(self._colors, files, note)
            *earlier, last = self._destinations
        with (
            tempfile.TemporaryDirectory(prefix="wcsframe-") as spool,
            open_document(source, name, files.password, files.max_pixels, note) as document,
        ):
            store = Store(document.pdf, Path(spool))
            if _is_signed(document.pdf):
                note(Loss("signature-broken", "it is signed, and the signature no longer holds"))
            for destination in earlier:
                _Pass(document, store, destination, replace(files, pdfx=False), note).run(
                    leaves_spots=True
                )
            final = _Pass(document, store, last, files, note)
            final.run(shows_paper=self._colors.paper)
            _save(document.pdf, target, final.version, files.pdfx)
            document.note_repairs(note)


_SHARED_WITH_PROOF = (
    "policy",
    "quality",
    "sequential",
    "threads",
    "registry",
    "device",
    "to_viewing",
    "library",
)


def _check_settings(
    colors: ColorSettings, files: FileSettings, note: Callable[[Note], None]
) -> None:
    if files.metadata != "all":
        raise UnreadableError(
            f"`metadata={files.metadata!r}` cannot be promised of a PDF, which may hold such facts "
            "in any image, font or attachment. Convert it without that"
        )
    if files.depth == "float":
        raise UnreadableError("a PDF cannot hold `depth='float'`. Use 8 or 16")
    if colors.background is not None:
        note(Note("option-unused", "a PDF keeps its transparency, so `background=` has no effect"))


def _is_signed(pdf: pikepdf.Pdf) -> bool:
    fields, seen = members(entry(entry(pdf.Root, "/AcroForm"), "/Fields")), set()
    while fields:
        if isinstance(field := fields.pop(), pikepdf.Dictionary) and field.objgen not in seen:
            if entry(entry(field, "/V"), "/ByteRange") is not None:
                return True
            seen |= {field.objgen} - {(0, 0)}
            fields += members(entry(field, "/Kids"))
    return "/Perms" in pdf.Root


class _Pass:
    """Takes an open document to one destination."""

    def __init__(
        self,
        document: Document,
        store: Store,
        destination: Destination,
        files: FileSettings,
        note: Callable[[Note], None],
    ) -> None:
        self._document, self._store, self._destination = document, store, destination
        self._files, self._note = files, note
        self._pdfa = standards.claimed_pdfa(document.pdf)
        self._pdfx = standards.claimed_pdfx(document.pdf)
        self._writers: dict[
            OpenedProfile | None, tuple[Recoloring, Rewriter, AnnotationConverter]
        ] = {}
        self._obstacles: dict[str, int] = {}
        self._spots: dict[str, Hashable] = {}
        self._patched: list[int] = []
        self._capped: list[int] = []
        self._leaves_spots = self._shows_paper = False

    @property
    def version(self) -> str:
        """The least version of PDF that has all that was added."""
        is_deep = any(each.is_deep for each, *_ in self._writers.values())
        if is_deep or self._destination.profile[8] > 2:
            return "1.5"
        return "1.4" if self._capped or not self._pdfx else "1.3"

    def run(self, *, leaves_spots: bool = False, shows_paper: bool = False) -> None:
        """The options are for the two passes of a proof, to its press and from there."""
        document = self._document
        self._leaves_spots, self._shows_paper = leaves_spots, shows_paper
        self._destination.notes.clear()
        for number, page in document.pages():
            with document.on_page(number), contextlib.ExitStack() as stack:
                self._convert_page(number, page, stack)
        recoloring, _, annotations = self._writer(None)
        annotations.convert_fields(entry(document.pdf.Root, "/AcroForm"))
        for _, rewriter, _ in self._writers.values():
            _follow_tags(document.pdf, rewriter.tagged)
        self._settle_standards(recoloring)
        for each in self._destination.notes:
            self._note(each)
        if self._patched:
            text = f"transparency on {_pages(self._patched)} would blend to other colours"
            self._note(Note("blends-patched", f"{text}, so those places are covered by images"))
        if self._capped:
            text = f"overprints or blends on {_pages(self._capped)} pile up too much ink"
            self._note(Note("ink-reduced", f"{text}, which is brought down to the limit"))

    def _writer(self, page: Obj) -> tuple[Recoloring, Rewriter, AnnotationConverter]:
        """What a page's device colours mean depends on its output intent."""
        intent, reader = self._document.intended_profile(page), self._document.reader
        if intent not in self._writers:
            sources = Sources(self._destination, intent, self._note)
            recoloring = Recoloring(
                self._store, self._destination, sources, reader.spaces, self._files, self._note
            )
            recoloring.leaves_spots = self._leaves_spots
            recoloring.tags_masks = bool(self._files.pdfx or self._pdfx or self._pdfa)
            rewriter = Rewriter(recoloring)
            annotations = AnnotationConverter(reader, rewriter, recoloring)
            self._writers[intent] = recoloring, rewriter, annotations
        return self._writers[intent]

    def _convert_page(self, number: int, page: Obj, stack: contextlib.ExitStack) -> None:
        document, store = self._document, self._store
        recoloring, rewriter, annotations = self._writer(page)
        drawing = document.reader.page(page)
        if self._files.pdfx or self._pdfx:
            for obstacle in pdfx.page_obstacles(drawing, self._spots):
                self._obstacles.setdefault(obstacle, number)
        self._drop_alternates(drawing)
        insertions = patches(Scene(drawing, document.layers, stack), recoloring)
        stack.close()
        self._patched += [number] * (insertions is not None)
        content, resources = rewriter.rewritten(drawing, insertions)
        printed = printed_annotations(drawing, document.reader)
        if self._destination.is_press and any(adds_ink(each) for _, each in printed):
            text = f"an annotation on page {number} adds its ink to the page's, beyond any limit"
            self._note(Note("ink-limit-unchecked", f"{text}; check the result"))
        annotations.convert_page(drawing)
        changes = rewriter.group(drawing) | {"/Resources": resources}
        if content is not None:
            changes["/Contents"] = store.packed(content, {})
        for key, value in changes.items():
            if value is not None:
                page[key] = value
        if self._shows_paper:
            _surround(document.reader.page(page), store, before=self._paper(page, recoloring))
        if may_pile_up(drawing, recoloring):
            self._hold_limit(number, document.reader.page(page), recoloring, stack)

    def _drop_alternates(self, page: Drawing) -> None:
        """A reader may print one of these in its image's place, and in the old colours."""
        for each in (x for drawing in page.all_drawings() for x in drawing.used.values()):
            if isinstance(each, Picture) and "/Alternates" in each.obj:
                del each.obj.Alternates
                self._note(Loss("pictures-left-out", "the alternates of its images are left out"))

    def _paper(self, page: Obj, recoloring: Recoloring) -> Insertion:
        """What fills a proof's page with the colour of the press's paper."""
        press = self._document.intended_profile()
        assert press
        encoding = press.device_data.encoding
        blank = np.full((1, encoding.channels), float(not encoding.subtractive))
        color = spelt(self._destination.values(press, blank, "smooth")[0])
        sheet, space = media_box(page).as_path(), recoloring.space.obj
        return lambda name: (
            b"/Artifact BMC q %b cs %b scn %b f Q EMC\n"
            % (name("/ColorSpace", space), color, sheet)
        )

    def _hold_limit(
        self, number: int, converted: Drawing, recoloring: Recoloring, stack: contextlib.ExitStack
    ) -> None:
        ceiling = Ceiling(Scene(converted, self._document.layers, stack), recoloring)
        if ceiling.falls_short:
            text = f"on page {number}, K and spot inks pass the ink limit by themselves"
            self._note(Note("ink-limit-exceeded", text))
        if ceiling.images:
            self._capped.append(number)
            _surround(converted, self._store, after=ceiling.instructions)

    def _settle_standards(self, recoloring: Recoloring) -> None:
        document, claims = self._document, {}
        if self._files.pdfx or self._pdfx:
            claims[Name.GTS_PDFX] = self._pdfx, self._pdfx_obstacles(recoloring)
        if self._pdfa:
            found = [
                *standards.pdfa_obstacles(document, recoloring, self._pdfa, bool(self._capped))
            ]
            if self._files.pdfx and not self._pdfx:
                found.append(f"its metadata does not declare those of {pdfx.NAME}")
            claims[Name.GTS_PDFA1] = self._pdfa, found
        if self._files.pdfx:
            if obstacles := claims[Name.GTS_PDFX][1]:
                raise UnreadableError(f"it cannot be made {pdfx.NAME}: {_some(obstacles, '; ')}")
            pdfx.make_conform(document, self._note)
        for claim, obstacles in claims.values():
            if obstacles:
                standards.drop_claim(document.pdf, claim, obstacles[0], self._note)
        kinds = [kind for kind, (_, obstacles) in claims.items() if not obstacles]
        standards.set_output_intent(document, recoloring, kinds)

    def _pdfx_obstacles(self, recoloring: Recoloring) -> list[str]:
        """What prevents PDF/X-4 if that is asked for, and else the part that the file claims."""
        found = [f"{text} (page {number})" for text, number in self._obstacles.items()]
        found += pdfx.file_obstacles(self._document, self._destination.profile)
        if self._files.pdfx or self._pdfx == pdfx.NAME:
            return found
        if not self._pdfx.startswith(("PDF/X-1", "PDF/X-3")):
            return [*found, "the rules of that part are not checked"]
        if self._pdfx.startswith("PDF/X-1") and self._destination.space.family == "rgb":
            found.append("the destination is RGB")
        return [*found, *standards.old_standard_obstacles(recoloring, bool(self._capped))]


def _surround(
    page: Drawing, store: Store, before: Insertion | None = None, after: Insertion | None = None
) -> None:
    """Draw beneath and above a page's content, each from the initial state."""
    added = NewResources([page])
    unsaved = b"q\n" * len(page.unsaved)
    first = (before(added.name) if before else b"") + b"q\n" + unsaved
    last = b"\n" + b"Q\n" * (page.unrestored + 1) + (after(added.name) if after else b"")
    content = b"\n".join(unpacked(each) for each in members(entry(page.obj, "/Contents")))
    page.obj.Contents = store.packed(first + content + last, {})
    resources = pikepdf.Dictionary() if page.resources is None else page.resources.copy()
    for category, entries in added.dictionary().items():
        resources[category] = entry(resources, category, pikepdf.Dictionary()).copy()
        resources[category].update(entries)
    page.obj.Resources = resources


def _follow_tags(pdf: pikepdf.Pdf, new_objects: dict[Any, Obj]) -> None:
    """Point the document's tags at the forms and images that have taken others' places."""
    waiting, seen = [entry(pdf.Root, "/StructTreeRoot")] * bool(new_objects), set()
    while waiting:
        if isinstance(element := waiting.pop(), pikepdf.Dictionary) and element.objgen not in seen:
            seen |= {element.objgen} - {(0, 0)}
            for key in ("/Obj", "/Stm"):
                if isinstance(old := entry(element, key), pikepdf.Stream):
                    element[key] = new_objects.get(old.objgen, old)
            waiting += members(entry(element, "/K"))


def _save(pdf: pikepdf.Pdf, target: BinaryIO, version: str, is_pdfx: bool) -> None:
    pdf.trailer.Size = 0  # qpdf sets it, but only where a damaged file had it at all.
    pdf.save(
        target,
        min_version="" if is_pdfx else version,
        force_version=pdfx.VERSION if is_pdfx else "",
        fix_metadata_version=False,
        # pikepdf takes no level with encryption. Its own leaves Flate and every image codec alone.
        stream_decode_level=None if pdf.is_encrypted else pikepdf.StreamDecodeLevel.none,
        encryption=pdf.is_encrypted or None,
        deterministic_id=not pdf.is_encrypted,
    )


def _some(words: list[str], joint: str) -> str:
    rest = len(words) - _MOST_NAMED
    return joint.join(words[:_MOST_NAMED]) + f"{joint}and {rest} more" * (rest > 0)


def _pages(numbers: list[int]) -> str:
    return f"page{'s' * (len(numbers) > 1)} {_some([str(each) for each in numbers], ', ')}"
