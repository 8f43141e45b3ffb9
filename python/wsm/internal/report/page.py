"""Puts the page together."""
import base64
import warnings
from collections.abc import Iterable
from html import escape

import matplotlib

from .curves import convergence_picture, history_picture, sweep_picture, value_pictures
from .evolution import moment_pictures, step_pictures
from .figures import Picture
from .landscape import landscape_picture
from .output import GENERATOR
from .solution import drawn_runs, solution_pictures
from .study import Study
from .tables import last_run_tables, run_table, value_tables

MOST_MESSAGES = 12
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1f2630; background: white; max-width: 1120px;
       margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere; }
h1 { font-size: 1.6em; margin-bottom: 0; }
h2 { font-size: 1.2em; margin-top: 1.8em; border-bottom: 1px solid #d8dce1; }
.status { padding: .1em 1em; margin: 1em 0; border-left: 5px solid #c92a2a; background: #fff1f0; }
.status.converged { border-color: #2b8a3e; background: #eff9f0; }
.status.warnings { border-color: #c77700; background: #fff8e6; }
.status p { margin: .5em 0; }
figure { margin: 1em 0; break-inside: avoid; }
img { width: 100%; }
figcaption, .note { color: #59626e; font-size: .92em; }
.wide { overflow-x: auto; max-width: 100%; }
.tables { display: flex; flex-wrap: wrap; gap: 1em 3em; align-items: start; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: .2em .5em; text-align: right; }
td { white-space: nowrap; }
th { border-bottom: 1px solid #59626e; vertical-align: bottom; }
tbody tr:nth-child(even), pre { background: #f4f5f7; }
pre { padding: 1em; font-size: 13px; white-space: pre-wrap; }
"""


def _note(words: str) -> str:
    return f'<p class="note">{escape(words)}</p>'


def _figures(pictures: Iterable[Picture | None]) -> str:
    return "\n".join(f'<figure><img alt="{escape(each.caption)}" src="data:image/png;base64,'
                     f'{base64.b64encode(each.png).decode()}"><figcaption>{escape(each.caption)}</figcaption></figure>'
                     for each in pictures if each)


def _status(study: Study) -> str:
    status = study.summary["status"]
    failed = [index for index, run in enumerate(study.runs) if run["status"] != "converged"]
    told = failed[:MOST_MESSAGES] or range(len(study.runs))[-1:]
    lines = [f"{study.label(k)} ({study.runs[k]['status']}): {study.runs[k].get('message', '')}" for k in told]
    if len(failed) > MOST_MESSAGES:
        lines.append(f"{len(failed) - MOST_MESSAGES} more runs did not converge; see the table.")
    if status in ("interrupted", "time-limit"):
        lines.append("The study is unfinished. If it has stopped, run the same command with --resume to go on.")
    return (f'<div class="status{" converged" if status == "converged" else ""}"><p><b>Status: {escape(status)}</b></p>'
            + "".join(f"<p>{escape(line)}</p>" for line in lines) + "</div>")


def _warnings(study: Study) -> str:
    lines = [f"{study.label(k)}: {warning}" for k, run in enumerate(study.runs) for warning in run.get("warnings", [])]
    if len(lines) > MOST_MESSAGES:
        lines = [f"{len(lines) - MOST_MESSAGES} earlier warnings are in summary.json.", *lines[-MOST_MESSAGES:]]
    body = "".join(f"<p>{escape(line)}</p>" for line in lines)
    return f'<div class="status warnings"><p><b>Warnings</b></p>{body}</div>' if lines else ""


def _solution(study: Study) -> str:
    if "variables" in study.runs[-1]:
        return _figures([landscape_picture(study)])
    n_drawn, n_values = len(drawn_runs(study)), len(study.series())
    if n_drawn == 0:
        return _note("The study wrote no fields. Set Output/Format = vtu to see the solution.")
    rest = f"{n_drawn} of the sweep's {n_values} values are drawn. solution.pvd has them all."
    return _figures(solution_pictures(study)) + (_note(rest) if n_drawn < n_values else "")


def _parameters(study: Study) -> str:
    if not study.parameters:
        return _note("The directory has no parameters.prm.")
    lines = [line for line in study.parameters.splitlines() if line.strip() and not line.lstrip().startswith("#")]
    brief = "\n".join(line.replace("# not set; this is the default", "# default") for line in lines)
    return f"<pre>{escape(brief)}</pre>"


def page(study: Study) -> str:
    # The figures have a style of their own, and a notebook keeps its user's.
    with matplotlib.rc_context(), warnings.catch_warnings():
        # Missing glyphs and overflow in a failed run's numbers are nothing that the user can act on.
        warnings.simplefilter("ignore")
        return _page(study)


def _page(study: Study) -> str:
    sections = {}
    if study.runs:
        sections = {"Last run": last_run_tables(study), "Solution": _solution(study),
                    "Time": _figures([*step_pictures(study), *moment_pictures(study)]),
                    "Values": _figures(value_pictures(study)) + value_tables(study),
                    "Convergence": _figures([convergence_picture(study)]), "Sweep": _figures([sweep_picture(study)]),
                    "Iterations": _figures([history_picture(study)]), "Runs": run_table(study)}
    sections["Parameters"] = _parameters(study)
    directory = study.directory.resolve()
    origin = f"{study.summary.get('program', 'WSM')} {study.summary.get('version', '')}, {directory}"
    return "\n".join([
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">', GENERATOR,
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(directory.name)}: WSM report</title>\n<style>{STYLE}</style>\n</head>\n<body>",
        f"<h1>{escape(directory.name)}</h1>", _note(origin), _status(study), _warnings(study),
        *(f"<h2>{title}</h2>\n{body}" for title, body in sections.items() if body), "</body>\n</html>\n"])
