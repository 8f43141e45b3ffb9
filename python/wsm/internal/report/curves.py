"""Line charts: errors and values by unknowns and along a sweep, and the iterations."""
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .arrays import Array, drawable, positive, spread
from .figures import Picture, legend, make_logarithmic, new_figure, picture, say, short
from .study import Study, number

MOST_CURVES = 8
MOST_VALUES, PANELS_IN_A_ROW = 12, 3
# Key, title, and by how much the order on a smooth solution exceeds the degree.
NORMS = [("l2", "L²", 1), ("h1", "H¹", 0), ("max_nodal", "Largest nodal", 1)]


def curve_colour(k: int, count: int) -> Any:
    return matplotlib.colormaps["viridis"](0.85 * (count - 1 - k) / (count - 1)) if count > 1 else "#1c5d99"


def reference_orders(degree: int, gain: int) -> list[Fraction]:
    """The order in h for a smooth solution, and what a free boundary leaves of it on uniform meshes."""
    return sorted({Fraction(degree + gain), min(Fraction(degree), Fraction(3, 2)) + gain})


def _draw_slopes(axes: Axes, unknowns: Array, errors: Array, orders: list[Fraction], dimension: int) -> None:
    ends = unknowns[[0, -1]]
    for order, style in zip(orders[::-1], ("--", ":")):
        slope = order / dimension
        axes.plot(ends, 0.6 * errors[-1] * (ends / ends[1]) ** -float(slope), style, color="#666666", linewidth=1,
                  label=f"slope −{slope} (order {float(order):g})")


def convergence_picture(study: Study) -> Picture | None:
    kind = "errors" if any("errors" in run for run in study.runs) else "differences"
    groups = study.series()
    groups = [groups[k] for k in spread(len(groups), MOST_CURVES)]

    def curve(series: list[int], norm: str) -> Array:
        runs = [study.runs[index] for index in series]
        points = positive([(number(run, "unknowns"), number(run, kind, norm)) for run in runs])
        return np.asarray(points[~np.isnan(points).any(axis=1)].T)

    norms = [norm for norm in NORMS if any(curve(series, norm[0]).shape[1] for series in groups)]
    if not norms or all(len(series) == 1 for series in groups):
        return None
    dimension, degree = study.setting("Dimension", 2), study.setting("Degree", 1)
    figure, panels = new_figure(len(norms), height=3.8)
    for axes, (norm, title, gain) in zip(panels, norms):
        curves = [curve(series, norm) for series in groups]
        for k, (series, points) in enumerate(zip(groups, curves)):
            axes.plot(*points, "o-", color=curve_colour(k, len(groups)), label=short(study.sweep_label(series[0]), 30))
        unknowns, errors = max(curves, key=lambda points: points.shape[1])
        if len(unknowns) > 1 and study.parameters:
            _draw_slopes(axes, unknowns, errors, reference_orders(degree, gain), dimension)
        axes.set(title=f"{title} {kind[:-1]}", xlabel="unknowns")
        make_logarithmic(axes, "x")
        make_logarithmic(axes, "y")
        axes.grid()
        legend(axes, loc="lower left" if len(groups) < 5 else "best")
    what = "Errors against the exact solution" if kind == "errors" else "Differences from the mesh before"
    slopes = f" Slopes are for degree {degree} in {dimension}D: order p in h is slope −p/{dimension}."
    return picture(figure, f"{what}.{slopes if study.parameters else ''}")


def _draw_along_meshes(axes: Axes, study: Study, name: str) -> None:
    groups = study.series()
    groups = [groups[k] for k in spread(len(groups), MOST_CURVES)]
    for k, series in enumerate(groups):
        runs, colour = [study.runs[index] for index in series], curve_colour(k, len(groups))
        axes.plot(*drawable([(number(run, "unknowns"), number(run, "values", name)) for run in runs]).T, "o-",
                  color=colour, label=short(study.sweep_label(series[0]), 30))
        if not np.isnan(limit := drawable([number(runs[-1], "extrapolated_values", name)])[0]):
            axes.axhline(limit, color=colour, linestyle="--", linewidth=1)
    axes.set(xlabel="unknowns")
    make_logarithmic(axes, "x")
    if len(groups) > 1:
        legend(axes, loc="best")


def _draw_along_sweep(axes: Axes, study: Study, name: str) -> None:
    finest = [study.runs[series[-1]] for series in study.series()]
    points = drawable([(number(run, "sweep", "value"), number(run, "values", name)) for run in finest])
    axes.plot(*points[np.argsort(points[:, 0])].T, "o-", color=curve_colour(0, 1))
    axes.set(xlabel=short(study.sweep_name))


def value_pictures(study: Study) -> Iterator[Picture]:
    names = study.value_names[:MOST_VALUES]
    kinds = [(_draw_along_meshes, "Each value on each mesh. The dashed line is its last extrapolation.",
              any(len(series) > 1 for series in study.series())),
             (_draw_along_sweep, "Each value in the last run for each value of the sweep.",
              bool(study.sweep_name) and len(study.series()) > 1)]
    for draw, caption, is_wanted in kinds:
        for first in range(0, len(names) if is_wanted else 0, PANELS_IN_A_ROW):
            row = names[first:first + PANELS_IN_A_ROW]
            figure, panels = new_figure(len(row), height=3.2)
            for axes, name in zip(panels, row):
                draw(axes, study, name)
                axes.set(title=short(name))
                axes.grid()
            yield picture(figure, caption)


def sweep_picture(study: Study) -> Picture | None:
    finest = [study.runs[series[-1]] for series in study.series()]
    points = drawable([(number(run, "sweep", "value"), number(run, "objective"), number(run, "n_active"))
                       for run in finest if run["status"] == "converged"])
    if not study.sweep_name or len(points) < 2:
        return None
    points = points[np.argsort(points[:, 0])]
    figure, panels = new_figure(2, height=3.2)
    for axes, values, title in zip(panels, points.T[1:], ("Objective", "Active constraints")):
        axes.plot(points[:, 0], values, "o-", color=curve_colour(0, 1))
        axes.set(title=title, xlabel=short(study.sweep_name))
        if 0 < 100 * points[0, 0] <= points[-1, 0]:
            make_logarithmic(axes, "x")
        axes.grid()
    panels[1].yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return picture(figure, "The last run of each value of the sweep, where it converged.")


def history_picture(study: Study) -> Picture | None:
    known = [index for index in range(len(study.runs)) if index in study.histories
             and study.runs[index].get("time", {}).get("horizon") != "step"]
    if not known:
        return None
    chosen = [known[k] for k in spread(len(known), MOST_CURVES)]
    histories = [study.histories[index] for index in chosen]
    figure, panels = new_figure(2, height=3.8)
    for axes, title, curves in ((panels[0], "Objective", [history["objective"] for history in histories]),
                                (panels[1], "Direction norm", [positive(h["direction_norm"]) for h in histories])):
        axes.set(title=title, xlabel="iteration")
        if all(np.isnan(values).all() for values in curves):
            say(axes, "No finite values" if axes is panels[0] else "No positive finite values")
            continue
        for k, (index, history, values) in enumerate(zip(chosen, histories, curves)):
            colour, restores = curve_colour(k, len(chosen)), history["restores"] > 0
            axes.plot(history["iteration"], values, "o-" if len(values) < 60 else "-", color=colour,
                      label=short(study.label(index)))
            axes.plot(history["iteration"][restores], values[restores], "o", color=colour, markerfacecolor="white")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.grid()
        if axes is panels[1]:
            make_logarithmic(axes, "y")
    if len(chosen) > 1:
        legend(panels[1] if panels[1].get_lines() else panels[0], loc="upper left", bbox_to_anchor=(1.02, 1))
    caption = "Every iterate" + (f" of {len(chosen)} of the {len(known)} runs." if len(chosen) < len(known) else ".")
    if any(history["restores"].any() for history in histories):
        caption += " Hollow points are infeasible."
    if any((history["direction_norm"] == 0).any() for history in histories):
        caption += " A direction norm of exactly zero is not drawn."
    return picture(figure, caption)
