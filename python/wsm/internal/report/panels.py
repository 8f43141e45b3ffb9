"""Single panels on a plane mesh: a field, the mesh with its contact set, a pressure profile."""
import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap

from .arrays import Array
from .figures import ACCENT, say
from .grid import Grid
from .raster import Raster

# A cell of fewer pixels across would be all outline.
VISIBLE_PIXELS = 4.0
# Free and in contact; then the same where the cells are too small to draw.
MESH_COLOURS = ["#ffffff", "#ffc09a", "#b4bbc4", "#cf9572"]
OBSTACLE_COLOUR = "#8a929c"
# Of the band that stands for an obstacle, relative to the body.
OBSTACLE_DEPTH = 0.06


def _show(axes: Axes, raster: Raster, image: Array, names: str, **options: object) -> object:
    axes.set(xlabel=names[0], ylabel=names[1])
    axes.use_sticky_edges = False
    shown = axes.imshow(image, origin="lower", extent=raster.extent, interpolation="nearest",
                        aspect="equal" if raster.is_to_scale else "auto", **options)
    axes.margins(0.02)
    axes.autoscale()
    return shown


def field_panel(axes: Axes, raster: Raster, name: str, title: str, names: str, outlines: bool = True,
                extent: Array | None = None) -> None:
    """The colours span the field's values, or those of `extent`."""
    axes.set_title(title)
    values = raster.grid.fields[name]
    extent = values if extent is None else extent
    if np.isnan(values).all():
        say(axes, "No finite values")
        return
    low, high = float(np.nanmin(extent)), float(np.nanmax(extent))
    ticks = None
    # Rounding errors in a constant field must not look like structure.
    if high - low <= 1e-7 * max(abs(low), abs(high)):
        ticks, margin = [low], 0.1 * abs(low) or 1.0
        low, high = low - margin, low + margin
    colours = matplotlib.colormaps["viridis"].resampled(25)
    shown = _show(axes, raster, raster.of_nodes(values), names, cmap=colours, vmin=low, vmax=high)
    axes.figure.colorbar(shown, cax=axes.inset_axes([1.03, 0, 0.04, 1]), ticks=ticks, format="%.6g" if ticks else None)
    if outlines and raster.grid.active.any() and not raster.grid.active.all():
        axes.contour(raster.of_nodes(raster.grid.fields["active_set"]), [0.5], origin="lower", extent=raster.extent,
                     colors=ACCENT, linewidths=1.1)


def boundary_panel(axes: Axes, grid: Grid, name: str, names: str) -> None:
    """A field that lives on a curve, as a dot at each node where it is not zero."""
    axes.set(title=name, xlabel=names[0], ylabel=names[1], aspect="equal")
    values = grid.fields[name]
    chosen = np.isfinite(values) & (values != 0)
    if not chosen.any():
        say(axes, "No values in this slice")
        return
    axes.update_datalim([grid.points.min(axis=0), grid.points.max(axis=0)])
    dots = axes.scatter(*grid.points[chosen].T, c=values[chosen], s=30, marker="s", clip_on=False)
    axes.figure.colorbar(dots, cax=axes.inset_axes([1.03, 0, 0.04, 1]))


def mesh_panel(axes: Axes, raster: Raster, title: str, names: str, marks_nodes: bool = False) -> bool:
    """Draws the mesh and shades the contact set, or marks its nodes. Tells if some cells are too small to draw."""
    axes.set_title(title)
    grid = raster.grid
    is_small = raster.cell_pixels < VISIBLE_PIXELS
    small = raster.of_cells(is_small)
    image = 2 * small
    if marks_nodes:
        axes.plot(*grid.points[grid.active].T, "o", color=ACCENT, markersize=3, clip_on=False, zorder=3)
    elif "active_set" in grid.fields:
        image += raster.of_nodes(grid.fields["active_set"]) > 0.5
    _show(axes, raster, image, names, cmap=ListedColormap(MESH_COLOURS), vmin=-0.5, vmax=3.5)
    corners = grid.cells[~is_small]
    outlines = grid.points[np.column_stack([corners, corners[:, 0]])]
    axes.add_collection(LineCollection(outlines, colors="#39434f", linewidths=0.25, snap=False), autolim=False)
    return bool((small == 1).any())


def draw_obstacles(axes: Axes, raster: Raster, magnification: float) -> None:
    """Shades a band of each obstacle where it faces the deformed body. Gaps are magnified like the displacements."""
    grid = raster.grid
    if "clearance" not in grid.fields:
        return
    normals = grid.fields["obstacle_normal"][:, :2]
    surface = grid.points - magnification * grid.fields["clearance"][:, None] * normals
    edges = np.stack([grid.cells, np.roll(grid.cells, 1, axis=1)], axis=2).reshape(-1, 2)
    number = grid.fields["nearest_obstacle"][edges]
    edges = edges[(number[:, 0] == number[:, 1]) & np.isfinite(surface[edges]).all(axis=(1, 2))]
    depth = OBSTACLE_DEPTH * (grid.size if raster.is_to_scale else np.ptp(grid.points, axis=0).min())
    bands = np.concatenate([surface[edges], (surface - depth * normals)[edges[:, ::-1]]], axis=1)
    axes.add_collection(PolyCollection(bands, color=OBSTACLE_COLOUR, linewidths=0.3, zorder=-1), autolim=False)
    low, high = grid.points.min(axis=0), grid.points.max(axis=0)
    axes.update_datalim(np.clip(bands.reshape(-1, 2), low - 3 * depth, high + 3 * depth))
    axes.autoscale()


def touched_parts(grid: Grid) -> list[tuple[str, Grid]]:
    """The nodes that are nearest to each obstacle that is touched, with a title."""
    number = grid.fields.get("nearest_obstacle", np.ones(len(grid.points)))
    touched = np.unique(number[grid.active & np.isfinite(number)])
    if len(touched) < 2:
        return [("Contact pressure", grid)]
    return [(f"Pressure on obstacle {k:.0f}",
             Grid(grid.points[number == k], grid.cells[:0], {name: f[number == k] for name, f in grid.fields.items()}))
            for k in touched]


def pressure_profile(axes: Axes, grid: Grid, title: str) -> None:
    """The nodal pressures of a plane body against a coordinate, near the contact set."""
    axes.set_title(title)
    if not grid.active.any():
        say(axes, "The body does not touch the obstacle")
        return
    is_candidate = np.isfinite(grid.fields["gap"]) | grid.active
    touching = grid.points[grid.active]
    axis = int(np.argmax(np.ptp(touching if len(touching) > 1 else grid.points[is_candidate], axis=0)))
    margin = 0.5 * np.ptp(touching[:, axis]) or 0.2 * grid.size
    is_near = (grid.points > touching.min(axis=0) - margin) & (grid.points < touching.max(axis=0) + margin)
    # Points, not a line: a curved boundary may pass a coordinate twice.
    for chosen, colour in ((is_candidate & is_near.all(axis=1) & ~grid.active, "#8a929c"), (grid.active, ACCENT)):
        axes.plot(grid.points[chosen, axis], grid.fields["contact_pressure"][chosen], "o", color=colour)
    axes.axhline(0, color="#777777", linewidth=0.6)
    axes.set(xlabel="xy"[axis], ylabel="pressure")
    axes.grid()
