"""Sparse linear systems in machine floats, as the engine of iterative refinement.

The method follows from the matrix, by estimates of the time in nanoseconds. One that falls into
strongly connected blocks is solved block after block. A narrow or well-filled band goes to LAPACK,
and a grid to a sparse LU. A matrix that would fill in, as that of a large random graph does,
usually mixes fast for the same reason. So it is iterated, while that promises to be quicker.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from .factors import Entries, Floats, Matrix, Solve, TooCoarse, banded_lu, dense_lu, sparse_lu
from .krylov import Stagnant, bicgstab

__all__ = ["Entries", "Floats", "Hints", "Solve", "TooCoarse", "solver"]

_AT_ONCE = 1_000_000
"""Factors that cost less than this are made without a look at the structure."""
_SPARSE_ROW = 1_500
"""What a sparse LU takes for each row at the least."""
_ORDERED_ROW = 300
"""The same for a matrix that is nearly triangular as it stands."""
_MOST_BANDED = 100_000_000
"""Entries. Larger factors take a gigabyte, so they must save much time to be worth it."""
_BLOCK = 24
"""A strongly connected block up to this size causes little fill, and is not solved on its own."""
_MOST_BLOCKS = 5_000
"""Each costs as much as twenty rows of a sparse LU, and again in every solve."""
_FEW_STEPS = 64
"""Few iterations are done in fewer steps, so factors that allow no more are made at once."""

_Method = tuple[float, Callable[[Entries], Solve]]


@dataclass
class Hints:
    """What the solvers of similar matrices share, and their caller may change between two solves.

    `goal` is the share of a right-hand side that an iteration may leave. `costs` has the estimate
    for a sparse LU by the matrix's size, which takes as long as a solve to make.
    """

    goal: float = 0
    costs: dict[int, float] = field(default_factory=dict)


def solver(entries: Entries, hints: Hints | None = None, *, bordered: bool = False) -> Solve:
    """A function that solves `A x = b`. Either may raise `TooCoarse` or `MemoryError`.

    The last row and column of a `bordered` matrix are full.
    """
    if not np.isfinite(entries.data).all():
        raise TooCoarse
    if quick := _quick(entries):
        return quick
    matrix, hints = entries.matrix(), hints or Hints()
    if bordered:
        return _wide(entries, matrix, matrix[:-1, :-1], hints)
    return _by_blocks(entries, matrix) or _wide(entries, matrix, matrix, hints)


def _by_lapack(entries: Entries) -> _Method:
    size, (below, above) = entries.size, entries.diagonals()
    banded = size * (100 + 6 * (below + 2 * above) + below * above / 10)
    if size * (below + 2 * above) > _MOST_BANDED:
        banded *= 4
    dense = size**2 * (5 + size / 40)
    return (banded, banded_lu) if banded < dense else (dense, dense_lu)


def _quick(entries: Entries, sparse_row: int = _SPARSE_ROW) -> Solve | None:
    """LAPACK's factors, if nothing could be much quicker."""
    cost, method = _by_lapack(entries)
    enough = max(_AT_ONCE, sparse_row * entries.size, 100 * len(entries.data))
    return method(entries) if cost <= enough else None


def _by_blocks(entries: Entries, matrix: Matrix) -> Solve | None:
    """Substitution through the strongly connected blocks, unless one is most of the matrix."""
    _, label = connected_components(matrix, connection="strong")
    sizes = np.bincount(label)
    large = np.flatnonzero(sizes > _BLOCK)
    if sizes.max() > 0.8 * len(label) or len(large) > _MOST_BLOCKS:
        return None
    # SciPy numbers a block after all that it leads to, but does not promise to.
    if (label[entries.rows] < label[entries.columns]).any():
        return None
    order = np.argsort(label, kind="stable")
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    _, rows, columns, data = Entries.of(matrix[order])
    columns = place[columns]
    ends = np.cumsum(sizes)
    begins = set((ends - sizes)[large].tolist())
    cuts = sorted({0, len(label), *begins, *ends[large].tolist()})
    steps = []
    for (begin, end), run in zip(pairwise(cuts), pairwise(rows.searchsorted(cuts)), strict=True):
        i, j, a = rows[slice(*run)], columns[slice(*run)], data[slice(*run)]
        own = j >= begin
        block = Entries(end - begin, i[own] - begin, j[own] - begin, a[own])
        solve = _quick(block, _SPARSE_ROW if begin in begins else _ORDERED_ROW)
        if solve is None:
            part = block.matrix()
            solve = (
                _wide(block, part, part, Hints())
                if begin in begins
                else sparse_lu(part, in_order=True)
            )
        steps.append((slice(begin, end), i[~own] - begin, j[~own], a[~own], solve))

    def substitute(b: Floats) -> Floats:
        x = b[order]
        for own, i, j, a, solve in steps:
            right = x[own] - np.bincount(i, a * x[j], own.stop - own.start)
            x[own] = solve(right) if right.any() else right
        return x[place]

    return substitute


def _superlu_cost(graph: Matrix) -> float:
    """The fill grows with the width of the band, and with that of a cross-section of it."""
    width = max(Entries.of(graph).diagonals())
    size = graph.shape[0]
    if size > 2 * width:
        middle = slice(size // 2 - width, size // 2 + width + 1)
        graph = graph[middle, middle]
    place = np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=False))
    _, rows, columns, _ = Entries.of(graph)
    across = int(np.abs(place[rows] - place[columns]).max(initial=0))
    cost: float = size * (_SPARSE_ROW + across * max(0.3 * across, 0.2 * width) * (1 + across / 40))
    return cost


def _wide(entries: Entries, matrix: Matrix, graph: Matrix, hints: Hints) -> Solve:
    """BiCGStab while a solve costs half of the factors at most, and all solves twice as much."""
    if entries.size not in hints.costs:
        hints.costs[entries.size] = _superlu_cost(graph)
    by_superlu: _Method = hints.costs[entries.size], lambda _: sparse_lu(matrix)
    cost, method = min(_by_lapack(entries), by_superlu, key=lambda pair: pair[0])
    most = int(cost / (14_000 + 2 * matrix.nnz + 4 * entries.size) / 2)
    left = 4 * most
    # The residual hardly falls until the steps have crossed the band, and come back.
    unbordered = entries if graph is matrix else Entries.of(graph)
    plateau = 2 * entries.size // max(1, min(unbordered.diagonals()))
    direct: Solve | None = None

    def solve(b: Floats) -> Floats:
        nonlocal left, direct
        if direct is None:
            try:
                if most >= max(_FEW_STEPS, plateau) and left > 0:
                    x, taken = bicgstab(matrix, b, most, plateau, hints.goal)
                    left -= taken
                    return x
            except Stagnant:
                pass
            direct = method(entries)
        return direct(b)

    return solve
