"""Bad input is named once, and outputs say what was computed."""

import resource
import unittest
import xml.etree.ElementTree as ElementTree

import meshio
import numpy

from running import ProgramTest, example


class BadInput(ProgramTest):
    def test_contradictions_and_mistakes(self):
        for name, words, settings in (
                ("obstacle/torsion", ["Lower bound", "Upper bound"], {"Problem_Lower_bound": "16*x*(1-x)*y*(1-y)"}),
                ("obstacle/bearing", ["Lower bound", "boundary value"], {"Problem_Lower_bound": 0.1}),
                ("obstacle/bearing", ["Energy density", "foo"], {"Problem_Energy_density": "ux^2 + foo"}),
                ("obstacle/torsion", ["Upper bound", "NaN"], {"Problem_Upper_bound": "sqrt(1.9 - x - y)"}),
                ("obstacle/torsion", ["Energy density", "NaN"], {"Problem_Energy_density": "u^2*log(1.9 - x - y)"}),
                ("obstacle/torsion", ["rim", "left, right"], {"Problem_Boundary_values": "rim: 0"}),
                ("obstacle/torsion", ["constraint 1", "outside"], {"Problem_Constraints": "u(2, 2) <= 1"}),
                ("obstacle/torsion", ["'k'", "not defined"], {"Study_Sweep": "k: 1, 2"}),
                ("control/heater", ["Diffusion"], {"Problem_Diffusion": "x - 0.5"}),
                ("control/heater", ["State upper bound", "boundary value"], {"Problem_State_upper_bound": -1}),
                ("contact/bowl", ["Poisson ratio", "0.5"], {"Problem_Poisson_ratio": 0.5}),
                ("contact/bowl", ["Young modulus"], {"Problem_Young_modulus": 0}),
                ("contact/bowl", ["Contact boundary", "floor"], {"Problem_Contact_boundary": "floor"}),
                ("contact/bowl", ["Body force", "comma"], {"Problem_Body_force": "0, -9,81"}),
                ("nlp/mishra_bird", ["Variables", "twice"], {"Problem_Variables": "x1, x1"})):
            with self.subTest(words):
                self.assert_refused(name, words, ranks=2, **settings)

    def test_meshes_that_cannot_fit(self):
        self.assert_refused("obstacle/torsion", ["Refinements", "32-bit"], Mesh_Refinements=30)
        self.assert_refused("obstacle/torsion", ["subdivisions", "32-bit"], Mesh_Subdivisions="1999, 1999")
        self.assert_refused("obstacle/torsion", ["Cycles", "32-bit"], Study_Cycles=30)
        self.assert_refused("obstacle/torsion", ["Refinements", "GiB"], Mesh_Refinements=13,
                            limits=[(resource.RLIMIT_DATA, 2 << 30)])

    def test_definitions_that_double_stay_cheap(self):
        doubling = "; ".join(["d0 = x1"] + [f"d{k + 1} = (d{k} + d{k})/2" for k in range(200)])
        result = self.converge("nlp/mishra_bird", Definitions=doubling, Problem_Objective="(d200 + 4)^2 + (x2 + 4)^2",
                               limits=[(resource.RLIMIT_AS, 1 << 30), (resource.RLIMIT_CPU, 20)])
        self.assert_near(result.last["solution"][0], -4, 1e-9)

    def test_saved_variants_give_the_same_result(self):
        for name in ("obstacle/ball", "control/heater", "contact/bowl", "nlp/gomez_levy"):
            settings = {} if name.startswith("nlp") else {"Study_Cycles": 1}
            text = example(name).read_text().replace("subsection Problem", "SUBSECTION\tproblem")
            file = self.folder() / "saved.prm"
            file.write_bytes(text.replace("\n", "\r\n").replace(" - ", "\u00a0\u2212 ").encode("utf-16"))
            self.assertEqual(self.converge(name, file=file, **settings).last["objective"],
                             self.converge(name, **settings).last["objective"])


class Output(ProgramTest):
    def pieces(self, result):
        listed = [entry.get("file") for entry in ElementTree.parse(result.output / "solution.pvd").iter("DataSet")]
        self.assertEqual(len(listed), len(result.runs))
        sources = [piece.get("Source") for piece in ElementTree.parse(result.output / listed[-1]).iter("Piece")]
        return [meshio.read(result.output / (source or listed[-1])) for source in sources]

    def test_fields_of_a_pressed_block(self):
        # Under a uniform strain of 0.001 in plane strain, the stresses are 0, p and nu p.
        pressure = 1e6 / (1 - 0.4**2) * 0.001
        result = self.converge("contact/bowl", ranks=3, Mesh_Refinements=0, Mesh_Degree=2, Study_Cycles=2,
                               Problem_Body_force="", Problem_Boundary_values="top: free, 0; left: 0, free",
                               Problem_Obstacle_distance="y - 0.0005")
        for piece in self.pieces(result):
            data, on_bottom = piece.point_data, piece.points[:, 1] == 0
            numpy.testing.assert_allclose(data["displacement"][:, 1], 0.001 * (0.5 - piece.points[:, 1]), atol=1e-10)
            numpy.testing.assert_allclose(data["von_mises_stress"], pressure * (1 - 0.4 + 0.4**2)**0.5, rtol=1e-5)
            numpy.testing.assert_allclose(data["contact_pressure"], pressure * on_bottom, rtol=1e-5)
            numpy.testing.assert_allclose(data["gap"][on_bottom], 0, atol=1e-12)

    def test_fields_of_an_adaptive_obstacle_problem(self):
        result = self.converge("obstacle/ball", Study_Refinement="adaptive", Mesh_Refinements=4, Study_Cycles=5)
        (piece,) = self.pieces(result)
        corners = piece.points[piece.cells_dict["quad"]]
        areas = numpy.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])[:, 2] / 2
        self.assert_near(areas.sum(), 16, 1e-12)
        deepest = (piece.point_data["lower_bound"] - piece.point_data["solution"]).max()
        self.assert_near(deepest, result.last["max_violation_hanging"], 1e-9)

    def test_saved_parameters_repeat_the_study(self):
        first = self.converge("obstacle/plate_with_hole", Study_Cycles=2)
        again = self.converge("obstacle/", file=first.output / "parameters.prm")
        self.assertEqual([run["objective"] for run in again.runs], [run["objective"] for run in first.runs])

    def test_a_repaired_start_is_mentioned(self):
        self.assertIn("repaired", self.converge("obstacle/torsion", Problem_Initial_guess=7).process.stdout)
        self.assertNotIn("repaired", self.converge("obstacle/torsion").process.stdout)

    def test_a_sweep_is_warm_started(self):
        runs = self.converge("obstacle/torsion", Mesh_Refinements=5, Study_Sweep="c: 5, 5").runs
        self.assertEqual([run["iterations"] > 0 for run in runs], [True, False])

    def test_nothing_is_destroyed(self):
        first = self.converge("nlp/mishra_bird")
        before = (first.output / "summary.json").read_bytes()
        (first.output / "notes.txt").write_text("mine")
        self.assert_refused("obstacle/bearing", ["Lower bound"], output=first.output, Problem_Lower_bound=1)
        self.assertEqual((first.output / "summary.json").read_bytes(), before)
        self.converge("nlp/gomez_levy", output=first.output)
        self.assertEqual((first.output / "previous-1/summary.json").read_bytes(), before)
        self.assertEqual((first.output / "notes.txt").read_text(), "mine")

        foreign = self.folder()
        (foreign / "history.csv").write_text("mine")
        self.assert_refused("nlp/mishra_bird", ["history.csv"], output=foreign)
        self.assertEqual([file.read_text() for file in foreign.iterdir()], ["mine"])


if __name__ == "__main__":
    unittest.main()
