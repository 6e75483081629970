"""A first pair of profiles, for a solve that may be stopped before it has proven anything better.

Max's bound is what he secures in a shallow band, above which he hands over. Min's is 1 in the band,
and a cover above it.
"""

from dataclasses import replace

import numpy as np

from exactoc._model.game import Game
from exactoc._solver.arrays import GameArrays
from exactoc._solver.band.correction import STOP
from exactoc._solver.band.grid import Grid
from exactoc._solver.band.iteration import iterate
from exactoc._solver.band.players import CostlyGame
from exactoc._solver.band.table import TOLL, TOLL_BITS, BandTable
from exactoc._solver.limit import Limit
from exactoc._solver.payments import of_termination
from exactoc._solver.profile import HAND_OVER, Profile

from .driver import bandless_profiles
from .glue import faint

_OUTCOMES = 60_000
"""Of the whole band, which then takes a few tenths of a second."""
_DEEPEST = 256
_BITS = TOLL_BITS + 40


def early_profiles(game: Game, limit: Limit) -> tuple[Profile, Profile]:
    """The upper and the lower one. It may raise `Stalled`."""
    upper, lower = bandless_profiles(game, limit)
    arrays = GameArrays(game)
    grid = Grid(arrays, min(_DEEPEST, 2 + _OUTCOMES // len(arrays.target)))
    table = BandTable(grid, of_termination(arrays, limit.values), _BITS)
    start = grid.actions_by_residue(
        [[a or b] for a, b in zip(limit.max_choice, limit.min_choice, strict=True)]
    )
    player = CostlyGame(
        table, start, np.zeros(grid.size, dtype=bool), TOLL, faint(grid), content=True
    )
    iterate(table, player)
    stops, levels = player.choice == STOP, grid.depth - 1
    entries = np.where(stops, 0, table.nodes).reshape(levels, -1).T.tolist()
    choices = np.where(stops, HAND_OVER, grid.numbers(player.choice)).reshape(levels, -1).T.tolist()
    ones = [[1 - value] * levels for value in limit.values]
    kept = [[choice] * levels for choice in limit.min_choice]
    return (
        replace(upper, depth=grid.depth, table=ones, band_choice=kept),
        replace(
            lower,
            depth=grid.depth,
            scale=1 << _BITS,
            table=entries,
            band_choice=choices,
            hand_over=grid.depth,
        ),
    )
