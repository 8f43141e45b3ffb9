"""Mesh files, regions, curves, tables and values. The expected numbers are exact."""

import csv
import math
import shutil
import unittest

import meshio

from meshes import ring, two_layers
from running import ProgramTest

LAPLACE = "(ux^2 + uy^2)/2"


class GeometryTest(ProgramTest):
    def problem(self, **keys):
        path = self.folder() / "problem.prm"
        lines = [f"set {key.replace('_', ' ')} = {value}" for key, value in keys.items()]
        path.write_text("\n".join(["subsection Problem", *lines, "end"]))
        return path

    def layers(self, n=4):
        return two_layers(self.folder() / "layers.msh", n)

    def test_work_does_not_grow_with_the_file(self):
        # The obstacle of a string, y (1 - y) - 1/8, is touched from y = 1/sqrt(8) on.
        file = self.problem(Energy_density=LAPLACE, Lower_bound="x*(1 - x) - 1/8", Boundary_values="left, right: 0")
        a = 1 / math.sqrt(8)
        energy = a * (1 - 2 * a)**2 + (1 - 2 * a)**3 / 6
        for n, ranks, degree in ((30, 1, 1), (120, 1, 1), (60, 3, 2)):
            run = self.converge("obstacle/", file=file, ranks=ranks, Mesh_File=self.layers(n), Mesh_Degree=degree,
                                Output_Format="none").last
            self.assert_near(run["objective"], energy, 1 / n**2 * 10)
            self.assertLessEqual(run["iterations"], 4)
            self.assertLessEqual(run["linear_iterations"], 50)

    def test_a_body_settles_in_a_bowl_without_coarser_meshes(self):
        file = self.problem(Obstacle_distance="y + 0.01 - 0.04*(x - 0.5)^2", Body_force="0, -0.04")
        run = self.converge("contact/", file=file, Mesh_File=self.layers(80), Output_Format="none").last
        self.assert_near(run["contact_force"], 0.04, 1e-3)
        self.assertLessEqual(run["iterations"], 8)

    def test_regions_and_interior_curves(self):
        # In series, the flux is 1/(0.5/4 + 0.5/1) = 1.6.
        file = self.problem(Energy_density=f"k*{LAPLACE}", Boundary_values="left: 0; right: 1")
        values = ('joint = integral(u, joint); flux = integral(k*dot(grad(u), normal), right); slope = ux(0.5, 0.5);'
                  'iron = integral(u, "pure iron"); ratio = joint/iron')
        settings = dict(Definitions='k = if(in("pure iron"), 1, 4)', Mesh_File=self.layers(), Output_Values=values,
                        Study_Refinement="adaptive", file=file)
        first = self.converge("obstacle/", ranks=2, Study_Cycles=2, **settings)
        result = self.converge("obstacle/", output=first.output, flags=["--resume"], Study_Cycles=4, **settings)
        self.assert_near(result.last["objective"], 0.8, 1e-10)
        for name, value in dict(joint=0.2, flux=1.6, iron=0.3, ratio=2 / 3, slope=1).items():
            self.assert_near(result.last["values"][name], value, 0.5 if name == "slope" else 1e-6)
        mesh = meshio.read(result.output / result.last["file"])
        centres = mesh.points[mesh.cells[0].data].mean(axis=1)
        self.assertEqual(list(mesh.cell_data["region"][0]), [4 if x < 0.5 else 5 for x in centres[:, 0]])

    def test_conditions_on_places_inside(self):
        mesh = self.layers()
        for keys, energy in ((dict(Boundary_energy_density="joint: -4*u"), -2),
                             (dict(Lower_bound="if(in(copper), 2*x, -inf)"), 2),
                             (dict(Constraints="integral(u, joint) = 1"), 2),
                             (dict(Boundary_values="copper: 1; right: 0"), 1)):
            file = self.problem(**dict(Energy_density=LAPLACE, Boundary_values="left, right: 0") | keys)
            self.assert_near(self.converge("obstacle/", file=file, ranks=2, Mesh_File=mesh).last["objective"], energy,
                             1e-8)
        for keys, words in ((dict(Problem_Energy_density="if(in(steel), 1, 2)*u^2"), ["steel", "copper (4)"]),
                            (dict(Problem_Boundary_energy_density="copper: u"), ["That is a region"]),
                            (dict(Problem_Energy_density="normal[0]*u"), ["only on a boundary"]),
                            (dict(Output_Values="a = u(2, 0)"), ["Output/Values", "outside the mesh"])):
            self.assert_refused("obstacle/", words, file=file, Mesh_File=mesh, **keys)

    def test_materials_by_region(self):
        file = self.problem(Young_modulus="if(in(copper), 100, 200)", Poisson_ratio="if(in(copper), 0, 0)",
                            Boundary_values="left: 0, 0", Tractions="right: 2*normal[0], 2*normal[1]")
        run = self.converge("contact/", file=file, Mesh_File=self.layers(), Output_Values="tip = u(1, 0.5)").last
        self.assert_near(run["values"]["tip[0]"], 0.015, 1e-7)
        self.assert_refused("contact/", ["Young modulus", "above 0"], file=file, Mesh_File=self.layers(),
                            Problem_Young_modulus="if(in(copper), 100, 0)")

    def test_thin_layers_make_way_for_a_curve(self):
        # The bore's chords are 0.019 inside it, and the first layer is 0.001 thick.
        radii = [1 + 0.001 * (2**k - 1) for k in range(11)]
        file = self.problem(Energy_density=LAPLACE, Boundary_values="bore: 0; rim: 1")
        result = self.converge("obstacle/", file=file,
                               Mesh_File=ring(self.folder() / "ring.msh", radii, 16, n_layers=6),
                               Mesh_Degree=2, Mesh_Refinements=1,
                               Mesh_Curved_boundaries=f"bore: x^2 + y^2 - 1; rim: x^2 + y^2 - {radii[-1]}^2")
        self.assert_near(result.last["objective"], math.pi / math.log(radii[-1]), 1e-4)

    def test_facets_in_contact_get_a_warning(self):
        file = self.problem(Young_modulus=1000, Poisson_ratio=0, Boundary_values="rim: 0, 0", Contact_boundary="bore",
                            Obstacle_distance="sqrt(x^2 + y^2) - 1.001")
        settings = dict(file=file, Mesh_File=ring(self.folder() / "ring.msh", [2**(k / 8) for k in range(9)], 48))
        self.assertIn("facets", self.converge("contact/", **settings).last["warnings"][0])
        run = self.converge("contact/", Mesh_Curved_boundaries="bore: x^2 + y^2 - 1; rim: x^2 + y^2 - 4",
                            **settings).last
        self.assertEqual(run["warnings"], [])
        # By Lame's formula, the pressure is 5/3 of the modulus times the interference.
        self.assert_near(run["contact_force"], 2 * math.pi * 5 / 3, 0.005)

    def test_values_converge_and_are_extrapolated(self):
        file = self.problem(Energy_density=f"{LAPLACE} - 2*pi^2*sin(pi*x)*sin(pi*y)*u")
        result = self.converge("obstacle/", file=file, Mesh_Refinements=3, Study_Cycles=3,
                               Output_Values="cycle = u(0.5, 0.5); mean = integral(u); bad = log(-mean)")
        with open(result.output / "convergence.csv", newline="") as table:
            row = list(csv.DictReader(table))[-1]
        for name, exact in dict(value_cycle=1, mean=4 / math.pi**2).items():
            self.assert_near(float(row[f"order_of_{name}"]), 2, 0.01)
            self.assertGreater(abs(float(row[name]) - exact), 1e-4)
            self.assert_near(float(row[f"extrapolated_{name}"]), exact, 1e-5)
        self.assertIn("'bad' is not a finite number", result.last["warnings"][0])

    def test_tables(self):
        folder = self.folder()
        (folder / "load (1).csv").write_text("x;load\n0;0\n0,5;3\n1;6\n")
        (folder / "probes.txt").write_text("0.25 0.1 7\n0.5 1 9\n")
        # u = x - x^3, exactly at the nodes.
        settings = dict(file=self.problem(Energy_density=f"{LAPLACE} - load(x)*u", Boundary_values="left, right: 0"),
                        Data=f"load = {folder}/load (1).csv; probes = {folder}/probes.txt",
                        Output_Values="fit = sum(column3*u, probes)")
        first = self.converge("obstacle/", ranks=2, **settings)
        self.assert_near(first.last["values"]["fit"], 7 * 15 / 64 + 9 * 3 / 8, 1e-7)
        self.assert_refused("obstacle/", ["load (1).csv:4: the table ends at x = 1"], Mesh_Corners="0, 0; 2, 1",
                            **settings)
        self.assert_refused("obstacle/", ["probes.txt:2", "outside the mesh"], Mesh_Corners="0, 0; 1, 0.5", **settings)

        (folder / "load (1).csv").write_text("x;load\n0;0\n1;7\n")
        self.assert_refused("obstacle/", ["the table load has changed"], output=first.output, flags=["--resume"],
                            **settings)
        moved = shutil.move(first.output, self.folder() / "moved")
        again = self.converge("obstacle/", file=moved / "parameters.prm")
        self.assert_near(again.last["values"]["fit"], 7 * 15 / 64 + 9 * 3 / 8, 1e-7)

    def test_a_sum_is_a_constraint(self):
        # A string with u(0.25)^2 + u(0.75)^2 = 2 and the least energy is a trapezium.
        probes = self.folder() / "probes.csv"
        probes.write_text("x,y\n0.25,0.5\n0.75,0.5\n")
        file = self.problem(Energy_density="ux^2 + 1e6*uy^2", Boundary_values="left, right: 0",
                            Initial_guess="x*(1 - x)", Constraints="sum(u^2, probes) = 2")
        settings = dict(file=file, Data=f"probes = {probes}", Mesh_Refinements=2)
        self.assert_near(self.converge("obstacle/", ranks=2, **settings).last["objective"], 8, 1e-4)
        self.run_program("obstacle/", flags=["--check"], **settings)


if __name__ == "__main__":
    unittest.main()
