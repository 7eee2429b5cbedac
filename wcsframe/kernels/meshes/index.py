"""Exact queries on a triangle mesh. Axis 0 is lightness; axes 1 and 2 are a and b."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wcsframe.arrays import Flags, Floats
from wcsframe.kernels import backend, simd
from wcsframe.kernels.meshes import difference as mesh_difference
from wcsframe.kernels.meshes import reference as mesh_reference


def _packed(array: Floats) -> Floats:
    return np.require(array, np.float64, ["C_CONTIGUOUS", "ALIGNED"])


@dataclass(frozen=True, eq=False)
class MeshIndex:
    """Triangles, with the tree of boxes that the C kernels search."""

    triangles: Floats  #: (n, 3 corners, 3 axes)
    boxes: Floats | None  #: None where the NumPy reference answers.

    @classmethod
    def build(cls, triangles: Floats) -> "MeshIndex":
        given = _packed(triangles)
        if backend.native is None:
            return cls(given, None)
        ordered = np.empty_like(given)
        boxes = np.zeros((backend.native.mesh_node_count(len(given)), 6))
        backend.native.mesh_build(given, ordered, boxes)
        return cls(ordered, boxes)

    @cached_property
    def _bundles(self) -> NDArray[np.float32]:
        """The tree's nodes in eights, for the two queries that every table makes most of."""
        assert backend.native is not None
        bundles = np.empty(backend.native.mesh_bundle_shape(len(self.triangles)), np.float32)
        backend.native.mesh_bundle(self.triangles, bundles)
        return bundles

    def encloses(self, points: Floats) -> Flags:
        """Whether the surface winds round each point. One on the surface may go either way."""
        if backend.native is None or self.boxes is None:
            return mesh_reference.encloses(self.triangles, points)
        enclosed = np.empty(len(points), dtype=np.bool_)
        backend.native.mesh_encloses(
            self.triangles, self._bundles, _packed(points), enclosed, simd.current_path()
        )
        return enclosed

    def nearest(self, points: Floats, weights: Floats, reach: float = np.inf) -> Floats:
        """The surface point of least Σ weight·Δ², or NaN where none is within `reach`.

        `weights` are three numbers, or three for each point.
        """
        if backend.native is None or self.boxes is None:
            each = _packed(np.broadcast_to(weights, points.shape))
            return mesh_reference.nearest(self.triangles, points, each, reach)
        found, mesh = np.empty(points.shape), (self.triangles, self._bundles)
        backend.native.mesh_nearest(
            *mesh, _packed(points), _packed(weights), reach, found, simd.current_path()
        )
        return found

    @cached_property
    def _places(self) -> Floats:
        return mesh_difference.places_of(self.triangles)

    @cached_property
    def _spans(self) -> Floats:
        assert self.boxes is not None
        return mesh_difference.spans_of(self._places, self.boxes)

    def least_difference(
        self, points: Floats, tolerances: mesh_difference.Tolerances, keep_hue: bool
    ) -> Floats:
        """The surface point of least Σ (Δ / tolerance)², or NaN where there is none."""
        if backend.native is None or self.boxes is None or not len(self.triangles):
            return mesh_difference.least_difference(
                self.triangles, self._places, points, tolerances, keep_hue
            )
        found = np.empty(points.shape)
        mesh = self.triangles, self.boxes, self._places, self._spans
        tables = tolerances.by_lightness, tolerances.by_chroma, tolerances.by_chroma.shape[1]
        backend.native.mesh_least_difference(
            *mesh, *tables, tolerances.geometric, keep_hue, _packed(points), found
        )
        return found

    def cast(self, origins: Floats, directions: Floats, last: bool = False) -> Floats:
        """How far along each unit direction the first, or the last, crossing lies; else NaN."""
        if backend.native is None or self.boxes is None:
            return mesh_reference.cast(self.triangles, origins, directions, last)
        distances = np.empty(len(origins))
        backend.native.mesh_cast(
            self.triangles, self.boxes, _packed(origins), _packed(directions), last, distances
        )
        return distances

    def cusps(self, radians: Floats) -> Floats:
        """(n, 2): lightness and chroma of the most colourful point of each hue, or NaN."""
        if backend.native is None or self.boxes is None:
            return mesh_reference.cusps(self.triangles, radians)
        found = np.empty((len(radians), 2))
        backend.native.mesh_cusps(self.triangles, self.boxes, _packed(radians), found)
        return found
