"""The figures of a run in time: its values step by step, and a few moments of its fields."""
import csv
import io
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .arrays import Array, drawable, spread
from .curves import MOST_CURVES, MOST_VALUES, PANELS_IN_A_ROW, curve_colour
from .figures import Picture, legend, new_figure, picture, short
from .grid import read_grid
from .panels import boundary_panel, field_panel
from .raster import Raster
from .solution import MOST_UNKNOWNS, drawn_runs, figure_for, lives_on_faces, own_fields, plane_view
from .study import Study, damaged, number, read_text

MOST_MOMENTS, MOST_MOVING_FIELDS = 4, 3
COUNTS = {"iterations": "Iterations of each step", "linear_iterations": "CG steps", "n_active": "Active constraints"}


def read_steps(study: Study) -> dict[int, dict[str, Array]]:
    """The columns of steps.csv, by run."""
    path = study.directory / "steps.csv"
    rows = csv.reader(io.StringIO(read_text(path) or ""))
    by_run: dict[int, list[list[float]]] = {}
    try:
        heading: list[str] = next(rows, [])
        for row in filter(None, rows):
            if len(row) != len(heading) or heading[:3] != ["run", "time_step", "time"]:
                raise ValueError
            by_run.setdefault(int(row[0]), []).append([float(cell or "nan") for cell in row])
    except (ValueError, csv.Error) as error:
        raise damaged(path, f"line {max(rows.line_num, 1)} is incomplete or not as WSM writes it") from error
    return {run: dict(zip(heading, drawable(np.transpose(table)))) for run, table in by_run.items()
            if run < len(study.runs)}


def step_pictures(study: Study) -> Iterator[Picture]:
    steps = read_steps(study)
    known = list(steps)
    chosen = [known[k] for k in spread(len(known), MOST_CURVES)]
    columns = list(steps[chosen[0]])[3:] if chosen else []
    values = [name for name in columns if name != "objective" and name not in COUNTS][:MOST_VALUES]
    names = values + [name for name in columns if name == "objective" or name in COUNTS and name != "linear_iterations"]
    for first in range(0, len(names), PANELS_IN_A_ROW):
        row = names[first:first + PANELS_IN_A_ROW]
        figure, panels = new_figure(len(row), height=3.2)
        for axes, name in zip(panels, row):
            for k, index in enumerate(chosen):
                axes.plot(steps[index]["time"], steps[index][name], "o-" if len(steps[index]["time"]) < 30 else "-",
                          color=curve_colour(k, len(chosen)), label=short(study.label(index)))
            axes.set(title={**COUNTS, "objective": "Objective of each step"}.get(name, short(name)), xlabel="t")
            axes.grid()
        if len(chosen) > 1:
            legend(panels[-1], loc="best")
        yield picture(figure, "At the end of each step. steps.csv has the numbers.")


def moment_pictures(study: Study) -> Iterator[Picture]:
    """Of the last run that is drawn. Each field has one colour scale for all its moments."""
    for index in drawn_runs(study)[-1:]:
        run = study.runs[index]
        frames = run.get("time", {}).get("frames", [])
        n_shown = min(MOST_MOMENTS, int(MOST_UNKNOWNS / max(1.0, number(run, "unknowns"))))
        frames = [frames[k] for k in spread(len(frames), n_shown)] if min(n_shown, len(frames)) > 1 else []
        grids = [read_grid(study.directory / frame["file"]) for frame in frames]
        names = [name for grid in grids[:1] for name in own_fields(grid)]
        grids = [replace(grid, fields={**grid.fields, **own_fields(grid)}) for grid in grids]
        views = [plane_view(grid) for grid in grids]
        rasters = [Raster(view) for view, _, _ in views]
        names = [name for name in names if all(name in each.fields for each in grids)]
        for name in names[:MOST_MOVING_FIELDS]:
            figure, panels = figure_for(rasters[0], len(frames))
            extent = drawable(np.concatenate([view.fields[name] for view, _, _ in views]))
            for axes, frame, raster, (view, axis_names, where) in zip(panels, frames, rasters, views):
                title = f"{name} at t = {number(frame, 'time'):g}{where.rstrip('.').replace(' Slice', ', slice')}"
                if any(lives_on_faces(grid, name) for grid in grids):
                    boundary_panel(axes, view, name, axis_names)
                    axes.set(title=title)
                else:
                    field_panel(axes, raster, name, title, axis_names, extent=extent)
            yield picture(figure, f"{study.label(index)}. {run['time'].get('file', '')} has all the frames.")
