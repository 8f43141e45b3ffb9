"""The page's tables. All text is escaped here."""
import math
from collections.abc import Iterable
from html import escape
from typing import Any

from .study import Study, number

MOST_ROWS = 200
# Heading, path in a run, format.
COLUMNS = [
    ("cycle", "cycle", ".0f"), ("unknowns", "unknowns", ",.0f"), ("time steps", "time/steps", ",.0f"),
    ("objective", "objective", ".11g"),
    ("L² error", "errors/l2", ".3e"), ("order", "orders/errors/l2", ".2f"),
    ("H¹ error", "errors/h1", ".3e"), ("order", "orders/errors/h1", ".2f"),
    ("nodal error", "errors/max_nodal", ".3e"), ("order", "orders/errors/max_nodal", ".2f"),
    ("L² difference", "differences/l2", ".3e"), ("order", "orders/differences/l2", ".2f"),
    ("H¹ difference", "differences/h1", ".3e"), ("order", "orders/differences/h1", ".2f"),
    ("extrapolated", "extrapolated_objective", ".11g"), ("iterations", "iterations", ".0f"),
    ("CG steps", "linear_iterations", ".0f"), ("seconds", "seconds/total", ".2f")]
FIGURES = [
    ("objective", "objective", ".11g"), ("direction norm", "direction_norm", ".3g"),
    ("largest violation", "max_violation", ".3g"), ("between nodes", "max_violation_between_nodes", ".3g"),
    ("active constraints", "n_active", ",.0f"), ("contact force", "contact_force", ".6g"),
    ("peak pressure", "peak_pressure", ".6g")]


def _cell(value: Any, style: str = ".11g") -> str:
    return format(value, style) if isinstance(value, float) and not math.isnan(value) else "–"


def _table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"

    body = "".join(line("td", row) for row in rows)
    return f'<div class="wide"><table><thead>{line("th", headings)}</thead><tbody>{body}</tbody></table></div>'


def run_table(study: Study) -> str:
    columns = [("run", [str(index) for index in range(len(study.runs))])]
    for heading, path, style in [(study.sweep_name, "sweep/value", ".6g"), *COLUMNS]:
        values = [number(run, *path.split("/")) for run in study.runs]
        if not all(map(math.isnan, values)):
            columns.append((heading, [_cell(value, style) for value in values]))
    columns.append(("status", [run["status"] for run in study.runs]))
    return _table((heading for heading, _ in columns), zip(*(cells for _, cells in columns)))


def value_tables(study: Study) -> str:
    """For each of Output/Values, its runs with the observed order and the extrapolation."""
    def rows(name: str) -> Iterable[list[str]]:
        for index, run in enumerate(study.runs):
            yield [study.label(index), _cell(number(run, "values", name), ".9g"),
                   _cell(number(run, "orders", "values", name), ".2f"),
                   _cell(number(run, "extrapolated_values", name), ".9g")]

    tables = [_table(("run", name, "order", "extrapolated"), rows(name)) for name in study.value_names[:MOST_ROWS]]
    return f'<div class="tables">{"".join(tables)}</div>' if tables else ""


def last_run_tables(study: Study) -> str:
    run = study.runs[-1]
    figures = {heading: _cell(run[key], style) for heading, key, style in FIGURES if key in run}
    tables = [_table(figures, [figures.values()])]
    forces = [(f"on obstacle {k}", force) for k, force in enumerate(run.get("obstacle_forces", []), 1)]
    forces += [(f"of the support {name}", force) for name, force in run.get("reactions", {}).items()]
    if forces:
        tables.append(_table(["force", *"xyz"[:len(forces[0][1])]],
                             ([name, *(_cell(entry, ".6g") for entry in force)] for name, force in forces[:MOST_ROWS])))
    for headings, pairs in ((("variable", "value"), list(zip(run.get("variables", []), run.get("solution", [])))),
                            (("constraint", "multiplier"), list(enumerate(run.get("multipliers", []), 1)))):
        rows = [(str(name), _cell(value)) for name, value in pairs[:MOST_ROWS]]
        if len(pairs) > MOST_ROWS:
            rows.append(("…", f"{len(pairs) - MOST_ROWS} more in summary.json"))
        if rows:
            tables.append(_table(headings, rows))
    return f'<div class="tables">{"".join(tables)}</div>'
