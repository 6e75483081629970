"""A class's positive mode from a near guess at its decay, by Newton's method on both at once.

Residuals are in long floats and steps in machine floats. A positive solution is the Perron vector,
and the spectral radius passes 1 at only one decay above 0, so no other root can be taken for it.
"""

import math

import numpy as np
from flint import arf

from exactoc._base.watch import tick
from exactoc._solver.approx.floats import Solve, TooCoarse
from exactoc._solver.approx.reals import ZERO, log2, two_to

from .classes import StrongClass, bordered_solver
from .residues import Powers

_FEWEST_NODES = 5
_BITS_A_NODE = 60
"""With fewer nodes or more bits, a search by eliminations in long floats is as quick."""
_SLOW_STEPS = 8
"""So many may gain less than 6 bits. Far from the root, or with little drift, a step gains two."""
_SETTLED = -44
"""Below a residual of this many bits, fresh derivatives are no better in floats than the last."""


def newton_mode(
    part: StrongClass, keep: arf, bits: int, decay: arf, fastest: arf
) -> tuple[arf, list[arf]] | None:
    """The decay and the weights, or None if the guess does not lead to them below `fastest`."""
    n, slow, before = len(part.rows), 0, math.inf
    if n < _FEWEST_NODES or bits > _BITS_A_NODE * n or not part.fall or not part.period:
        return None
    try:
        with np.errstate(all="ignore"):
            matrix = part.weighted(np.exp(-float(decay) * np.array(part.changes)))
            guess = bordered_solver(matrix, np.ones(n), 1.0)(np.append(np.ones(n), 0.0))
            first = guess[:-1] / guess[-1]
        if not (np.isfinite(first).all() and first.min() > 0):
            return None
        y, solve = list(map(arf, first.tolist())), None
        while slow <= _SLOW_STEPS and ZERO < decay < 2 * fastest:
            tick()
            powers = Powers(decay)
            moved = {k: keep * powers[k] for k in part.changes}
            residual = [
                sum([p * moved[k] * y[j] for p, k, j in row], -own)
                for row, own in zip(part.rows, y, strict=True)
            ]
            size = log2(max(map(abs, residual)))
            if size <= log2(least := min(y)) - bits:
                return (decay, y) if least > 0 and decay < fastest else None
            if solve is None or size > min(_SETTLED, before - 6):
                solve = _derivative(part, list(moved.values()), y)
            slow, before = slow + (size > before - 6), size
            down, up = two_to(-int(size)), two_to(int(size))
            *steps, last = solve(np.array([*[float(r * down) for r in residual], 0.0])).tolist()
            y = [entry + up * step for entry, step in zip(y, steps, strict=True)]
            decay += up * last
    except TooCoarse:
        pass
    return None


def _derivative(part: StrongClass, factors: list[arf], y: list[arf]) -> Solve:
    """Of `(I − A) y` by y and by the decay, while the mean of y stays."""
    matrix = part.weighted(factors)
    with np.errstate(all="ignore"):
        rises = matrix.data * np.array(part.changes)[part.flat[1]]
        terms = rises * np.array(list(map(float, y)))[matrix.columns]
    return bordered_solver(matrix, np.bincount(matrix.rows, terms, matrix.size).astype(float), 0.0)
