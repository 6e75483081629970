"""The game that is left at high counters, where only the excess over ν is at stake.

There both players keep to actions that preserve ν. With a period d, the node `q·d + s` stands for
state q at the levels of residue s, and changes are counted in periods.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import arf

from exactoc._solver.approx.reals import ONE, exp
from exactoc._solver.arrays import GameArrays


class TailMove(NamedTuple):
    """An action without its outcomes into states of no excess. `leaks` says if it had any."""

    action: int
    outcomes: tuple[tuple[arf, int, int], ...]
    leaks: bool


TailPolicy = Mapping[int, TailMove]


@dataclass(frozen=True)
class Residues:
    period: int
    moves: Mapping[int, Sequence[TailMove]]

    def policy(self, actions: Sequence[Sequence[int]]) -> dict[int, TailMove]:
        """The moves of these actions, by state and residue; the first where one is not offered."""
        chosen = {}
        for node, moves in self.moves.items():
            row = actions[node // self.period]
            action = row[node % self.period % len(row)]
            chosen[node] = next((move for move in moves if move.action == action), moves[0])
        return chosen


def residues_of(arrays: GameArrays, offered: Mapping[int, Sequence[int]], period: int) -> Residues:
    """The game on the given states and their numbered actions, at the current precision."""
    moves: dict[int, list[TailMove]] = {}
    for q, numbers in offered.items():
        for action in numbers:
            index = int(arrays.first_action[q]) + action
            unit = ONE / arrays.denominator[index]
            kept = [(unit * n, k, r) for n, k, r in arrays.outcomes(index) if r in offered]
            leaks = len(kept) < int(arrays.outcome_count[index])
            for s in range(period):
                lifted = [(p, (s + k) // period, r * period + (s + k) % period) for p, k, r in kept]
                move = TailMove(action, tuple(lifted), leaks)
                moves.setdefault(q * period + s, []).append(move)
    return Residues(period, moves)


class Powers(dict[int, arf]):
    """The powers of the rate `exp(−decay)`."""

    def __init__(self, decay: arf) -> None:
        super().__init__({0: ONE})
        self.decay = decay

    def __missing__(self, exponent: int) -> arf:
        opposite = self.get(-exponent)
        power = self[exponent] = ONE / opposite if opposite else exp(self.decay * -exponent)
        return power


def expected(move: TailMove, powers: Powers, weights: Mapping[int, arf]) -> arf:
    """`E[λ^k w_r]`, where a node without a weight counts as 0."""
    total = arf()
    for p, k, r in move.outcomes:
        if r in weights:
            total += p * powers[k] * weights[r]
    return total
