"""A study's results as Python's objects and NumPy's arrays."""
import csv
import html
import io
import json
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import Error
from .report.cli import report
from .report.study import damaged, read_study, read_text


@dataclass(frozen=True)
class Mesh:
    """`points` has a row for each node, and so has each of the `fields`. `cells` has the nodes of each quadrilateral or
    hexahedron, in VTK's order."""

    points: NDArray[np.float64]
    cells: NDArray[np.int32]
    fields: dict[str, NDArray[np.float64]]


def _read_mesh(path: Path) -> Mesh:
    from .report.grid import read_grid

    grid = read_grid(path)
    if path.suffix != ".pvtu":
        return Mesh(grid.points, grid.cells, grid.fields)
    # Ranks repeat the nodes that they share, with the same values but perhaps other rounding in the coordinates. The
    # two sides of a crack have other values.
    first = np.unique(grid.cells)
    rows = np.column_stack([values[first] for values in grid.fields.values()])
    places = np.round((grid.points[first] - grid.points.min(axis=0)) / grid.size * 2**36 + 1 / np.pi)
    rows = np.ascontiguousarray(np.column_stack([places, rows]))
    _, kept, merged = np.unique(rows.view(f"V{rows.strides[0]}").ravel(), return_index=True, return_inverse=True)
    numbers = np.zeros(len(grid.points), np.int32)
    numbers[first] = merged
    return Mesh(grid.points[first[kept]], numbers[grid.cells],
                {name: values[first[kept]] for name, values in grid.fields.items()})


def _read_columns(path: Path) -> dict[str, NDArray[Any]]:
    heading, *rows = [row for row in csv.reader(io.StringIO(read_text(path) or "")) if row] or [[]]
    if any(len(row) != len(heading) for row in rows):
        raise damaged(path, "a row is incomplete")
    columns: dict[str, NDArray[Any]] = {}
    for k, name in enumerate(heading):
        cells = [row[k] for row in rows]
        try:
            is_text = name in ("phase", "active")
            columns[name] = np.array(cells) if is_text else np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            raise damaged(path, f"the column {name} does not hold numbers") from None
    return columns


class Result:
    """The output folder of a study. Its summary is read at once, and all else when it is first used."""

    def __init__(self, directory: "str | os.PathLike[str]", log: str = "") -> None:
        self.directory = Path(directory).absolute()
        #: What the program printed, if it was started by `wsm.run`.
        self.log = log
        read_study(self.directory)
        self._text = read_text(self.directory / "summary.json") or ""
        #: All of summary.json.
        self.summary: dict[str, Any] = json.loads(self._text)
        #: `converged`, or how the first run that did not converge ended.
        self.status: str = self.summary["status"]
        #: A record for each mesh and each value of a sweep.
        self.runs: list[dict[str, Any]] = self.summary["runs"]

    def _current(self) -> Path:
        if read_text(self.directory / "summary.json") != self._text:
            raise Error(f"{self.directory}: these results have been moved, continued or replaced since they were "
                        "opened. Open the folder, or one of its previous-N, with wsm.load.")
        return self.directory

    def mesh(self, run: int = -1, frame: int | None = None) -> Mesh:
        """The mesh and fields of one of the `runs`. In time, `frame` picks one of its `["time"]["frames"]`."""
        try:
            record = self.runs[run]
            name = (record if frame is None else record["time"]["frames"][frame])["file"]
        except LookupError:
            raise Error(f"{self.directory}: run {run} has no fields{'' if frame is None else f' in frame {frame}'}. "
                        "They need a mesh and Output/Format = vtu; wsm-nlp has runs[-1]['solution'].") from None
        return _read_mesh(self._current() / name)

    @cached_property
    def _last(self) -> Mesh:
        return self.mesh()

    @property
    def points(self) -> NDArray[np.float64]:
        """The last run's nodes."""
        return self._last.points

    @property
    def cells(self) -> NDArray[np.int32]:
        """The last run's cells."""
        return self._last.cells

    @property
    def fields(self) -> dict[str, NDArray[np.float64]]:
        """The last run's fields by name. Vectors in the plane have a third component of 0."""
        return self._last.fields

    @cached_property
    def history(self) -> dict[str, NDArray[Any]]:
        """The columns of history.csv, which has a row for each iterate."""
        return _read_columns(self._current() / "history.csv")

    @cached_property
    def steps(self) -> dict[str, NDArray[Any]]:
        """The columns of steps.csv, which has a row for each step in time."""
        return _read_columns(self._current() / "steps.csv")

    def report(self, path: "str | os.PathLike[str] | None" = None) -> Path:
        """Writes the page of wsm-report, by default into the folder, and returns its path."""
        target = self.directory / "report.html" if path is None else Path(path)
        report(self._current(), target)
        return target

    def _repr_html_(self) -> str:
        from .report.page import page

        # A frame keeps the page's style out of the notebook.
        return (f'<iframe sandbox title="WSM report" style="width: 100%; height: 50em; border: 0" '
                f'srcdoc="{html.escape(page(read_study(self._current())))}"></iframe>')

    def __repr__(self) -> str:
        return f"<wsm.Result {self.status}, {len(self.runs)} run(s) in {self.directory}>"


def load(directory: "str | os.PathLike[str]") -> Result:
    """Opens the output folder of an earlier study. Raises `wsm.Error` if it is none, or is damaged."""
    return Result(directory)
