"""Samples plane meshes at pixel centres.

A picture then costs the same for any mesh, and values are interpolated, where matplotlib would blend colours.
"""
import numpy as np

from .arrays import Array
from .grid import Grid

PIXELS = 720
CANDIDATES_AT_ONCE = 1_000_000


class Raster:
    """For each pixel, the cell that holds it and the weights of its corners. Later cells cover earlier ones."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        low, high = grid.points.min(axis=0), grid.points.max(axis=0)
        self.extent = (low[0], high[0], low[1], high[1])
        # A very slender body is stretched across, or nothing would be seen.
        lengths = np.maximum(high - low, grid.size * 1e-12)
        self.is_to_scale = bool(lengths.min() > lengths.max() / 25)
        counts = np.ceil(PIXELS * lengths / lengths.max()) if self.is_to_scale else np.full(2, PIXELS)
        self.width, self.height = int(counts[0]), int(counts[1])
        self._positions = (grid.points - low) / lengths * counts - 0.5
        self._cell = np.full(self.width * self.height, -1)
        self._weights = np.full((len(self._cell), grid.cells.shape[1]), np.nan)

        corners = self._positions[grid.cells.T]
        least, most = corners.min(axis=0), corners.max(axis=0)
        self.cell_pixels = np.sqrt((most - least).prod(axis=1))
        first = np.maximum(np.ceil(least - 1e-6), 0).astype(int)
        spans = np.minimum(np.floor(most + 1e-6), counts - 1).astype(int) - first + 1
        seen = np.flatnonzero((spans > 0).all(axis=1))
        batch = np.cumsum(spans[seen].prod(axis=1)) // CANDIDATES_AT_ONCE
        for cells in np.split(seen, np.flatnonzero(np.diff(batch)) + 1):
            self._fill(cells, first[cells], spans[cells])

    def _fill(self, cells: Array, first: Array, spans: Array) -> None:
        """Tries the pixels of each cell's bounding box against triangles about its centre, which favour no diagonal."""
        areas = spans.prod(axis=1)
        owner = np.repeat(np.arange(len(cells)), areas)
        row, column = np.divmod(np.arange(len(owner)) - (np.cumsum(areas) - areas)[owner], spans[owner, 0])
        pixels = first[owner] + np.column_stack([column, row])
        corners = self._positions[self.grid.cells[cells]]
        centres = corners.mean(axis=1)
        spokes, p = corners - centres[:, None], pixels - centres[owner]
        cell, place = cells[owner], pixels[:, 1] * self.width + pixels[:, 0]
        n = corners.shape[1]
        for k in range(n):
            a, b = spokes[owner, k], spokes[owner, (k + 1) % n]
            area = _cross(a, b)
            area[np.abs(area) < 1e-9] = np.nan
            s, t = _cross(p, b) / area, _cross(a, p) / area
            hit = (s >= -1e-9) & (t >= -1e-9) & (s + t <= 1 + 1e-9) & (cell >= self._cell[place])
            weights = np.outer(1 - s[hit] - t[hit], np.full(n, 1 / n))
            weights[:, k] += s[hit]
            weights[:, (k + 1) % n] += t[hit]
            self._cell[place[hit]] = cell[hit]
            self._weights[place[hit]] = weights

    def of_nodes(self, values: Array) -> Array:
        """The image of a nodal field, NaN outside the mesh."""
        at_corners = values[self.grid.cells[self._cell]]
        return np.asarray((at_corners * self._weights).sum(axis=1)).reshape(self.height, self.width)

    def of_cells(self, values: Array) -> Array:
        return np.where(self._cell >= 0, values[self._cell], np.nan).reshape(self.height, self.width)


def _cross(a: Array, b: Array) -> Array:
    return np.asarray(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])
