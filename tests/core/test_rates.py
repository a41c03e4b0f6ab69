"""Each method, degree and kind of condition converges at its textbook rate."""

import numpy as np
import pytest

from fem_tui import converge, solve
from tests.peers import scikit_fem
from tests.support import problem, smooth_problem

OPERATOR = "-((1 + x)*u')' + 2*u' + (1 + x^2)*u = 0"
CONDITIONS = {
    "values": ("u(0) = 0", "u(1) = 0"),
    "derivative left": ("u'(0) = 0", "u(1) = 0"),
    "derivative right": ("u(0) = 0", "u'(1) = 0"),
    "derivatives": ("u'(0) = 0", "u'(1) = 0"),
    "mixed": ("u'(0) - 2*u(0) = 0", "u'(1) + 3*u(1) = 0"),
}


def manufactured(conditions, solution="sin(3*x) + x^2"):
    return problem(OPERATOR, *conditions).manufactured(solution)


@pytest.mark.parametrize("ends", CONDITIONS)
@pytest.mark.parametrize(("method", "degree"), [("fd", 1), *((m, p) for m in ("fem", "supg") for p in (1, 2, 3, 4))])
def test_rates_and_sizes(method, degree, ends):
    row = converge(manufactured(CONDITIONS[ends]), [16, 32, 64], method=method, degree=degree).rows[-1]
    assert row.rates["l2"] == pytest.approx(degree + 1, abs=0.1)
    assert row.rates["h1_semi"] == pytest.approx(degree, abs=0.1)
    assert row.errors["max"] < (3 * row.h) ** (degree + 1)


@pytest.mark.parametrize("degree", range(5, 13))
def test_high_degrees(degree):
    row = converge(manufactured(CONDITIONS["mixed"], f"sin({7 * degree}*x)"), [12, 24], degree=degree).rows[-1]
    assert row.rates["l2"] == pytest.approx(degree + 1, abs=0.35)
    assert row.errors["max"] < 1e-5


@pytest.mark.parametrize("jump", ["1/2", "1/3", "pi/4"])
@pytest.mark.parametrize("right", ["u(1) = 1", "u'(1) = 1"])
def test_differences_stay_second_order_at_a_jump(jump, right):
    rough = problem(f"-(piecewise(x < {jump}, 1, 10)*u')' + u = piecewise(x < {jump}, 5*x, cos(x))", "u(0) = 0", right)
    rows = converge(rough, [20, 40, 80, 160, 320, 640], method="fd").rows
    assert all(row.errors["nodal_max"] < 0.5 * row.h**2 for row in rows)


def test_differences_are_the_textbook_scheme():
    n, x = 8, np.linspace(0, 1, 9)
    k, inner = 1 + (x[1:] + x[:-1]) / 2, x[1:-1]
    matrix = (np.diag(k[1:] + k[:-1]) - np.diag(k[1:-1], 1) - np.diag(k[1:-1], -1)) * n**2 + np.eye(n - 1)
    found = solve(problem("-((1 + x)*u')' + u = exp(x)"), n, method="fd")
    assert found.u[1:-1] == pytest.approx(np.linalg.solve(matrix, np.exp(inner)), rel=1e-13)


@pytest.mark.parametrize("seed", range(12))
def test_agreement_with_scikit_fem(seed):
    dice = np.random.default_rng(seed)
    p, q, r, s, left, right = dice.uniform(0.5, 3, 6).round(3)
    degree, count, robin = int(dice.integers(1, 5)), int(dice.integers(3, 40)), (q, right) if seed % 2 else None
    second = f"exp({p})*u'(1) + {q}*u(1) = {right}" if robin else f"u(1) = {right}"
    ours = problem(f"-(exp({p}*x)*u')' + {q}*cos(x)*u' + {r}*x*u = sin({s}*x) + 1", f"u(0) = {left}", second)
    k, b, c, f = lambda x: np.exp(p * x), lambda x: q * np.cos(x), lambda x: r * x, lambda x: np.sin(s * x) + 1
    theirs = scikit_fem(count, degree, 24, k, c, f, b, left, right, robin)
    assert solve(ours, count, degree=degree).u == pytest.approx(theirs, rel=1e-10)


def test_round_off_stays_away_on_a_million_elements():
    solution = solve(smooth_problem(), 10**6)
    assert abs(solution.u - np.sin(np.pi * solution.x)).max() < 1e-12


def test_supg_is_exact_at_the_nodes_where_galerkin_oscillates():
    layer = problem("-1e-3*u'' + u' = 1")
    plain, upwind = (solve(layer, 20, method=method) for method in ("fem", "supg"))
    assert upwind.u[:-1] == pytest.approx(upwind.x[:-1], abs=1e-12)
    assert (np.diff(np.sign(np.diff(plain.u))) != 0).sum() > 5


def test_an_adaptive_mesh_puts_its_nodes_in_the_layer():
    solution = solve(problem("-1e-8*u'' + u = 1"), 60, mesh="adaptive", degree=2)
    assert len(solution.x) == 61
    assert (np.minimum(solution.x, 1 - solution.x) < 2e-3).sum() > 35
    assert solution(1e-4) == pytest.approx(1 - np.exp(-1), abs=2e-3)
