"""Reads and checks the text files of an output directory."""
import csv
import io
import json
import math
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .arrays import Array, drawable
from .errors import ReportError, reason

FORMAT = 1
RUN_AGAIN = "Restore the file, or run the study again"

Run = dict[str, Any]
History = dict[str, Array]


def number(run: Run, *keys: str) -> float:
    """The number under nested keys, or NaN."""
    value: Any = run
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return float(value) if isinstance(value, float) else math.nan


@dataclass
class Study:
    directory: Path
    summary: dict[str, Any]
    runs: list[Run]
    histories: dict[int, History]
    parameters: str

    def setting(self, key: str, default: int) -> int:
        found = re.search(rf"^\s*set {key}\s*=\s*([1-3])\b", self.parameters, re.MULTILINE)
        return int(found[1]) if found else default

    @property
    def sweep_name(self) -> str:
        return str(self.runs[0]["sweep"]["name"]) if self.runs and "sweep" in self.runs[0] else ""

    @property
    def value_names(self) -> list[str]:
        """Those of Output/Values, in all runs."""
        return list(dict.fromkeys(name for run in self.runs for name in run.get("values", {})))

    def series(self) -> list[list[int]]:
        """The runs' indices, in one list for each value of the sweep."""
        groups: list[list[int]] = []
        for index, run in enumerate(self.runs):
            if not groups or not number(run, "cycle") > 0:
                groups.append([])
            groups[-1].append(index)
        return groups

    def sweep_label(self, index: int) -> str:
        return f"{self.sweep_name} = {number(self.runs[index], 'sweep', 'value'):g}" if self.sweep_name else ""

    def label(self, index: int) -> str:
        run = self.runs[index]
        size = f"{number(run, 'unknowns'):,.0f} unknowns" if "cycle" in run else ""
        return " · ".join(filter(None, [f"Run {index}", self.sweep_label(index), size]))


def damaged(path: Path, cause: str) -> ReportError:
    return ReportError(path, f"the file is damaged: {cause}", RUN_AGAIN)


def read_text(path: Path) -> str | None:
    try:
        return path.read_text(encoding="utf-8-sig", errors="replace")
    except FileNotFoundError:
        return None
    except OSError as error:
        raise ReportError(path, f"the file cannot be read: {reason(error)}", "Check it and its permissions") from error


def read_json(path: Path) -> dict[str, Any] | None:
    """A JSON object of a known format. All its numbers are floats."""
    if (text := read_text(path)) is None:
        return None
    try:
        content = json.loads(text, parse_int=float)
    except (ValueError, RecursionError) as error:
        raise damaged(path, reason(error)) from error
    if not isinstance(content, dict) or not number(content, "format") >= 1:
        raise damaged(path, "it has no format number")
    if content["format"] > FORMAT:
        raise ReportError(path, f"the file has format {content['format']:g}, and this wsm-report reads format {FORMAT}",
                          "Use the wsm-report of the release that ran the study")
    return content


def _are_frames(frames: Any) -> bool:
    return isinstance(frames, list) and all(isinstance(each, dict) and isinstance(each.get("file"), str)
                                            for each in frames)


def _is_run(run: Any) -> bool:
    kinds = {"status": str, "file": str, "message": str, "variables": list, "solution": list, "multipliers": list,
             "warnings": list, "values": dict, "obstacle_forces": list, "reactions": dict, "time": dict}
    return (isinstance(run, dict) and "status" in run
            and all(isinstance(run[key], kind) for key, kind in kinds.items() if key in run)
            and _are_frames(run.get("time", {}).get("frames", []))
            and ("sweep" not in run or isinstance(run["sweep"], dict) and "name" in run["sweep"]))


def _read_histories(path: Path) -> dict[int, History]:
    if (text := read_text(path)) is None:
        return {}
    try:
        rows = csv.reader(io.StringIO(text))
        heading: list[str] = next(rows, [])
        columns = {name: heading.index(name) for name in ("run", "iteration", "objective", "direction_norm")}
        phase = heading.index("phase")
        # Variables are found by position, since one whose name is taken is renamed.
        if len(heading) >= 12 and heading[-4] == "max_violation":
            columns.update(first=len(heading) - 3, second=len(heading) - 2)
        by_run: dict[int, list[list[float]]] = {}
        for row in filter(None, rows):
            values = [float(row[k]) for k in columns.values()] + [float(row[phase] == "restore")]
            by_run.setdefault(int(row[columns["run"]]), []).append(values)
    except (ValueError, IndexError, csv.Error) as error:
        raise damaged(path, f"line {max(rows.line_num, 1)} is incomplete or not as WSM writes it") from error
    return {run: dict(zip([*columns, "restores"], drawable(np.transpose(table)))) for run, table in by_run.items()}


def read_study(directory: Path) -> Study:
    remedy = "Name the output directory of a study that has finished at least one run"
    if not os.path.isdir(directory):
        cause = "this is not a directory" if os.path.exists(directory) else "there is no such directory"
        raise ReportError(directory, cause, remedy)
    path = directory / "summary.json"
    if (summary := read_json(path)) is None:
        raise ReportError(path, "there is no such file", remedy)
    runs = summary.get("runs")
    if not isinstance(summary.get("status"), str) or not isinstance(runs, list) or not all(map(_is_run, runs)):
        raise damaged(path, "its status or its runs are missing or malformed")
    return Study(directory, summary, runs, _read_histories(directory / "history.csv"),
                 read_text(directory / "parameters.prm") or "")
