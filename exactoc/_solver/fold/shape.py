"""What is known of a tail before it is folded: all but its bases."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from flint import arf, fmpq

from exactoc._solver.approx.reals import ONE, log, long_floats, two_to, whole
from exactoc._solver.arrays import Ints, Longs
from exactoc._solver.ladder.section import Ladder
from exactoc._solver.limit.arena import Move, cores
from exactoc._solver.tail.residues import Powers
from exactoc._solver.term import Term

from .far import FixedPlan, heights_in, peaks

_LONGEST_IDLE = 64
"""An exact power of a rate is only worth computing for a short jump."""


def as_arf(number: fmpq) -> arf:
    return arf(number.p) / arf(number.q)


@dataclass(frozen=True)
class Wave:
    """Adds `weights[node] · rate**h`, h levels above the band. Other nodes have the weight 0."""

    rate: fmpq
    weights: Mapping[int, fmpq]

    def times(self, factor: fmpq) -> "Wave":
        return Wave(self.rate, {node: weight * factor for node, weight in self.weights.items()})

    def without(self, nodes: Container[int]) -> "Wave":
        return Wave(self.rate, {n: weight for n, weight in self.weights.items() if n not in nodes})

    def at(self, nodes: Ints, heights: Ints, bits: int) -> Longs:
        """In integers over `2**bits`."""
        longest = max([self.rate.height_bits(), *(w.height_bits() for w in self.weights.values())])
        with long_floats(bits + longest + 64):
            powers, unit = Powers(-log(as_arf(self.rate))), two_to(bits)
            weights = {node: as_arf(weight) * unit for node, weight in self.weights.items()}
            amounts = (
                weights[node] * powers[height] if node in weights else ONE / 2
                for node, height in zip(nodes.tolist(), heights.tolist(), strict=True)
            )
            return np.array([whole(x) if abs(x) > 1 else 0 for x in amounts], dtype=object)

    def term(self, period: int) -> Term:
        rows: dict[int, list[fmpq]] = {}
        for node, weight in sorted(self.weights.items()):
            state, residue = divmod(node, period)
            rows.setdefault(state, [fmpq()] * period)[residue] = weight * self.rate**residue
        return Term(self.rate**period, rows)


@dataclass(frozen=True)
class LadderShares:
    """A ladder, and its share in the ladder's scale, at some rising `heights` and by place.

    The policy's actions agree with the steps on windows that lie `lead` levels lower.
    """

    ladder: Ladder
    heights: Ints
    shares: Longs
    lead: int

    def at(self, states: Ints, heights: Ints, bits: int) -> Longs:
        """In integers over `2**bits`. At a height that is not listed the share is taken for 0."""
        listed = np.isin(states, self.ladder.states) & np.isin(heights, self.heights)
        found = np.zeros(len(states), dtype=object)
        found[listed] = self.shares[
            np.searchsorted(self.heights, heights[listed]),
            np.searchsorted(self.ladder.states, states[listed]),
        ]
        return found >> self.ladder.bits - bits


@dataclass(frozen=True)
class TailShape:
    """The waves come in order of falling rate."""

    waves: Sequence[Wave] = ()
    rungs: LadderShares | None = None

    def weighted(self, period: int) -> set[int]:
        """The nodes whose bound is more than a base."""
        nodes = {node for wave in self.waves for node, weight in wave.weights.items() if weight}
        states = self.rungs.ladder.states if self.rungs else ()
        return nodes | {q * period + s for q in states for s in range(period)}

    def dips(self, side: FixedPlan) -> dict[int, int]:
        """By how many levels the tail must begin earlier at some nodes.

        The members of a set in which Max can idle need exactly the same upper bound, so they must
        not lie some in the table and others in the tail. And the fold lets Min pick any member of
        a falling class, so she must have no sure way from the band back into it.
        """
        weighted = self.weighted(side.far.period)
        if not side.upper:
            plain = (part for part in side.parts(falling=True) if weighted.isdisjoint(part))
            found = (peaks(part, len(part) + 1) for part in plain)
            return {node: y // (len(ys) + 1) for ys in found for node, y in ys.items()}
        if self.rungs:
            return {}
        idle = {
            node: [move for move in moves if self._keeps(node, move)]
            for part in side.classes
            for node, moves in part.items()
            if node in weighted
        }
        dips: dict[int, int] = {}
        for part in cores(idle, idle)[0] if idle else ():
            heights = heights_in(part)
            top = max(heights.values())
            dips |= {node: top - height for node, height in heights.items() if height < top}
        return dips

    def _keeps(self, node: int, move: Move) -> bool:
        return all(
            abs(k) <= _LONGEST_IDLE
            and wave.weights.get(r, 0) * wave.rate**k == wave.weights.get(node, 0)
            for wave in self.waves
            for k, r in zip(move.changes, move.targets, strict=True)
        )
