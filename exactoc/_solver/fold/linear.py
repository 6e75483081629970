"""The linear system of one policy in an arena, which turns residuals into corrections.

Machine floats solve it where they can. Long floats also see the pull of the toll, which keeps the
system regular however long play lasts.
"""

import numpy as np
from flint import arf
from scipy.sparse.csgraph import connected_components

from exactoc._base.watch import retry
from exactoc._solver.approx.floats import Entries, Solve, TooCoarse, solver
from exactoc._solver.approx.reals import ONE, ZERO, Elimination, long_floats, two_to, whole
from exactoc._solver.arrays import Ints, Longs
from exactoc._solver.band.correction import Stalled, to_floats, to_longs

from .arena import Arena

_ELIMINATION_STEPS = 2e8
"""In long floats these take about a minute."""


class Policy:
    """The `active` nodes take the given actions, and a step to a node goes on to its `leader`."""

    def __init__(self, arena: Arena, active: Ints, actions: Ints, leader: Ints, toll: int) -> None:
        self.active, self.actions = active, actions
        self._arena = arena
        self._toll = toll
        self._outcomes, self._counts = arena.outcomes_of(actions)
        places = arena.place[self._outcomes]
        row = np.full(arena.size + len(arena.ends), -1)
        row[active] = np.arange(len(active))
        row[: arena.size] = row[leader]
        rows, columns = np.repeat(np.arange(len(active)), self._counts), row[places]
        self._inside = columns >= 0
        self._leaks = rows[~self._inside]
        self._rows, self._columns = rows[self._inside], columns[self._inside]
        data = arena.probability[self._outcomes[self._inside]]
        self._steps = Entries(len(active), self._rows, self._columns, data)
        self._floats: Solve | None = None
        self._factors: Elimination | None = None
        self.long = False

    def loops(self) -> Ints:
        """A label for each node of a class that play never leaves, and −1 for all others."""
        labels = np.full(self._arena.size, -1)
        if len(self.active):
            count, label = connected_components(self._steps.matrix(), connection="strong")
            closed = np.ones(count, dtype=bool)
            closed[label[self._leaks]] = False
            closed[label[self._rows[label[self._rows] != label[self._columns]]]] = False
            labels[self.active] = np.where(closed[label], label, -1)
        return labels

    def means(self, value: Longs) -> Longs:
        """What each active node expects of the values at the places, rounded down."""
        arena = self._arena
        parts = arena.numerator[self._outcomes] * value[arena.place[self._outcomes]]
        total: Longs = np.add.reduceat(parts, np.cumsum(self._counts) - self._counts)
        return total // arena.denominator[self.actions]

    def lengthen(self) -> None:
        """Give up on machine floats."""
        reach = np.zeros(len(self.active))
        np.maximum.at(reach, self._rows, self._rows - self._columns)
        ahead = np.percentile(self._columns - self._rows, 90) if len(self._rows) else 0
        if self.long or reach.sum() * max(ahead, 1) > _ELIMINATION_STEPS:
            raise Stalled
        retry("long floats", "machine floats cannot solve the table under this policy")
        self.long = True

    def solve(self, residual: Longs) -> Longs:
        if not self.long:
            try:
                if self._floats is None:
                    self._floats = solver(self._steps.from_identity())
                floats, exponent = to_floats(residual)
                return to_longs(self._floats(floats), exponent)
            except TooCoarse:
                self.lengthen()
        # The condition is at most 2**toll, and as many bits again are to be right.
        with long_floats(2 * self._toll + 64):
            if self._factors is None:
                self._factors = self._eliminate()
            solved = self._factors.solve([arf(entry) for entry in residual])
        return np.array([whole(entry) for entry in solved], dtype=object)

    def _eliminate(self) -> Elimination:
        arena = self._arena
        numerators = arena.numerator[self._outcomes[self._inside]]
        denominators = arena.denominator[self.actions[self._rows]]
        diagonal = ONE + two_to(-self._toll)
        matrix = [{i: diagonal} for i in range(len(self.active))]
        entries = (self._rows.tolist(), self._columns.tolist(), numerators, denominators)
        for i, j, n, d in zip(*entries, strict=True):
            matrix[i][j] = matrix[i].get(j, ZERO) - arf(n) / d
        return Elimination(matrix)
