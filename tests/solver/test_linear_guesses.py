import random

import numpy as np
import pytest
from flint import arf, ctx, fmpq, fmpq_mat
from scipy.sparse import csr_array
from threadpoolctl import threadpool_info, threadpool_limits

import exactoc
from exactoc._solver.approx import floats
from exactoc._solver.approx.krylov import Stagnant, bicgstab
from exactoc._solver.approx.reals import Elimination, log2, long_floats, rational, whole


def solver_of(matrix):
    return floats.solver(floats.Entries.of(csr_array(matrix)))


def contraction(size, reach):
    draw = random.Random(size)
    matrix = np.eye(size)
    for i in range(size):
        for _ in range(3):
            matrix[i, min(max(i + draw.randint(-reach, reach), 0), size - 1)] -= 5 / 16
    return matrix


@pytest.mark.parametrize(("size", "reach"), [(20, 20), (400, 3), (400, 400)])
def test_floats_solve_narrow_and_wide_systems(size, reach):
    matrix = contraction(size, reach)
    right = np.zeros(size)
    right[7] = 1e-200
    x = solver_of(matrix)(right)
    assert np.abs(matrix @ x - right).max() < 1e-210


def test_a_wide_system_is_not_factorised(monkeypatch):
    for name in "sparse_lu", "dense_lu", "banded_lu":
        monkeypatch.setattr(floats, name, None)
    ring = np.roll(np.eye(1500), 1, axis=1) / 32
    solve = solver_of(contraction(1500, 1500) - ring)
    assert solve(np.ones(1500)) == pytest.approx(32)


@pytest.mark.parametrize("entry", [1.0, np.inf])
def test_floats_say_when_they_cannot(entry):
    with pytest.raises(floats.TooCoarse):
        solver_of(np.array([[1.0, -1.0], [-1.0, entry]]))(np.ones(2))


def test_elimination_has_the_digits_that_were_asked_for():
    matrix = contraction(30, 9)
    exact = fmpq_mat([[fmpq(int(16 * x), 16) for x in row] for row in matrix])
    expected = exact.solve(fmpq_mat([[i] for i in range(30)])).entries()
    before = ctx.prec
    with long_floats(300):
        rows = [{j: arf(float(x)) for j, x in enumerate(row) if x} for row in matrix]
        solved = Elimination(rows).solve([arf(i) for i in range(30)])
    assert ctx.prec == before
    assert max(abs(rational(x, 300) - y) for x, y in zip(solved, expected, strict=True)) < fmpq(
        1, 2**280
    )


def test_conversions_reach_past_the_range_of_floats():
    assert log2(arf((-1, -5000))) == -5000
    assert whole(arf((-3, -1))) == -2
    assert whole(arf((3, 2000))) == 3 << 2000
    assert rational(arf((0b10111, -5000)), 3) == fmpq(0b101, 2**4998)


@pytest.mark.parametrize(("setting", "during"), [(None, 1), ("2", 2)])
def test_blas_has_one_thread_while_any_solve_runs(monkeypatch, setting, during):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def look(_):
        exactoc.solve(walk, progress=id)
        seen.update(threads())

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", setting or "")
    if setting is None:
        monkeypatch.delenv("OPENBLAS_NUM_THREADS")
    walk, seen = exactoc.models.random_walk({1: "2/3", -1: "1/3"}), set()
    with threadpool_limits(2, "blas"):
        exactoc.solve(walk, progress=look)
        assert (seen, threads()) == ({during}, {2})


def test_an_iteration_is_not_left_while_it_crosses_the_band():
    size = 150
    matrix = csr_array(np.eye(size) - 0.45 * np.eye(size, k=1) - 0.55 * np.eye(size, k=-1))
    right = np.eye(size)[-1] + np.eye(size)[0]
    with pytest.raises(Stagnant):
        bicgstab(matrix, right, 400, 0)
    assert np.abs(matrix @ bicgstab(matrix, right, 400, 2 * size)[0] - right).max() < 1e-6
