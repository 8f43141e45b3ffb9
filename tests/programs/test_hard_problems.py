"""Problems that are hard for an optimiser. Answers are exact, or from separate Q1 solves in SciPy and Ipopt."""

import subprocess
import unittest

import meshio
import numpy as np
from running import ModelTest, Result, command

BUMP = "sin(pi*x)*sin(pi*y)"
SQUARE = "if(abs(x - 0.5) < 0.25 && abs(y - 0.5) < 0.25, 1, 0)"
LAPLACE = "dot(grad(u), grad(test(u)))"
HEATING = dict(Unknowns="q", States="u", Equation=f"integral({LAPLACE} - q*test(u))", Boundary_values="u = 0 on all",
               Inner_product="l2")


def fields(result):
    mesh = meshio.read(sorted(result.output.glob("solution-*.vtu"))[-1])
    return {"x": mesh.points[:, 0], **{name: np.ravel(values) for name, values in mesh.point_data.items()}}


class AllAtOnce(ModelTest):
    def heat(self, refinements, ranks=1, **keys):
        return self.solve(self.file(**{**HEATING, **keys}), ranks=ranks, Mesh_Refinements=refinements)

    def test_thousands_of_state_bounds(self):
        run = self.heat(7, 3, Objective=f"integral((u - {BUMP})^2 + 1e-4*q^2)/2", Constraints="u <= 0.5").last
        self.assert_near(run["objective"], 0.0196865991, 1e-8)
        self.assertLessEqual(run["iterations"], 2)

    def test_the_order_of_elimination_does_not_matter(self):
        """It differs on an adaptive mesh. A flux gives small pivots, and with the wind an ill-conditioned equation."""
        for refinements, wind, target, alpha, limit, agreement in ((6, 0, "sin(3*y)", 1e-5, 0.8, 1e-11),
                                                                   (4, 10, BUMP, 1e-2, 0.4, 1e-11),
                                                                   (5, 10, BUMP, 1e-8, 0.4, 1e-9)):
            file = self.file(Unknowns="q on left", States="u", Boundary_values="u = 0 on right", Inner_product="l2",
                             Equation=f"integral({LAPLACE} + {wind}*ux*test(u)) - integral(q*test(u), left)",
                             Objective=f"integral((u - {target})^2) + {alpha}*integral(q^2, left)",
                             Constraints=f"u <= {limit}")
            runs = [self.solve(file, Mesh_Refinements=refinements, Study_Refinement=kind, Study_Cycles=1).last
                    for kind in ("uniform", "adaptive")]
            self.assert_near(runs[0]["objective"], runs[1]["objective"], agreement)
            self.assertLessEqual(max(run["iterations"] for run in runs), 2)

    def test_work_ignores_the_regularisation(self):
        """The mild problem is cheapest in the control alone, and the others are solved all at once."""
        mild, *hard = (self.heat(7, 2, Objective=f"integral((u - {SQUARE})^2 + {alpha}*q^2)/2",
                                 Constraints="-100 <= q <= 200; u <= 5").last for alpha in (1e-4, 1e-6, 1e-8))
        for run in hard:
            for work in ("linear_iterations", "adjoint_solves"):
                self.assertLessEqual(run[work], min(20, mild[work]))
        self.assert_near(hard[-1]["objective"], 0.0084933256, 1e-8)

    def test_bounds_without_slack_or_force_do_not_cycle(self):
        """The control is a multiple of the adjoint, so it is 0 on the boundary, and positive inside, anyway."""
        cost = f"integral((u - {BUMP})^2/2 + 1e-6*q^2)"
        free, bounded = (self.heat(3, Objective=cost, Constraints=f"integral(q^2) <= 20{bound}").last
                         for bound in ("", "; q >= 0"))
        self.assert_near(bounded["objective"], free["objective"], 1e-10)
        self.assertLessEqual(bounded["linear_iterations"], 60)

    def test_short_steps_of_the_central_path_are_no_contradiction(self):
        run = self.heat(3, Objective="integral((u - if(x < 0.5, 1, 0))^2/2 + 1e-6*q^2)",
                        Constraints="0 <= q <= 5; u <= 0.5; integral(q) <= 1").last
        self.assert_near(run["objective"], 0.2156707304, 1e-9)
        self.assertLessEqual(run["iterations"], 2)

    def test_a_limit_out_of_reach_changes_nothing(self):
        cost = "integral((u - if(x < 0.5, 1, 0))^2/2 + 1e-4*q^2)"
        free, limited = (self.heat(3, Objective=cost, Constraints=f"0 <= q <= 5; integral(q) <= 1{limit}").last
                         for limit in ("", "; u <= 0.5"))
        self.assert_near(limited["objective"], free["objective"], 1e-9)
        self.assertLessEqual(limited["iterations"], 4)

    def test_bang_bang_in_three_dimensions(self):
        """The state stays below the target, so the adjoint has one sign."""
        file = self.file(**HEATING, Objective="integral((u - 1)^2)", Constraints="-1 <= q <= 2")
        result = self.solve(file, Mesh_Refinements=3, Dimension=3, Output_Values="heat = integral(q)")
        self.assert_near(result.last["values"]["heat"], 2, 1e-12)

    def test_a_limit_that_holds_where_the_control_is_off(self):
        """In kelvin and watts. On the plateau both bounds are active, and no face stands out. Cheap heat at the ends
        of a rod keeps all but its last cells at the limit."""
        file = self.file(**{**HEATING, "Equation": f"integral(50*{LAPLACE} - q*test(u))",
                            "Boundary_values": "u = 293 on left, right"},
                         Objective="integral((u - 400)^2 + 1e-18*q^2)", Constraints="0 <= q <= 2e9; u <= 380")
        result = self.solve(file, Mesh_Refinements=4, Mesh_Corners="0, 0; 0.02, 0.02",
                            Output_Values="middle = u(0.01, 0.01)")
        self.assert_near(result.last["values"]["middle"], 380, 1e-6)
        self.assertLessEqual(fields(result)["u"].max(), 380 + 1e-8)

    def test_mixed_constraints_and_integrals_with_a_nonlinear_state(self):
        """Quasi-Newton steps with screened rows share nothing of the all-at-once route."""
        file = self.file(**{**HEATING, "Equation": f"integral({LAPLACE} + (u^3 - q)*test(u))"},
                         Objective=f"integral((u - {BUMP})^2 + 1e-4*q^2) + integral(u)^2",
                         Constraints="u + 1e-3*q <= 0.2; integral(x*u) <= 0.06")
        costs = [self.solve(file, ranks=ranks, Mesh_Refinements=4, Solver_Method=method).last["objective"]
                 for ranks, method in ((2, "newton"), (1, "quasi-newton"))]
        self.assert_near(*costs, 1e-9)

    def test_topologies_are_black_and_white(self):
        for name in ("topology", "topology_3d"):
            q = fields(self.converge(f"solve/{name}"))["q"]
            self.assertGreater(np.mean((q < 0.02) | (q > 0.98)), 0.85, name)


class ManyVariables(ModelTest):
    def nlp(self, n, objective, constraints, start):
        return self.file(Variables=", ".join(f"x{i}" for i in range(n)), Objective=objective,
                         Constraints="; ".join(constraints), Initial_guess=", ".join(map(repr, start)))

    def test_a_chain_of_ten_thousand_variables_is_a_catenary(self):
        """Of length 2 over a span of 1, so that a sinh(1 / 2a) = 1."""
        m, a = 5000, 0.229640215
        links = [f"(x{2*i + 2} - x{2*i})^2 + (x{2*i + 3} - x{2*i + 1})^2 = {(2/m)**2!r}" for i in range(m)]
        file = self.nlp(2*m + 2, f"({' + '.join(f'x{2*i + 1}' for i in range(m))})/{m}",
                        [*links, "x0 = 0", "x1 = 0", f"x{2*m} = 1", f"x{2*m + 1} = 0"],
                        [v for i in range(m + 1) for v in (i/m, -3.2*i/m*(1 - i/m))])
        self.assert_near(self.converge("nlp/", file=file).last["objective"], a/4 - np.hypot(1, a)/2, 1e-6)

    def cam(self, n):
        """COPS gives the area 4.274 for 1,200 radii, and it hardly changes with their number."""
        angle = 2*np.pi/(5*(n + 1))
        r = ["1", "1", *(f"x{i}" for i in range(n)), "2", f"x{n - 1}"]
        constraints = [f"1 <= {radius} <= 2" for radius in r[2:-2]]
        constraints += [f"{2*np.cos(angle)!r}*{a}*{c} - {a}*{b} - {b}*{c} <= 0" for a, b, c in zip(r, r[1:], r[2:])]
        constraints += [f"{-1.5*angle!r} <= {b} - {a} <= {1.5*angle!r}" for a, b in zip(r[1:-2], r[2:-1])]
        file, output = self.nlp(n, f"-pi/{n}*({' + '.join(r[2:-2])})", constraints, [1.5]*n), self.folder() / "out"
        process = subprocess.run(command("nlp/", output, file=file, Solver_Maximum_iterations=40), capture_output=True)
        return Result(process, output).last

    def test_a_cam_takes_few_iterations(self):
        run = self.cam(1200)
        self.assertEqual(run["status"], "converged")
        self.assertAlmostEqual(run["objective"], -4.274, delta=5e-4)

    def test_wild_multipliers_do_not_make_a_fine_cam_converge_early(self):
        run = self.cam(3000)
        self.assertTrue(run["status"] != "converged" or abs(run["objective"] + 4.274) < 0.005, run["objective"])


class StiffInclusions(ModelTest):
    def test_their_contact_comes_loose_in_a_few_faces(self):
        for waves, contrast, ranks in (("sin(23*x)*sin(19*y)", 1e6, 1), ("sin(9*x)*sin(14*y)", 1e5, 2)):
            file = self.file(Unknowns="u", Boundary_values="u = 0 on all", Constraints="u <= 0.2",
                             Objective=f"integral(if({waves} > 0.3, {contrast}, 1)*0.5*(ux^2 + uy^2) - 10*u)")
            self.assertLess(self.solve(file, ranks=ranks, Mesh_Refinements=8).last["linear_iterations"], 80)


class Kinks(ModelTest):
    def test_a_sparse_control_has_exact_zeros(self):
        result = self.converge("control/sparse", Mesh_Refinements=7)
        self.assert_near(result.last["objective"], 0.01689155796937, 1e-10)
        control, multiplier = (fields(result)[name] for name in ("control", "control_multiplier"))
        self.assertGreater(np.mean(control == 0), 0.3)
        self.assertFalse(multiplier[np.abs(control) < 30].any())

    def test_two_phases_with_a_gap(self):
        """u'' = 8 where u > 0 and -32 where u < 0. The parabolas end on nodes, where the elements are exact."""
        file = self.file(Unknowns="u", Objective="integral(dot(grad(u), grad(u))/2 + 8*max(u, 0) - 32*min(u, 0))",
                         Boundary_values="u = 1 on left; u = -1 on right")
        found = fields(self.solve(file, Mesh_Refinements=5))
        x = found["x"]
        exact = 4*np.maximum(0.5 - x, 0)**2 - 16*np.maximum(x - 0.75, 0)**2
        self.assertLess(np.abs(found["u"] - exact).max(), 1e-7)
        self.assertFalse(found["u"][(x > 0.5) & (x < 0.75)].any())

    def test_friction_sticks_or_slides(self):
        """The load f pulls with f / 2 on the held end, and the rest of that moves it."""
        file = self.file(Unknowns="u", Boundary_values="u = 0 on top")
        for load, slip in ((1.9, 0), (3, 0.5)):
            objective = f"integral(dot(grad(u), grad(u))/2 - {load}*u) + integral(abs(u), bottom)"
            run = self.solve(file, ranks=2, Mesh_Refinements=4, Mesh_Degree=2, Problem_Objective=objective,
                             Output_Values="slip = u(0.3, 0)").last
            self.assert_near(run["values"]["slip"], slip, 1e-7)

    def test_kinks_in_states_and_constraints_agree_with_slack_variables(self):
        cost = f"integral(@ + 1e-3*q^2 + (u - {BUMP})^2)"
        for kinked, objective, budget in (("u - 0.3", cost, ""), ("q", cost.replace("@", "0"), "integral(@) <= 3;")):
            keys = dict(Objective=objective.replace("@", f"abs({kinked})"),
                        Constraints=budget.replace("@", f"abs({kinked})"))
            slack = dict(Unknowns="q; s", Objective=objective.replace("@", "s"),
                         Constraints=f"{budget.replace('@', 's')} s >= {kinked}; s >= -({kinked})")
            self.assert_near(*(self.solve(self.file(**{**HEATING, **form}), ranks=2,
                                          Mesh_Refinements=4).last["objective"]
                               for form in (keys, slack)), 1e-8)

    def test_a_sparse_control_is_off_where_its_state_is_at_a_limit(self):
        """There no face stands out. Split into its two signs, the control has no kink."""
        cost = "integral((u - sin(2*pi*x)*sin(pi*y))^2/2 + 1e-6*q^2 + 1e-3*@)"
        kinked = dict(Objective=cost.replace("@", "abs(q)"), Constraints="q >= -30; u <= 0.3")
        split = dict(Unknowns="a; b", Objective=cost.replace("q^2", "(a - b)^2").replace("@", "(a + b)"),
                     Equation=f"integral({LAPLACE} - (a - b)*test(u))", Constraints="a >= 0; 0 <= b <= 30; u <= 0.3")
        self.assert_near(*(self.solve(self.file(**{**HEATING, **form}), Mesh_Refinements=5).last["objective"]
                           for form in (kinked, split)), 1e-8)

    def test_total_variation_takes_tens_of_iterations(self):
        file = self.file(Unknowns="u", Constraints="0 <= u <= 1", Objective="integral(sqrt(ux^2 + uy^2 + 1e-6) + "
                         "20*(u - if((x - 0.5)^2 + (y - 0.5)^2 < 0.09, 1, 0))^2)")
        run = self.solve(file, ranks=2, Mesh_Refinements=7).last
        self.assert_near(run["objective"], 1.7393574533, 1e-9)
        self.assertLess(run["iterations"], 40)

    def test_a_phase_field_becomes_a_circle(self):
        """The energy is pi / 2 times the length of the interface, but for its thickness."""
        file = self.file(Unknowns="u", Objective="integral(0.005*(ux^2 + uy^2) + 50*(1 - u^2))",
                         Constraints="-1 <= u <= 1; integral(u) = -0.5",
                         Initial_guess="u = if(abs(x - 0.5) < 0.3 && abs(y - 0.5) < 0.2, 1, -1)")
        self.assert_near(self.solve(file, Mesh_Refinements=7).last["objective"], np.pi**1.5/2, 0.03)


if __name__ == "__main__":
    unittest.main()
