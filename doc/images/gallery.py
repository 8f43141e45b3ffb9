"""Draws the README's pictures beside this file, from the examples that they link to."""
from pathlib import Path
from typing import Any

import numpy as np
import wsm
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

HERE = Path(__file__).resolve().parent


def draw(example: str, field: str, settings: dict[str, Any], **style: Any) -> None:
    program, name = example.split("/")
    result = wsm.run(HERE.parents[1] / f"apps/{program}/examples/{name}.prm", settings)
    assert result.status == "converged", result.log
    points = result.points + result.fields.get("displacement", np.zeros((1, 2)))[:, :2]
    figure = Figure(figsize=(3, 2.4))
    axes = figure.add_axes((0, 0, 1, 1), aspect="equal")
    axes.add_collection(PolyCollection(points[result.cells], array=result.fields[field][result.cells].mean(axis=1),
                                       **{"edgecolor": "face", "linewidth": 0.2, **style}))
    axes.autoscale()
    axes.set_axis_off()
    figure.savefig(HERE / f"gallery_{name}.png", dpi=100, metadata={"Software": None})


if __name__ == "__main__":
    draw("obstacle/ball", "solution", {"Mesh/Refinements": 3, "Study/Cycles": 6, "Study/Refinement": "adaptive"},
         edgecolor="white")
    draw("control/sparse", "control", {"Mesh/Refinements": 7, "Study/Cycles": 1}, cmap="RdBu_r")
    draw("solve/topology", "r", {"Mesh/Refinements": 5}, cmap="Greys")
    draw("contact/rubber_disk", "von_mises_stress", {}, cmap="magma")
