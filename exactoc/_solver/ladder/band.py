"""The band under a descent, which gives every level above it from its top K levels.

So no depth causes an error, and the two tables differ by their tolls alone. Those are the slack
that every step from the band into the tail has.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from exactoc._solver.arrays import Ints, Longs
from exactoc._solver.band.correction import STOP
from exactoc._solver.band.fit import Fit
from exactoc._solver.band.grid import Grid
from exactoc._solver.band.iteration import iterate
from exactoc._solver.band.players import CostlyGame, PaidReply, best_actions
from exactoc._solver.band.table import TOLL, BandTable
from exactoc._solver.certain import Certain
from exactoc._solver.fast.glue import faint, first_choice
from exactoc._solver.fast.rows import lower_rows, shared_entries, upper_rows

from .forms import Forms


@dataclass(frozen=True)
class BandSide:
    """A profile's band, and its `window`: the top K levels, by level and place."""

    entries: list[list[int | fmpq]]
    choices: list[list[int]]
    window: Longs


class ToppedBand:
    """Solves the game at a cost, for the lower profile, and on demand Max's reply for the upper.

    `actions` is the tail's policy, and `earlier` the choices of a band no deeper.
    """

    def __init__(
        self,
        table: BandTable,
        forms: Forms,
        states: Sequence[int],
        actions: Sequence[Sequence[int]],
        earlier: Ints | None,
    ) -> None:
        grid = table.grid
        self._table = table
        self._window = grid.node_at[grid.depth - forms.fall :, states]
        self._basis = _basis(grid, forms, states) >> forms.bits - table.bits
        self._free = np.zeros(grid.size, dtype=bool)
        default, floor = grid.actions_by_residue(actions), faint(grid)
        player = CostlyGame(table, first_choice(default, earlier), self._free, TOLL >> 2, floor)
        surplus = self._iterate(table, player)
        self._going = np.where(table.nodes > 0, player.choice, STOP)
        best = best_actions(table, surplus)
        self.choice = np.where(np.abs(surplus[best] - surplus[default]) <= 4 * floor, default, best)
        self.settled = bool((self.choice == default)[self._window].all())
        """Whether the tail's policy is the best one at the top of the band."""

    def lower(self, certain: Certain) -> BandSide:
        entries = np.where(self._going == STOP, 0, self._table.nodes)
        return BandSide(*lower_rows(self._table, self._going, certain), entries[self._window])

    def upper(self, certain: Certain) -> BandSide:
        table = self._table.finer(self._table.bits)
        player = PaidReply(table, self.choice, self._free)
        self._iterate(table, player)
        rows = upper_rows(table, shared_entries(table, player.leader), self.choice, certain)
        return BandSide(*rows, table.nodes[self._window])

    def _iterate(self, table: BandTable, player: CostlyGame | PaidReply) -> Longs:
        fit = Fit(table, self._basis, self._window.ravel())
        fit.policies_left = 1 << 62
        return iterate(table, player, fit.refit)


def _basis(grid: Grid, forms: Forms, states: Sequence[int]) -> Longs:
    """For each entry of the window, what it adds to the window and to the places above the band."""
    size = forms.fall * len(states)
    basis = np.zeros((size, size + len(grid.above_level)), dtype=object)
    np.fill_diagonal(basis, 1 << forms.bits)
    places = np.searchsorted(states, grid.above_state)
    for own, rows in forms.at(places, grid.above_level - grid.depth):
        basis[:, size + own] = rows.swapaxes(1, 2).reshape(size, -1)
    return basis
