"""A game with costs, as each part of this solver reads it.

With a period d, the *node* `q·d + i mod d` stands for state q at the high levels i of one residue.
Depths are multiples of d, so these are the certificate's residues too.
"""

import math
from collections.abc import Container, Mapping, Sequence
from functools import cached_property

import numpy as np
from flint import fmpq

from exactoc._base.rational import to_fmpq
from exactoc._base.watch import tick
from exactoc._model.game import Game
from exactoc._solver.arrays import UNBOUNDED, Flags, GameArrays
from exactoc._solver.band.grid import Grid
from exactoc._solver.fast.problem import MOST_CONFIGURATIONS, MOST_OUTCOMES, NoRoom
from exactoc._solver.limit.arena import Arena, Move, parts_of

END = -1
"""The node of every stop."""


class CostModel:
    """`cost` is by action, and counts the repeats of a step that stays put."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self.arrays = arrays = GameArrays(game)
        given = [to_fmpq(cost) for row in game.costs for cost in row]
        self.cost = [cost * repeats for cost, repeats in zip(given, arrays.repeats, strict=True)]
        self.least_cost = min((cost for cost in self.cost if cost), default=fmpq(1))
        self.names = [action.name for row in game.actions for action in row]
        self.is_max: Flags = np.array([owner == "max" for owner in game.owners])
        self.playing: list[int] = np.flatnonzero(arrays.action_count).tolist()
        self.endless = np.flatnonzero(arrays.highest == UNBOUNDED)
        self.has_choice = any(
            len(row) > 1 and owner != "random"
            for row, owner in zip(game.actions, game.owners, strict=True)
        )
        self._arenas: dict[int, Arena] = {}

    @cached_property
    def unguarded(self) -> int:
        """The level from which every action exists throughout, or not at all."""
        guards = (guard for row in self.game.when for guard in row)
        return max((first if last is None else last + 1 for first, last in guards), default=1)

    @cached_property
    def deepest(self) -> int:
        """The greatest depth that there is room for."""
        arrays = self.arrays
        spans = np.minimum(arrays.highest, MOST_CONFIGURATIONS) - arrays.lowest + 1
        outcomes = int((arrays.outcome_count * np.maximum(spans, 0)).sum())
        # Actions of few levels add little, however many they are.
        per_level = max(1, outcomes // MOST_CONFIGURATIONS)
        return min(MOST_OUTCOMES // per_level, MOST_CONFIGURATIONS // len(self.game.states))

    def grid(self, depth: int, wrap: int = 0) -> Grid:
        if depth > self.deepest:
            raise NoRoom(
                f"this model needs a table of {depth - 1:,} levels or more, "
                f"and there is room for {self.deepest:,}"
            )
        last = np.where(self.arrays.action_count > 0, UNBOUNDED, 0)
        return Grid(self.arrays, depth, None, last, wrap)

    def arena(self, period: int) -> Arena:
        """The game far up. The move of action a at the residue s has the number `a·period + s`."""
        if period not in self._arenas:
            arrays = self.arrays
            stops = (arrays.action_count == 0).tolist()
            arena: dict[int, list[Move]] = {}
            for a in self.endless.tolist():
                tick()
                q = int(arrays.state[a])
                weights, changes, targets = zip(*arrays.outcomes(a), strict=True)
                rise = sum(w * k for w, k in zip(weights, changes, strict=True))
                for s in range(period):
                    nodes = tuple(
                        END if stops[r] else r * period + (s + k) % period
                        for k, r in zip(changes, targets, strict=True)
                    )
                    move = Move(a * period + s, sum(weights), weights, changes, nodes, rise)
                    arena.setdefault(q * period + s, []).append(move)
            self._arenas[period] = dict(sorted(arena.items()))
        return self._arenas[period]

    def maxes(self, period: int) -> set[int]:
        return set(np.flatnonzero(np.repeat(self.is_max, period)).tolist())


def avoiding(arena: Arena, marked: Container[int]) -> Arena:
    """The other nodes, with the moves that cannot lead to a marked one."""
    return {
        node: [move for move in moves if not any(r in marked for r in move.targets)]
        for node, moves in arena.items()
        if node not in marked
    }


def closed_classes(policy: Mapping[int, Move]) -> list[list[int]]:
    parts = parts_of({node: (move,) for node, move in policy.items()})
    return [
        part
        for part in parts
        if set(part).issuperset(r for node in part for r in policy[node].targets)
    ]


def period_of(part: Sequence[int], moves: Arena) -> int:
    """The greatest common divisor of the changes round the cycles of a component, or else 1."""
    inside, heights, reached, divisor = set(part), {part[0]: 0}, [part[0]], 0
    for node in reached:
        for move in moves[node]:
            for k, r in zip(move.changes, move.targets, strict=True):
                if r in heights:
                    divisor = math.gcd(divisor, heights[node] + k - heights[r])
                elif r in inside:
                    heights[r] = heights[node] + k
                    reached.append(r)
    return divisor or 1


def locked_period(policy: Mapping[int, Move]) -> int:
    """The least period such that no closed class of the policy keeps a finer residue."""
    chain = {node: (move,) for node, move in policy.items()}
    return math.lcm(*(period_of(part, chain) for part in closed_classes(policy)))


def multiple_from(level: int, period: int) -> int:
    return -(-level // period) * period
