"""The fast method: glue, measure the mismatch, deepen the band, and offer a certificate.

Nothing here is believed. The caller has each one checked, and asks for the next if it fails.
"""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

from flint import fmpq

from exactoc._base.rational import to_fraction
from exactoc._base.watch import retry, stage
from exactoc._model.game import Game
from exactoc._solver.approx.reals import two_to
from exactoc._solver.arrays import GameArrays
from exactoc._solver.band.correction import Stalled
from exactoc._solver.certificate import build
from exactoc._solver.limit import Limit
from exactoc._solver.precision import Precision
from exactoc._solver.profile import Profile, without_band
from exactoc._solver.tail.search import Tail, TailGame, cover_tail, improved, widened
from exactoc._solver.term import Term

from .glue import Glued
from .problem import BandProblem, NoRoom, problem_of

_GUARDS = (0, 16, 48, 112, 240)
"""The extra bits of each attempt. The steps double, since it is not known how many are missing."""
_SHORT_BAND = 64
"""Below this many levels, the pace at which the mismatch falls says little about slow modes."""
_FIRST_PACE = 0.75
"""Over the first levels the fastest modes die out too, so the later pace is about this share."""
_WIDEN_PAST = 600
"""If more levels than this are still to come, a search for further modes costs less than they."""
_MODE_SECONDS, _MOST_MODES = 2e-4, 50
"""Roughly what that search takes for each state and mode, and how many it finds at most."""
_LARGE_BAND = 30_000
"""With more outcomes, too deep a band costs more than one more band, so it grows only fourfold."""
_RETRIED_POLICIES = 8
"""Of the tail, at one depth. Past that the scales are too rough to judge by, so the band grows."""


def attempts(
    problem: BandProblem, eps: fmpq, impatient: Callable[[], bool]
) -> Iterator[float | dict[str, Any]]:
    """Ever more careful attempts at the width `eps`, first with glued tails and then with plain.

    A band that is too shallow gives a wider attempt on the way if `impatient()` holds, or if there
    is no room for a deeper one. Before each band come the rough seconds that it will take.
    """
    margin = problem.margin(eps)
    for plain in (False, True):
        if plain:
            retry("plain tail", "no glued tail gave a certificate")
        depth = problem.shallowest + problem.first_levels
        for guard in _GUARDS:
            if guard:
                retry("more bits", f"the last attempt failed, so the next has {guard} extra")
            stage("finding the tail")
            tail = problem.tail(margin + guard, plain)
            if tail is None:
                continue
            depth = yield from _offers(problem, tail, depth, eps, impatient)
            depth += depth - problem.shallowest + 1


def _offers(
    problem: BandProblem, tail: Tail, depth: int, eps: fmpq, impatient: Callable[[], bool]
) -> Generator[float | dict[str, Any], None, int]:
    """The attempts with one tail, as the band deepens. Returns the depth reached."""

    def attempt(glued: Glued, fitted: Tail, wider: int) -> dict[str, Any]:
        width = eps if wider == margin else Precision.width_of(wider)
        upper, lower = problem.profiles(glued, fitted, wider)
        return build(problem.game, problem.limit, upper, lower, to_fraction(width))

    margin = problem.margin(eps)
    unoffered = None
    try:
        for step in _deepening(problem, tail, depth, margin):
            if isinstance(step, float):
                yield step
                continue
            glued, fitted = step
            depth = glued.table.grid.depth
            wider = margin - math.ceil(max(0, glued.shortfall))
            unoffered = (glued, fitted, wider) if wider >= problem.least_margin else None
            if unoffered and (wider == margin or impatient()):
                yield attempt(*unoffered)
                unoffered = None
    except Stalled:
        retry("stalled", f"the iteration made no headway on {depth:,} levels or more")
    except NoRoom:
        if unoffered:
            with suppress(Stalled):
                yield attempt(*unoffered)
        raise
    return depth


def plain_profiles(
    game: Game, limit: Limit, eps: fmpq, depth: int
) -> Iterator[tuple[Profile, Profile]]:
    """Ever more careful attempts with a plain tail that begins at the given depth."""
    problem = problem_of(game, limit)
    margin = problem.margin(eps)
    for guard, plain in product(_GUARDS, (False, True)):
        found = problem.tail(margin + guard, plain)
        if found is None:
            continue
        tail = replace(found, modes=[])  # its policy alone saves the band many rounds
        with suppress(Stalled):
            glued = problem.glue(tail, max(depth, problem.shallowest), margin)
            yield problem.profiles(glued, tail, margin)


def bandless_profiles(game: Game, limit: Limit) -> tuple[Profile, Profile]:
    """`ν ≤ Val ≤ ν + w·λ^i`, with no table at all: the quickest proof that ν is right.

    A cover against all of Max's actions has weights of 1 or more, so it holds from level 0.
    """
    offered = {q: range(len(row)) for q, row in enumerate(game.actions) if limit.values[q] != 1}
    actions = [[choice] for choice in limit.min_choice]
    tail = cover_tail(TailGame(GameArrays(game), offered, actions), 0)
    with tail.long_floats():
        term = tail.cover.term(tail.cover.mode, 1, tail.precision.bits)
    weights = {q: [w * term.rate * 2 for w in row] for q, row in term.weights.items()}
    return without_band(limit.values, Term(term.rate, weights), limit.min_choice)


def _deepening(
    problem: BandProblem, tail: Tail, depth: int, margin: int
) -> Iterator[float | tuple[Glued, Tail]]:
    """Ever deeper bands, each after its seconds, up to one whose mismatch is small enough."""
    floor = problem.shallowest - 1
    last, short = (floor, -1.0), math.inf
    may_widen = bool(tail.modes)
    glued = None
    while True:
        # With the residues kept in place, a policy that suits one depth suits the next.
        depth = max(depth, floor + 2 * tail.period) if tail.period > 1 else depth
        depth += (1 - depth) % tail.period
        yield problem.seconds(depth, margin)
        glued = problem.glue(tail, depth, margin, glued)
        tried = [tail.actions]
        while len(glued.scales) > 1 and len(tried) < _RETRIED_POLICIES:
            better = improved(tail, glued.scales, two_to(math.ceil(glued.mismatch) + 6))
            if better is None or better.actions in tried:
                break
            retry("better tail", "the fitted scales show a better action far up")
            tail = better
            tried.append(tail.actions)
            glued = problem.glue(tail, depth, margin, glued)
        yield glued, tail
        if glued.shortfall <= 0:
            return
        # Bits gained for each level. Aim 2 bits and 5% past the need, to save one more band.
        pace = (last[1] - glued.mismatch) / (depth - last[0])
        pace *= _FIRST_PACE if last[0] == floor else 1
        more = (glued.shortfall + 2) / pace * 1.05 if pace > 0 else math.inf
        # The margin's share can fall as fast as the mismatch, and then the depth gains nothing.
        gained, short = (short - glued.shortfall) / (depth - last[0]), glued.shortfall
        slow = more > _WIDEN_PAST or gained * _WIDEN_PAST < short
        if may_widen and depth - floor >= _SHORT_BAND and slow:
            may_widen = False
            states = len(problem.tail_game.offered)
            yield _MODE_SECONDS * states * min(states, _MOST_MODES)
            if wide := widened(tail, _WIDEN_PAST // 4):
                retry("further modes", "the mismatch falls too slowly with the depth")
                tail, last = wide, (floor, -1.0)
                continue
        last = (depth, glued.mismatch)
        retry("deeper band", f"the mismatch is {glued.shortfall:.0f} bits too large")
        if more > 8 * problem.deepest and depth > problem.deepest // 16:
            depth = problem.deepest + 1
        else:
            # Grow by at least a quarter, and at most eightfold, since the pace is a guess.
            most = 3 if depth * len(problem.arrays.target) > _LARGE_BAND else 7
            grown = depth + math.ceil(min(max(more, (depth - floor) / 4), most * (depth - floor)))
            depth = (
                min(grown, problem.deepest - tail.period)
                if depth < 0.9 * problem.deepest
                else grown
            )
