"""Payoffs where Min can make the counter rise for ever, and no stop pays far up.

Every base is then 0, and the values decay as the chance of termination does. So that question's
tails and band serve, with what each end of play pays in place of 1. They need no fold.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, partial
from typing import Any

from flint import fmpq

from exactoc._base.rational import to_fmpq
from exactoc._base.watch import tick
from exactoc._solver.certain import Certain
from exactoc._solver.fast.driver import attempts
from exactoc._solver.fast.problem import BandProblem
from exactoc._solver.ladder.choice import banded_ladder_search
from exactoc._solver.limit.arena import Move
from exactoc._solver.limit.solver import limit_of
from exactoc._solver.payments import Payments
from exactoc._solver.tail.search import TailGame

from .far import FarGame
from .model import Model

_PATIENCE = 0.3
"""Seconds of folding that go first. A fold's plans are plainer, and its sure values exact."""


def rising_searches(
    model: Model, eps: Fraction, hurry: Callable[[], bool]
) -> list[Iterator[float | dict[str, Any]]]:
    """One with real modes and one with a ladder. Both end at once unless every base is 0."""
    problem = cache(partial(rising_problem, model))

    def search(*, ladder: bool) -> Iterator[float | dict[str, Any]]:
        yield _PATIENCE * (1 + ladder)
        if (posed := problem()) is not None and ladder:
            yield from banded_ladder_search(posed, eps)
        elif posed is not None:
            yield from attempts(posed, to_fmpq(eps), hurry)

    return [search(ladder=False), search(ladder=True)]


def rising_problem(model: Model) -> BandProblem | None:
    """None unless every base is 0."""
    far, arrays = FarGame(model, 1), model.arrays
    if any(far.stops.get(r) for moves in far.moves.values() for m in moves for r in m.targets):
        return None
    idle = {q: [Move(0, 1, (1,), (0,), (q,), 0)] for q in far.stops}
    limits, choice, _ = limit_of(far.moves | idle, far.moves.keys() - far.mins)
    if any(limits.values()):
        return None
    first, n, safe = arrays.first_action.tolist(), len(model.paid), _never_falling(far)
    offered = {
        q: sorted(move.action - first[q] for move in moves)
        for q, moves in far.moves.items()
        if q not in safe
    }
    moves = {q: own[0] for q, own in far.moves.items()} | choice | safe
    actions = [0 if q in far.stops else moves[q].action - first[q] for q in range(n)]
    stops = [far.stops.get(q, fmpq()) for q in range(n)]
    payments = Payments([fmpq()] * n, model.paid, stops, [fmpq()] * len(arrays.state))
    settled = [1 if q in far.stops else model.guarded if q in safe else None for q in range(n)]
    sure = Certain((0,) * n, ((),) * n, tuple(settled), tuple(actions))
    tail_game = TailGame(arrays, offered, [[action] for action in actions])
    return BandProblem(model.game, None, arrays, payments, sure, tail_game, lowest=model.guarded)


def _never_falling(far: FarGame) -> dict[int, Move]:
    """The states from which Min can keep the counter from ever falling, each with a move for it."""
    inside = {*far.moves, *far.stops}
    while True:
        tick()
        safe = {}
        for q in sorted(inside - far.stops.keys()):
            kept = [m for m in far.moves[q] if min(m.changes) >= 0 and inside.issuperset(m.targets)]
            if len(kept) >= (1 if q in far.mins else len(far.moves[q])):
                safe[q] = kept[0]
        if len(safe) + len(far.stops) == len(inside):
            return safe
        inside = {*safe, *far.stops}
