from fractions import Fraction

import numpy as np
import pytest
from flint import arf

from exactoc._solver.approx.reals import ONE, log, long_floats, two_to
from exactoc._solver.band.fit import ModeFit, tail_values
from exactoc._solver.band.iteration import iterate
from exactoc._solver.band.players import CostlyGame
from exactoc._solver.band.table import TOLL
from exactoc._solver.tail.modes import Mode
from support.solver_parts import chain, holds, near, termination_table, walk


@pytest.fixture(autouse=True)
def _bits():
    with long_floats(400):
        yield


def fitted(game, depth, modes, levels):
    table = termination_table(game, depth)
    grid = table.grid
    fit = ModeFit(table, modes, 1, np.flatnonzero(grid.level >= depth - levels))
    fit.policies_left = 1
    held = np.zeros(grid.size, dtype=bool)
    iterate(table, CostlyGame(table, grid.first_action, held, TOLL, 0), fit.refit)
    return table, fit


def test_modes_are_read_by_residue_above_and_below_the_band():
    mode = Mode(log(arf(2)), {0: ONE, 1: arf(3)})
    values = tail_values([mode], 2, 10, np.array([0, 0, 0, 1]), np.array([10, 13, 8, 10]))
    assert all(map(near, values, [1, "3/2", 2, 0]))


def test_the_true_mode_fits_without_mismatch():
    table, fit = fitted(chain(s=walk("s", "2/3")), 6, [Mode(log(arf(2)), {0: ONE})], 3)
    assert near(fit.scales()[0], "1/64") and holds(table, 0, 2, "1/4")
    assert max(abs(fit.mismatch())) < TOLL << 10


def test_a_false_mode_leaves_a_mismatch():
    table, fit = fitted(chain(s=walk("s", "2/3")), 6, [Mode(log(arf(3)), {0: ONE})], 3)
    assert max(abs(fit.mismatch())) > 2**table.bits // 1000


def test_modes_too_alike_for_floats_are_told_apart():
    decay = log(arf(2))
    modes = [Mode(decay, {0: ONE, 1: ONE}), Mode(decay, {0: ONE, 1: ONE + two_to(-70)})]
    game = chain(s=walk("s", "2/3"), t=[[1, 1, "s"]])
    table, fit = fitted(game, 6, modes, 1)
    assert holds(table, 1, 5, "1/64")
    assert near(fit.scales()[1] * two_to(-70), Fraction(-1, 128))
