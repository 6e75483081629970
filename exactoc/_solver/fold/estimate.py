"""The values far up under one policy, to any precision, by the policy's first descent.

The band is solved under a top that descends as the policy does, so its depth causes no error.
From the values at the top of the band, the descent then gives those at all higher levels.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
from flint import fmpq

from exactoc._solver.arrays import Longs
from exactoc._solver.band.correction import Stalled
from exactoc._solver.band.table import rounded
from exactoc._solver.ladder.descent import Descent
from exactoc._solver.ladder.forms import Forms
from exactoc._solver.ladder.walk import Walk
from exactoc._solver.limit.arena import Arena as Graph
from exactoc._solver.limit.arena import Move, cores
from exactoc._solver.limit.chain import totals
from exactoc._solver.limit.dominion import find_dominion

from .arena import Arena
from .far import FarGame, cycle_gcd
from .iteration import first_bits, lower_bound

MOST_DESCENTS = 2_000_000
"""The outcomes of the top, and the numbers of a descent."""
_HIGHEST = 4096
"""In comparing actions, a longer jump up is taken to be this long."""


class FarChain:
    """One action for each state, in a far game of period 1.

    `moves` lacks the classes that keep to a few levels, as play never ends from there.
    """

    def __init__(self, far: FarGame, policy: Mapping[int, int]) -> None:
        self.far, self.policy = far, policy
        self.moves: dict[int, list[Move]] = {q: [far.move(q, policy)] for q in far.moves}
        self.falling: list[Graph] = []
        self.rising: list[Graph] = []
        for part in cores(dict(self.moves), self.moves)[0]:
            if not cycle_gcd(part):
                for q in part:
                    del self.moves[q]
            else:
                (self.falling if find_dominion(part, ()).potential else self.rising).append(part)
        self.states = sorted(self.moves)

    @cached_property
    def descent(self) -> Descent:
        place = {q: i for i, q in enumerate(self.states)}
        rows = [
            (place[q], place.get(r, -1), k, w, move.total)
            for q, (move,) in self.moves.items()
            for w, k, r in zip(move.weights, move.changes, move.targets, strict=True)
        ]
        source, target, change, numerator, denominator = zip(*rows, strict=True)
        moves = [np.array(column, dtype=np.int64) for column in (source, target, change)]
        moves += [np.array(column, dtype=object) for column in (numerator, denominator)]
        return Descent(Walk(tuple(self.states), *moves).trimmed())

    @cached_property
    def _stopped(self) -> list[fmpq]:
        final = dict.fromkeys(self.far.moves, fmpq()) | self.far.stops
        if any(self.far.stops.values()):
            final = totals({q: move for q, (move,) in self.moves.items()}, {}, final)
        return [final[q] for q in self.states]

    def stopped(self, bits: int) -> Longs:
        """What stops pay in the end if play never comes down, in integers over `2**bits`."""
        return rounded(self._stopped, bits)

    def forms(self, bits: int) -> Forms:
        return Forms(self.states, self.descent.steps(bits), self.descent.walk.fall, bits)

    def window(self, depth: int, bits: int) -> Longs:
        """The values less `stopped`, by level and place, as far down as the walk falls."""
        model, walk = self.far.model, self.descent.walk
        value = lower_bound(self._topped(depth, bits), bits).value
        paid = rounded([model.paid[q] for q in self.states], bits)
        states = np.array(self.states, dtype=np.int64)
        rows = [
            value[model.node(states, np.array(level))] if level > 0 else paid
            for level in range(depth - walk.fall, depth)
        ]
        window: Longs = np.array(rows, dtype=object) - self.stopped(bits)
        return window

    def values(self, depth: int, count: int, bits: int) -> Longs:
        """By level and place, at so many levels from the depth up, in integers over `2**bits`."""
        return self.descent.climb(self.window(depth, bits), count, bits) + self.stopped(bits)

    def improved(self, depth: int, eps: fmpq) -> dict[int, int]:
        """The policy after each player's switches to what is better at a level above the band."""
        far = self.far
        bits, height = 2 * first_bits(eps, depth), depth + far.model.fall
        rise = min(far.model.arrays.climb, _HIGHEST)
        values = self.values(depth, height + rise + 1, bits)
        place, policy = {q: i for i, q in enumerate(self.states)}, dict(self.policy)
        paid = dict(zip(far.stops, rounded(list(far.stops.values()), bits), strict=True))

        def mean(move: Move) -> int:
            total = 0
            for w, k, r in zip(move.weights, move.changes, move.targets, strict=True):
                level = height + min(k, rise)
                total += w * (values[level, place[r]] if r in place else paid.get(r, 0))
            return total // move.total

        for q, moves in far.moves.items():
            sign = -1 if q in far.mins else 1
            best = max(moves, key=lambda move: sign * mean(move))
            if sign * (mean(best) - mean(far.move(q, self.policy))) > 1 << bits // 2:
                policy[q] = best.action
        return policy

    def _topped(self, depth: int, bits: int) -> Arena:
        """The band, and for each place above it a chance node that descends into it."""
        model, fall = self.far.model, self.descent.walk.fall
        band, above, levels = model.band(depth)
        count, ends, n = len(above), 1 + len(model.paid), len(self.states)
        if count * n * fall > 2 * MOST_DESCENTS:
            raise Stalled
        size = band.size + count
        lost, won = size, size + ends
        place = np.concatenate(
            [np.arange(band.size), size + np.arange(ends), np.arange(band.size, size)]
        )

        # Of what does not descend, each node wins some and loses the rest.
        states, stopped = np.array(self.states, dtype=np.int64), self.stopped(bits)
        inside = np.flatnonzero(np.isin(above, states))
        places = np.searchsorted(states, above[inside])
        shares = np.zeros((count, fall * n + 2), dtype=object)
        for own, forms in self.forms(bits).at(places, levels[inside] - depth):
            shares[inside[own], :-2] = np.maximum(forms.swapaxes(0, 1).reshape(len(own), -1), 0)
        below = shares[inside, :-2] @ np.tile(stopped, fall) >> bits
        shares[inside, -2] = np.maximum(stopped[places] - below, 0)
        denominator = np.maximum(shares.sum(axis=1) + 1, 1 << bits)
        shares[:, -1] = denominator - shares.sum(axis=1)
        level, state = np.repeat(np.arange(depth - fall, depth), n), np.tile(states, fall)
        to = np.append(np.where(level > 0, model.node(state, level), size + 1 + state), [won, lost])
        owner, column = np.nonzero(shares)
        numerator = shares[owner, column]
        return replace(
            band,
            is_min=np.append(band.is_min, np.zeros(count, dtype=bool)),
            state=np.append(band.state, np.full(count, len(model.paid))),
            level=np.append(band.level, np.full(count, depth)),
            node=np.append(band.node, np.arange(band.size, size)),
            action=np.append(band.action, np.full(count, len(model.names))),
            outcome_count=np.append(band.outcome_count, np.bincount(owner, minlength=count)),
            denominator=np.append(band.denominator, denominator),
            place=np.append(place[band.place], to[column]),
            numerator=np.append(band.numerator, numerator),
            probability=np.append(band.probability, (numerator / denominator[owner]).astype(float)),
            ends=[*band.ends[:ends], fmpq(1)],
            weighted=np.zeros(size, dtype=bool),
        )
