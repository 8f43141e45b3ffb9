"""Reads a run's mesh and fields, from one VTU file or from the pieces of several ranks."""
import contextlib
import io
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np

from .arrays import Array, drawable
from .errors import ReportError, reason
from .study import RUN_AGAIN, damaged


@dataclass
class Grid:
    """Polygons in the plane, which may repeat corners, or hexahedra in space."""

    points: Array
    cells: Array
    fields: dict[str, Array]

    @property
    def dimension(self) -> int:
        return int(self.points.shape[1])

    @property
    def active(self) -> Array:
        return self.fields.get("active_set", np.zeros(len(self.points))) > 0.5

    @property
    def size(self) -> float:
        return float(np.ptp(self.points, axis=0).max())


def _unreadable(path: Path, error: Exception) -> ReportError:
    if isinstance(error, OSError):
        return ReportError(path, f"the file cannot be read: {reason(error)}", RUN_AGAIN)
    if isinstance(error, MemoryError):
        return ReportError(path, "the file does not fit in memory", "Make the report on a larger machine")
    return damaged(path, f"it is not a whole VTU file ({reason(error)})")


def _read_piece(path: Path) -> Grid:
    complaints = io.StringIO()
    try:
        # meshio skips a corrupt field with a printed warning, and raises errors of many kinds.
        with contextlib.redirect_stderr(complaints):
            mesh = meshio.vtu.read(str(path))
    except Exception as error:
        raise _unreadable(path, error) from error
    if complaints.getvalue() or any(len(values) != len(mesh.points) for values in mesh.point_data.values()):
        raise damaged(path, "a field does not have a value for each point")
    if [block.type for block in mesh.cells] not in (["quad"], ["hexahedron"]):
        raise damaged(path, "its cells are not all quadrilaterals or all hexahedra")
    cells = mesh.cells[0].data
    points = drawable(mesh.points[:, :2 if cells.shape[1] == 4 else 3])
    if cells.min() < 0 or cells.max() >= len(points) or np.isnan(points).any() or not np.ptp(points, axis=0).all():
        raise damaged(path, "its points and cells do not make a mesh")
    return Grid(points, cells, {name: drawable(values) for name, values in mesh.point_data.items()})


def read_grid(path: Path) -> Grid:
    if path.suffix != ".pvtu":
        return _read_piece(path)
    try:
        names = [piece.attrib["Source"] for piece in ElementTree.parse(path).iter("Piece")]
    except (OSError, ElementTree.ParseError, LookupError, ValueError) as error:
        raise _unreadable(path, error) from error
    pieces = [_read_piece(path.parent / name) for name in names]
    if len({(piece.dimension, *piece.fields) for piece in pieces}) != 1:
        raise damaged(path, "it lists no pieces, or pieces of different studies")
    starts = np.cumsum([0] + [len(piece.points) for piece in pieces])
    return Grid(np.concatenate([piece.points for piece in pieces]),
                np.concatenate([piece.cells + start for piece, start in zip(pieces, starts)]),
                {name: np.concatenate([piece.fields[name] for piece in pieces]) for name in pieces[0].fields})
