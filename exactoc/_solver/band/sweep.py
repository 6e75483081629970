"""Guesses a policy class by class, where the states fall into many classes in series.

A round of policy iteration solves the whole band, however few nodes still switch, and a switch in
one class unsettles all before it. A sweep finishes each class in floats before it turns to the
next, so its rounds cost only as much as one class. Without such classes, it looks ahead instead.
"""

from contextlib import suppress
from functools import cached_property

import numpy as np

from exactoc._base.graph import components
from exactoc._base.watch import tick
from exactoc._solver.approx.factors import Entries, banded_lu
from exactoc._solver.approx.floats import Floats, TooCoarse
from exactoc._solver.arrays import Flags, Ints, Longs, best_of, runs, starts

from .lookahead import NOISE, look_ahead
from .means import Means

_FEWEST_CLASSES = 8
"""With fewer, or with one that has more than this share of the states, a round saves too little."""
_WIDEST = 64
"""Diagonals of a class's matrix. A wider one is left to the rounds of the whole band."""
_EVERY = 4
"""Rounds before each sweep. Most policies are found in fewer."""
_MOST_ROUNDS = 48
"""A sweep is only a guess, so in the end plain policy iteration must have its way."""
_FIRST_STEPS, _MOST_STEPS = 8, 64
"""Of a look ahead. They double from the second round, until they cost about as much as a round."""


class Sweeps:
    def __init__(self, means: Means) -> None:
        self._means, self._grid = means, means.grid
        self._rounds = 0

    @cached_property
    def _classes(self) -> list[Ints]:
        """The nodes of each class, after all that it leads to."""
        grid, arrays = self._grid, self._grid.arrays
        n = len(arrays.is_min)
        successors: dict[int, list[int]] = {q: [] for q in np.unique(grid.state).tolist()}
        for key in np.unique(arrays.source * n + arrays.target).tolist():
            successors.get(key // n, []).append(key % n)
        parts = components(successors)
        if arrays.stencils or max(map(len, parts)) * _FEWEST_CLASSES > len(successors):
            return []
        found = (grid.node_at[:, part].ravel() for part in parts)
        return [nodes[nodes >= 0] for nodes in found]

    def after_round(
        self, choice: Ints, surplus: Longs, toll: int, moving: Flags, free: Flags, slack: int
    ) -> None:
        """Change `choice` at the nodes that are `free`, where that seems to gain over the slack.

        Only the values of the nodes that are `moving` can change.
        """
        self._rounds += 1
        if not 1 < self._rounds <= _MOST_ROUNDS or (self._classes and self._rounds % _EVERY):
            return
        with suppress(OverflowError):
            rewards = surplus.astype(np.float64) + toll
            if not self._classes:
                steps = min(_FIRST_STEPS << self._rounds - 2, _MOST_STEPS)
                look_ahead(self._means, steps, choice, rewards, moving, free, slack)
            change = np.zeros(self._grid.size + 1)
            for nodes in self._classes:
                if len(own := nodes[moving[nodes]]):
                    with suppress(TooCoarse):
                        self._settle(own, choice, rewards, change, free[own], slack)

    def _settle(
        self, nodes: Ints, choice: Ints, rewards: Floats, change: Floats, free: Flags, slack: int
    ) -> None:
        """Policy iteration for the change of these nodes' values, given that of later classes."""
        grid, size = self._grid, len(nodes)
        first = grid.first_action[nodes]
        count = np.append(grid.first_action, len(grid.node))[nodes + 1] - first
        actions, owner = runs(first, count), np.repeat(np.arange(size), count)
        counts, outcome, place = grid.steps(actions)
        step, chance = np.repeat(np.arange(len(actions)), counts), grid.arrays.probability[outcome]
        column = np.minimum(np.searchsorted(nodes, place), size - 1)
        inside = nodes[column] == place
        known = rewards[actions] + np.bincount(step, chance * change[np.minimum(place, grid.size)])
        step, chance, column = step[inside], chance[inside], column[inside]
        if np.abs(column - owner[step]).max(initial=0) > _WIDEST:
            return
        sign, begin = np.where(grid.is_min[nodes], -1.0, 1.0)[owner], starts(count)
        policy = begin + choice[nodes] - first
        for _ in range(2 * size):
            tick()
            taken = policy[owner[step]] == step
            steps = Entries(size, owner[step[taken]], column[taken], chance[taken])
            values = banded_lu(steps.from_identity())(known[policy])
            terms = chance * values[column]
            scores = sign * (known + np.bincount(step, terms, len(actions)))
            noise = NOISE * (np.abs(known) + np.bincount(step, np.abs(terms), len(actions)))
            best = best_of(scores - noise, begin, owner)
            gain = (scores - noise)[best] - (scores + noise)[policy]
            if not (switching := free & (gain > slack)).any():
                change[nodes], choice[nodes] = values, actions[policy]
                return
            # Max waits for Min's best reply, or the two could cycle.
            by_min = switching & grid.is_min[nodes]
            policy = np.where(by_min if by_min.any() else switching, best, policy)
