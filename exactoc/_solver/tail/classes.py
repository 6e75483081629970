"""The classes of a tail policy, and linear systems in their matrices `A(λ) = E[λ^k ·]`.

Near a class's own rate `I − A` is nearly singular, the more so the thinner the drift. A large class
is therefore bordered with one more unknown, which leaves a system that floats solve well at any
drift, and refinement supplies the digits. A small class is eliminated in long floats.
"""

import math
from collections.abc import Container, Mapping, Sequence
from functools import cached_property

import numpy as np
from flint import arf

from exactoc._base.graph import components
from exactoc._base.watch import retry, tick
from exactoc._solver.approx.floats import Entries, Floats, Solve, TooCoarse, solver
from exactoc._solver.approx.reals import ONE, ZERO, Elimination, log2, two_to
from exactoc._solver.arrays import Ints

from .residues import Powers, TailPolicy, expected

_ELIMINATED = 16
"""Up to this many nodes, one elimination in long floats is quicker than rounds of refinement."""


class StrongClass:
    """A strongly connected class. Its rows hold (probability, change, column) within the class."""

    def __init__(self, nodes: Sequence[int], policy: TailPolicy) -> None:
        place = {node: i for i, node in enumerate(nodes)}
        self.nodes = nodes
        self.moves = [policy[node] for node in nodes]
        self.rows = [[(p, k, place[r]) for p, k, r in m.outcomes if r in place] for m in self.moves]
        self.exits = {r for move in self.moves for _, _, r in move.outcomes if r not in place}
        self.fall = max([0] + [-k for row in self.rows for _, k, _ in row])

    @property
    def closed(self) -> bool:
        return not self.exits and not any(move.leaks for move in self.moves)

    @cached_property
    def heights(self) -> list[int]:
        """The change of the counter along one path from the first node to each."""
        heights = {0: 0}
        reached = [0]
        for i in reached:
            for _, k, j in self.rows[i]:
                if j not in heights:
                    heights[j] = heights[i] + k
                    reached.append(j)
        return [heights[i] for i in range(len(self.nodes))]

    @cached_property
    def period(self) -> int:
        """The greatest common divisor of the changes round all cycles; 0 if none changes it."""
        h = self.heights
        return math.gcd(*[h[i] + k - h[j] for i, row in enumerate(self.rows) for _, k, j in row])

    @cached_property
    def elimination_steps(self) -> int:
        """At most. Nothing fills in before the first entry of a row or of a column."""
        first = list(range(len(self.rows)))
        for i, row in enumerate(self.rows):
            for _, _, j in row:
                first[max(i, j)] = min(first[max(i, j)], i, j)
        return sum((i - j + 1) ** 2 for i, j in enumerate(first))

    @cached_property
    def changes(self) -> list[int]:
        return sorted({k for row in self.rows for _, k, _ in row})

    @cached_property
    def flat(self) -> tuple[Entries, Ints]:
        """The chances within the class in floats, and each one's place in `changes`."""
        place = {k: i for i, k in enumerate(self.changes)}
        listed = [(i, j, place[k]) for i, row in enumerate(self.rows) for _, k, j in row]
        rows, columns, which = np.array(listed, dtype=np.int64).reshape(-1, 3).T
        chances = np.array([float(p) for row in self.rows for p, _, _ in row])
        return Entries(len(self.rows), rows, columns, chances), which

    def weighted(self, factors: Floats) -> Entries:
        """`A`, with one factor for each of `changes`."""
        entries, which = self.flat
        return entries._replace(data=entries.data * factors[which])

    def inflow(self, powers: Powers, weights: Mapping[int, arf]) -> list[arf]:
        """What each node expects from the weights, which the class itself does not have yet."""
        return [expected(move, powers, weights) for move in self.moves]


def classes_of(policy: TailPolicy) -> list[StrongClass]:
    """The classes, each after all that it leads to."""
    successors = {node: [r for _, _, r in move.outcomes] for node, move in policy.items()}
    return [StrongClass(nodes, policy) for nodes in components(successors)]


def discounted_visits(
    policy: TailPolicy, decay: arf, bits: int, paying: Container[int] | None = None
) -> dict[int, arf]:
    """The u for which `u − E[λ^k u]` is 1 at the paying nodes, by default all, and else 0."""
    powers, weights = Powers(decay), dict[int, arf]()
    for part in classes_of(policy):
        pairs = zip(part.nodes, part.inflow(powers, weights), strict=True)
        right = [entry + int(paying is None or node in paying) for node, entry in pairs]
        solved = ClassSystem(part, powers, ONE, bits).solve(right) if any(right) else right
        weights.update(zip(part.nodes, solved, strict=True))
    return weights


def bordered_solver(matrix: Entries, column: Floats, corner: float) -> Solve:
    """For `I − matrix` with one more column, and a last row of minus the mean and the corner."""
    n, rows, columns, data = matrix.from_identity()
    every, last = np.arange(n), np.full(n, n)
    entries = Entries(
        n + 1,
        np.concatenate([rows, every, last, [n]]),
        np.concatenate([columns, last, every, [n]]),
        np.concatenate([data, column, np.full(n, -1 / n), [corner]]),
    )
    return solver(entries, bordered=True)


class ClassSystem:
    """`I − keep·A(λ)` on one class. Solutions have about `bits` right bits in every entry."""

    def __init__(self, part: StrongClass, powers: Powers, keep: arf, bits: int) -> None:
        tick()
        self._bits = bits
        self._part = part
        self._factor = factors = {k: keep * powers[k] for k in part.changes}
        self._rows = [[(j, p * factors[k]) for p, k, j in row] for row in part.rows]
        self._floats_may_do = len(self._rows) > _ELIMINATED

    def solve(self, right: Sequence[arf]) -> list[arf]:
        if self._floats_may_do and any(right):
            try:
                unit, s = self._unit
                y, t = (unit, s) if all(entry == ONE for entry in right) else self._bordered(right)
                share = t / ((ONE - s) or two_to(-self._bits))
                return [a + share * b for a, b in zip(y, unit, strict=True)]
            except TooCoarse:
                self._leave_floats()
        return self._factors.solve(right)

    def shape(self) -> tuple[list[arf], arf]:
        """A vector y of mean 1, and the slack for which `(I − keep·A) y = slack` in every row.

        If both are positive, the spectral radius is below 1. As it reaches 1, the slack passes
        through 0 and y is the Perron vector.
        """
        if self._floats_may_do:
            try:
                y, t = self._unit
                if t:
                    return [entry / t for entry in y], (ONE - t) / t
            except TooCoarse:
                self._leave_floats()
        x = self._factors.solve([ONE] * len(self._rows))
        slack = len(x) / (sum(x, ZERO) or two_to(-self._bits))
        return [entry * slack for entry in x], slack

    def _leave_floats(self) -> None:
        retry("long floats", f"machine floats cannot solve a class of {len(self._rows)} states")
        self._floats_may_do = False

    def pivots(self) -> list[arf]:
        return self._factors.pivots

    @cached_property
    def _factors(self) -> Elimination:
        matrix = []
        for i, row in enumerate(self._rows):
            entries = {i: ONE}
            for j, a in row:
                entries[j] = entries.get(j, ZERO) - a
            matrix.append(entries)
        return Elimination(matrix)

    @cached_property
    def _unit(self) -> tuple[list[arf], arf]:
        return self._bordered([ONE] * len(self._rows))

    @cached_property
    def _floats(self) -> Solve:
        matrix = self._part.weighted(np.array(list(map(float, self._factor.values()))))
        return bordered_solver(matrix, np.ones(matrix.size), 1.0)

    def _bordered(self, right: Sequence[arf]) -> tuple[list[arf], arf]:
        """The y, with its mean t, for which `(I − keep·A) y + t = right`."""
        n = len(right)
        y, residual = [ZERO] * n, list(right)
        size = log2(max(map(abs, residual)))
        while True:
            down, up = two_to(-int(size)), two_to(int(size))
            step = self._floats(np.array([*[float(r * down) for r in residual], 0.0])).tolist()
            y = [entry + up * change for entry, change in zip(y, step, strict=False)]
            mean = sum(y, ZERO) / n
            residual = [
                sum([a * y[j] for j, a in row], b - mean - entry)
                for row, b, entry in zip(self._rows, right, y, strict=True)
            ]
            before, size = size, log2(max(map(abs, residual)))
            if size <= log2(min(map(abs, y))) - self._bits:
                return y, mean
            if size > before - 6:
                raise TooCoarse
