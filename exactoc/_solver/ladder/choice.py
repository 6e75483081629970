"""Which tail costs less: real modes above a band, or a ladder.

A ladder's cost follows from the model's shape. A band's depth shows only as it is solved, so it is
given the depth that costs as much as the ladder. Costs are rough seconds; only ratios matter.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from exactoc._base.graph import components
from exactoc._model.game import Game
from exactoc._solver.limit import Limit

from .chain import chain_certificates

_MOST_STEPS = 3_000_000
"""The numbers of a ladder, states² × fall. Each takes about 600 bytes on its way to the checker."""
_PATIENCE = 0.1
"""A band that costs no more is always tried, since its certificate is of version 1, and short."""
_RARE = 1e-5
"""A phase that is left with less than this chance lasts longer than a band is deep."""
_FEW_PHASES = 2
"""Each such phase that does not rise has a slow mode. To find more costs as much as a ladder."""
_FALLS_IN_BAND = 6
"""The mismatch seldom falls by more than 6 bits over the length of the longest fall."""


def levels_worth(game: Game, limit: Limit, eps: Fraction) -> float:
    """The depth from which a ladder is the cheaper tail. It is infinite if there can be none."""
    rows = {q: row for q, row in enumerate(game.actions) if limit.values[q] != 1}
    if not rows or any(len(row) > 1 for row in rows.values()):
        return math.inf
    moves = [(q, k, r) for q, row in rows.items() for a in row for _, k, r in a.outcomes]
    n, fall = len(rows), max(1, -min(k for _, k, _ in moves))
    if n * n * fall > _MOST_STEPS:
        return math.inf
    words = max(1.0, (eps.denominator.bit_length() - eps.numerator.bit_length()) / 64)
    ladder = max(_PATIENCE, ladder_seconds(n, fall, words))

    successors: dict[int, list[int]] = {q: [] for q in rows}
    for q, _, r in moves:
        successors[q].append(r)
    parts = components(successors)
    if any(len(part) > _FEW_PHASES and _slow_phases(game, part) > _FEW_PHASES for part in parts):
        return 0
    falling = {q for q, k, _ in moves if k < 0}
    classes = sum(not falling.isdisjoint(part) for part in parts)
    # Each class that can fall has a mode, which extends to all classes before it.
    modes = 2e-5 * classes * n * words
    unit = math.gcd(*{k for _, k, _ in moves}) or 1
    level = (4e-5 * len(game.states) + 2e-6 * len(moves)) * words / unit
    levels = (ladder - modes) / level
    return levels if levels > (fall if unit == fall else _FALLS_IN_BAND * fall) else 0


def _slow_phases(game: Game, part: list[int]) -> int:
    """How many sets of a class are left only by rare moves, and seem not to rise."""
    likely = {q: [o for o in game.actions[q][0].outcomes if float(o[0]) > _RARE] for q in part}
    successors = {q: {r for _, _, r in outcomes} for q, outcomes in likely.items()}
    phases = [
        phase
        for phase in map(set, components(successors))
        if all(successors[q] <= phase for q in phase)
    ]
    rises = (sum(float(p) * k for q in sorted(phase) for p, k, _ in likely[q]) for phase in phases)
    return sum(rise <= 0 for rise in rises)


def ladder_seconds(states: int, fall: int, words: float) -> float:
    """To find and to check a ladder whose numbers have this many times 64 bits."""
    return states**2 * fall * words * (4e-5 + 6e-8 * states * words)


def ladder_certificates(
    game: Game, limit: Limit, eps: Fraction, hurry: Callable[[float], bool]
) -> Iterator[dict[str, Any]]:
    """Ever more careful certificates of termination with a ladder.

    `hurry` is told roughly how many seconds the first will take.
    """
    hurry(ladder_seconds(len(game.states), game.largest_fall, 1))
    yield from chain_certificates(game, limit, eps)
