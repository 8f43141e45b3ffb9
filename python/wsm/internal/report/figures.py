"""The look that all figures share, and their encoding."""
import io
import math
import re
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

DPI = 140
ACCENT = "#d9480f"
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass
class Picture:
    png: bytes
    caption: str


def new_figure(n_panels: int, height: float = 4.2, width: float = 10.4) -> tuple[Figure, list[Axes]]:
    # A user's matplotlibrc could send labels through TeX.
    matplotlib.rcdefaults()
    matplotlib.rcParams.update({
        "text.parse_math": False, "font.size": 9.5, "axes.titlesize": 10.5, "axes.edgecolor": "#777777",
        "axes.formatter.limits": (-3, 5), "axes.formatter.useoffset": False,
        "legend.fontsize": 8.5, "grid.color": "#e6e6e6", "lines.markersize": 4})
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, list(figure.subplots(1, n_panels, squeeze=False)[0])


def picture(figure: Figure, caption: str, dpi: int = DPI) -> Picture:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    return Picture(buffer.getvalue(), caption)


def short(text: str, most: int = 48) -> str:
    """A user's text as one line that fits a label."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return line if len(line) <= most else line[:most - 1] + "…"


def say(axes: Axes, words: str) -> None:
    """Fills a panel that has nothing to draw."""
    axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", va="center", color="#666666")
    axes.set(xticks=[], yticks=[])


def legend(axes: Axes, **options: Any) -> None:
    """A legend that keeps labels with a leading underscore, which matplotlib takes for hidden ones."""
    lines = [line for line in axes.get_lines() if not re.fullmatch(r"_child\d+|", line.get_label())]
    if lines:
        axes.legend(lines, ["\u200b" + line.get_label() for line in lines], **options)


def _power_label(value: float, _: Any = None) -> str:
    if not 0 < value < math.inf:
        return ""
    digits, exponent = f"{value:.2e}".split("e")
    power = "10" + str(int(exponent)).translate(SUPERSCRIPTS)
    return power if float(digits) == 1 else f"{float(digits):g}×{power}"


def make_logarithmic(axes: Axes, name: str) -> None:
    """Makes axis "x" or "y" logarithmic once it has its data. The usual labels would need mathtext."""
    axes.set(**{name + "scale": "log"})
    axis = getattr(axes, name + "axis")
    low, high = axis.get_view_interval()
    if high < 7 * low:
        axis.set_major_locator(ticker.MaxNLocator(4))
    elif high < 60 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(ticker.FuncFormatter(_power_label))
    axis.set_minor_formatter(ticker.NullFormatter())
