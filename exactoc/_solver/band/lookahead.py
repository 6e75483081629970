"""Guesses a policy by value iteration in floats, from the values of the last one.

A round of policy iteration sees one step ahead, so a switch that pays only after others spreads by
a state a round. A step of value iteration spreads it as far, and costs a small part of a round.
"""

import numpy as np

from exactoc._base.watch import tick
from exactoc._solver.approx.floats import Floats
from exactoc._solver.arrays import Flags, Ints, best_of

from .means import Means

NOISE = 2.0**-36
"""The share of the terms of a surplus in floats that is not trusted."""


def look_ahead(
    means: Means, steps: int, choice: Ints, rewards: Floats, moving: Flags, free: Flags, slack: int
) -> None:
    """Change `choice` at the nodes that are `free`, where that gains within so many steps."""
    grid = means.grid
    sign = np.where(grid.is_min, -1.0, 1.0)
    by_action = sign[grid.node]
    allowed = free[grid.node]
    allowed[choice[moving]] = True
    allowed[grid.first_action[~moving]] = True
    signed = np.where(allowed, by_action * rewards, -np.inf)
    change = np.zeros(grid.first_above + len(grid.above_level))
    scores = signed
    for _ in range(steps):
        tick()
        change[: grid.size] = np.maximum.reduceat(scores, grid.first_action) * (sign * moving)
        scores = signed + by_action * means.rough(change)
    noise = NOISE * (np.abs(rewards) + means.rough(np.abs(change)))
    best = best_of(scores - noise, grid.first_action, grid.node)
    switching = free & moving & ((scores - noise)[best] - (scores + noise)[choice] > slack)
    choice[switching] = best[switching]
