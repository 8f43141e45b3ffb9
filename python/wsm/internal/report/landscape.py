"""The path of a two-variable run over the objective's contours and the constraints."""
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from .arrays import Array, drawable
from .figures import ACCENT, Picture, legend, new_figure, picture, short
from .study import History, Study, damaged, read_json

COLOURS = ["#1c5d99", "#2b8a3e", "#862e9c", "#0b7285", "#a07800", "#c2255c", "#5c3d2e"]
SHADE = "#dfe2e6"


@dataclass
class Constraint:
    text: str
    lower: float
    upper: float
    values: Array


@dataclass
class Landscape:
    names: list[str]
    x: Array
    y: Array
    objective: Array
    constraints: list[Constraint]


def read_landscape(path: Path) -> Landscape | None:
    if (content := read_json(path)) is None:
        return None
    try:
        x, y = drawable(content["axes"])
        first, second = content["variables"]
        shape = (len(y), len(x))
        constraints = [Constraint(str(each["text"]), -np.inf if each["lower"] is None else float(each["lower"]),
                                  np.inf if each["upper"] is None else float(each["upper"]),
                                  drawable(each["values"]).reshape(shape)) for each in content["constraints"]]
        return Landscape([str(first), str(second)], x, y, drawable(content["objective"]).reshape(shape), constraints)
    except (KeyError, TypeError, ValueError) as error:
        raise damaged(path, "its axes, objective or constraints are missing or malformed") from error


def _draw_objective(axes: Axes, land: Landscape) -> None:
    values = land.objective[~np.isnan(land.objective)]
    if len(values) == 0 or values.min() == values.max():
        return
    # Quantiles spread the lines over steep walls and flat valleys alike.
    levels = np.unique(np.quantile(values, np.linspace(0.06, 0.98, 15) ** 1.6))
    lines = axes.contour(land.x, land.y, land.objective, levels, colors="#8a929c", linewidths=0.6, linestyles="solid")
    axes.clabel(lines, lines.levels[::2], fmt="%.3g", fontsize=7.5, colors="#555555")


def _draw_constraints(axes: Axes, land: Landscape) -> None:
    for k, constraint in enumerate(land.constraints):
        values, colour = constraint.values, COLOURS[k % len(COLOURS)]
        is_equality = constraint.lower == constraint.upper
        style = "dashed" if is_equality else "solid"
        axes.plot([], [], color=colour, linestyle=style, label=f"{k + 1}: {short(constraint.text, 36)}")
        for bound, sign in {constraint.lower: -1, constraint.upper: 1}.items():
            excess = sign * (values - bound)
            if not np.isfinite(bound) or not (excess > 0).any():
                continue
            if not is_equality:
                axes.contourf(land.x, land.y, excess, [0, 2 * np.nanmax(excess)], colors=SHADE, zorder=0)
            if (excess < 0).any():
                axes.contour(land.x, land.y, excess, [0], colors=colour, linewidths=1.6, linestyles=style)
        # Where a constraint is undefined it does not hold.
        if np.isnan(values).any():
            axes.contourf(land.x, land.y, np.isnan(values).astype(float), [1e-9, 2], colors=SHADE, zorder=0)


def _draw_path(axes: Axes, history: History) -> None:
    x, y, restores = history["first"], history["second"], history["restores"] > 0
    axes.plot(x, y, "o-", color=ACCENT, linewidth=1.2, markersize=4 if len(x) < 100 else 2, label="iterates")
    if restores.any():
        axes.plot(x[restores], y[restores], "o", color=ACCENT, markerfacecolor="white", label="infeasible iterates")
    axes.plot(x[:1], y[:1], "s", color="black", markersize=9, markerfacecolor="none", label="start")
    axes.plot(x[-1:], y[-1:], "*", color="black", markersize=11, label="end")


def landscape_picture(study: Study) -> Picture | None:
    index = len(study.runs) - 1
    history = study.histories.get(index, {})
    if "first" not in history or (land := read_landscape(study.directory / "landscape.json")) is None:
        return None
    is_wide = np.ptp(land.x) > 1.5 * np.ptp(land.y)
    figure, (axes,) = new_figure(1, height=4.8 if is_wide else 6)
    axes.set(xlabel=short(land.names[0]), ylabel=short(land.names[1]))
    _draw_path(axes, history)
    caption = "The iterates. They lie too far out for contours to be drawn."
    if all((np.diff(samples) > 0).all() for samples in (land.x, land.y)):
        axes.set(xlim=land.x[[0, -1]], ylim=land.y[[0, -1]], aspect="equal")
        _draw_constraints(axes, land)
        _draw_objective(axes, land)
        caption = "The iterates over the objective's contours."
        if land.constraints:
            caption += " Grey regions violate an inequality; equalities are dashed."
    legend(axes, loc="upper left", bbox_to_anchor=(1.02, 1))
    return picture(figure, f"{study.label(index)}. {caption}")
