"""A class's positive mode from a near guess at its decay, by Newton's method on both at once.

Floats find them, and residuals in long floats add the digits. Positive weights are the Perron
vector, and the spectral radius passes 1 at only one decay above 0, so no other root can be found.
"""

import math

import numpy as np
from flint import arf

from exactoc._base.watch import tick
from exactoc._solver.approx.floats import Floats, Solve, TooCoarse
from exactoc._solver.approx.reals import log2, two_to

from .classes import StrongClass, bordered_solver
from .residues import Powers

_FEWEST_NODES = 5
_BITS_A_NODE = 60
"""With fewer nodes or more bits, a search by eliminations in long floats is as quick."""
_FLOAT_STEPS = 12
"""Far from the root, or with little drift, a step only halves the error."""
_SETTLED = 2.0**-24
"""After a step this small beside the decay, the next would be lost in the floats' rounding."""


def newton_mode(
    part: StrongClass, keep: arf, bits: int, hint: arf, fastest: arf
) -> tuple[arf, list[arf]] | None:
    """The decay and the weights, or None if the hint does not lead to them below `fastest`."""
    n = len(part.rows)
    if n < _FEWEST_NODES or bits > _BITS_A_NODE * n or not part.fall or not part.period:
        return None
    try:
        with np.errstate(all="ignore"):
            rough, weights, solve = _in_floats(part, float(hint), 2 * float(fastest))
        decay, y = _refined(part, keep, bits, arf(rough), list(map(arf, weights.tolist())), solve)
    except TooCoarse:
        return None
    return (decay, y) if min(y) > 0 and 0 < decay < fastest else None


def _in_floats(part: StrongClass, decay: float, most: float) -> tuple[float, Floats, Solve]:
    """The decay and the weights, and the inverse of the derivative there."""
    n, changes = len(part.rows), np.array(part.changes, dtype=np.float64)
    matrix, by_entry = part.weighted(np.exp(-decay * changes)), changes[part.flat[1]]
    first = bordered_solver(matrix, np.ones(n), 1.0)(np.append(np.ones(n), 0.0))
    y, step = first[:-1] / first[-1], math.inf
    for _ in range(_FLOAT_STEPS):
        if not (y.min() > 0 and 0 < decay < most):
            break
        terms = matrix.data * y[matrix.columns]
        by_decay = np.bincount(matrix.rows, terms * by_entry, n).astype(np.float64)
        solve = bordered_solver(matrix, by_decay, 0.0)
        if abs(step) < _SETTLED * decay:
            return decay, y, solve
        steps = solve(np.append(np.bincount(matrix.rows, terms, n) - y, 0.0))
        y, step = y + steps[:-1], float(steps[-1])
        decay += step
        matrix = part.weighted(np.exp(-decay * changes))
    raise TooCoarse


def _refined(
    part: StrongClass, keep: arf, bits: int, decay: arf, y: list[arf], solve: Solve
) -> tuple[arf, list[arf]]:
    before = math.inf
    while True:
        tick()
        powers = Powers(decay)
        moved = {k: keep * powers[k] for k in part.changes}
        residual = [
            sum([p * moved[k] * y[j] for p, k, j in row], -own)
            for row, own in zip(part.rows, y, strict=True)
        ]
        size = log2(max(map(abs, residual)))
        if size <= log2(min(y)) - bits:
            return decay, y
        if size > before - 6:
            raise TooCoarse
        before, down, up = size, two_to(-int(size)), two_to(int(size))
        *steps, last = solve(np.array([*[float(r * down) for r in residual], 0.0])).tolist()
        y = [entry + up * step for entry, step in zip(y, steps, strict=True)]
        decay += up * last
