"""The band alone: it is told what lies outside it, and nothing of limit values."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq

from exactoc._solver.band.correction import STOP
from exactoc._solver.band.iteration import iterate
from exactoc._solver.band.players import CostlyGame, PaidReply
from exactoc._solver.band.table import TOLL, BandTable
from support.small_games import build
from support.solver_parts import BITS, chain, holds, termination_table, walk

BETS = {"fair": walk("s", "1/2"), "good": walk("s", "2/3"), "poor": walk("s", "1/3")}
IDLER = {
    "s": ("max", {"up": [[1, 1, "t"]], "bet": walk("s", "1/2")}),
    "t": ("max", {"down": [[1, -1, "s"]]}),
}


def ruin(odds, level, top):
    return (Fraction(odds) ** level - Fraction(odds) ** top) / (1 - Fraction(odds) ** top)


def free(table):
    return np.zeros(table.grid.size, dtype=bool)


def costly(table):
    player = CostlyGame(table, table.grid.first_action, free(table), TOLL >> 2, TOLL << 12)
    iterate(table, player)
    return player


@pytest.mark.parametrize(("owner", "action", "odds"), [("max", 2, 2), ("min", 1, "1/2")])
def test_each_player_finds_the_best_bet_and_it_gains_the_toll(owner, action, odds):
    table = termination_table(build({"s": (owner, BETS)}), 12)
    player = costly(table)
    assert set(table.grid.numbers(player.choice)) == {action}
    assert all(holds(table, 0, level, ruin(odds, level, 12)) for level in range(1, 12))
    assert min(table.surplus()[player.choice]) > TOLL // 2


def test_max_leaves_a_loop_if_he_can_and_else_stops():
    table = termination_table(build({**IDLER, "idle": ("max", {"stay": [[1, 0, "idle"]]})}), 8)
    player = costly(table)
    assert holds(table, 0, 2, "3/4") and holds(table, 1, 3, "3/4")
    assert set(player.choice[table.grid.state == 2]) == {STOP}


def test_a_set_where_max_can_stay_shares_one_value_and_all_else_loses():
    table = termination_table(build(IDLER), 8)
    grid = table.grid
    player = PaidReply(table, grid.first_action, free(table))
    iterate(table, player)
    assert player.leader[grid.node_at[2, 0]] == player.leader[grid.node_at[3, 1]]
    assert holds(table, 0, 2, "3/4")
    assert max(table.surplus()[grid.action == 1]) < 0


def test_an_action_is_played_only_where_it_exists():
    game = replace(build({"s": ("max", BETS)}), when=[[(1, None), (1, None), (2, 2)]])
    table = termination_table(game, 4)
    assert table.grid.numbers(costly(table).choice).tolist() == [0, 2, 0]
    assert holds(table, 0, 2, "2/3")


def test_gains_and_both_ends_are_paid():
    """A fair walk that rests half the time takes `2·i·(6 − i)` steps to reach 0 or 6."""
    game = chain(s=[*walk("s", "1/2", 1, Fraction(1, 2)), ["1/2", 0, "s"]])
    empty = termination_table(game, 6, last=np.array([5]))
    payments = replace(empty.payments, beyond=[fmpq(7)], gain=empty.grid.arrays.repeats)
    table = BandTable(empty.grid, payments, BITS)
    costly(table)
    assert all(holds(table, 0, i, 2 * i * (6 - i) + 1 + i) for i in range(1, 6))


def test_a_band_that_wraps_keeps_the_residue():
    game = chain(s=[["1/2", 10**6, "s"], ["1/2", -2, "s"]])
    empty = termination_table(game, 5, wrap=2)
    table = BandTable(empty.grid, replace(empty.payments, gain=[fmpq(1)]), BITS)
    costly(table)
    assert not len(table.above)
    assert all(holds(table, 0, i, steps + 1) for i, steps in enumerate([4, 4, 6, 6], 1))
