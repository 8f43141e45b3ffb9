"""Tests wsm-report on the output of the real programs, which are found in the directory WSM_BIN."""
import contextlib
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import numpy as np

SOURCE = Path(__file__).resolve().parents[2] / "python"
sys.dont_write_bytecode = True
sys.path.insert(0, str(SOURCE))

from wsm.internal.report import cli, curves, grid, raster, slicing, solution  # noqa: E402

MEMBRANE = {"Energy density": "0.5*(ux^2 + uy^2) + 10*u", "Lower bound": "-0.2"}
SOLID = {**MEMBRANE, "Energy density": "0.5*(ux^2 + uy^2 + uz^2) + 10*u"}
BLOCK = {"Young modulus": "1", "Poisson ratio": "0.3", "Contact boundary": "top"}
NLP = {"Variables": "a, b", "Objective": "(a-2)^2 + (b-1)^2", "Constraints": "a^2 <= b; a + b = 2"}


class ReportTest(unittest.TestCase):
    def setUp(self) -> None:
        self.root = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.root)
        self.out = self.root / "out"

    def solve(self, program: str, problem: dict[str, str], *settings: str, ranks: int = 1) -> None:
        file = self.root / "case.prm"
        file.write_text("subsection Problem\n" + "".join(f"set {k} = {v}\n" for k, v in problem.items()) + "end\n")
        command = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        command += [str(Path(os.environ["WSM_BIN"]) / f"wsm-{program}"), str(file), "--output", str(self.out)]
        for setting in (() if program == "nlp" else ("Mesh/Refinements=2",)) + settings:
            command += ["--set", setting]
        allowances = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
                      "OMPI_MCA_rmaps_base_oversubscribe": "1"}
        done = subprocess.run(command, capture_output=True, text=True, timeout=120, env={**os.environ, **allowances})
        self.assertIn(done.returncode, (0, 1), done.stderr)

    def call(self, *arguments: str) -> tuple[int, str]:
        """Runs the command in this process, to import matplotlib only once."""
        errors = io.StringIO()
        with mock.patch("sys.argv", ["wsm-report", str(self.out), *arguments]), contextlib.redirect_stderr(errors), \
                contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO())):
            return cli.main(), errors.getvalue()

    def assert_page(self, n_pictures: int, *phrases: str) -> str:
        self.assertEqual(self.call(), (0, ""))
        page = (self.out / "report.html").read_text(encoding="utf-8")
        self.assertEqual((page.count('src="data:image/png'), page.count('src="')), (n_pictures, n_pictures))
        for phrase in phrases:
            self.assertTrue(phrase in page, phrase)
        return page

    def test_a_model_shows_each_of_its_fields(self) -> None:
        model = {"Unknowns": "q: scalar on top; a: number", "States": "u; m: vector(4)",
                 "Equation": "integral(dot(grad(u), grad(test(u))) + (u - a)*test(u) + dot(m "
                             "- u*[1, 2, 3, 4], test(m)))"
                             "- integral(q*test(u), top)",
                 "Objective": "integral((u - x)^2) + integral(q^2, top)/100", "Constraints": "q <= 0.1"}
        for dimension in (2, 3):
            self.solve("solve", model, f"Dimension={dimension}", ranks=2)
            pictures = solution.model_pictures(grid.read_grid(self.out / "solution-0000.pvtu"), "Run")
            self.assertEqual(["orange" in each.caption for each in pictures], [False, True])
            self.assertEqual(self.call(), (0, ""))

    def assert_refused(self, *phrases: str) -> None:
        status, message = self.call()
        self.assertEqual((status, message.count("\n")), (2, 1), message)
        for phrase in phrases:
            self.assertIn(phrase, message)

    def test_values_along_meshes_and_a_sweep(self) -> None:
        self.solve("obstacle", MEMBRANE, "Definitions=c = 1", "Study/Sweep=c: 1, 2", "Study/Cycles=3",
                   "Output/Format=none", "Output/Values=volume = c*integral(u); undefined = log(volume)")
        self.assert_page(5, "<th>volume</th><th>order</th>", "The dashed line", "is not a finite number")

    def test_adaptive_sweep(self) -> None:
        self.solve("obstacle", {**MEMBRANE, "Lower bound": "-c"}, "Definitions=c = 1", "Study/Sweep=c: 0.1, 0.2",
                   "Study/Cycles=3", "Study/Refinement=adaptive", "Mesh/Degree=2")
        self.assert_page(5, "c = 0.1", "Differences from", "degree 2 in 2D", "set Lower bound = -c")

    def test_warnings_are_shown(self) -> None:
        self.solve("nlp", {"Variables": "a, b", "Objective": "(b - a^2)*(b - 2*a^2)"})
        self.assert_page(2, "<b>Warnings</b>", "Run 0: Second derivatives cannot tell")

    def test_control(self) -> None:
        self.solve("control", {"Cost density": "(u - 1)^2 + 1e-3*q^2", "Control upper bound": "5"})
        self.assert_page(2, "contact set")

    def test_contact(self) -> None:
        self.solve("contact", {**BLOCK, "Boundary values": "bottom: 0, 0", "Obstacle distance": "0.997 - y"})
        self.assert_page(3, "multiplied by 20", "Pressure at the nodes")

    def test_several_obstacles(self) -> None:
        self.solve("contact", {"Tractions": "top: 0, -0.01; right: -0.01, 0", "Obstacle distance": "x; y"})
        self.assert_page(3, "obstacles in grey", "on obstacle 2")

    def test_contact_in_3d(self) -> None:
        self.solve("contact", {**BLOCK, "Boundary values": "bottom: 0, 0, 0", "Obstacle distance": "0.99 - z"},
                   "Dimension=3")
        self.assert_page(3, "Slice at y = 0.5", "seen along z")

    @unittest.skipUnless(shutil.which("mpirun"), "needs mpirun")
    def test_slices_of_pieces_cover_the_section_and_keep_linear_fields(self) -> None:
        self.solve("obstacle", SOLID, "Dimension=3", "Mesh/Shape=ball", ranks=2)
        self.assert_page(2, "Slice at z = 0.")
        ball = grid.read_grid(self.out / "solution-0000.pvtu")
        ball.fields["linear"] = ball.points @ [1, 2, 3]
        for level in (0, 0.37):
            section = slicing.cut(ball, slicing.Plane(2, level))
            pixels = raster.Raster(section)
            x, y = (pixels.of_nodes(coordinate) for coordinate in section.points.T)
            np.testing.assert_allclose(pixels.of_nodes(section.fields["linear"]), x + 2 * y + 3 * level, atol=1e-9)
            area = np.isfinite(x).mean() * np.ptp(section.points, axis=0).prod()
            self.assertAlmostEqual(area, np.pi * (1 - level**2), delta=0.15)
        (self.out / "solution-0000.1.vtu").unlink()
        self.assert_refused("solution-0000.1.vtu", "cannot be read")

    def test_unbounded_run_with_a_constant_field(self) -> None:
        self.solve("obstacle", {"Energy density": MEMBRANE["Energy density"], "Boundary values": "none"})
        self.assert_page(2, "not a solution (unbounded)")

    def test_no_fields(self) -> None:
        self.solve("obstacle", MEMBRANE, "Output/Format=none")
        self.assert_page(1, "wrote no fields")

    def test_undefined_objective(self) -> None:
        self.solve("nlp", {**NLP, "Objective": "log(-1 - a^2)"})
        self.assert_page(2, "Status: evaluation-error")

    def test_text_stays_text(self) -> None:
        text = r"<script>$\nonsense{$&"
        self.out = self.root / text
        self.solve("nlp", NLP)
        for name in ("landscape.json", "summary.json"):
            file = self.out / name
            file.write_text(file.read_text().replace('"a"', json.dumps(text)).replace('"converged"', json.dumps(text)))
        (self.out / "parameters.prm").write_text(text)
        self.assertFalse("<script" in self.assert_page(2, "&lt;script&gt;", "contours"))

    def test_bad_input(self) -> None:
        self.assert_refused("no such directory")
        self.solve("obstacle", MEMBRANE)
        for name in ("solution-0000.vtu", "history.csv", "summary.json"):
            (self.out / name).write_bytes((self.out / name).read_bytes()[:-30])
            self.assert_refused(name, "damaged")
        for text, cause in (("[]", "damaged"), ('{"format": 1}', "damaged"), ('{"format": 2}', "format 2")):
            (self.out / "summary.json").write_text(text)
            self.assert_refused("summary.json", cause)
        (self.out / "summary.json").unlink()
        self.assert_refused("summary.json", "no such file")
        self.assertFalse((self.out / "report.html").exists())

    def write_empty_study(self) -> None:
        self.out.mkdir()
        (self.out / "summary.json").write_text('{"format": 1, "status": "interrupted", "runs": []}')

    def test_only_our_own_page_is_replaced(self) -> None:
        self.write_empty_study()
        self.assert_page(0, "--resume")
        self.assert_page(0)
        with mock.patch("os.fsync", side_effect=OSError(28, "No space left on device")):
            self.assert_refused("report.html", "No space")
        self.assertEqual(sorted(os.listdir(self.out)), ["report.html", "summary.json"])
        (self.out / "report.html").write_text("mine")
        self.assert_refused("report.html", "--output")
        self.assertEqual(self.call("--output", str(self.root / "other.html")), (0, ""))
        self.assertEqual(self.call("--output", str(self.root / "absent" / "other.html"))[0], 2)
        self.assertEqual((self.out / "report.html").read_text(), "mine")

    def test_missing_package(self) -> None:
        with mock.patch.dict(sys.modules, meshio=None):
            self.assert_refused("apt install python3-meshio")

    def test_installed_behind_a_link(self) -> None:
        self.write_empty_study()
        prefix = self.root / "prefix"
        shutil.copytree(SOURCE / "wsm", prefix / "lib/python3/dist-packages/wsm",
                        ignore=lambda *_: ["__pycache__"])
        (prefix / "bin").mkdir()
        (self.root / "link").symlink_to(shutil.copy(SOURCE / "wsm-report", prefix / "bin"))
        done = subprocess.run([self.root / "link", self.out], capture_output=True, text=True, timeout=120)
        self.assertEqual((done.returncode, done.stdout, done.stderr), (0, f"{self.out / 'report.html'}\n", ""))
        self.assertEqual(list(prefix.rglob("*.pyc")), [])

    def test_reference_orders(self) -> None:
        self.assertEqual([curves.reference_orders(*case) for case in ((1, 0), (1, 1), (2, 1))], [[1], [2], [2.5, 3]])

    def test_magnification(self) -> None:
        for displacement, factor in ((0, 1), (np.nan, 1), (0.3, 1), (3e-4, 200), (3e30, 2e-32)):
            body = grid.Grid(np.eye(2), np.empty(0), {"displacement": np.full((2, 2), displacement)})
            self.assertAlmostEqual(solution.magnification(body) / factor, 1)


if __name__ == "__main__":
    unittest.main()
