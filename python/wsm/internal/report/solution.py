"""The figures of a finite-element run."""
import math
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .arrays import Array, spread
from .figures import DPI, Picture, new_figure, picture, say
from .grid import Grid, read_grid
from .panels import boundary_panel, draw_obstacles, field_panel, mesh_panel, pressure_profile, touched_parts
from .raster import Raster
from .slicing import choose_plane, contact_faces, contact_normal, cut, other_axes
from .study import Study, number

MOST_RUNS = 6
MOST_FIELDS = 8
PANELS_IN_A_ROW = 3
MOST_UNKNOWNS = 3e6
TOO_FINE = " Cells too small to draw are shaded grey, or brown in the contact set."
CONTACT_FIELDS = {"displacement", "von_mises_stress", "gap", "contact_pressure"}


def _names(axis: int) -> str:
    return "".join("xyz"[d] for d in other_axes(axis))


def figure_for(raster: Raster, n_panels: int) -> tuple[Figure, list[Axes]]:
    ratio = raster.height / raster.width
    return new_figure(n_panels, height=min(max(ratio * (10.4 / n_panels - 1.2) + 0.9, 2.2), 5.5))


def plane_view(grid: Grid, along: int | None = None) -> tuple[Grid, str, str]:
    """The grid or a slice of it, the names of its axes, and words for a caption."""
    if grid.dimension == 2:
        return grid, "xy", ""
    plane = choose_plane(grid, along)
    return cut(grid, plane), _names(plane.axis), f" Slice at {plane}."


def scalar_picture(grid: Grid, label: str, dpi: int = DPI) -> Picture:
    view, names, where = plane_view(grid)
    raster = Raster(view)
    shown = [name for name in ("solution", "control", "state") if name in view.fields]
    # A user's own program may name its fields otherwise.
    shown = shown or [name for name, values in view.fields.items() if values.ndim == 1][:1]
    figure, panels = figure_for(raster, len(shown) + 1)
    for axes, name in zip(panels, shown):
        field_panel(axes, raster, name, name.capitalize(), names)
    is_too_fine = mesh_panel(panels[-1], raster, "Mesh and contact set", names)
    contact = "The contact set, where a bound is active, is orange." if grid.active.any() else "No bound is active."
    return picture(figure, f"{label}.{where} {contact}{TOO_FINE * is_too_fine}", dpi)


def lives_on_faces(grid: Grid, name: str) -> bool:
    """A field on a surface is zero at some corner of every cell."""
    has_value = grid.fields[name] != 0
    return bool(has_value.any() and not has_value[grid.cells].all(axis=1).any())


def own_fields(grid: Grid) -> dict[str, Array]:
    """The unknowns and states of wsm-solve, vectors by their lengths."""
    own = [name for name in grid.fields if name != "active_set" and not name.startswith(("adjoint_", "multiplier_"))]
    return {name if values.ndim == 1 else f"|{name}|": values if values.ndim == 1 else np.linalg.norm(values, axis=1)
            for name in own[:MOST_FIELDS] for values in [grid.fields[name]]}


def model_pictures(grid: Grid, label: str) -> list[Picture]:
    """Its own fields, and then the mesh."""
    shown = own_fields(grid)
    whole = replace(grid, fields={**grid.fields, **shown})
    view, names, where = plane_view(whole)
    raster = Raster(view)
    titles = [*shown, ""]
    pictures = []
    for first in range(0, len(titles), PANELS_IN_A_ROW):
        row = titles[first:first + PANELS_IN_A_ROW]
        figure, panels = figure_for(raster, max(2, len(row)))
        panels[-1].set_visible(len(row) > 1)
        caption = f"{label}.{where}"
        for axes, name in zip(panels, row):
            if not name:
                is_too_fine = mesh_panel(axes, raster, "Mesh and active set", names)
                caption += " Where a pointwise inequality is active, the mesh is orange." * bool(grid.active.any())
                caption += TOO_FINE * is_too_fine
            elif lives_on_faces(whole, name):
                boundary_panel(axes, view, name, names)
            else:
                field_panel(axes, raster, name, name, names)
        pictures.append(picture(figure, caption))
    return pictures


def magnification(grid: Grid) -> float:
    """A round factor that brings the largest displacement near a tenth of the body, or 1 if it is visible already."""
    largest = float(np.abs(np.nan_to_num(grid.fields["displacement"])).max())
    if not largest > 1e-100 * grid.size:
        return 1.0
    wanted = 0.1 * grid.size / largest
    # Only a runaway iterate is scaled down.
    if 0.01 < wanted < 2:
        return 1.0
    power = 10.0 ** math.floor(math.log10(wanted))
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= wanted)


def _pressure_picture(grid: Grid, label: str, normal: int) -> Picture:
    if grid.dimension == 2:
        parts = touched_parts(grid)[:PANELS_IN_A_ROW]
        figure, panels = new_figure(len(parts), height=2.8)
        for axes, (title, part) in zip(panels, parts):
            pressure_profile(axes, part, title)
        return picture(figure, f"{label}. Pressure at the nodes in and near the contact set, by undeformed position.")
    if (faces := contact_faces(grid, normal)) is None:
        figure, panels = new_figure(1, height=1)
        say(panels[0], "The contact boundary has no faces to show")
        return picture(figure, f"{label}.")
    raster = Raster(faces)
    figure, panels = figure_for(raster, 2)
    field_panel(panels[0], raster, "contact_pressure", "Contact pressure", _names(normal))
    is_too_fine = mesh_panel(panels[1], raster, "Contact boundary and contact set", _names(normal))
    return picture(figure, f"{label}. The contact boundary seen along {'xyz'[normal]}.{TOO_FINE * is_too_fine}")


def contact_pictures(grid: Grid, label: str) -> list[Picture]:
    normal = contact_normal(grid)
    view, names, where = plane_view(grid, along=normal)
    factor = magnification(view)
    raster = Raster(replace(view, points=view.points + factor * np.nan_to_num(view.fields["displacement"][:, :2])))
    figure, panels = figure_for(raster, 2)
    field_panel(panels[0], raster, "von_mises_stress", "Von Mises stress", names, outlines=False)
    is_too_fine = mesh_panel(panels[1], raster, "Mesh and contact set", names, marks_nodes=True)
    for axes in panels:
        draw_obstacles(axes, raster, factor)
    scale = "to scale" if factor == 1 else f"multiplied by {factor:g}"
    caption = (f"{label}.{where} The deformed body and the obstacles in grey, with displacements and gaps {scale}. "
               "Nodes in contact are orange.")
    return [picture(figure, caption + " Cells too small to draw are shaded grey." * is_too_fine),
            _pressure_picture(grid, label, normal)]


def drawn_runs(study: Study) -> list[int]:
    """The finest run of each sweep value, or of as many as can be drawn in seconds."""
    with_files = ([index for index in series if "file" in study.runs[index]] for series in study.series())
    finest = [series[-1] for series in with_files if series]
    largest = max([1.0] + [number(study.runs[index], "unknowns") for index in finest])
    return [finest[k] for k in spread(len(finest), max(1, min(MOST_RUNS, int(MOST_UNKNOWNS / largest))))]


def solution_pictures(study: Study) -> list[Picture]:
    pictures = []
    for index in drawn_runs(study):
        run = study.runs[index]
        grid = read_grid(study.directory / run["file"])
        label = study.label(index) + ("" if run["status"] == "converged" else f": not a solution ({run['status']})")
        if study.summary.get("program") == "wsm-solve":
            pictures += model_pictures(grid, label)
        elif CONTACT_FIELDS <= set(grid.fields):
            pictures += contact_pictures(grid, label)
        else:
            pictures.append(scalar_picture(grid, label))
    return pictures
