"""A first pair of profiles, for a solve that may be stopped before it has proven anything better.

Max's bound is what he secures in a shallow band, above which he hands over. Min's is 1 in the band,
and a cover above it; with payoffs it is the greatest of them.
"""

from dataclasses import replace

import numpy as np
from flint import fmpq

from exactoc._base.rational import to_fmpq
from exactoc._model.game import Game
from exactoc._solver.arrays import UNBOUNDED, GameArrays, Ints
from exactoc._solver.band.correction import Stalled
from exactoc._solver.band.grid import Grid
from exactoc._solver.band.iteration import iterate
from exactoc._solver.band.players import CostlyGame
from exactoc._solver.band.table import TOLL, TOLL_BITS, BandTable
from exactoc._solver.certain import Certain
from exactoc._solver.limit import Limit
from exactoc._solver.payments import Payments, of_termination
from exactoc._solver.profile import HAND_OVER, Profile

from .driver import bandless_profiles
from .glue import faint
from .rows import lower_rows

_OUTCOMES = 60_000
"""Of the whole band, which then takes a few tenths of a second."""
_GUARDED_OUTCOMES = 4 * _OUTCOMES
"""The same for a band that must reach past the guards."""
_DEEPEST = 256
_BITS = TOLL_BITS + 40


def early_profiles(game: Game, limit: Limit) -> tuple[Profile, Profile]:
    """The upper and the lower one. It may raise `Stalled`."""
    upper, lower = bandless_profiles(game, limit)
    arrays = GameArrays(game)
    grid = Grid(arrays, _depth(arrays))
    actions = [[a or b] for a, b in zip(limit.max_choice, limit.min_choice, strict=True)]
    payments = of_termination(arrays, limit.values)
    ones = [[1 - value] * (grid.depth - 1) for value in limit.values]
    kept = [[choice] * (grid.depth - 1) for choice in limit.min_choice]
    upper = replace(upper, depth=grid.depth, table=ones, band_choice=kept)
    return upper, _secured(lower, grid, payments, grid.actions_by_residue(actions))


def early_payoffs(game: Game) -> tuple[Profile, Profile]:
    """The same without a ceiling, where Min's bound is the greatest payoff."""
    arrays, n = GameArrays(game), len(game.states)
    guards = np.append(arrays.lowest, arrays.highest[arrays.highest < UNBOUNDED] + 1)
    if (guarded := int(guards.max())) > 2 + _GUARDED_OUTCOMES // len(arrays.target):
        raise Stalled
    last = np.where(arrays.action_count > 0, UNBOUNDED, 0)
    grid = Grid(arrays, max(guarded, _depth(arrays)), last=last)
    pairs = zip(game.payoffs, game.stops, strict=True)
    paid = [to_fmpq(payoff if stop is None else stop) for payoff, stop in pairs]
    zeros, most = [fmpq()] * n, [max(paid)] * n
    plan, far = np.zeros((n, grid.depth - 1), dtype=np.int64), np.zeros((n, 1), dtype=np.int64)
    plan[grid.state, grid.level - 1] = grid.numbers(grid.first_action)
    lasting = np.flatnonzero(arrays.highest == UNBOUNDED)
    far[arrays.state[lasting], 0] = lasting - arrays.first_action[arrays.state[lasting]]
    table = [most[:1] * (grid.depth - 1)] * n
    upper = Profile(grid.depth, 1, 1, table, most, [], plan.tolist(), far.tolist())
    lower = replace(upper, base=zeros, tail_choice=[[HAND_OVER]] * n)
    payments = Payments(zeros, paid, paid, [fmpq()] * len(arrays.state))
    return upper, _secured(lower, grid, payments, grid.first_action)


def _depth(arrays: GameArrays) -> int:
    return min(_DEEPEST, 2 + _OUTCOMES // len(arrays.target))


def _secured(lower: Profile, grid: Grid, payments: Payments, start: Ints) -> Profile:
    """The profile with what Max's first actions secure in the band."""
    table, n = BandTable(grid, payments, _BITS), len(payments.base)
    held = np.zeros(grid.size, dtype=bool)
    player = CostlyGame(table, start, held, TOLL, faint(grid), content=True)
    iterate(table, player)
    entries, choices = lower_rows(table, player.choice, Certain((0,) * n, ((),) * n, (), ()))
    return replace(
        lower,
        depth=grid.depth,
        scale=1 << _BITS,
        table=entries,
        band_choice=choices,
        hand_over=grid.depth,
    )
