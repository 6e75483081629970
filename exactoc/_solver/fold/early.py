"""First bounds on payoffs without a ceiling, for a solve that may be stopped before any better.

Max's is what he secures in a shallow band, above which he gives up. Min's is the greatest payoff.
"""

from dataclasses import replace

import numpy as np
from flint import fmpq

from exactoc._model.game import Game
from exactoc._solver.arrays import UNBOUNDED
from exactoc._solver.band.correction import Stalled
from exactoc._solver.band.grid import Grid
from exactoc._solver.fast.early import early_depth, secured_early
from exactoc._solver.payments import Payments
from exactoc._solver.profile import HAND_OVER, Profile

from .model import Model

_GUARDED_OUTCOMES = 240_000
"""Of a band that must reach past the guards, which then takes about a second."""


def early_payoffs(game: Game) -> tuple[Profile, Profile]:
    """The upper and the lower profile. It may raise `Stalled`."""
    model = Model(game)
    arrays, paid, guarded, n = model.arrays, model.paid, model.guarded, len(game.states)
    if guarded > 2 + _GUARDED_OUTCOMES // len(arrays.target):
        raise Stalled
    last = np.where(model.is_stop, 0, UNBOUNDED)
    grid = Grid(arrays, max(guarded, early_depth(arrays)), last=last)
    zeros, most = [fmpq()] * n, [max(paid)] * n
    plan, far = np.zeros((n, grid.depth - 1), dtype=np.int64), np.zeros((n, 1), dtype=np.int64)
    plan[grid.state, grid.level - 1] = grid.numbers(grid.first_action)
    lasting = np.flatnonzero(arrays.highest == UNBOUNDED)
    far[arrays.state[lasting], 0] = lasting - arrays.first_action[arrays.state[lasting]]
    table = [most[:1] * (grid.depth - 1)] * n
    upper = Profile(grid.depth, 1, 1, table, most, [], plan.tolist(), far.tolist())
    lower = replace(upper, base=zeros, tail_choice=[[HAND_OVER]] * n)
    payments = Payments(zeros, paid, paid, [fmpq()] * len(arrays.state))
    return upper, secured_early(lower, grid, payments, grid.first_action)
