"""The game in flat arrays of integers, which is the form that the tail and the band both read.

An outcome that stays put is removed and the rest scaled up. That scales the action's surplus and
keeps its sign, and floats no longer mistake a slow leak for a loop.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from exactoc._model.game import Game

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Longs = NDArray[Any]
"""An array of Python objects: integers of any length, unless it is said otherwise."""

UNBOUNDED = 1 << 62
"""A level above all others. Adding a change of the counter to it does not overflow."""

_SHORTEST_STENCIL = 16
"""With fewer outcomes, turning a row of integers into a polynomial costs more than it saves."""
_WIDEST_GAP = 8
"""Between the changes of a stencil. Its zeros cost as much as its outcomes."""


class GameArrays:
    """States own runs of actions, and actions own runs of outcomes, in the game's order.

    By state: `is_min`, `first_action`, `action_count`.
    By action: `state`, `denominator`, `first_outcome`, `outcome_count`, and the levels `lowest`
    to `highest` at which it exists.
    By outcome: `source`, `numerator`, `probability`, `change`, `target`.
    """

    def __init__(self, game: Game) -> None:
        self._game = game
        numerators: list[int] = []
        changes: list[int] = []
        targets: list[int] = []
        totals, counts = [], []
        for q, actions in enumerate(game.actions):
            for _, outcomes in actions:
                moving = [o for o in outcomes if o[1] or o[2] != q] or outcomes
                ratios = [o[0].as_integer_ratio() for o in moving]
                common = math.lcm(*[d for _, d in ratios])
                own = [n * (common // d) for n, d in ratios]
                numerators += own
                changes += [o[1] for o in moving]
                targets += [o[2] for o in moving]
                totals.append(sum(own))
                counts.append(len(own))
        self.is_min: Flags = np.array([owner == "min" for owner in game.owners])
        self.action_count: Ints = np.array([len(row) for row in game.actions], dtype=np.int64)
        self.first_action = starts(self.action_count)
        self.state: Ints = np.repeat(np.arange(len(game.states)), self.action_count)
        self.denominator: Longs = np.array(totals, dtype=object)
        self.outcome_count: Ints = np.array(counts, dtype=np.int64)
        self.first_outcome = starts(self.outcome_count)
        guards = [guard for row in game.when for guard in row]
        self.lowest: Ints = np.array([min(g[0], UNBOUNDED) for g in guards], dtype=np.int64)
        ends = [min(g[1] or UNBOUNDED, UNBOUNDED) for g in guards]
        self.highest: Ints = np.array(ends, dtype=np.int64)
        self.source: Ints = np.repeat(self.state, self.outcome_count)
        self.numerator: Longs = np.array(numerators, dtype=object)
        self.change: Ints = np.array(changes, dtype=np.int64)
        self.target: Ints = np.array(targets, dtype=np.int64)
        shares = self.numerator / np.repeat(self.denominator, self.outcome_count)
        self.probability = shares.astype(np.float64)

    @cached_property
    def fall(self) -> int:
        """The largest downward jump, at least 1."""
        return -int(self.change.min(initial=-1))

    @cached_property
    def climb(self) -> int:
        """The largest upward jump, at least 0."""
        return int(self.change.max(initial=0))

    @cached_property
    def stencils(self) -> list[tuple[int, Ints]]:
        """Runs of many outcomes of one action into one state, whose changes lie close together.

        Each comes with its action, and in order of the changes.
        """
        if self.outcome_count.max(initial=0) < _SHORTEST_STENCIL:
            return []
        action = np.repeat(np.arange(len(self.state)), self.outcome_count)
        order = np.lexsort((self.change, self.target, action))
        apart = np.diff(action) | np.diff(self.target[order])
        cuts = 1 + np.flatnonzero(apart | (np.diff(self.change[order]) > _WIDEST_GAP))
        begins, ends = np.append(0, cuts), np.append(cuts, len(order))
        long = np.flatnonzero(ends - begins >= _SHORTEST_STENCIL)
        return [(int(action[begins[i]]), order[begins[i] : ends[i]]) for i in long]

    @cached_property
    def repeats(self) -> list[fmpq]:
        """How often each action is played, on average, until it moves; 1 if it never does.

        A cost for each step must be multiplied by this.
        """
        puts = [
            next((p for p, k, r in action.outcomes if not k and r == q and p < 1), 0)
            for q, row in enumerate(self._game.actions)
            for action in row
        ]
        return [fmpq(p.denominator, p.denominator - p.numerator) for p in puts]

    def outcomes(self, action: int) -> Iterator[tuple[int, int, int]]:
        """The numerator, change and target of each outcome of the action with this index."""
        numerators, changes, targets, bounds = self._lists
        run = slice(bounds[action], bounds[action + 1])
        return zip(numerators[run], changes[run], targets[run], strict=True)

    @cached_property
    def _lists(self) -> tuple[list[int], list[int], list[int], list[int]]:
        bounds = [*self.first_outcome.tolist(), len(self.target)]
        return self.numerator.tolist(), self.change.tolist(), self.target.tolist(), bounds

    def rise(self, by_state: Sequence[fmpq]) -> list[fmpq]:
        """For each action, the mean of these numbers after it, less the number before it."""
        if all(number == by_state[0] for number in by_state):
            return [fmpq()] * len(self.state)
        return [
            sum((n * by_state[r] for n, _, r in self.outcomes(a)), fmpq()) / total - by_state[q]
            for a, (q, total) in enumerate(zip(self.state.tolist(), self.denominator, strict=True))
        ]


def starts(counts: Ints) -> Ints:
    """Where each of these consecutive runs begins."""
    begins: Ints = counts.cumsum() - counts
    return begins


def runs(first: Ints, counts: Ints) -> Ints:
    """The indices of the given runs, one run after the other."""
    indices: Ints = (first - starts(counts)).repeat(counts)
    indices += np.arange(len(indices))
    return indices


def best_of(scores: Longs, first: Ints, owner: Ints) -> Ints:
    """The index of the first greatest score in each run. `owner` is each score's run."""
    places = np.flatnonzero(scores == np.maximum.reduceat(scores, first)[owner])[::-1]
    best = np.empty(len(first), dtype=np.int64)
    best[owner[places]] = places
    return best
