"""wsm.minimize through SciPy. Answers are exact, Hock and Schittkowski's, or from SciPy's own solvers."""

import json
import os
import signal
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sparse
import wsm
from scipy.optimize import (BFGS, Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning, lsq_linear, rosen,
                            rosen_der, rosen_hess, rosen_hess_prod)
from scipy.optimize import minimize as scipy_minimize
from scipy.sparse.linalg import aslinearoperator


def minimize(*arguments, **keywords):
    return scipy_minimize(*arguments, method=wsm.minimize, **keywords)


def solved(*arguments, **keywords):
    result = minimize(*arguments, **keywords)
    assert result.success and result.status == 0, result.message
    return result


def laplacian(n):
    return sparse.diags([-1, 2, -1], [-1, 0, 1], (n, n), format="csr") * (n + 1)


@pytest.mark.parametrize("n", [5, 300])
@pytest.mark.parametrize("derivatives", [
    dict(jac=rosen_der), dict(jac=rosen_der, hess=rosen_hess), dict(jac=rosen_der, hessp=rosen_hess_prod),
    dict(jac=rosen_der, hess=lambda x: sparse.coo_matrix(rosen_hess(x))), dict(jac=rosen_der, hess=BFGS()),
    dict(jac=rosen_der, hess=lambda x: aslinearoperator(rosen_hess(x))), dict(jac="3-point", hess=rosen_hess)])
def test_every_form_of_derivative(n, derivatives):
    result = solved(rosen, np.full(n, 1.3), **derivatives)
    assert abs(result.x - 1).max() < 1e-5
    assert result.method == ("newton" if result.nhev or result.nit > 200 else "quasi-newton")


@pytest.mark.parametrize("method", ["auto", "newton"])
def test_poor_conditioning_needs_no_hessian(method):
    random = np.random.default_rng(1)
    matrix, data = random.normal(size=(500, 250)) * np.logspace(0, 3, 250), random.normal(size=500)
    values = []
    result = solved(lambda x: np.sum((matrix @ x - data)**2), np.full(250, 1e3), bounds=Bounds(0, np.inf),
                    jac=lambda x: 2 * matrix.T @ (matrix @ x - data), options={"method": method}, tol=1e-10,
                    callback=lambda x, state: values.append(state.fun))
    assert result.x == pytest.approx(lsq_linear(matrix, data, (0, np.inf), "bvls").x, abs=2e-8)
    assert len(values) == result.nit and (np.diff(values) <= 0).all()


DISK = dict(fun=lambda x: x @ x, lb=-np.inf, ub=1)


@pytest.mark.parametrize("hess", [None, lambda x, c: np.zeros((2, 2))])
@pytest.mark.parametrize("bounds", [Bounds([0, 0], [0.6, 2]), [(None, 0.6), (0, None)], np.array([[0, 0.6], [0, 2]])])
@pytest.mark.parametrize("disk, sign", [
    (NonlinearConstraint(**DISK), 1), ([NonlinearConstraint(**DISK, jac=lambda x: 2 * x)], 1),
    (NonlinearConstraint(**DISK, jac=lambda x: sparse.csr_matrix(2 * x), hess=lambda x, v: 2 * v[0] * np.eye(2)), 1),
    ({"type": "ineq", "fun": lambda x, r: r - x @ x, "args": (1,)}, -1),
    (({"type": "eq", "fun": lambda x: [x @ x - 1], "jac": lambda x: [2 * x]},), 1)])
def test_every_form_of_constraint_has_its_multiplier(hess, bounds, disk, sign):
    result = solved(lambda x, c: -c * x.sum(), [3, 3], args=(2,), hess=hess, bounds=bounds, constraints=disk)
    assert result.x == pytest.approx([0.6, 0.8], abs=1e-6)
    assert result.multipliers[0] == pytest.approx([1.25 * sign], rel=1e-5)
    assert result.bound_multipliers == pytest.approx([0.5, 0], abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_random_quadratic_programmes_meet_the_kkt_conditions(seed):
    random = np.random.default_rng(seed)
    n, m = (12, 8) if seed % 2 else (260, 150)
    root, rows, load = random.normal(size=(n, n)), sparse.random(m, n, 4 / n, random_state=seed), random.normal(size=n)
    hessian, values = root @ root.T / n + np.eye(n) / 10, []
    result = solved(lambda x: x @ hessian @ x / 2 - load @ x, random.normal(size=n), jac=lambda x: hessian @ x - load,
                    hess=(lambda x: hessian) if seed % 4 < 2 else None, bounds=Bounds(-1, 1),
                    constraints=LinearConstraint(rows, -0.2, 0.3),
                    callback=lambda intermediate_result: values.append(intermediate_result))
    (multipliers,), at_rows = result.multipliers, rows @ result.x
    assert abs(result.jac + rows.T @ multipliers + result.bound_multipliers).max() < 1e-6
    assert abs(at_rows - np.where(multipliers > 0, 0.3, -0.2))[multipliers != 0].max() < 1e-7
    assert -0.2 - 1e-9 < at_rows.min() and at_rows.max() < 0.3 + 1e-9
    assert (result.bound_multipliers * result.x == abs(result.bound_multipliers)).all()
    descent = values[[each.feasible for each in values].index(True):]
    assert all(b.maxcv < 1e-9 and b.fun <= a.fun for a, b in zip(descent, descent[1:]))


@pytest.mark.parametrize("seed", range(6))
def test_differences_never_cross_a_bound_in_any_unit(seed):
    random = np.random.default_rng(seed)
    units, matrix, target = 10.0**random.uniform(-9, 9, 6), random.normal(size=(9, 6)), random.normal(size=9)
    lower, upper = np.array([0, 0, 0, -1, 0.3, 0.1]), np.array([np.inf, 1, 0.2, 0, 0.3, 0.1 + 1e-9])

    def misfit(x):
        assert (lower * units <= x).all() and (x <= upper * units).all()
        return np.sum((matrix @ (x / units) - target)**2) / 2
    result = solved(misfit, units, bounds=Bounds(lower * units, upper * units))
    expected = lsq_linear(matrix, target, (lower, upper + 1e-12 * (lower == upper)), method="bvls")
    assert result.fun == pytest.approx(expected.cost, rel=1e-8)


@pytest.mark.parametrize("fun, start, bounds, expected", [
    (lambda x: 5 + (x[0] - 2)**2, 1e-14, None, 2), (lambda x: x[0] * np.log(x[0] / 1e-7) - x[0], 1, [(1e-20, 2)], 1e-7),
    (lambda x: np.exp(1e5 * x[0]) - 2e5 * x[0], 0, None, np.log(2) / 1e5)])
def test_differences_follow_a_size_that_the_start_does_not_show(fun, start, bounds, expected):
    assert solved(fun, [start], bounds=bounds).x[0] == pytest.approx(expected, rel=1e-4)


def test_most_of_hock_and_schittkowskis_problems_without_derivatives():
    problems = json.loads((Path(__file__).parents[1] / "data/hock_schittkowski.json").read_text())
    missed = []
    for problem in problems:
        def function(formula, n=problem["n"]):
            code = compile(formula.replace("^", "**"), "formula", "eval")
            return lambda x: eval(code, vars(np), dict(zip((f"x{i + 1}" for i in range(n)), x)))
        constraints = [NonlinearConstraint(function(formula), lower, 0)
                       for key, lower in (("inequalities", -np.inf), ("equalities", 0)) for formula in problem[key]]
        with np.errstate(all="ignore"):
            result = minimize(function(problem["objective"]), problem["start"], constraints=constraints,
                              bounds=list(zip(problem["lower"], problem["upper"])))
        is_minimum = any(result.fun == pytest.approx(known, rel=1e-5, abs=1e-7)
                         for known in (problem["optimum"], *problem["other_local_optima"]))
        assert is_minimum or not result.success, (problem["name"], result.fun)
        missed += [problem["name"]] * (not result.success)
    assert len(missed) <= 2, missed


@pytest.mark.parametrize("hessian", ["none", "matrix", "products"])
def test_work_ignores_the_mesh_in_the_right_inner_product(hessian):
    """A string under the load 8 u^3 + 32 lies on the floor -1."""
    results = []
    for n in (300, 3000, 30000):
        stiffness, h = laplacian(n), 1 / (n + 1)
        second = {"none": {}, "matrix": dict(hess=lambda u: stiffness + sparse.diags(24 * h * u**2)),
                  "products": dict(hessp=lambda u, v: stiffness @ v + 24 * h * u**2 * v)}[hessian]
        results.append(solved(lambda u: np.sum(np.diff(u, prepend=0, append=0)**2) / h / 2 + h * np.sum(2*u**4 + 32*u),
                              np.zeros(n), jac=lambda u: stiffness @ u + h * (8 * u**3 + 32), bounds=Bounds(-1, np.inf),
                              tol=1e-6, options={"inner_product": stiffness}, **second))
    # By the first integral, the energy is W(-1) + 2 times the integral of sqrt(2 (W(u) - W(-1))).
    u = np.linspace(-1, 0, 200001)
    assert results[-1].fun == pytest.approx(-30 + 2 * np.trapz(np.sqrt(2 * (2*u**4 + 32*u + 30)), u), rel=1e-6)
    assert max(result.nit for result in results) <= 20


def test_a_stiffness_matrix_is_an_inner_product_where_the_ends_are_fixed():
    stiffness = laplacian(101).tolil()
    stiffness[0, 0] = stiffness[-1, -1] = 102
    upper = np.r_[0, np.full(99, np.inf), 0]
    energy = dict(fun=lambda u: (u @ (stiffness @ u) / 2 - u.sum(), stiffness @ u - 1), x0=np.zeros(101), jac=True,
                  options={"inner_product": stiffness})
    assert solved(**energy, bounds=Bounds(-upper, upper)).x[50] == pytest.approx(1250 / 102)
    with pytest.raises(wsm.Error, match="not positive definite"):
        minimize(**energy)


def test_thousands_of_sparse_constraints():
    """The nearest rising sequence to falling pairs is their means."""
    n = 6000
    target = np.repeat(np.arange(n // 2), 2) + np.tile([0.25, -0.25], n // 2)
    result = solved(lambda x: np.sum((x - target)**2) / 2, np.zeros(n), jac=lambda x: x - target,
                    hess=lambda x: sparse.identity(n),
                    constraints=LinearConstraint(sparse.diags([-1, 1], [0, 1], (n - 1, n)), 0, np.inf))
    assert abs(result.x - np.round(target)).max() < 1e-6


def test_callbacks_of_each_kind_can_stop():
    def raises(x):
        raise StopIteration

    for callback, nit in ((raises, 1), (lambda x, state: state.nit == 3, 3),
                          (lambda intermediate_result: intermediate_result.nit == 2, 2)):
        result = minimize(rosen, [-1.2, 1], jac=rosen_der, callback=callback)
        assert (result.success, result.ending, result.nit, result.fun) == (False, "interrupted", nit, rosen(result.x))
    seen = []
    result = solved(rosen, [-1.2, 1], callback=seen.append)
    assert len(seen) == result.nit and (seen[-1] == result.x).all() and (seen[0] != result.x).all()


@pytest.mark.parametrize("failure", [ZeroDivisionError("mine"), KeyboardInterrupt(), wsm.Error("mine")])
@pytest.mark.parametrize("where", ["fun", "jac", "hess", "callback", "constraint"])
def test_an_exception_comes_back_as_itself(failure, where):
    functions, calls = dict(fun=rosen, jac=rosen_der, hess=rosen_hess, callback=len, constraint=np.sum), []
    healthy = functions[where]

    def failing(x):
        calls.append(x)
        if len(calls) == 4:
            raise failure
        return healthy(x)
    functions[where] = failing
    with pytest.raises(type(failure)) as caught:
        minimize(x0=[-1.2, 1], constraints=NonlinearConstraint(functions.pop("constraint"), -9, 9, np.ones_like),
                 **functions)
    assert caught.value is failure


def test_ctrl_c():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        minimize(rosen, [-1.2, 1], callback=lambda x: os.kill(os.getpid(), signal.SIGINT))
    signal.signal(signal.SIGINT, previous)


def test_functions_may_change_and_keep_their_arguments():
    gradient = np.zeros(2)

    def spoiling(x):
        value, gradient[:] = rosen(x), rosen_der(x)
        x[:] = 7
        return value, gradient
    assert wsm.minimize(spoiling, [-1.2, 1], jac=True).x == pytest.approx([1, 1])


@pytest.mark.parametrize("ending, keywords", [
    ("iteration-limit", dict(fun=rosen, options={"maxiter": 3})), ("unbounded", dict(fun=np.sum, jac=np.ones_like)),
    ("infeasible", dict(fun=rosen, bounds=Bounds(0, 1), constraints=LinearConstraint([1, 1], 3, 4))),
    ("evaluation-error", dict(fun=lambda x: np.nan)), ("time-limit", dict(fun=rosen, options={"time_limit": 0}))])
def test_other_endings_are_no_success(ending, keywords):
    result = minimize(x0=[-1.2, 1], **keywords)
    assert (result.success, result.ending) == (False, ending) and result.status > 0


@pytest.mark.parametrize("words, keywords", [
    ("x0", dict(x0=[np.nan, 1])), ("value of fun", dict(fun=lambda x: x)), ("is None", dict(fun=lambda x: None)),
    ("gradient", dict(jac=lambda x: np.ones(3))), ("real numbers", dict(jac=lambda x: 1j * x)),
    ("Entry 1 of bounds", dict(bounds=[(0, 1), (2, 1)])), ("bounds", dict(bounds=[(0, 1)] * 3)),
    ("a pair", dict(bounds=(0, 1))), (r"constraints\[0\] needs", dict(constraints={"type": "less", "fun": np.sum})),
    (r"Jacobian of constraints\[1\]", dict(constraints=[Bounds(0, 1), NonlinearConstraint(np.sum, 0, 1, np.diag)])),
    ("not symmetric", dict(hess=lambda x: np.triu(rosen_hess(x)))), ("needs hess", dict(options={"method": "newton"})),
    ("inner_product has the shape", dict(options={"inner_product": np.eye(3)})),
    ("Choose auto", dict(options={"method": "bfgs"})), ("maxiter", dict(options={"maxiter": -1}))])
def test_bad_input_is_named(words, keywords):
    with pytest.raises(wsm.Error, match=words):
        minimize(**{"fun": rosen, "x0": [0.5, 0.5], **keywords})


def test_an_unknown_option_warns():
    with pytest.warns(OptimizeWarning, match="ftol"):
        solved(rosen, [0, 0], options={"ftol": 1e-9})
