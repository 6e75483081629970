"""An arena in machine floats, in which Min wants the rewards high and Max wants them low.

Everything here is a guess. It is proven in exact arithmetic before it is believed.
"""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from flint import fmpq
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array

from exactoc._base.watch import retry, tick
from exactoc._solver.approx.floats import Entries, Floats, TooCoarse, solver

from .arena import Arena, Move

FloatPolicy = NDArray[np.intp]

_DISCOUNT = 1 - 1e-10
"""Keeps every system regular, and leaves its solution about six digits."""
_NOISE = 1e-13
"""A gain below this share of the largest total may be rounding."""
_SWITCHES = 100
"""Rounding can make the policy cycle, and any policy will do as a guess."""


@dataclass(frozen=True)
class FloatArena:
    """`matrix` has a row for each move, state by state, and lacks the outcomes that leave."""

    moves: list[Move]
    matrix: csr_array[np.float64]
    first: NDArray[np.intp]
    source: NDArray[np.intp]
    sign: Floats
    """By state: −1 for Max, else 1."""

    @classmethod
    def of(cls, arena: Arena, maxes: Container[int]) -> FloatArena:
        tick()
        moves = [move for row in arena.values() for move in row]
        column = {q: j for j, q in enumerate(arena)}
        chances = [w / move.total for move in moves for w in move.weights]
        targets = [column.get(r, len(column)) for move in moves for r in move.targets]
        starts = [0, *accumulate(len(move.targets) for move in moves)]
        matrix = csr_array((chances, targets, starts), shape=(len(moves), len(column) + 1))
        counts = np.array([len(row) for row in arena.values()])
        return cls(
            moves,
            matrix[:, :-1],
            np.cumsum(counts) - counts,
            np.repeat(np.arange(len(counts)), counts),
            np.array([-1.0 if q in maxes else 1.0 for q in arena]),
        )

    def best(self, scores: Floats) -> Floats:
        """By state, the score that its owner picks."""
        return self.sign * np.maximum.reduceat(scores * self.sign[self.source], self.first)

    def greedy(self, scores: Floats) -> FloatPolicy:
        """By state, the first move with that score."""
        rows = np.where(
            scores == self.best(scores)[self.source], np.arange(len(scores)), len(scores)
        )
        return np.minimum.reduceat(rows, self.first)

    def discounted(
        self, rewards: Floats, policy: FloatPolicy, *, closed: bool
    ) -> tuple[Floats, FloatPolicy]:
        """The totals and best moves under a slight discount, by improving the policy.

        If the arena is closed, totals are relative to the first state's, which takes out the huge
        part that they share. Raises `TooCoarse` if floats cannot solve one of the systems.
        """
        ones = np.ones(len(policy))
        carried = _DISCOUNT * ones
        if closed:
            carried[0] = 0
        steps = self.matrix @ diags_array(carried)
        for _ in range(_SWITCHES):
            tick()
            solve = solver(Entries.of(csr_array(diags_array(ones) - steps[policy])))
            values = solve(rewards[policy])
            if closed:
                duration = solve(ones)
                values = values - duration * (values[0] / duration[0])
            scores = rewards + _DISCOUNT * (self.matrix @ values)
            greedy = self.greedy(scores)
            better = np.abs(scores[greedy] - scores[policy]) > _NOISE * np.abs(values).max()
            replies = better & (self.sign > 0)
            if not better.any():
                break
            policy = np.where(replies if replies.any() else better, greedy, policy)
        return values, policy


def guess_moves(
    arena: Arena, maxes: Container[int], payoff: Mapping[int, fmpq], start: Mapping[int, Move]
) -> dict[int, Move]:
    """Good moves for both, if leaving pays Min the `payoff` and staying for ever pays 0."""
    floats = FloatArena.of(arena, maxes)
    paid = {r: int(v.p) / int(v.q) for r, v in payoff.items() if r not in arena}
    rewards = [
        sum(
            w / move.total * paid.get(r, 0) for w, r in zip(move.weights, move.targets, strict=True)
        )
        for move in floats.moves
    ]
    places = [moves.index(start[q]) for q, moves in arena.items()]
    policy: FloatPolicy = floats.first + np.array(places, dtype=np.intp)
    try:
        _, policy = floats.discounted(np.array(rewards), policy, closed=False)
    except TooCoarse:
        retry("no guess", "machine floats cannot solve for the limit values")
        return dict(start)
    return {q: floats.moves[row] for q, row in zip(arena, policy.tolist(), strict=True)}
