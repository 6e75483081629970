"""The linear system of one policy in the band, which turns residuals into corrections.

Machine floats solve it, each solve gaining a dozen digits. A policy that takes too long to leave
the band for that is eliminated in long floats instead. One with long stencils is not written out:
it crosses the band in few jumps, so GMRES needs few of its convolutions.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arf
from scipy.sparse.csgraph import connected_components

from exactoc._base.watch import retry
from exactoc._solver.approx.floats import Entries, Floats, Hints, Solve, TooCoarse, solver
from exactoc._solver.approx.krylov import Stagnant, gmres
from exactoc._solver.approx.reals import ONE, ZERO, Elimination, whole
from exactoc._solver.arrays import Flags, Ints, Longs

from .grid import Grid
from .means import Means

STOP = -1
"""The choice at a node whose value is given."""

_ELIMINATION_STEPS = 2e8
"""In long floats these take about a minute, past which a retry is the better hope."""
_FLOAT_BITS = 45
"""What a round of refinement gains, of a float's 53 bits."""
_UNITS_LEFT = 8
"""Of a residual. An iteration stops there, since the table is rounded to units anyway."""
_MANY_BITS = 600
"""Past these, one elimination may cost less than all the rounds of refinement."""
_WRITTEN_OUT = 200_000
"""Up to this many outcomes, factors are made in less time than GMRES takes."""
MOST_CROSSINGS = 30
"""GMRES suits a band that is at most this many times as deep as the longest stencil."""
_GMRES_STEPS = 400
"""It needs a few for each typical jump that fits into the band, and keeps a vector for each."""
_HEAVY = 1 / 32
"""Outcomes this likely are not smoothed by their neighbours, so GMRES is given their factors."""


class Stalled(Exception):
    """The iteration makes no headway."""


def to_floats(numbers: Longs) -> tuple[Floats, int]:
    """Floats of size about 1 or less, and the power of two that they were divided by."""
    length = int(np.abs(numbers).max(initial=0)).bit_length()
    cut = max(0, length - 900) if numbers.dtype == object else 0
    return np.ldexp((numbers >> cut if cut else numbers).astype(np.float64), cut - length), length


def to_longs(floats: Floats, exponent: int) -> Longs:
    """The floats times a power of two, as integers."""
    shift = exponent + int(np.frexp(np.abs(floats).max(initial=0.0))[1]) - 62
    longs = np.rint(np.ldexp(floats, exponent - max(shift, 0))).astype(np.int64).astype(object)
    return longs << shift if shift > 0 else longs


class _Entries(NamedTuple):
    """Steps of a policy, by row. An `outcome` of −1 is that of following a leader."""

    row: Ints
    place: Ints
    outcome: Ints


class Correction:
    """Each node takes its chosen action, or else follows its leader, or else stops."""

    def __init__(
        self,
        grid: Grid,
        choice: Ints,
        leader: Ints | None,
        bits: int,
        means: Means | None = None,
        hints: Hints | None = None,
    ) -> None:
        self._grid = grid
        self._means = means
        self._hints = hints or Hints()
        self._active = np.flatnonzero(choice != STOP)
        self._actions = choice[self._active]
        self._leader = np.arange(grid.size) if leader is None else leader.copy()
        self._floats: Solve | None = None
        self._factors: Elimination | None = None
        arrays = grid.arrays
        outcomes = int(arrays.outcome_count[grid.action[self._actions]].sum())
        longest = max((len(run) for _, run in arrays.stencils), default=0)
        self._convolved = (
            means is not None
            and outcomes > max(_WRITTEN_OUT, 64 * grid.size)
            and grid.depth <= MOST_CROSSINGS * longest
        )
        self.long = (
            bits > _MANY_BITS
            and not self._convolved
            and self._cost < outcomes * bits / _FLOAT_BITS / 12
        )

    def _entries(self, among: Flags | None = None) -> _Entries:
        if self._means is None or among is not None:
            counts, outcome, place = self._grid.steps(self._actions, among)
        else:
            counts, outcome, place = self._means.steps(self._actions)
        row = np.repeat(self._active, counts)
        followers = np.flatnonzero(self._leader != np.arange(self._grid.size))
        if len(followers):
            row, place = np.append(row, followers), np.append(place, self._leader[followers])
            outcome = np.append(outcome, np.full(len(followers), -1))
        return _Entries(row, place, outcome)

    @cached_property
    def _all(self) -> _Entries:
        return self._entries()

    def _chances(self, outcome: Ints) -> Floats:
        return np.append(self._grid.arrays.probability, 1.0)[outcome]

    def _within(self, entries: _Entries) -> Entries:
        """The chances of going from node to node."""
        inside = entries.place < self._grid.size
        row, place, outcome = (part[inside] for part in entries)
        return Entries(self._grid.size, row, place, self._chances(outcome))

    @cached_property
    def _cost(self) -> float:
        """Of an elimination, in steps."""
        row, place, _ = self._all
        width = np.abs(row - place)[place < self._grid.size].max(initial=0)
        return self._grid.size * float(width + 1) ** 2

    @cached_property
    def closed_classes(self) -> Ints:
        """A label for each node of a class that play never leaves, and −1 for all others."""
        if self._convolved and self._means is not None:
            # If play gets out by the ends of the stencils alone, there is no such class.
            among = self._means.listed.copy()
            among[[run[end] for _, run in self._grid.arrays.stencils for end in (0, -1)]] = True
            labels = self._closed(self._entries(among))
            if labels.max() < 0:
                return labels
        return self._closed(self._all)

    def _closed(self, entries: _Entries) -> Ints:
        row, place, _ = entries
        size = self._grid.size
        # The first node of such a class has no step back, and the last has none ahead.
        for onward in (place > row, (place < row) | (place >= size)):
            moves = np.zeros(size, dtype=bool)
            moves[row[onward]] = True
            if moves[row].all():
                return np.full(size, -1)
        count, label = connected_components(self._within(entries).matrix(), connection="strong")
        closed = np.zeros(count, dtype=bool)
        closed[label[self._active]] = True
        start = label[entries.row]
        closed[start[start != np.append(label, -1)[np.minimum(entries.place, len(label))]]] = False
        return np.where(closed[label], label, -1).astype(np.int64)

    def lengthen(self) -> None:
        """Give up on machine floats."""
        if self.long or self._convolved or self._cost > _ELIMINATION_STEPS:
            raise Stalled
        retry("long floats", "machine floats cannot solve the band under this policy")
        self.long = True

    def inflow(self, above: Longs) -> Longs:
        """What each node expects in one step from these values at the places in the tail."""
        arrays, first = self._grid.arrays, self._grid.first_above
        row, place, outcome = (part[self._all.place >= first] for part in self._all)
        parts = arrays.numerator[outcome] * above[place - first]
        parts //= np.repeat(arrays.denominator, arrays.outcome_count)[outcome]
        total = np.zeros(self._grid.size, dtype=object)
        np.add.at(total, row, parts)
        return total

    def responses(self, above: Floats) -> Floats:
        """For each row of values in the tail, the nodes' values. Raises `TooCoarse`."""
        first = self._grid.first_above
        if self._convolved:
            inflows = [self._step(np.append(np.zeros(first), row)) for row in above]
        else:
            row, place, outcome = (part[self._all.place >= first] for part in self._all)
            chances, place, size = self._chances(outcome), place - first, self._grid.size
            inflows = [np.bincount(row, chances * own[place], size).astype(float) for own in above]
        return np.array([self._in_floats(inflow) for inflow in inflows])

    def solve(self, residual: Longs) -> Longs:
        """The residual may be in floats, unless the correction is `long`."""
        if not self.long:
            try:
                floats, exponent = to_floats(residual)
                return to_longs(self._in_floats(floats, _UNITS_LEFT * 0.5**exponent), exponent)
            except TooCoarse:
                self.lengthen()
        if self._factors is None:
            self._factors = self._eliminate()
        solved = self._factors.solve([arf(int(entry)) for entry in residual])
        return np.array([whole(entry) for entry in solved], dtype=object)

    def _in_floats(self, right: Floats, goal: float = 0) -> Floats:
        size, self._hints.goal = self._grid.size, goal
        if self._convolved:
            if self._floats is None:
                heavy = self._entries(self._grid.arrays.probability >= _HEAVY)
                self._floats = solver(self._within(heavy).from_identity())
            outside = np.zeros(self._grid.first_above + len(self._grid.above_level) - size)
            try:
                return gmres(
                    lambda x: x - self._step(np.append(x, outside)),
                    self._floats,
                    right,
                    _GMRES_STEPS,
                )
            except Stagnant:
                retry("written out", "convolutions make no headway under this policy")
                self._convolved, self._floats = False, None
        if self._floats is None:
            self._floats = solver(self._within(self._all).from_identity(), self._hints)
        return self._floats(right)

    def _step(self, values: Floats) -> Floats:
        """What each node expects in one step from these values at all places."""
        assert self._means is not None
        chosen = np.zeros(len(self._grid.action), dtype=bool)
        chosen[self._actions] = True
        after = np.where(self._leader != np.arange(self._grid.size), values[self._leader], 0.0)
        after[self._active] = self._means.rough(values, chosen)[self._actions]
        return after

    def _eliminate(self) -> Elimination:
        arrays = self._grid.arrays
        row, place, outcome = (part[self._all.place < self._grid.size] for part in self._all)
        denominators = np.repeat(arrays.denominator, arrays.outcome_count)
        chances = [*(arf(n) / d for n, d in zip(arrays.numerator, denominators, strict=True)), ONE]
        matrix = [{i: ONE} for i in range(self._grid.size)]
        for i, j, which in zip(row.tolist(), place.tolist(), outcome.tolist(), strict=True):
            matrix[i][j] = matrix[i].get(j, ZERO) - chances[which]
        return Elimination(matrix)


class Corrections:
    """Keeps the last system of a grid: the upper and the lower proof often share its policy."""

    def __init__(self, means: Means) -> None:
        self._means = means
        self._hints = Hints()
        self._last: tuple[Ints, Ints, Correction] | None = None

    def of(self, choice: Ints, leader: Ints | None, bits: int) -> Correction:
        grid = self._means.grid
        leader = np.arange(grid.size) if leader is None else leader
        if (
            self._last is None
            or self._last[2].long
            or bits > _MANY_BITS
            or not np.array_equal(choice, self._last[0])
            or not np.array_equal(leader, self._last[1])
        ):
            self._last = (
                choice.copy(),
                leader.copy(),
                Correction(grid, choice, leader, bits, self._means, self._hints),
            )
        return self._last[2]

    def forget(self) -> None:
        """Free the factors, which can be most of the memory in use."""
        self._last = None
