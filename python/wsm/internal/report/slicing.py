"""Plane pictures of a hexahedral mesh: a slice, and the contact boundary seen along an axis."""
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .grid import Grid

EDGES = np.array([(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)])
FACES = np.array([(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)])


@dataclass
class Plane:
    axis: int
    level: float

    def __str__(self) -> str:
        return f"{'xyz'[self.axis]} = {self.level:.4g}"


def other_axes(axis: int) -> list[int]:
    return [d for d in range(3) if d != axis]


def thinnest_axis(points: Array) -> int:
    """The axis along which the points spread least; the last of equals."""
    return int(points.shape[1] - 1 - np.argmin(np.ptp(points, axis=0)[::-1]))


def contact_normal(grid: Grid) -> int:
    """The axis that is most nearly normal to the surface where it touches."""
    near = grid.active if grid.active.sum() > 3 else np.isfinite(grid.fields["gap"])
    return thinnest_axis(grid.points[near] if near.any() else grid.points)


def choose_plane(grid: Grid, along: int | None = None) -> Plane:
    """The plane through the middle of the contact set, or else of the body, that shows most of the body."""
    extents: list[float] = np.round(np.ptp(grid.points, axis=0) / grid.size, 2).tolist()
    axis = min((d for d in (2, 1, 0) if d != along), key=lambda d: extents[d])
    # Going through a node meets the set even if it is hollow or in several parts.
    heights = (grid.points[grid.active] if grid.active.any() else grid.points)[:, axis]
    level = float(heights[np.argmin(np.abs(heights - (heights.min() + heights.max()) / 2))])
    return Plane(axis, level if abs(level) > 1e-12 * grid.size else 0.0)


def cut(grid: Grid, plane: Plane) -> Grid:
    """The polygons in which the plane meets the cells, with the fields interpolated along the cut edges."""
    height = grid.points[:, plane.axis] - plane.level
    height[np.abs(height) < 1e-10 * np.ptp(height)] = 0
    # Nodes in the plane count as below it, so a face in it is cut once. Above them must be the body.
    if height.max() < -height.min():
        height = -height
    n_above = (height > 0)[grid.cells].sum(axis=1)
    ends = grid.cells[(n_above > 0) & (n_above < 8)][:, EDGES]
    is_cut = (height[ends[..., 0]] > 0) != (height[ends[..., 1]] > 0)
    start, end = ends[is_cut].T
    share = height[start] / (height[start] - height[end])

    def interpolated(values: Array) -> Array:
        weight = share.reshape(-1, *[1] * (values.ndim - 1))
        return np.asarray((1 - weight) * values[start] + weight * values[end])

    kept = other_axes(plane.axis)
    points = interpolated(grid.points)[:, kept]
    fields = {name: interpolated(values) for name, values in grid.fields.items()}
    fields = {name: values[:, kept] if values.ndim == 2 else values for name, values in fields.items()}

    # Each polygon's corners are sorted by angle, and the last is repeated to fill its row.
    counts = is_cut.sum(axis=1)
    firsts = np.cumsum(counts) - counts
    owner = np.repeat(np.arange(len(counts)), counts)
    offsets = points - (np.add.reduceat(points, firsts) / counts[:, None])[owner]
    order = np.lexsort((np.arctan2(offsets[:, 1], offsets[:, 0]), owner))
    return Grid(points, order[firsts[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)], fields)


def contact_faces(grid: Grid, axis: int) -> Grid | None:
    """The faces of the contact boundary, projected along an axis, with those that touch in front."""
    is_candidate = np.isfinite(grid.fields["gap"])
    faces = grid.cells[is_candidate[grid.cells].sum(axis=1) >= 4][:, FACES].reshape(-1, 4)
    faces = faces[is_candidate[faces].all(axis=1)]
    if len(faces) == 0:
        return None
    faces = faces[np.argsort(-grid.fields["gap"][faces].min(axis=1))]
    nodes, cells = np.unique(faces, return_inverse=True)
    points = grid.points[nodes][:, other_axes(axis)]
    fields = {name: values[nodes] for name, values in grid.fields.items()}
    return Grid(points, cells.reshape(-1, 4), fields) if np.ptp(points, axis=0).all() else None
