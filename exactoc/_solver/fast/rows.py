"""A solved band as a profile has it: a row of entries and a row of choices for each state."""

from collections.abc import Sequence

import numpy as np
from flint import fmpq

from exactoc._solver.arrays import Ints, Longs
from exactoc._solver.band.correction import STOP
from exactoc._solver.band.table import BandTable
from exactoc._solver.certain import Certain
from exactoc._solver.profile import HAND_OVER

Rows = tuple[list[list[int | fmpq]], list[list[int]]]


def shared_entries(table: BandTable, leader: Ints) -> Longs:
    """The nodes' entries, such that each has exactly its leader's value."""
    grid, base = table.grid, table.payments.base
    entries: Longs = table.nodes[leader]
    for node in np.flatnonzero(leader != np.arange(grid.size)).tolist():
        if shift := base[grid.state[leader[node]]] - base[grid.state[node]]:
            entries[node] += shift * (1 << table.bits)
    return entries


def upper_rows(table: BandTable, entries: Longs, choice: Ints, certain: Certain) -> Rows:
    return _rows(table, entries, certain), _spread(table, table.grid.numbers(choice), certain.keep)


def lower_rows(table: BandTable, choice: Ints, certain: Certain) -> Rows:
    stops = choice == STOP
    own = np.where(stops, HAND_OVER, table.grid.numbers(choice))
    choices = _spread(table, own, [HAND_OVER] * len(certain.ones))
    for row, reach in zip(choices, certain.reach, strict=True):
        for last, action in reversed(reach):
            row[:last] = [action] * last
    return _rows(table, np.where(stops, 0, table.nodes), certain), choices


def _spread(table: BandTable, by_node: Ints | Longs, elsewhere: Sequence[int]) -> list[list[int]]:
    """A row for each state, with the nodes' entries at their levels."""
    grid = table.grid
    rows = np.empty((len(elsewhere), grid.depth - 1), dtype=by_node.dtype)
    rows[:] = np.array(elsewhere)[:, None]
    rows[grid.state, grid.level - 1] = by_node
    listed: list[list[int]] = rows.tolist()
    return listed


def _rows(table: BandTable, entries: Longs, certain: Certain) -> list[list[int | fmpq]]:
    rows: list[list[int | fmpq]] = []
    spread = _spread(table, entries, [0] * len(certain.ones))
    for row, ones, won in zip(spread, certain.ones, table.payments.below, strict=True):
        rows.append([won * (1 << table.bits)] * ones + list(row[ones:]) if ones else [*row])
    return rows
