"""Policy iteration for the tail. Far up, the slowest term decides, and the next breaks a tie."""

from collections.abc import Container, Mapping, Sequence

from flint import arf

from ..approx.reals import ONE, two_to
from .arena import Arena, Move, Policy, Powers, expected
from .modes import Mode, ModeFinder, Spectrum, combined

_JOINT_ROUNDS = 8
_ROUNDS = 100


def best_policy(
    arena: Arena, mins: Container[int], finder: ModeFinder, start: Policy
) -> tuple[Policy, Spectrum]:
    """A policy that neither player can improve, taking every mode at scale 1.

    Both players switch at once, which is quick but can cycle; later Min waits for Max's best reply.
    """
    policy = start
    spectrum = finder.spectrum(policy)
    for number in range(_ROUNDS):
        terms = [*combined(spectrum.modes, [ONE] * len(spectrum.modes)), spectrum.rest]
        better = switches(arena, mins, policy, terms, finder.hair)
        if number >= _JOINT_ROUNDS:
            better = {n: m for n, m in better.items() if n // arena.period not in mins} or better
        if not better:
            break
        policy = {**policy, **better}
        spectrum = finder.spectrum(policy)
    return policy, spectrum


def switches(
    arena: Arena,
    mins: Container[int],
    policy: Policy,
    terms: Sequence[Mode],
    hair: int,
    *,
    break_ties: bool = True,
) -> dict[int, Move]:
    """The moves that do better than the policy's, by more than a fraction of the discount."""
    tolerance = two_to(-hair - 8)
    weighted = [(Powers(term.decay), term.weights) for term in terms]
    better = {}
    for node, moves in arena.moves.items():
        sign = -1 if node // arena.period in mins else 1
        best = policy[node]
        for move in moves:
            if move is not best and _compare(move, best, weighted, tolerance, break_ties) == sign:
                best = move
        if best is not policy[node]:
            better[node] = best
    return better


def _compare(
    one: Move,
    other: Move,
    terms: Sequence[tuple[Powers, Mapping[int, arf]]],
    tolerance: arf,
    break_ties: bool,
) -> int:
    for powers, weights in terms:
        a, b = expected(one, powers, weights), expected(other, powers, weights)
        if abs(a - b) > tolerance * abs(b):
            return 1 if a > b else -1
        if b and not break_ties:
            break
    return 0
