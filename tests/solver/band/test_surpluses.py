"""Surpluses in floats are the integers' own, however much of them cancels."""

import random
from fractions import Fraction

import numpy as np
import pytest

from exactoc._solver.band.surpluses import Surpluses
from support.solver_parts import BITS, chain, termination_table


@pytest.mark.parametrize("denominator", [20, 2**18 - 1, 2**18 + 1, 2**34 - 1, 10**20, 10**200])
@pytest.mark.parametrize("height", [0, 1 << BITS, -(1 << BITS), 1 << 2 * BITS])
@pytest.mark.parametrize("gains", [False, True])
def test_they_agree_with_the_integers(denominator, height, gains):
    rng = random.Random(denominator)

    def outcomes():
        first = Fraction(rng.randrange(1, denominator), denominator)
        return [[first, -1, rng.choice("ab")], [1 - first, 1, rng.choice("ab")]]

    table = termination_table(chain(a=outcomes(), b=outcomes()), 9)
    if gains:
        table.gain = np.array([rng.randint(-99, 99) for _ in table.grid.node], dtype=object)
    surpluses = Surpluses(table)
    for spread in 1 << 10, 1 << 40, 1 << 100:
        table.value[:] = [height + rng.randrange(spread) for _ in table.value]
        rough, blur = surpluses.now()
        for ours, exact in zip(rough, table.surplus(), strict=True):
            assert abs(int(ours) - exact) <= 2 + blur + (abs(exact) >> 48)
        assert denominator == 10**200 or not blur
