"""A soap film over a bump: FEniCSx assembles it, and wsm.minimize solves it in H1.

Usage: python3 fenicsx_obstacle.py [CELLS_A_SIDE]...
"""
import sys
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse
import ufl
import wsm
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from mpi4py import MPI


def compare(n_cells: int) -> None:
    square = mesh.create_unit_square(MPI.COMM_SELF, n_cells, n_cells)
    space = fem.FunctionSpace(square, ("Lagrange", 1))
    u, v, w = fem.Function(space), ufl.TestFunction(space), ufl.TrialFunction(space)
    area = ufl.sqrt(1 + ufl.dot(ufl.grad(u), ufl.grad(u))) * ufl.dx
    area_form, derivative_form = fem.form(area), fem.form(ufl.derivative(area, u, v))

    # The assembled derivative is not a gradient yet. The inner product makes it one.
    def value_and_derivative(values: Any) -> tuple[float, Any]:
        u.x.array[:] = values
        return fem.assemble_scalar(area_form), fem.assemble_vector(derivative_form).array.copy()

    matrix = petsc.assemble_matrix(fem.form((ufl.dot(ufl.grad(v), ufl.grad(w)) + v * w) * ufl.dx))
    matrix.assemble()
    h1 = scipy.sparse.csr_matrix(matrix.getValuesCSR()[::-1])

    # Equal bounds are boundary values.
    x, y, _ = space.tabulate_dof_coordinates().T
    is_boundary = np.isclose(np.maximum(abs(x - 0.5), abs(y - 0.5)), 0.5)
    bump = 0.2 - 2 * ((x - 0.5)**2 + (y - 0.5)**2)
    bounds = scipy.optimize.Bounds(np.where(is_boundary, 0, bump), np.where(is_boundary, 0, np.inf))

    problem = dict(fun=value_and_derivative, x0=np.zeros(len(x)), jac=True, bounds=bounds)
    ours = scipy.optimize.minimize(**problem, method=wsm.minimize, tol=1e-5, options={"inner_product": h1})
    theirs = scipy.optimize.minimize(**problem, method="L-BFGS-B", options={"ftol": 1e-13, "gtol": 0})
    assert ours.success, ours.message
    print(f"{len(x):8} {ours.nit:4} {theirs.nit:9} {ours.fun:13.9f} {theirs.fun:14.9f}", flush=True)


if __name__ == "__main__":
    print("unknowns  WSM  L-BFGS-B    WSM's area  L-BFGS-B's area")
    for size in map(int, sys.argv[1:] or ["16", "32", "64", "128", "256"]):
        compare(size)
