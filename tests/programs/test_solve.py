"""wsm-solve on models whose answers are exact, published, or from separate Q1 solves in SciPy with adjoints by hand."""

import math
import unittest

import meshio
import numpy as np
from running import ROOT, ModelTest

LAPLACE = "dot(grad(u), grad(test(u)))"
STOKES = "inner(grad(v), grad(test(v))) - p*div(test(v)) - div(v)*test(p)"


class Examples(ModelTest):
    def test_objectives(self):
        for name, expected, relative in (("boundary_flux", 0.0560190378, 1e-8), ("boundary_value", 0.2059056211, 1e-8),
                                         ("conductivity", 1.34984186e-6, 1e-7), ("cantilever", 66.3144266, 1e-8),
                                         ("membranes", 2.7740561115, 1e-9), ("harmonic_map", 3.0090987538, 2e-4)):
            with self.subTest(name):
                self.assert_near(self.converge(f"solve/{name}", ranks=2).last["objective"], expected, relative)

    def test_numbers_are_found_exactly(self):
        found = self.converge("solve/two_materials", ranks=3).last["values"]
        self.assertLess(math.dist((found["a"], found["b"]), (2, 5)), 1e-8)
        run = self.converge("solve/channel", ranks=2, Mesh_Refinements=2, Study_Refinement="adaptive",
                            Study_Cycles=3).last
        self.assertLess(run["errors"]["h1"], 1e-9)
        self.assertIn("MUMPS", run["state_solver"])

    def test_the_cube_has_the_orders_of_its_elements(self):
        *_, before, last = self.converge("solve/heated_cube", ranks=2).runs
        self.assert_near(before["field_errors"]["u"]["l2"] / last["field_errors"]["u"]["l2"], 4, 0.05)
        self.assertLess(last["field_errors"]["q"]["l2"], 0.02)

    def test_the_cavity_of_ghia_ghia_and_shin(self):
        self.assert_near(self.converge("solve/cavity").last["values"]["backflow"], -0.38289, 0.025)
        # Newton's method alone does not get there. The mesh hardly resolves the boundary layer.
        fast = self.converge("solve/cavity", Definitions="reynolds = 5000",
                             Output_Values="backflow = v(0.5, 0.0703)[0]",
                             Solver_Coarse_to_fine="false")
        self.assert_near(fast.last["values"]["backflow"], -0.43643, 0.15)


class Models(ModelTest):
    def test_derivatives_of_everything_at_once(self):
        file = self.file(
            Unknowns="q: scalar on top; k: scalar degree 1; a: number",
            States="r; v: vector; p: scalar degree 1; c: number",
            Equation=f"integral(exp(k)*dot(grad(r), grad(test(r))) + (r^3 + r - a*k - c)*test(r) + {STOKES}"
                     "+ dot(grad(v)*v - [r, k], test(v))) + integral(qx*test(r), top) + test(c)*(c + a^2) "
                     "- c*test(r)(0.3, 0.4)",
            Boundary_values="v = [a*y*(1 - y), 0] on left; v = [sin(q)*a, 0] on top; v = 0 on bottom; r = k^2 on right",
            Objective="log(1 + integral(dot(v, v) + p*r)^2) + a*v(0.5, 0.5)[1] + integral(q^2*r, top) + c^2",
            Constraints="integral(r*k)/(1 + a^2) <= 1; r*q <= 5")
        for ranks in (1, 3):
            checked = self.run_program("solve/", file=file, ranks=ranks, flags=["--check"], Mesh_Degree=2)
            self.assertIn("ok    Hessian", checked.process.stdout)

    def test_a_number_as_a_state(self):
        file = self.file(States="u; w: number",
                         Equation=f"integral({LAPLACE} - w*u*test(u)) + test(w)*(integral(u^2) - 1)",
                         Boundary_values="u = 0 on all", Initial_guess="u = 16*x*(1 - x)*y*(1 - y); w = 15")
        run = self.solve(file, ranks=2, Study_Cycles=3, Mesh_Refinements=3).last
        self.assert_near(run["extrapolated_values"]["w"], 2 * math.pi**2, 1e-5)

    def test_a_state_without_a_level_gets_the_mean_zero(self):
        file = self.file(States="u", Equation=f"integral(2*pi^2*cos(pi*x)*cos(pi*y)*test(u) - {LAPLACE})",
                         Exact_solution="u = cos(pi*x)*cos(pi*y)")
        run = self.solve(file, ranks=2).last
        self.assertLess(run["errors"]["max_nodal"], 1e-3)
        self.assertIn("up to a constant", run["warnings"][0])
        self.assertEqual(run["state_solver"], "multigrid inside conjugate gradients")
        unbalanced = self.run_program("solve/", code=1, file=file, Problem_Equation=f"integral({LAPLACE} - test(u))")
        self.assertIn("add up to zero", unbalanced.last["message"])

    def test_a_clamped_plate_and_an_outgoing_wave(self):
        plate = self.file(States="u; w", Boundary_values="u = 0 on all",
                          Equation="integral(dot(grad(u), grad(test(w))) - w*test(w) + dot(grad(w), grad(test(u))) "
                                   "- test(u))")
        # Timoshenko's 0.00126, to more digits.
        self.assert_near(self.solve(plate, Mesh_Degree=2, Output_Values="w0 = u(0.5, 0.5)").last["values"]["w0"],
                         0.00126532, 1e-4)
        wave = self.file(States="w: vector", Boundary_values="w = [1, 0] on left",
                         Exact_solution="w = [cos(30*x), sin(30*x)]",
                         Equation="integral(inner(grad(w), grad(test(w))) - 900*dot(w, test(w))) "
                                  "+ 30*integral(cross(test(w), w), right)")
        self.assertLess(self.solve(wave, ranks=2, Mesh_Degree=2, Mesh_Refinements=6).last["errors"]["max_nodal"], 2e-3)

    def test_water_in_a_microchannel(self):
        file = self.file(Unknowns="speed: number", States="v: vector; p: scalar degree 1",
                         Objective="(p(0, 5e-5) - 8)^2",
                         Equation="integral(1e-3*inner(grad(v), grad(test(v))) + 1000*dot(grad(v)*v, test(v))"
                                  "- p*div(test(v)) - div(v)*test(p))",
                         Boundary_values="v = [4e8*speed*y*(1e-4 - y), 0] on left; v = 0 on top, bottom")
        run = self.solve(file, Mesh_Degree=2, Mesh_Corners="0, 0; 1e-3, 1e-4", Mesh_Subdivisions="10, 1",
                         Mesh_Refinements=2).last
        self.assert_near(run["values"]["speed"], 8 * 1e-8 / (8 * 1e-3 * 1e-3), 1e-8)

    def test_fields_in_any_units(self):
        run = self.converge("solve/membranes", Problem_Boundary_values="u = 0.5e-9 on all; v = 0 on all",
                            Problem_Objective="integral(1e18*dot(grad(u), grad(u))/2 + 1e10*u "
                                              "+ 1e-6*dot(grad(v), grad(v)) - 0.02*x*v)",
                            Problem_Constraints="1e9*u >= 1e-3*v").last
        self.assert_near(run["objective"], 2.7740561115, 1e-9)
        self.assertLessEqual(run["iterations"], 3)

    def test_a_field_on_a_sphere(self):
        file = self.file(Unknowns="q: scalar on all",
                         Objective="integral((dot(grad(q), grad(q)) + q^2)/2 - 3*z*q, all)",
                         Exact_solution="q = z")
        run = self.solve(file, ranks=2, Dimension=3, Mesh_Shape="ball", Mesh_Refinements=2, Study_Cycles=2).last
        self.assert_near(run["orders"]["errors"]["l2"], 2, 0.1)
        self.assert_near(run["objective"], -2 * math.pi, 0.04)

    def test_a_field_in_a_region_is_zero_outside(self):
        file = self.file(Unknowns="q: scalar on steel", Objective="integral((q - 1)^2)")
        run = self.solve(file, Mesh_File=ROOT / "meshes/pipe.msh",
                         Output_Values="inside = integral(q); all = integral(1); steel = integral(1, steel)").last
        self.assert_near(run["objective"], run["values"]["all"] - run["values"]["inside"], 1e-9)
        self.assert_near(run["values"]["inside"], run["values"]["steel"], 1e-8)

    def test_a_uniform_mixture_is_the_projection_onto_the_simplex(self):
        for n in (4, 8):
            wishes = [0.9, 0.5, -1, 0.1] + [0] * (n - 4)
            file = self.file(Unknowns=f"c: vector({n})", Constraints=f"c >= 0; dot(c, {[1] * n}) = 1",
                             Objective=f"integral(inner(grad(c), grad(c)) + dot(c - {wishes}, c - {wishes}))/2")
            result = self.solve(file, Mesh_Refinements=4)
            fields = meshio.read(result.output / result.last["file"]).point_data
            np.testing.assert_allclose(fields["c"], np.broadcast_to([0.7, 0.3] + [0] * (n - 2), fields["c"].shape),
                                       atol=1e-8)
            np.testing.assert_allclose(fields["multiplier_2"], 0.2, atol=1e-6)
            np.testing.assert_allclose(fields["multiplier_1_2"], -1.2, atol=1e-6)

    def test_a_director_leaves_a_start_without_a_direction(self):
        for settings in (dict(Problem_Initial_guess=""), dict(Solver_Method="quasi-newton")):
            self.assertLess(self.converge("solve/harmonic_map", **settings).last["errors"]["max_nodal"], 2e-5)

    def test_a_number_in_a_pointwise_constraint(self):
        file = self.file(Unknowns="u; top: number", Objective="top/4 + integral((u - x)^2)", Constraints="u <= top",
                         Inner_product="l2")
        # The slope 1/4 - (1 - top)^2 vanishes at 1/2.
        run = self.solve(file, ranks=2, Mesh_Refinements=3).last
        self.assert_near(run["values"]["top"], 0.5, 1e-6)

    def test_a_sweep_with_numbers_and_states_resumes(self):
        settings = dict(Definitions="wanted = 4", Problem_Objective="(p(0, 0.5) - wanted)^2",
                        Study_Sweep="wanted: 4, 6",
                        Mesh_Refinements=2, Study_Cycles=2, Problem_Exact_solution="", Solver_Method="gradient")
        stopped = self.run_program("solve/channel", code=1, Solver_Maximum_iterations=0,
                                   **{**settings, "Study_Sweep": "wanted: 4"})
        resumed = self.converge("solve/channel", output=stopped.output, flags=["--resume"], ranks=2,
                                **{**settings, "Study_Sweep": "wanted: 4"})
        self.assert_near(resumed.last["values"]["a"], 2, 1e-7)
        whole = self.converge("solve/channel", **settings)
        more = self.converge("solve/channel", output=whole.output, flags=["--resume"], **settings)
        self.assertEqual([round(run["values"]["a"], 6) for run in more.runs], [2, 2, 3, 3])
        longer = self.converge("solve/channel", output=resumed.output, flags=["--resume"],
                               **{**settings, "Study_Sweep": "wanted: 4", "Study_Cycles": 3})
        self.assertLess(longer.last["differences"]["h1"], 1e-6)

    def test_mistakes_are_named(self):
        for words, settings in (
                (["Problem/Objective", "nothing to minimise"], dict(Problem_Objective="")),
                (["Problem/Equation", "test(u)"], dict(Problem_Equation="")),
                (["Problem/Objective", "'q'", "lives elsewhere"], dict(Problem_Objective="integral(q^2)")),
                (["Problem/States", "'w'", "test(w)"], dict(Problem_States="u; w")),
                (["Problem/Boundary values", "only unknowns"], dict(Problem_Boundary_values="q = u on top")),
                (["Problem/Inner product", "'u'"], dict(Problem_Inner_product="u: l2")),
                (["Problem/Constraints", "constraint 2", "another"], dict(Problem_Constraints="q >= 1; q <= 0")),
                (["Definitions", "'u'", "variable"], dict(Definitions="u = 1"))):
            with self.subTest(words):
                self.assert_refused("solve/boundary_flux", words, ranks=2, **settings)
        saddle = self.run_program("solve/channel", code=1, Solver_State_solver="multigrid")
        self.assertIn("State solver = auto", saddle.last["message"])


if __name__ == "__main__":
    unittest.main()
