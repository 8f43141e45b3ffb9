"""Time. Answers are exact, or from dense solves of the same schemes in NumPy."""

import csv
import math
import signal
import subprocess
import time
import unittest
from xml.etree import ElementTree

import meshio
import numpy as np
from running import BIN, ModelTest, command

LAPLACE = "dot(grad(u), grad(test(u)))"
RATE = "(u - previous(u))/dt*test(u)"
BUMP = "sin(pi*x)*sin(pi*y)"
DIFFUSION = "(u - previous(u))^2/(2*dt) + dot(grad(u), grad(u))/2"
HEATING = dict(Unknowns="q", States="u", Equation=f"integral({RATE} + {LAPLACE} - q*test(u))",
               Boundary_values="u = 0 on all", Inner_product="l2")
WHOLE = dict(Time_End=1, Time_Horizon="whole")


def steps_of(result):
    with open(result.output / "steps.csv", newline="") as file:
        return list(csv.DictReader(file))


def line_matrices(n_cells):
    """Mass and stiffness of linear elements on (0, 1)."""
    mass, stiffness = np.zeros((2, n_cells + 1, n_cells + 1))
    for k in range(n_cells):
        mass[k:k + 2, k:k + 2] += np.array([[2, 1], [1, 2]]) / (6 * n_cells)
        stiffness[k:k + 2, k:k + 2] += np.array([[1, -1], [-1, 1]]) * n_cells
    return mass, stiffness


def least_value(hessian, gradient, rows, ends):
    """Of x H x / 2 + g x with rows x <= ends, by a primal-dual path."""
    x, slacks, forces = np.zeros(len(gradient)), np.ones(len(ends)), np.ones(len(ends))
    while slacks @ forces > 1e-13 or np.abs(rows @ x + slacks - ends).max() > 1e-10:
        goal, miss = 0.2 * slacks @ forces / len(ends), rows @ x + slacks - ends
        step = np.linalg.solve(hessian + rows.T * (forces / slacks) @ rows,
                               -hessian @ x - gradient - rows.T @ ((goal + forces * miss) / slacks))
        slack_step = -miss - rows @ step
        force_step = (goal - forces * (slacks + slack_step)) / slacks
        length = 1 / max(1, 1.05 * max((-slack_step / slacks).max(), (-force_step / forces).max()))
        x, slacks, forces = x + length * step, slacks + length * slack_step, forces + length * force_step
    return x @ hessian @ x / 2 + gradient @ x


class DenseHeating:
    """HEATING on 4 x 4 cells in 6 steps, with the target x sin(2 pi t) and the regularisation 1e-3."""

    OBJECTIVE = "integral((u - x*sin(2*pi*t))^2 + 1e-3*q^2)/2"
    SETTINGS = dict(WHOLE, Time_Steps=6, Mesh_Refinements=2)

    def __init__(self):
        n, (mass, stiffness) = 6, line_matrices(4)
        mass, stiffness = np.kron(mass, mass), np.kron(mass, stiffness) + np.kron(stiffness, mass)
        x, y = (axis.ravel() for axis in np.meshgrid(*2 * [np.linspace(0, 1, 5)]))
        inside = np.tile(x * (1 - x) * y * (1 - y) > 0, n)
        scheme = np.kron(np.eye(n), n * mass + stiffness) - np.kron(np.eye(n, k=-1), n * mass)
        masses, target = np.kron(np.eye(n), mass), np.kron(np.sin(2 * np.pi * np.arange(1, n + 1) / n), x)
        self.states = np.zeros(scheme.shape)
        self.states[inside] = np.linalg.solve(scheme[np.ix_(inside, inside)], masses[inside])
        self.controls = np.eye(len(target))
        self.integrals = np.kron(np.eye(n), mass.sum(axis=0))
        self.hessian = (self.states.T @ masses @ self.states + 1e-3 * masses) / n
        self.gradient, self.constant = -self.states.T @ masses @ target / n, target @ masses @ target / (2 * n)

    def least(self, *constraints, basis=None):
        """Each constraint is a matrix and the upper end of its product with the controls."""
        basis = self.controls if basis is None else basis
        rows = np.vstack([matrix for matrix, _ in constraints]) @ basis
        ends = np.concatenate([np.broadcast_to(end, len(matrix)) for matrix, end in constraints])
        return self.constant + least_value(basis.T @ self.hessian @ basis, basis.T @ self.gradient, rows, ends)


class StepByStep(ModelTest):
    def test_an_american_put_has_the_price_of_a_binomial_tree(self):
        n = 2000
        up, growth = math.exp(0.2 / math.sqrt(n)), math.exp(0.05 / n)
        chance, value = (growth - 1 / up) / (up - 1 / up), np.zeros(n + 2)
        for k in range(n, -1, -1):
            held = (chance * value[1:] + (1 - chance) * value[:-1]) / growth
            value = np.maximum(held, 100 - 100 * up ** (2.0 * np.arange(k + 1) - k))
        result = self.converge("solve/american_put", ranks=2, Time_Steps=1600)
        self.assert_near(result.last["values"]["price"], value[0], 5e-4)
        # One solve to the tolerance takes about 8 cycles.
        self.assertLess(result.last["linear_iterations"], 8 * 1600)

    def test_ice_melts_as_neumann_says(self):
        root = 0.6200626333
        self.assert_near(root * math.exp(root**2) * math.erf(root), 1 / math.sqrt(math.pi), 1e-9)
        result = self.converge("solve/melting", Time_Steps=400)
        for row in steps_of(result)[99::100]:
            self.assertLess(abs(float(row["front"]) - 2 * root * math.sqrt(float(row["time"]))), 1 / 128)
        warmth = [max(0, 1 - math.erf(0.125 / math.sqrt(t)) / math.erf(root)) for t in np.arange(5e-6, 0.4, 1e-5)]
        self.assert_near(result.last["values"]["warmth"], 1e-5 * sum(warmth), 2e-3)

    def test_damage_does_not_heal(self):
        result = self.converge("solve/damage", ranks=3, Study_Cycles=2, Mesh_Refinements=4)
        self.assert_near(result.last["orders"]["errors"]["l2"], 2, 0.03)
        face = [float(row["face"]) for row in steps_of(result) if row["run"] == "1"]
        self.assertEqual(face, sorted(face))
        self.assert_near(face[9], face[-1], 1e-9)

    def test_the_order_of_a_scheme_is_observed(self):
        common = dict(States="u", Boundary_values="u = 0 on all", Initial_values=f"u = {BUMP}",
                      Exact_solution=f"u = cos(6*t)*{BUMP}")
        settings = dict(Definitions=f"f = (2*pi^2*cos(6*t) - 6*sin(6*t))*{BUMP}; g = grad(u)", Time_End=1, Time_Steps=8,
                        Time_Refinement=2, Study_Cycles=3, Mesh_Refinements=4)
        for order, rest in ((1, f"{LAPLACE} - f*test(u)"),
                            (2, "dot(g + previous(g), grad(test(u)))/2 - (f + previous(f))/2*test(u)")):
            runs = self.solve(self.file(**common, Equation=f"integral({RATE} + {rest})"), **settings).runs
            self.assertEqual([run["time"]["steps"] for run in runs], [8, 16, 32])
            self.assert_near(runs[-1]["orders"]["errors"]["l2"], order, 0.15)

    def test_friction_lags_behind_its_drive(self):
        """The play operator: u stays within 0.2 of sin(2 pi t), and moves only when it must."""
        file = self.file(Unknowns="u", Objective="integral(50*(u - sin(2*pi*t))^2 + 20*abs(u - previous(u)))")
        result = self.solve(file, Time_End=1, Time_Steps=20, Mesh_Refinements=2, Output_Values="mean = integral(u)")
        expected = 0
        for row in steps_of(result):
            drive = math.sin(2 * math.pi * float(row["time"]))
            expected = min(max(expected, drive - 0.2), drive + 0.2)
            self.assertAlmostEqual(float(row["mean"]), expected, 9)

    def test_matrices_that_change_are_not_kept(self):
        """Uniform fields, so each step is one line of arithmetic."""
        cases = [(dict(Unknowns="u", Objective="integral((u - previous(u))^2/dt + t*(u - 1)^2)"), lambda t, u: t),
                 (dict(Unknowns="u", Objective="integral((u - previous(u))^2)/dt + t*integral((u - 1)^2)"),
                  lambda t, u: t),
                 (dict(States="u", Equation=f"integral({RATE} + (1 + previous(u))*(u - 1)*test(u))"),
                  lambda t, u: 1 + u)]
        for keys, rate in cases:
            expected = 0
            for step in range(1, 6):
                expected = (expected + 0.4 * rate(0.4 * step, expected)) / (1 + 0.4 * rate(0.4 * step, expected))
            result = self.solve(self.file(**keys), Time_End=2, Time_Steps=5, Mesh_Refinements=2, Dimension=3,
                                Output_Values="mean = integral(u)")
            self.assert_near(result.last["values"]["mean"], expected, 1e-7)

    def test_a_failure_has_its_time_and_keeps_the_steps_before(self):
        for status, constraints in (("evaluation-error", "t <= u <= 0.52"),
                                    ("infeasible", "u <= 0.52; integral(u) >= t")):
            file = self.file(Unknowns="u", Objective="integral(u^2)", Constraints=constraints)
            result = self.run_program("solve/", code=1, file=file, ranks=2, Time_End=1, Time_Steps=20,
                                      Mesh_Refinements=2, Output_Every=4, Output_Values="mean = integral(u)")
            self.assertEqual(result.last["status"], status)
            self.assertIn("t = 0.55, in step 11 of 20", result.last["message"])
            self.assertEqual(len(steps_of(result)), 10)
            self.assert_near(result.last["values"]["mean"], 0.5, 1e-8)
            self.assertEqual([frame["step"] for frame in result.last["time"]["frames"]], [4, 8])

    def test_the_series_plays_and_is_reported(self):
        file = self.file(Unknowns="u", Objective="integral((u - t*x)^2)")
        result = self.solve(file, Time_End=2, Time_Steps=5, Mesh_Refinements=2, Output_Every=2,
                            Output_Values="time = u(1, 0)")
        frames = list(ElementTree.parse(result.output / "series-0000.pvd").iter("DataSet"))
        self.assertEqual([float(frame.get("timestep")) for frame in frames], [0.8, 1.6, 2])
        for frame in frames:
            mesh = meshio.read(result.output / frame.get("file"))
            np.testing.assert_allclose(np.ravel(mesh.point_data["u"]), float(frame.get("timestep")) * mesh.points[:, 0],
                                       atol=1e-6)
        self.assertAlmostEqual(float(steps_of(result)[2]["value_time"]), 1.2, 6)
        subprocess.run([BIN / "wsm-report", result.output], check=True, capture_output=True)
        page = (result.output / "report.html").read_text()
        self.assertIn("steps.csv has the numbers", page)
        self.assertIn("series-0000.pvd has all the frames", page)
        self.solve(file, output=result.output, Time_End=2, Time_Steps=1, Output_Format="none")
        self.assertEqual(list(result.output.glob("series*")), [])

    def test_an_adaptive_study_resumes_between_steps_on_other_ranks(self):
        file = self.file(Unknowns="u", Objective=f"integral({DIFFUSION})", Boundary_values="u = 0 on all",
                         Constraints="u >= 0.3 - 8*((x - 0.3 - 0.4*t)^2 + (y - 0.43)^2)")
        settings = dict(file=file, Time_End=1, Time_Steps=400, Mesh_Refinements=4, Study_Refinement="adaptive",
                        Study_Cycles=2, Output_Values="volume = integral(u)", Output_Every=10)
        whole, output = self.converge("solve/", **settings), self.folder() / "out"
        with subprocess.Popen(command("solve/", output, **settings), stdout=subprocess.DEVNULL) as process:
            while process.poll() is None and not (output / "series-0000.pvd").exists():
                time.sleep(0.001)
            process.send_signal(signal.SIGTERM)
        self.assertEqual(process.returncode, 1)
        rest = self.converge("solve/", output=output, ranks=2, flags=["--resume"], **settings)
        self.assertEqual([run["unknowns"] for run in rest.runs], [run["unknowns"] for run in whole.runs])
        np.testing.assert_allclose(*([float(row["volume"]) for row in steps_of(each)] for each in (rest, whole)), 1e-6)
        self.assertEqual(len(rest.runs[0]["time"]["frames"]), 40)

    def test_own_names_win(self):
        settings = dict(Time_End=1, Time_Steps=4, Mesh_Refinements=1)
        file = self.file(Unknowns="t", Objective="integral((t - previous(t) - dt)^2)")
        self.assert_near(self.solve(file, Output_Values="a = integral(t)", **settings).last["values"]["a"], 1, 1e-8)
        file = self.file(Unknowns="u", Objective="integral((u - previous(u) - t*dt)^2)")
        run = self.solve(file, Definitions="t = 2; dt = 3", Output_Values="a = integral(u)", **settings).last
        self.assert_near(run["values"]["a"], 24, 1e-8)
        self.assertIn("set dt to 3", run["warnings"][0])

    def test_mistakes_are_named(self):
        for words, keys in ((["Time/End and Time/Steps"], dict(Time_End="", Time_Steps="")),
                            (["Time/Steps", "both"], dict(Time_Steps="")),
                            (["Time/Steps", "whole number"], dict(Time_Steps=2.5)),
                            (["Time/Steps", "depends on dt"], dict(Time_Steps="1/dt")),
                            (["integral(previous(u))"], dict(Problem_Objective="previous(integral(u))")),
                            (["one step back"], dict(Problem_Objective="integral(previous(previous(u)))")),
                            (["steady", "whole horizon"], dict(Problem_Unknowns="u: steady")),
                            (["Final objective", "whole"], dict(Problem_Final_objective="integral(u)")),
                            (["Initial values", "(0, 0)"], dict(Problem_Initial_values="u = log(x)")),
                            (["Time/Steps", "GiB"], dict(Time_Horizon="whole", Time_Steps=1e6, Mesh_Refinements=9))):
            with self.subTest(words):
                self.assert_refused("solve/", words, file=self.file(Unknowns="u", Objective="integral((u - t)^2)"),
                                    **{"Time_End": 1, "Time_Steps": 2, **keys})


class WholeHorizon(ModelTest):
    def test_constraints_hold_at_each_step(self):
        dense = DenseHeating()
        times, rates = np.arange(1, 7) / 6, dense.controls - np.eye(150, k=-25)
        cases = [("-2 <= q <= 4*t", (-dense.controls, 2), (dense.controls, np.repeat(4 * times, 25))),
                 ("u <= 0.1; q >= -3", (dense.states, 0.1), (-dense.controls, 3)),
                 ("-1 <= integral(q) <= 1 + t", (dense.integrals, 1 + times), (-dense.integrals, 1)),
                 ("integral(u) <= 0.05", (dense.integrals @ dense.states, 0.05)),
                 ("-1 <= q - previous(q) <= 1", (rates, 1), (-rates, 1))]
        for ranks, (constraints, *rows) in zip((3, 2, 1, 2, 1), cases):
            with self.subTest(constraints):
                file = self.file(**HEATING, Objective=dense.OBJECTIVE, Constraints=constraints)
                run = self.solve(file, ranks=ranks, **dense.SETTINGS).last
                self.assert_near(run["objective"], dense.least(*rows), 1e-8)

    def test_final_constraints_hold_at_the_end(self):
        dense = DenseHeating()
        file = self.file(**HEATING, Objective=dense.OBJECTIVE, Final_constraints="u(0.5, 0.5) >= 0.2; q <= 3")
        self.assert_near(self.solve(file, **dense.SETTINGS).last["objective"],
                         dense.least((-dense.states[[-13]], -0.2), (dense.controls[-25:], 3)), 1e-8)

    def test_steady_fields_and_numbers_of_each_step(self):
        dense = DenseHeating()
        steady, uniform = np.kron(np.ones((6, 1)), np.eye(25)), np.kron(np.eye(6), np.ones((25, 1)))
        for unknowns, basis in (("q: steady", steady), ("q: number", uniform), ("q: number steady", np.ones((150, 1)))):
            with self.subTest(unknowns):
                file = self.file(**{**HEATING, "Unknowns": unknowns}, Objective=dense.OBJECTIVE,
                                 Constraints="q >= 0.5*t; u <= 0.04")
                lowest = (-dense.controls, np.repeat(-np.arange(1, 7) / 12, 25))
                self.assert_near(self.solve(file, ranks=2, **dense.SETTINGS).last["objective"],
                                 dense.least(lowest, (dense.states, 0.04), basis=basis), 1e-8)

    def test_the_rod_ends_near_its_profile(self):
        (mass, stiffness), n, dt = line_matrices(32), 100, 0.0158
        end, responses = np.eye(33)[-1], np.zeros((33, n))
        for step in range(n):
            loads = mass @ responses / dt + np.outer(end, np.eye(n)[step])
            responses = np.linalg.solve(mass / dt + stiffness + np.outer(end, end), loads)
        points = ((np.arange(32)[:, None] + 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)) / 32).ravel()
        at_points = np.array([np.interp(points, np.linspace(0, 1, 33), column) for column in responses.T]).T / 8
        profile = (1 - points**2) / 16
        least = least_value(at_points.T @ at_points + 1e-3 * dt * np.eye(n), -at_points.T @ profile,
                            np.vstack([np.eye(n), -np.eye(n)]), np.ones(2 * n))
        self.assert_near(self.converge("solve/rod", ranks=2).last["objective"], least + profile @ profile / 2, 1e-7)

    def test_work_ignores_the_mesh_and_the_steps(self):
        runs = self.converge("solve/heat_control", Mesh_Refinements=3, Time_Steps=10, Study_Cycles=3,
                             Time_Refinement=2).runs
        self.assertLessEqual(max(run["iterations"] for run in runs), 3)
        self.assertLessEqual(runs[-1]["linear_iterations"], 1.5 * runs[0]["linear_iterations"])

    def test_a_sparse_control_has_exact_zeros(self):
        """q minimises (q - sin(2 pi t))^2/2 + 0.6 |q| by shrinking."""
        file = self.file(Unknowns="q", Objective="integral((q - sin(2*pi*t))^2/2 + 0.6*abs(q))")
        result = self.solve(file, ranks=2, Time_Steps=12, Mesh_Refinements=2, Output_Values="mean = integral(q)",
                            **WHOLE)
        for row in steps_of(result):
            drive = math.sin(2 * math.pi * float(row["time"]))
            expected = math.copysign(max(abs(drive) - 0.6, 0), drive)
            self.assertLessEqual(abs(float(row["mean"]) - expected), 1e-7 * abs(expected))

    def test_a_control_that_costs_nothing(self):
        """u can follow its target exactly."""
        file = self.file(Unknowns="a: number", States="u", Equation=f"integral({RATE} + {LAPLACE} - a*test(u))",
                         Objective="integral((u - t^2)^2)", Constraints="a <= 3")
        rows = steps_of(self.solve(file, Time_Steps=60, Mesh_Refinements=2, **WHOLE))
        np.testing.assert_allclose([float(row["a"]) for row in rows], (2 * np.arange(60) + 1) / 60, atol=1e-5)

    def test_a_decay_rate_is_found_from_a_thermometer(self):
        file = self.file(Unknowns="k: number steady", States="u", Equation=f"integral({RATE} + k*u*test(u))",
                         Initial_values="u = 1", Objective="(u(0.5, 0.5) - (1 + 3*dt)^(-t/dt))^2", Constraints="k >= 0")
        run = self.solve(file, ranks=2, Time_Steps=10, Mesh_Refinements=2, **WHOLE).last
        self.assert_near(run["values"]["k"], 3, 1e-7)

    def test_derivatives_of_any_scheme_are_exact(self):
        file = self.file(Unknowns="q; g: scalar on left; a: number; k: number steady; s: steady", States="u; c: number",
                         Equation=f"integral({RATE} + (1 + k^2 + u^2)*{LAPLACE}"
                                  " + (u*previous(u) - q*previous(a) - s)*test(u))"
                                  " + (c - previous(c) - dt*integral(u^2))*test(c)",
                         Boundary_values="u = sin(g + t) on left", Initial_guess="q = x; a = 1; k = 1; g = y",
                         Objective="exp(-t)*integral((q - previous(q))^2 + s*u*previous(u)) + a^2*integral(g^2, left)",
                         Final_objective="c^2", Constraints="integral(u*previous(q)) <= 1")
        for ranks in (1, 2):
            report = self.run_program("solve/", file=file, ranks=ranks, flags=["--check"], Time_Steps=3,
                                      Mesh_Refinements=2, **WHOLE).process.stdout
            self.assertIn("Taylor order 2.0", report)


if __name__ == "__main__":
    unittest.main()
