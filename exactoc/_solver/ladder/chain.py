"""The chance of termination of a chain, with no band to solve.

The first descent gives the excess at each level from those below it, and so at all levels from
what the end of play pays. The profiles lie a cover above and below that. The cover's surplus
outweighs the residual of the descent, and its weights bound the ladder's share as well.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq

from exactoc._base.rational import to_fmpq
from exactoc._base.watch import retry, stage
from exactoc._model.game import Game
from exactoc._solver.arrays import GameArrays, Longs
from exactoc._solver.band.table import rounded
from exactoc._solver.certain import Certain, certain
from exactoc._solver.certificate import build
from exactoc._solver.limit import Limit
from exactoc._solver.payments import of_termination
from exactoc._solver.precision import Precision
from exactoc._solver.profile import HAND_OVER, Profile
from exactoc._solver.tail.search import TailGame, cover_tail
from exactoc._solver.term import Term

from .descent import Descent
from .section import Ladder, add_ladder
from .walk import Walk

_GUARDS = (8, 48, 200)
"""The extra bits of each attempt."""


def chain_certificates(game: Game, limit: Limit, eps: Fraction) -> Iterator[dict[str, Any]]:
    """Ever more careful certificates, for a game in which no state with ν < 1 has a choice."""
    arrays = GameArrays(game)
    payments = of_termination(arrays, limit.values)
    sure = certain(arrays, payments)
    open_states = [q for q, excess in enumerate(payments.below) if excess]
    live = [q for q in open_states if sure.settled[q] is None]
    if not live:
        return
    stage("finding the ladder")
    descent = Descent(Walk.of(arrays, dict.fromkeys(open_states, 0)), by_residual=True)
    falling = {q: [0] for q in open_states if sure.settled[q] != 1}
    tail = cover_tail(TailGame(arrays, falling, [[a] for a in limit.min_choice]), 0)
    with tail.long_floats():
        cover = tail.cover.term(tail.cover.mode, 1, tail.precision.bits)
    depth = max(max(sure.ones) + 1, *(level or 1 for level in sure.settled))
    margin, spread = Precision.margin_for(to_fmpq(eps)), tail.cover.spread
    walk = descent.walk
    places = np.searchsorted(walk.states, live)
    for guard in _GUARDS:
        if guard > _GUARDS[0]:
            retry("more bits", f"the last attempt failed, so the next has {guard} extra")
        # The cover's surplus is the margin over its spread, and the envelope has that spread too.
        bits = margin + 2 * spread + (walk.size * walk.fall).bit_length() + guard
        bits += walk.rise.bit_length()
        ended = np.tile(rounded([payments.below[q] for q in walk.states], bits), (walk.fall, 1))
        excess = descent.climb(ended, depth - 1 + arrays.fall, bits)
        start = np.maximum(excess[depth - 1 :, places], 0)
        steps = descent.steps(bits)[:, places][:, :, places]
        ladder = Ladder(live, steps, bits, cover)
        band = dict(zip(walk.states, excess[: depth - 1].T, strict=True))
        profiles = [
            _profile(limit, sure, band, depth, cover, margin + spread, margin, bits, sign)
            for sign in (1, -1)
        ]
        certificate = build(game, limit, profiles[0], profiles[1], eps)
        yield add_ladder(certificate, game, ladder, start, start)


def _profile(
    limit: Limit,
    sure: Certain,
    band: dict[int, Longs],
    depth: int,
    cover: Term,
    faint: int,
    margin: int,
    bits: int,
    sign: int,
) -> Profile:
    """The excess plus the cover over `2**faint`, or less that and less the margin."""
    # The cover falls by less than a factor of 4 over the band.
    weights = {q: sign * row[0] / (4 << faint) for q, row in cover.weights.items()}
    drop = fmpq(int(sign < 0), 1 << margin)
    live = {q: [weight] for q, weight in weights.items() if sure.settled[q] is None}
    growth = _growth(cover.rate, depth, bits)
    table, choices = [], []
    for q, value in enumerate(limit.values):
        ones, last = sure.ones[q], min(depth, sure.settled[q] or depth) - 1
        row: list[int | fmpq] = [(1 - value) * (1 << bits)] * ones
        if last > ones:
            shift = growth[ones:last] * int(weights[q].p) // int(weights[q].q)
            row += list(band[q][ones:last] + shift - rounded([drop], bits)[0])
        table.append(row + [0] * (depth - 1 - len(row)))
        choices.append([0] * len(row) + [HAND_OVER] * (depth - 1 - len(row)))
    terms = [Term(cover.rate, live)]
    if sign > 0:
        keep = [[action] for action in sure.keep]
        plans = [row * (depth - 1) for row in keep]
        return Profile(depth, 1, 1 << bits, table, limit.values, terms, plans, keep)
    base = [value - drop if q in live else value for q, value in enumerate(limit.values)]
    going = [[0 if q in live else HAND_OVER] for q in range(len(base))]
    levels = int((fmpq(math.ceil(0.7 * (faint + 8))) / (1 - cover.rate)).ceil())
    return Profile(depth, 1, 1 << bits, table, base, terms, choices, going, depth + levels)


def _growth(rate: fmpq, depth: int, bits: int) -> Longs:
    """`rate**(level − depth)` at the levels of the band, in integers over `2**bits`."""
    powers = [1 << bits]
    for _ in range(depth - 1):
        powers.append(powers[-1] * int(rate.q) // int(rate.p))
    return np.array(powers[:0:-1], dtype=object)
