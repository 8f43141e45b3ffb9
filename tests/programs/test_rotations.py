"""A linearly elastic body must not gain by turning, and a rotation that is too large for the model is named."""

import math
import unittest

from running import ProgramTest

BORE, RIM, MODULUS = 25, 50, 210000
WEIGHT = f"0, -1000/(pi*({RIM}^2 - {BORE}^2))"


def ring(n_across, n_around, n_along=0):
    """A Gmsh file with the boundary `bore`, which is a ring of height 10 if it has cells along z."""
    def node(i, j, k=0):
        return 1 + i + (n_across + 1) * (j % n_around + n_around * k)

    nodes = [f"{node(i, j, k)} {r * math.cos(a)!r} {r * math.sin(a)!r} {10 * k / max(n_along, 1)}"
             for k in range(n_along + 1) for j in range(n_around) for i in range(n_across + 1)
             for r, a in [(BORE * (RIM / BORE)**(i / n_across), 2 * math.pi * j / n_around)]]
    elements = []
    for k in range(max(n_along, 1)):
        layers = (k, k + 1) if n_along else (0,)
        for j in range(n_around):
            top = [node(0, j + 1, k + 1), node(0, j, k + 1)] if n_along else []
            elements.append([3 if n_along else 1, 2, 1, 1, node(0, j, k), node(0, j + 1, k), *top])
            elements += [[5 if n_along else 3, 2, 2, 2] + [node(a, b, layer) for layer in layers for a, b in
                                                           ((i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1))]
                         for i in range(n_across)]
    sections = {"PhysicalNames": [f'{2 if n_along else 1} 1 "bore"'], "Nodes": nodes,
                "Elements": [" ".join(map(str, [number, *element])) for number, element in enumerate(elements, 1)]}
    return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(
        f"${name}\n{len(lines)}\n" + "\n".join(lines) + f"\n$End{name}\n" for name, lines in sections.items())


def lame_force(interference, ratio=0.3):
    """On the bore of a thick ring in plane strain, for each unit of length."""
    compliance = (1 + ratio) * ((1 - 2 * ratio) * BORE**2 + RIM**2) / (RIM**2 - BORE**2) * BORE / MODULUS
    return 2 * math.pi * BORE * interference / compliance


class Rotations(ProgramTest):
    def solve(self, mesh=None, code=0, **settings):
        folder = self.folder()
        (folder / "body.prm").write_text(f"subsection Problem\n  set Young modulus = {MODULUS}\nend\n")
        if mesh:
            (folder / "body.msh").write_text(mesh)
            settings = {"Mesh_File": folder / "body.msh", "Problem_Contact_boundary": "bore", **settings}
        return self.run_program("contact/", code, file=folder / "body.prm", **settings)

    def test_a_hub_stays_on_its_shaft(self):
        for ranks, shaft in ((1, "sqrt(x^2 + y^2) - 25.02"), (3, "(x - 0.3)^2 + (y + 0.2)^2 - 25.02^2")):
            result = self.solve(ring(8, 64), ranks=ranks, Problem_Obstacle_distance=shaft)
            self.assert_descends(result)
            self.assert_near(result.last["contact_force"], lame_force(0.02), 0.005)
            self.assertEqual(result.last["warnings"], [])

    def test_so_it_does_in_3d(self):
        last = self.solve(ring(6, 48, 2), ranks=2, Dimension=3, Problem_Poisson_ratio=0,
                          Problem_Obstacle_distance="sqrt(x^2 + y^2) - 25.02").last
        self.assert_near(last["contact_force"], 10 * lame_force(0.02, 0), 0.01)

    def test_a_ring_hangs_on_pins(self):
        # Each pin's force points at the ring's centre. Two are 30 degrees off the vertical, to within a cell.
        two_pins = "min(sqrt((x - 10)^2 + (y - 17.32)^2), sqrt((x + 10)^2 + (y - 17.32)^2)) - 5"
        for pins, force, accuracy in (("sqrt(x^2 + y^2) - 24.95", 1000, 0.03),
                                      ("sqrt(x^2 + (y - 14)^2) - 10", 1000, 0.005),
                                      (two_pins, 1000 / math.cos(math.pi / 6), 0.06)):
            last = self.solve(ring(16, 128), Problem_Obstacle_distance=pins, Problem_Body_force=WEIGHT).last
            self.assert_near(last["contact_force"], force, accuracy)
            self.assertEqual(last["warnings"], [])

    def test_a_torque_is_not_held(self):
        result = self.solve(ring(8, 64), code=1, Problem_Obstacle_distance="sqrt(x^2 + y^2) - 25.02",
                            Problem_Body_force="-y/1000, x/1000")
        self.assertEqual(result.summary["status"], "unbounded")

    def test_large_rotations_get_a_warning(self):
        # The tip of this cantilever turns by 12 (1 - 0.3^2) 10^3 / 6 times the load over the modulus.
        beam = dict(Mesh_Corners="0, 0; 10, 1", Mesh_Subdivisions="10, 1", Mesh_Refinements=3,
                    Problem_Boundary_values="left: 0, 0")
        self.assertEqual(self.solve(Problem_Body_force="0, -5", **beam).last["warnings"], [])
        bent = self.solve(Problem_Body_force="0, -30", ranks=2, **beam)
        tilted = self.solve(Problem_Body_force="0.05, -1", Problem_Obstacle_distance="y - 0.05*x")
        for result in (bent, tilted):
            (warning,) = result.last["warnings"]
            self.assertIn("small-strain", warning)
            self.assertIn(f"Warning: {warning}", result.process.stdout)


if __name__ == "__main__":
    unittest.main()
