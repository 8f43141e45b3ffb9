"""Runs the built programs as a user would."""

import csv
import json
import os
import resource
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("WSM_BIN", ROOT / "build/bin")).resolve()


def example(name):
    """`obstacle/ball`"""
    program, stem = name.split("/")
    return ROOT / "apps" / program / "examples" / f"{stem}.prm"


def command(name, output, ranks=1, flags=(), file=None, **settings):
    """The keyword Mesh_Refinements=3 becomes --set Mesh/Refinements=3."""
    words = ["mpirun", "-n", ranks] if ranks > 1 else []
    words += [BIN / f"wsm-{name.split('/')[0]}", file or example(name), "--output", output, *flags]
    for key, value in settings.items():
        words += ["--set", f"{key.replace('_', '/', 1).replace('_', ' ')}={value}"]
    return [str(word) for word in words]


class Result:
    def __init__(self, process, output):
        self.process, self.output = process, output

    @property
    def summary(self):
        return json.loads((self.output / "summary.json").read_text())

    @property
    def runs(self):
        return self.summary["runs"]

    @property
    def last(self):
        return self.runs[-1]

    @property
    def history(self):
        with open(self.output / "history.csv", newline="") as file:
            return list(csv.DictReader(file))


class ProgramTest(unittest.TestCase):
    def folder(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        return Path(scratch.name)

    def run_program(self, name, code=0, output=None, limits=(), **options):
        output = output or self.folder() / "out"

        def set_limits():
            for kind, value in limits:
                resource.setrlimit(kind, (value, value))

        process = subprocess.run(command(name, output, **options), capture_output=True, text=True, errors="replace",
                                 timeout=900, preexec_fn=set_limits)
        self.assertEqual(process.returncode, code, process.stdout[-1500:] + process.stderr)
        return Result(process, output)

    def converge(self, name, **options):
        result = self.run_program(name, **options)
        self.assert_descends(result)
        return result

    def assert_descends(self, result):
        """Every iterate of every minimisation is there; once feasible, they stay so and never rise."""
        history = result.history
        for number, run in enumerate(result.runs):
            by_step = {}
            for row in history:
                if row["run"] == str(number):
                    by_step.setdefault(row.get("time_step"), []).append(row)
            if None in by_step:
                self.assertEqual(len(by_step[None]), run["iterations"] + 1)
            else:
                self.assertEqual(list(by_step), [str(step + 1) for step in range(run["time"]["steps"])])
            for rows in by_step.values():
                self.assertEqual([int(row["iteration"]) for row in rows], list(range(len(rows))))
                feasible = rows[[row["phase"] for row in rows].index("descend"):]
                self.assertTrue(all(row["phase"] == "descend" and float(row["max_violation"]) <= 1e-8
                                    for row in feasible))
                values = [float(row["objective"]) for row in feasible]
                self.assertTrue(all(b <= a + 1e-12 * abs(a) for a, b in zip(values, values[1:])), values)

    def assert_refused(self, name, words, **options):
        message = self.run_program(name, code=2, **options).process.stderr
        self.assertEqual(message.count(f"wsm-{name.split('/')[0]}: "), 1, message)
        for word in words:
            self.assertIn(word, message)

    def assert_near(self, value, expected, relative):
        self.assertLessEqual(abs(value - expected), relative * abs(expected), f"{value} is not {expected}")


class ModelTest(ProgramTest):
    def file(self, **keys):
        """The keys of the section Problem."""
        path = self.folder() / "model.prm"
        lines = "".join(f"  set {key.replace('_', ' ')} = {value}\n" for key, value in keys.items())
        path.write_text(f"subsection Problem\n{lines}end\n")
        return path

    def solve(self, file, **options):
        return self.converge("solve/", file=file, **options)
