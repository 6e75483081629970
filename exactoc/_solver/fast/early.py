"""A first pair of profiles, for a solve that may be stopped before it has proven anything better.

Max's bound is what he secures in a shallow band, above which he hands over. Min's is 1 in the band,
and a cover above it.
"""

from dataclasses import replace

import numpy as np

from exactoc._model.game import Game
from exactoc._solver.arrays import GameArrays, Ints
from exactoc._solver.band.grid import Grid
from exactoc._solver.band.iteration import iterate
from exactoc._solver.band.players import CostlyGame
from exactoc._solver.band.table import TOLL, TOLL_BITS, BandTable
from exactoc._solver.certain import Certain
from exactoc._solver.limit import Limit
from exactoc._solver.payments import Payments, of_termination
from exactoc._solver.profile import Profile

from .driver import bandless_profiles
from .glue import faint
from .rows import lower_rows

_OUTCOMES = 60_000
"""Of the whole band, which then takes a few tenths of a second."""
_DEEPEST = 256
_BITS = TOLL_BITS + 40


def early_profiles(game: Game, limit: Limit) -> tuple[Profile, Profile]:
    """The upper and the lower one. It may raise `Stalled`."""
    upper, lower = bandless_profiles(game, limit)
    arrays = GameArrays(game)
    grid = Grid(arrays, early_depth(arrays))
    actions = [[a or b] for a, b in zip(limit.max_choice, limit.min_choice, strict=True)]
    payments = of_termination(arrays, limit.values)
    ones = [[1 - value] * (grid.depth - 1) for value in limit.values]
    kept = [[choice] * (grid.depth - 1) for choice in limit.min_choice]
    upper = replace(upper, depth=grid.depth, table=ones, band_choice=kept)
    return upper, secured_early(lower, grid, payments, grid.actions_by_residue(actions))


def early_depth(arrays: GameArrays) -> int:
    return min(_DEEPEST, 2 + _OUTCOMES // len(arrays.target))


def secured_early(lower: Profile, grid: Grid, payments: Payments, start: Ints) -> Profile:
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
