"""When a ladder is the cheaper tail, and the search for one.

Both kinds of tail are sought side by side; a step goes to the one that will then have spent less.
A ladder's first cost follows from the model's shape; a band's depth shows only as it is solved.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

from exactoc._base.graph import components
from exactoc._base.watch import retry
from exactoc._model.game import Game
from exactoc._solver.band.correction import Stalled
from exactoc._solver.fast.problem import BandProblem, level_seconds
from exactoc._solver.limit import Limit

from .chain import chain_certificates
from .controlled import controlled_search
from .descent import NoDescent
from .seconds import ladder_seconds

_MOST_STEPS = 3_000_000
"""The numbers of a ladder, states² × fall. Each takes about 600 bytes on its way to the checker."""
_MOST_STATES = 850
"""The checker refuses the work that many more would take."""
_WIDEST_WINDOW = 1_000
"""States times the longest fall, under choices. Each entry costs a solve of the band."""
_PATIENCE = 0.1
"""A band that costs no more is always tried, since its certificate is of version 1, and short."""
_PATIENCE_UNDER_CHOICES = 0.3
"""There a ladder needs a band of its own, and longer numbers."""
_RARE = 1e-5
"""A phase that is left with less than this chance lasts longer than a band is deep."""
_FEW_PHASES = 2
"""Each such phase that does not rise has a slow mode. To find more costs as much as a ladder."""
_FALLS_IN_BAND = 6
"""The mismatch seldom falls by more than 6 bits over the length of the longest fall."""


def ladder_search(
    game: Game,
    limit: Limit,
    eps: Fraction,
    problem: Callable[[], BandProblem],
    hurry: Callable[[float], bool],
) -> Iterator[float | dict[str, Any]]:
    """Certificates of termination with a ladder, and before each step the seconds that it is worth.

    `hurry` is told roughly how many seconds a chain's first step will take.
    """
    rows = {q: row for q, row in enumerate(game.actions) if limit.values[q] != 1}
    if any(len(row) > 1 for row in rows.values()):
        yield _PATIENCE_UNDER_CHOICES * _words(eps)
        yield from banded_ladder_search(problem(), eps)
        return
    moves = [(q, k, r) for q, row in rows.items() for a in row for _, k, r in a.outcomes]
    n, fall = len(rows), max([1, *(-k for _, k, _ in moves)])
    if 0 < n <= _MOST_STATES and n * n * fall <= _MOST_STEPS:
        seconds = ladder_seconds(n, fall, max(0, *(k for _, k, _ in moves)), _words(eps))
        yield _chain_worth(game, moves, fall, _words(eps), max(_PATIENCE, seconds))
        hurry(seconds)
        yield from _logged(chain_certificates(game, limit, eps))


def banded_ladder_search(problem: BandProblem, eps: Fraction) -> Iterator[float | dict[str, Any]]:
    """The same for a ladder above a band, as choices and guards need."""
    n, fall = len(problem.tail_game.offered), problem.arrays.fall * problem.unit
    if 0 < n <= _MOST_STATES and n * fall <= _WIDEST_WINDOW:
        yield ladder_seconds(n, fall, problem.arrays.climb * problem.unit, 2 * _words(eps))
        yield from _logged(controlled_search(problem, eps))


def _logged(steps: Iterator[float | dict[str, Any]]) -> Iterator[float | dict[str, Any]]:
    retry("ladder", "it costs less than the band's next step")
    with suppress(NoDescent, Stalled):
        yield from steps
    retry("no ladder", "the band must do after all")


def _words(eps: Fraction) -> float:
    return max(1.0, (eps.denominator.bit_length() - eps.numerator.bit_length()) / 64)


def _chain_worth(
    game: Game, moves: list[tuple[int, int, int]], fall: int, words: float, seconds: float
) -> float:
    """The seconds of a chain's ladder, or 0 if no band of that cost can do."""
    successors: dict[int, list[int]] = {}
    for q, _, r in moves:
        successors.setdefault(q, []).append(r)
    parts = components(successors)
    if any(len(part) > _FEW_PHASES and _slow_phases(game, part) > _FEW_PHASES for part in parts):
        return 0
    unit = math.gcd(*{k for _, k, _ in moves}) or 1
    least = 1 if unit == fall else _FALLS_IN_BAND * fall / unit
    return seconds if seconds > least * level_seconds(len(game.states), len(moves), words) else 0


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
