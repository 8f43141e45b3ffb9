"""The examples converge, and agree with theory where there is one."""

import math
import resource
import unittest

from running import ROOT, ProgramTest


class Examples(ProgramTest):
    def test_every_example_converges_and_passes_its_check(self):
        files = sorted(ROOT.glob("apps/*/examples/*.prm"))
        self.assertGreater(len(files), 20)
        for file in files:
            name = f"{file.parents[1].name}/{file.stem}"
            with self.subTest(name):
                self.assertEqual([run["warnings"] for run in self.converge(name).runs if run["warnings"]], [])
                checked = self.run_program(name, flags=["--check"])
                # Without unknowns there is nothing to differentiate by.
                is_equation = file.parents[1].name == "solve" and "set Unknowns" not in file.read_text()
                self.assertIn("The file is valid" if is_equation else "Taylor order", checked.process.stdout)
                self.assertFalse(checked.output.exists())

    def test_thin_obstacle_and_corner_reach_their_orders(self):
        self.assert_near(self.converge("obstacle/thin_obstacle").last["orders"]["errors"]["h1"], 1, 0.05)
        runs = self.converge("obstacle/corner", ranks=2, Study_Maximum_unknowns=8000).runs
        self.assertLessEqual(runs[-1]["unknowns"], 8000)
        self.assert_near(runs[-1]["orders"]["errors"]["h1"], 1, 0.15)

    def test_an_adaptive_study_runs_every_mesh_within_the_maximum(self):
        def sizes(name, **keys):
            runs = self.converge(name, Study_Refinement="adaptive", Study_Cycles=4, Mesh_Refinements=2, **keys).runs
            return [run["unknowns"] for run in runs]

        for name, degree in (("obstacle/corner", 1), ("obstacle/corner", 2), ("obstacle/bubble_3d", 1)):
            whole = sizes(name, Mesh_Degree=degree)
            for limit, expected in ((whole[-1], whole), (whole[-1] - 1, whole[:-1]), (whole[-2], whole[:-1])):
                self.assertEqual(sizes(name, Mesh_Degree=degree, Study_Maximum_unknowns=limit), expected)

    def test_refinement_of_a_singularity_ends_at_the_deepest_level(self):
        # The boundary values jump at a corner, where each halving adds the same energy.
        for ranks in (1, 2):
            result = self.converge("obstacle/torsion", ranks=ranks, Problem_Energy_density="0.5*(ux^2 + uy^2)",
                                   Problem_Boundary_values="left: 0; bottom: 1", Problem_Lower_bound="-inf",
                                   Problem_Upper_bound="inf", Mesh_Refinements=2, Study_Refinement="adaptive",
                                   Study_Cycles=40, Study_Maximum_unknowns=20000, Output_Format="none")
            self.assertIn("refined no further", result.process.stdout)
            sizes = [run["unknowns"] for run in result.runs]
            self.assertGreater(len(sizes), 29)
            self.assertEqual(sizes, sorted(set(sizes)))

    def test_a_pipe_loses_heat_through_three_resistances(self):
        resistance = (math.log(0.06 / 0.05) / 50 + math.log(0.1 / 0.06) / 0.04 + 1 / (10 * 0.1)) / (2 * math.pi)
        run = self.converge("obstacle/insulated_pipe").last
        self.assert_near(run["extrapolated_values"]["loss"], (420 - 290) / resistance, 1e-5)

    def test_a_factorisation_that_will_not_fit_is_refused(self):
        self.assert_refused("control/heater", ["factorisation", "GiB"], limits=[(resource.RLIMIT_AS, 3 << 30)],
                            Dimension=3, Mesh_Refinements=6, Study_Cycles=1, Solver_State_solver="direct",
                            Solver_Coarse_to_fine="false")

    def test_drop_and_condensate(self):
        drop = self.converge("obstacle/drop").last
        self.assert_near(drop["objective"], 2 * math.pi, 1e-3)
        self.assert_near(drop["multipliers"][0], -8, 1e-3)
        free, _, dense = self.converge("obstacle/gross_pitaevskii").runs
        self.assert_near(free["objective"], 1, 2e-3)
        # Thomas and Fermi's limit.
        self.assert_near(-dense["multipliers"][0], math.sqrt(500 / math.pi), 0.01)

    def test_the_extrapolated_energy_of_a_square_bar(self):
        series = sum(math.tanh(n * math.pi / 2) / n**5 for n in range(1, 99, 2))
        constant = 1 / 3 - 64 / math.pi**5 * series
        last = self.converge("obstacle/torsion", Mesh_Refinements=3, Study_Cycles=3, Study_Sweep="c: 2",
                             Problem_Upper_bound="inf").last
        self.assert_near(last["extrapolated_objective"], -constant / 2, 2e-5)
        self.assert_near(last["orders"]["differences"]["l2"], 2, 0.05)

    def test_hertz_cylinder_in_any_units(self):
        soft = self.converge("contact/hertz_cylinder").last
        self.assert_near(soft["peak_pressure"], math.sqrt(soft["contact_force"] / 0.91 / math.pi / 10), 0.02)
        steel = self.converge("contact/hertz_cylinder", Problem_Young_modulus=2e11).last
        self.assert_near(steel["contact_force"], 2e11 * soft["contact_force"], 1e-7)
        self.assertEqual(steel["iterations"], soft["iterations"])

    def test_hertz_sphere(self):
        last = self.converge("contact/hertz_sphere", ranks=2).last
        hertz = (24 * last["contact_force"] / 0.91**2 / math.pi**3 / 100)**(1 / 3)
        self.assert_near(last["peak_pressure"], hertz, 0.03)
        self.assertLessEqual(last["iterations"], 6)

    def test_bodies_held_by_contact_alone(self):
        flat = self.converge("contact/bowl", ranks=3, Problem_Obstacle_distance="3*(y + 0.5)").last
        self.assert_near(flat["contact_force"], 9810, 1e-7)
        self.assert_near(self.converge("contact/roller").last["contact_force"], 0.002, 1e-7)
        for force in ("0, 1", "1, -9"):
            falling = self.run_program("contact/bowl", code=1, Problem_Body_force=force, Problem_Obstacle_distance="y")
            self.assertEqual(falling.summary["status"], "unbounded")

    def test_the_papers_optima(self):
        for name, point in (("rosenbrock_cubic", (1, 1)), ("rosenbrock_disks", (1, 1)),
                            ("mishra_bird", (-3.1302, -1.5821))):
            self.assertLess(math.dist(self.converge(f"nlp/{name}").last["solution"], point), 1e-4)
        self.assertEqual(self.converge("nlp/gomez_levy", ranks=2).history[0]["phase"], "restore")


if __name__ == "__main__":
    unittest.main()
