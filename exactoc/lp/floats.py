"""A linear program in scaled floats, and the inverse of a basis of it, for guesses only."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from .program import Program

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# Up to this many rows a dense inverse is quicker than loading scipy for a sparse one.
_DENSE_ROWS = 500
_UPDATES = 64


@dataclass(frozen=True)
class Scaled:
    """The matrix `[A −I]` as entries sorted by variable, with each variable's cost and bounds."""

    height: int
    row: Indices
    variable: Indices
    entry: Floats
    starts: Indices
    cost: Floats
    lower: Floats
    upper: Floats

    def times(self, x: Floats) -> Floats:
        return _sums(self.row, self.entry * x[self.variable], self.height)

    def priced(self, y: Floats) -> Floats:
        return _sums(self.variable, self.entry * y[self.row], len(self.cost))

    def column(self, j: int) -> Floats:
        span = slice(self.starts[j], self.starts[j + 1])
        dense = np.zeros(self.height)
        dense[self.row[span]] = self.entry[span]
        return dense


def scaled(program: Program) -> Scaled:
    """Scale rows and columns so that the geometric mean of the entries of each is near 1.

    Raises OverflowError if a number is too large for a float.
    """
    height, width = len(program.rows), len(program.cost)
    row = np.repeat(np.arange(height), [len(entries) for entries in program.rows])
    column = np.array([j for entries in program.rows for j in entries], dtype=np.intp)
    entry = np.array([float(value) for entries in program.rows for value in entries.values()])
    order = np.argsort(column, kind="stable")
    order = order[entry[order] != 0]
    row, column, entry = row[order], column[order], entry[order]

    logs = np.log2(np.abs(entry))
    row_shift, column_shift = np.zeros(height), np.zeros(width)
    for _ in range(4):
        row_shift = -_means(row, logs + column_shift[column], height)
        column_shift = -_means(column, logs + row_shift[row], width)
    unit = np.exp2(np.round(np.concatenate([column_shift, -row_shift])))

    cost = _floats([*program.cost, *[None] * height], 0.0) * unit
    variable = np.concatenate([column, width + np.arange(height)])
    return Scaled(
        height=height,
        row=np.concatenate([row, np.arange(height)]),
        variable=variable,
        entry=np.concatenate([entry * unit[column] / unit[width + row], -np.ones(height)]),
        starts=np.searchsorted(variable, np.arange(width + height + 1)),
        cost=cost / np.median(np.abs(cost[cost != 0])) if cost.any() else cost,
        lower=_floats([*program.lower, *program.row_lower], -np.inf) / unit,
        upper=_floats([*program.upper, *program.row_upper], np.inf) / unit,
    )


def _floats(numbers: Sequence[fmpq | None], absent: float) -> Floats:
    return np.array([absent if number is None else float(number) for number in numbers])


def _sums(group: Indices, values: Floats, groups: int) -> Floats:
    return np.bincount(group, values, groups).astype(np.float64, copy=False)


def _means(group: Indices, values: Floats, groups: int) -> Floats:
    return _sums(group, values, groups) / np.maximum(1, np.bincount(group, minlength=groups))


class Inverse:
    """The inverse of a basis: that of an earlier one, times `I + Σ change_k e(position_k)ᵀ`."""

    def __init__(self, lp: Scaled, basic: Indices) -> None:
        """Raises `numpy.linalg.LinAlgError` if the basis looks singular."""
        position = np.full(len(lp.cost), -1)
        position[basic] = np.arange(lp.height)
        inside = position[lp.variable] >= 0
        invert = _dense if lp.height <= _DENSE_ROWS else _sparse
        self._right, self._left = invert(
            lp.entry[inside], lp.row[inside], position[lp.variable[inside]], lp.height
        )
        self._changes = np.empty((_UPDATES, lp.height))
        self._positions = np.empty(_UPDATES, dtype=np.intp)
        self._count = 0

    @property
    def worn(self) -> bool:
        return self._count == _UPDATES

    def solve(self, rhs: Floats) -> Floats:
        x = self._right(rhs)
        x += x[self._positions[: self._count]] @ self._changes[: self._count]
        return x

    def solve_transposed(self, rhs: Floats) -> Floats:
        extra = self._changes[: self._count] @ rhs
        return self._left(rhs + _sums(self._positions[: self._count], extra, len(rhs)))

    def exchange(self, position: int, expressed: Floats) -> None:
        """Put at `position` the column for which `solve` gave `expressed`."""
        change = -expressed / expressed[position]
        change[position] = 1 / expressed[position] - 1
        touched = np.flatnonzero(self._changes[: self._count, position])
        self._changes[touched] += self._changes[touched, position, None] * change
        self._changes[self._count] = change
        self._positions[self._count] = position
        self._count += 1


_Solvers = tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]


def _dense(entry: Floats, row: Indices, column: Indices, size: int) -> _Solvers:
    matrix = np.zeros((size, size))
    matrix[row, column] = entry
    inverse = np.linalg.inv(matrix)
    return inverse.dot, inverse.T.dot


def _sparse(entry: Floats, row: Indices, column: Indices, size: int) -> _Solvers:
    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import splu

    try:
        factors = splu(csc_matrix((entry, (row, column)), shape=(size, size)))
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from error
    return factors.solve, lambda rhs: factors.solve(rhs, "T")
