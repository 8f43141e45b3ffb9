"""wsm-contact on real parts. Answers are exact, from Hertz's and Bernoulli's theories, published, or from CalculiX."""

import math
import unittest

import meshio
import numpy as np
from running import ModelTest

ON_ROLLERS = dict(Boundary_values="bottom: free, 0; left: 0, free", Contact_boundary="top")
RUBBER = dict(Material="neo-hookean", Young_modulus=1e6, Poisson_ratio=0.45)
MU = 1e6/2.9
LAMBDA = 9*MU


class PartTest(ModelTest):
    def press(self, keys, refinements=3, **options):
        return self.converge("contact/", file=self.file(**keys), Mesh_Refinements=refinements, **options)


class Obstacles(PartTest):
    def test_a_block_in_a_corner_has_uniform_pressures(self):
        for obstacles in ("x; y", "3*min(x, y)", "-max(-x, -y)"):
            result = self.press(dict(Young_modulus=1e6, Tractions="top: 0, -2; right: -1, 0",
                                     Obstacle_distance=obstacles))
            np.testing.assert_allclose(result.last["obstacle_forces"], [[-1, 0], [0, -2]], atol=1e-7)
            self.assert_near(result.last["peak_pressure"], 2, 1e-7)

    def test_forces_and_reactions_balance_the_loads(self):
        keys = dict(Young_modulus=100, Body_force="0.3, 0.2, -2", Tractions="top: 1, 0, 0",
                    Boundary_values="left: 0, free, free; at (0, 0, 1): 0, 0, free; back: free, 0, free",
                    Obstacle_distance="z + 0.01*x; 1.001 - x")
        run = self.press(keys, 2, ranks=3, Dimension=3).last
        self.assertEqual(sorted(run["reactions"]), ["at (0, 0, 1)", "on back", "on left"])
        self.assertTrue(all(np.linalg.norm(force) > 0.1 for force in run["obstacle_forces"]))
        np.testing.assert_allclose(np.sum(run["obstacle_forces"], axis=0) - np.sum([*run["reactions"].values()],
                                                                                   axis=0),
                                   [1.3, 0.2, -2], atol=1e-6)

    def test_the_peak_pressure_converges_on_adaptive_meshes(self):
        runs = self.converge("contact/hertz_cylinder", ranks=2, Mesh_Refinements=4, Study_Refinement="adaptive",
                             Study_Cycles=10).runs
        for run, allowed in zip(runs[4:], (0.02, 0.01, 0.004, 0.003, 0.002, 0.001)):
            self.assert_near(run["peak_pressure"], math.sqrt(run["contact_force"]/0.91/math.pi/10), allowed)

    def test_a_sagging_cube_agrees_with_calculix(self):
        keys = dict(Young_modulus=2.1e11, Body_force="0, 0, -2e8", Boundary_values="left: 0, 0, 0",
                    Contact_boundary="bottom", Obstacle_distance="z + 1e-3")
        run = self.press(keys, Dimension=3, Output_Values="sag = u(1, 0.5, 1)[2]").last
        self.assertEqual(run["n_active"], 36)
        self.assert_near(run["contact_force"], 5.120442e7, 1e-6)
        self.assert_near(run["values"]["sag"], -1.511510e-3, 1e-6)


class Geometries(PartTest):
    def test_cooks_membrane(self):
        self.assert_near(self.converge("contact/cook").last["values"]["deflection"], 23.96, 5e-4)

    def test_a_cylinder_is_in_uniaxial_stress(self):
        keys = dict(Geometry="axisymmetric", Young_modulus=1e3, Boundary_values="bottom: free, 0",
                    Contact_boundary="top",
                    Obstacle_distance="0.999 - y")
        for degree in (1, 2):
            result = self.press(keys, Mesh_Degree=degree,
                                Output_Values="bulge = u(1, 0.5)[0]; axis = contact_pressure(0, 1)")
            self.assert_near(result.last["contact_force"], math.pi, 1e-7)
            self.assert_near(result.last["values"]["bulge"], 3e-4, 1e-7)
            self.assert_near(result.last["values"]["axis"], 1, 1e-5)
            self.assert_near(result.last["peak_pressure"], 1, 1e-5)

    def test_mistakes_are_named(self):
        for words, settings in ((["Geometry", "two dimensions"], dict(Dimension=3, Problem_Geometry="plane stress")),
                                (["radius", "x >= 0"],
                                 dict(Problem_Geometry="axisymmetric", Mesh_Corners="-1, 0; 1, 1")),
                                (["no node at", "nearest"], dict(Problem_Boundary_values="at (0.3, 0.3): 0, 0")),
                                (["2 constant"], dict(Problem_Boundary_values="at (1, 0, 0): 0, 0")),
                                (["at (x, 0)", "not a point"], dict(Problem_Boundary_values="at (x, 0): 0, 0")),
                                (["Poisson ratio"], dict(Problem_Material="neo-hookean", Problem_Poisson_ratio=-0.2)),
                                (["Obstacle distance"], dict(Problem_Obstacle_distance="y; x +"))):
            self.assert_refused("contact/", words, file=self.file(), Mesh_Refinements=2, **settings)


class LargeStrain(PartTest):
    def test_true_stresses_of_a_squeezed_block(self):
        """With the free stretches s and the stretch 0.6, the true stress is (mu (stretch^2 - 1) + lambda log J) / J."""
        for geometry, n_free in (("plane strain", 1), ("plane stress", 2), ("axisymmetric", 2)):
            s = 1.5
            for _ in range(20):
                s -= (MU*(s*s - 1) + LAMBDA*math.log(0.6*s**n_free))/(2*MU*s + n_free*LAMBDA/s)
            pressure = MU*(s*s - 0.36)/(0.6*s**n_free)
            run = self.press(dict(RUBBER, **ON_ROLLERS, Geometry=geometry, Obstacle_distance="0.6 - y"), ranks=2,
                             Output_Values="stress = stress_yy(0.5, 0.5); bulge = u(1, 1)[0]").last
            self.assert_near(run["values"]["bulge"], s - 1, 1e-7)
            self.assert_near(run["values"]["stress"], -pressure, 1e-6)
            self.assert_near(run["peak_pressure"], pressure, 1e-6)

    def test_small_strains_are_linear(self):
        forces = [self.converge("contact/hertz_sphere", Mesh_Refinements=3,
                                Problem_Material=material).last["contact_force"]
                  for material in ("linear", "neo-hookean")]
        self.assert_near(*forces, 0.01)

    def test_no_iterate_has_an_inverted_corner(self):
        keys = dict(RUBBER, Boundary_values="bottom: 0, 0", Contact_boundary="top",
                    Obstacle_distance="0.45 + 4*(x - 0.5)^2 - y")
        for limit in (0, 1, 3, 1000):
            result = self.run_program("contact/", int(limit < 1000), file=self.file(**keys), Mesh_Refinements=3,
                                      Solver_Maximum_iterations=limit)
            mesh = meshio.read(result.output / "solution-0000.vtu")
            corners = (mesh.points + mesh.point_data["displacement"])[mesh.cells[0].data][:, :, :2]
            sides = np.roll(corners, -1, axis=1) - corners
            self.assertGreater(np.cross(np.roll(sides, 1, axis=1), sides).min(), 0)
            self.assertLessEqual(result.last["max_violation"], 1e-12)


class HardBodies(PartTest):
    def test_a_foil_sags_onto_a_floor(self):
        """A beam under the weight w that meets a floor at the depth d hangs over the length L = (72 E I d / w)^(1/4),
        and its clamp carries two thirds of that part."""
        keys = dict(Young_modulus=2e11, Poisson_ratio=0, Body_force="0, -77000", Boundary_values="left: 0, 0",
                    Contact_boundary="bottom", Obstacle_distance="y + 2e-4")
        run = self.press(keys, 0, ranks=2, Mesh_Corners="0, 0; 0.2, 2e-4", Mesh_Subdivisions="1000, 1",
                         Mesh_Degree=2).last
        weight = 77000*2e-4
        length = (72*2e11*(2e-4)**3/12*2e-4/weight)**0.25
        self.assert_near(run["reactions"]["on left"][1], 2/3*weight*length, 0.005)
        self.assertLess(run["linear_iterations"], 1000)

    def test_locking_gets_a_warning(self):
        rubber = dict(Poisson_ratio=0.4999, Boundary_values="bottom: 0, 0", Contact_boundary="top")
        dented = dict(rubber, Obstacle_distance="0.98 + (x - 0.5)^2 - y")
        self.assertIn("incompressible", self.press(dented, 4).last["warnings"][0])
        run = self.press(dented, 5, Mesh_Degree=2).last
        self.assertEqual(run["warnings"], [])
        self.assertLess(run["linear_iterations"], 200)
        self.assertEqual(self.press({**rubber, **ON_ROLLERS, "Obstacle_distance": "0.99 - y"}).last["warnings"], [])
        beam = self.press(dict(Young_modulus=2e11, Boundary_values="left: 0, 0", Tractions="right: 0, -1e3"), 1,
                          Mesh_Corners="0, 0; 1, 0.01", Mesh_Subdivisions="20, 1")
        self.assertIn("thin body", beam.last["warnings"][0])


if __name__ == "__main__":
    unittest.main()
