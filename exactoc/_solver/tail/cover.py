"""A plain term that covers the errors of all others in an upper proof.

With Min's policy fixed, it solves `w = 1 + max E[λ^k w_r]` by policy iteration, so every move of
Max's has a strictly negative surplus. The exception is a set where he can idle for ever. Such a
group is merged when the iteration runs into it, and its weights then differ by exact powers of λ.
"""

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass

from flint import arf, fmpq

from exactoc._solver.approx.reals import ONE, exp, log2, rational
from exactoc._solver.term import Term

from .classes import ClassSystem, StrongClass, classes_of
from .modes import Mode
from .residues import Powers, Residues, TailMove, TailPolicy, expected

_NO_MOVE = TailMove(-1, (), True)
_FEW_BITS = 36
"""Each move has a slack of nearly 1, so small weights need no more than one solve in floats."""
_BRISK = 2.0**-14
"""A slower cover seldom has small weights."""


@dataclass(frozen=True)
class Cover:
    """`idle[node]` is the node's leader, and the power of λ by which its weight is less."""

    mode: Mode
    idle: Mapping[int, tuple[int, int]]

    @property
    def spread(self) -> int:
        """By how many bits the largest weight exceeds the slack of a move."""
        return math.ceil(log2(max(self.mode.weights.values(), default=ONE)))

    def term(self, mode: Mode, period: int, bits: int) -> Term:
        """The mode in rationals, with a surplus of exactly 0 on the moves within an idle group."""
        rate = rational(exp(-mode.decay), bits)
        weights: dict[int, list[fmpq]] = {}
        for node in mode.weights:
            leader, power = self.idle.get(node, (node, 0))
            if weight := mode.weights.get(leader):
                row = weights.setdefault(node // period, [fmpq()] * period)
                own = rational(weight, bits)
                row[node % period] = own * rate**power if power else own
        return Term(rate, weights)


def find_cover(
    residues: Residues, mins: Container[int], policy: TailPolicy, decay: arf, bits: int
) -> Cover | None:
    """The cover that decays at this pace, or None if Max can make the excess decay more slowly."""
    moves = {
        node: [policy[node]] if node // residues.period in mins else list(offered)
        for node, offered in residues.moves.items()
    }
    chosen = dict(policy)
    idle: dict[int, tuple[int, int]] = {}
    powers = Powers(decay)
    while True:
        classes = classes_of(chosen)
        if groups := [part for part in classes if part.closed and not part.period]:
            _merge(groups, moves, chosen, idle)
            continue
        weights: dict[int, arf] = {}
        for part in classes:
            right = [ONE + entry for entry in part.inflow(powers, weights)]
            for tried in (_FEW_BITS, bits) if decay > _BRISK else (bits,):
                solved = ClassSystem(part, powers, ONE, tried).solve(right)
                if 0 < min(solved) <= max(solved) < arf((1, tried - 16)):
                    break
            else:
                return None
            weights.update(zip(part.nodes, solved, strict=True))
        if not _improve(moves, chosen, powers, weights):
            for node, (leader, power) in idle.items():
                weights[node] = weights[leader] * powers[power]
            return Cover(Mode(decay, weights), idle)


def _improve(
    moves: Mapping[int, Sequence[TailMove]],
    chosen: dict[int, TailMove],
    powers: Powers,
    weights: Mapping[int, arf],
) -> bool:
    improved = False
    for node, offered in moves.items():
        # The chosen move gives the weight less 1. Any other must leave a slack of 3/4.
        bar = weights[node] - 0.75
        for move in offered:
            if move is not chosen[node] and (value := expected(move, powers, weights)) > bar:
                chosen[node], bar, improved = move, value, True
    return improved


def _merge(
    groups: Sequence[StrongClass],
    moves: dict[int, list[TailMove]],
    chosen: dict[int, TailMove],
    idle: dict[int, tuple[int, int]],
) -> None:
    """Hand each group's moves to its lowest node, and drop those that then only stay put."""
    merged: dict[int, tuple[int, int]] = {}
    for group in groups:
        top = max(group.heights)
        leader = group.nodes[group.heights.index(top)]
        merged |= {n: (leader, top - h) for n, h in zip(group.nodes, group.heights, strict=True)}
    for node, (leader, power) in idle.items():
        new_leader, more = merged.get(leader, (leader, 0))
        idle[node] = (new_leader, power + more)
    idle |= merged
    before = dict(moves)
    moves.clear()
    for node, offered in before.items():
        leader, own = merged.get(node, (node, 0))
        was = chosen.pop(node)
        kept = moves.setdefault(leader, [])
        for move in offered:
            outcomes = []
            for p, k, r in move.outcomes:
                target, power = merged.get(r, (r, 0))
                outcomes.append((p, k + power - own, target))
            if move.leaks or any(k or r != leader for _, k, r in outcomes):
                kept.append(move._replace(outcomes=tuple(outcomes)))
                if move is was and node not in merged:
                    chosen[node] = kept[-1]
    for leader in moves:
        chosen.setdefault(leader, _NO_MOVE)
