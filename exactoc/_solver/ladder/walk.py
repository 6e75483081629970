"""The moves of one policy among some of the states, as a polynomial in the counter's change."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from exactoc._base.graph import components
from exactoc._solver.arrays import Flags, GameArrays, Ints, Longs, runs


@dataclass(frozen=True)
class Walk:
    """By outcome: `source` and `target`, which are places in `states`, the change and the chance.

    The chances of a state may sum to less than 1. The rest is lost, and never comes down.
    """

    states: tuple[int, ...]
    source: Ints
    target: Ints
    change: Ints
    numerator: Longs
    denominator: Longs

    @classmethod
    def of(cls, arrays: GameArrays, policy: Mapping[int, int]) -> "Walk":
        """The policy gives some states the number of an action. A move to any other is lost."""
        states = np.array(sorted(policy), dtype=np.int64)
        own = np.array([policy[q] for q in states.tolist()], dtype=np.int64)
        actions: Ints = arrays.first_action[states] + own
        counts = arrays.outcome_count[actions]
        outcomes = runs(arrays.first_outcome[actions], counts)
        place = np.full(len(arrays.is_min), -1)
        place[states] = np.arange(len(states))
        source, target = place[arrays.source[outcomes]], place[arrays.target[outcomes]]
        numerator, denominator = arrays.numerator[outcomes], arrays.denominator[actions]
        moves = (source, target, arrays.change[outcomes], numerator, np.repeat(denominator, counts))
        return cls(tuple(states.tolist()), *moves).trimmed()

    def trimmed(self) -> "Walk":
        """Without the moves to a target of −1, and those that can never bring play down."""
        bottoms = _idle_bottoms(self.source, self.target, self.change)
        kept = (self.target >= 0) & ~np.isin(self.source, bottoms)
        moves = (self.source, self.target, self.change, self.numerator, self.denominator)
        return Walk(self.states, *(column[kept] for column in moves))

    def discounted(self, bits: int) -> "Walk":
        """With a share of `2**-bits` of each move lost."""
        kept, whole = self.numerator * ((1 << bits) - 1), self.denominator << bits
        return replace(self, numerator=kept, denominator=whole)

    @property
    def size(self) -> int:
        return len(self.states)

    @cached_property
    def fall(self) -> int:
        """The longest downward jump, at least 1."""
        return -int(self.change.min(initial=-1))

    @cached_property
    def rise(self) -> int:
        """The longest upward jump, at least 0."""
        return int(self.change.max(initial=0))

    @cached_property
    def reaches(self) -> Flags:
        """Whether some path, or none at all, leads from the one place to the other."""
        successors: dict[int, list[int]] = {q: [] for q in range(self.size)}
        for key in np.unique(self.source * self.size + self.target).tolist():
            successors[key // self.size].append(key % self.size)
        reaches = np.zeros((self.size, self.size), dtype=bool)
        for part in components(successors):
            row = np.array(reaches[[r for q in part for r in successors[q]]].any(axis=0))
            row[part] = True
            reaches[part] = row
        return reaches

    def chances(self, bits: int) -> Longs:
        """By outcome, in integers over `2**bits`, rounded down."""
        chances: Longs = (self.numerator << bits) // self.denominator
        return chances


def _idle_bottoms(source: Ints, target: Ints, change: Ints) -> list[int]:
    """The lowest state of each closed class whose cycles all keep the counter.

    Nothing comes down from there. Without its moves, no play returns to one level for ever.
    """
    moves: dict[int, list[tuple[int, int]]] = {}
    for q, r, k in zip(source.tolist(), target.tolist(), change.tolist(), strict=True):
        moves.setdefault(q, []).append((r, k))
    bottoms = []
    for part in components({q: [r for r, _ in row] for q, row in moves.items()}):
        inside = set(part)
        heights, waiting, idle = {part[0]: 0}, [part[0]], True
        while idle and waiting:
            q = waiting.pop()
            for r, k in moves[q]:
                if r in inside and r not in heights:
                    heights[r] = heights[q] + k
                    waiting.append(r)
                idle = idle and heights.get(r) == heights[q] + k
        if idle:
            bottoms.append(min(part, key=heights.__getitem__))
    return bottoms
