"""The search for a certificate of payoffs without a ceiling: ever deeper folds, and their remedies.

No method is known that always closes the gap, so the search ends when depth no longer helps.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from flint import fmpq

from exactoc._base.errors import Unfinished
from exactoc._base.rational import describe
from exactoc._base.watch import retry, stage
from exactoc._solver.arrays import Ints, Longs
from exactoc._solver.band.correction import Stalled
from exactoc._solver.fast.problem import NoRoom
from exactoc._solver.ladder.descent import NoDescent
from exactoc._solver.ladder.seconds import doubling_seconds, ladder_seconds

from .covers import merged, rising_cover, signed_covers
from .estimate import MOST_DESCENTS, FarChain
from .far import FarGame, FixedPlan, TailPlan
from .folding import Folded, fold_of
from .iteration import GainingLoop, first_bits, lower_bound, upper_bound
from .model import MOST_CONFIGURATIONS, MOST_OUTCOMES, Model
from .pair import Pair
from .plans import nearly_best, smoothest
from .shape import TailShape
from .slow import Shapes, ladder_period, ladder_shapes, mode_shapes

_FIRST_DEPTH = 32
_MOST_NODES = 20_000
"""States times residues. The far game is searched in plain Python."""
_SKIPPED = 32
"""The depth may grow by this factor without an upper bound, which would be far off anyway."""
_FAR_OFF = fmpq(1, 64)
"""A rising class keeps the gap wider than this until the band is deep enough."""
_MOST_PLANS = 8
"""Rounds of improving the tail's plans at one depth. Nearly all games need one or two."""
_LONG_NODES = 2_500
"""A band whose tolls shrink with its depth is solved in long floats, and this takes seconds."""
_CHEAP_OUTCOMES = 100_000
"""A band this large costs about as much as the first descent of a small model."""
_OUTCOME_SECONDS = 1e-5
"""What an outcome of a band costs, on the scale of `ladder_seconds`."""
_LONG_FLOATS = 10
"""How many times as long a band takes in long floats."""
_BLIND_OUTCOMES = 400_000
"""A band this large takes some seconds. It only grows further if it is seen to close the gap."""


def without_ceiling(
    model: Model, eps: fmpq, up_to: int | None, hurry: Callable[[], bool]
) -> Iterator[float | dict[str, Any]]:
    """Narrow certificates, and the seconds of each long step.

    The narrowest other certificate comes when it is wanted, and at the end.
    """
    waiting: Pair | None = None
    offered = fmpq(2)

    def wide() -> Iterator[dict[str, Any]]:
        nonlocal offered
        if waiting is not None and waiting.gap() < offered / 2:
            offered = waiting.gap()
            with suppress(Stalled):
                yield waiting.certificate(max(eps, offered * 9 / 8))

    try:
        search = _Search(model, eps, up_to)
        for pair in search.pairs():
            if isinstance(pair, Pair):
                with suppress(Stalled):
                    if pair.gap() <= eps * 3 / 4:
                        yield pair.tidied(eps).certificate(eps)
                    elif up_to and up_to < pair.lower.depth and pair.gap(up_to) <= eps:
                        yield pair.certificate(eps, up_to)
                    elif not pair.lower.shape.waves and pair.gap() <= _gap(waiting):
                        waiting = pair  # A slow tail is only a guess, and is not kept.
            # Beside a large band, the check of a small one costs nothing.
            large = search.depth * len(model.arrays.target) > _CHEAP_OUTCOMES
            if hurry() or (not isinstance(pair, Pair) and large):
                yield from wide()
            if not isinstance(pair, Pair):
                yield pair
    except Unfinished:
        yield from wide()
        raise


class _Search:
    def __init__(self, model: Model, eps: fmpq, up_to: int | None) -> None:
        self.model, self.eps, self.up_to = model, eps, up_to
        self.far = self.unlifted = FarGame(model, 1)
        hopeful = dict.fromkeys(self.far.moves, fmpq(1))
        self.plans = dict.fromkeys((True, False), self.far.suited(hopeful, fmpq(), {}))
        self.sides: dict[tuple[bool, tuple[int, ...]], FixedPlan] = {}
        self.chains: dict[tuple[int, ...], FarChain] = {}
        self.start: Ints = np.zeros(0, dtype=np.int64)
        self.depth = self.paired = 0
        self.needed, self.gap = 0.0, fmpq(1)

    def pairs(self) -> Iterator[Pair | float]:
        """Bounds that may be narrow, and before each long step its seconds, until `Unfinished`."""
        model = self.model
        first, outcomes = max(_FIRST_DEPTH, 2 * model.fall), len(model.arrays.target)
        n, words = len(model.live), first_bits(self.eps, first) / 64
        seconds = ladder_seconds(n, model.fall, 0, words)
        if any(self._side(self.plans[True], upper=True).falls):
            seconds += doubling_seconds(n, model.fall)
        worth = max(_CHEAP_OUTCOMES, seconds / _OUTCOME_SECONDS)
        if glued := first * outcomes > worth and not self.far.has_choice:
            yield from self._shallow()
        self._deepen(max(model.guarded + _FIRST_DEPTH // 2, first))
        stubborn, unglued = False, first
        while True:
            yield self._seconds() * (_LONG_FLOATS if stubborn else 1)
            stage(f"solving {self.depth - 1:,} levels")
            bits = first_bits(self.eps, self.depth)
            pair = yield from self._best(self._plain(bits + stubborn * 2 * self.depth))
            needed = self.needed
            if needed <= self.depth and len(model.live) * self.depth <= _LONG_NODES:
                if not stubborn:
                    yield self._seconds() * _LONG_FLOATS
                    retry("more bits", "play can last so long that the tolls add up")
                    before = pair
                    pair = yield from self._best(self._plain(bits + 2 * self.depth))
                    stubborn = _gap(pair) < _gap(before) * 7 / 8
                if pair is not None and _gap(pair) > self.gap / 1024:
                    yield self._seconds() * _LONG_FLOATS
                    yield from self._signed(pair)
            depth = int(min(max(2 * self.depth, 1.1 * needed), 4 * self.depth))
            if self.depth < needed < 8 * self.depth:
                depth = int(max(1.5 * self.depth, 1.1 * needed))
            stubborn = stubborn and len(model.live) * depth <= _LONG_NODES
            closing = self.depth / 2 < needed < 8 * self.depth and model.fits(depth)
            last = depth * outcomes > _BLIND_OUTCOMES and not closing
            # The pace of a slow mode is taken for far too quick in a shallow band.
            if last or needed * (16 if needed > 12 * self.depth else 1) * outcomes > worth:
                if self.far.has_choice and self.depth > unglued:
                    unglued = 3 * self.depth
                    yield from self._slow()
                elif not self.far.has_choice and not glued:
                    glued = True
                    yield from self._shallow()
                    yield from self._slow()
            if last:
                raise NoRoom(
                    f"the gap between the bounds stays open: at a depth of {self.depth:,} levels "
                    "it shrinks too slowly or not at all, as where Max must climb very high to "
                    "play well, or the best plan changes very far up"
                )
            self.gap = min(self.gap, _gap(pair))
            self._deepen(depth)

    def _seconds(self) -> float:
        """Of the folds at this depth. With choices they are solved under several plans."""
        outcomes = self.depth * len(self.model.arrays.target)
        return outcomes * _OUTCOME_SECONDS * (3 if self.far.has_choice else 1)

    def _best(self, pairs: Iterator[Pair]) -> Any:
        """Pass the pairs on, and return the narrowest."""
        best = None
        for pair in pairs:
            yield pair
            best = pair if best is None or pair.gap() < best.gap() else best
        return best

    def _deepen(self, depth: int) -> None:
        d = self.far.period
        self.depth = -(-depth // d) * d
        if not self.model.fits(self.depth + self.model.fall + d):
            raise NoRoom(
                f"the proof needs a table of {describe(self.depth)} levels, and there is room for "
                f"{MOST_CONFIGURATIONS:,} configurations with {MOST_OUTCOMES:,} outcomes"
            )

    def _side(self, plan: TailPlan, *, upper: bool) -> FixedPlan:
        own = (a for node, a in plan.items() if (node in self.far.mins) == upper)
        key = upper, tuple(own)
        if key not in self.sides:
            self.sides[key] = self.far.side(plan, upper=upper)
        return self.sides[key]

    def _lift(self, period: int) -> bool:
        """Go on with a multiple of this period, if it is new and there is room."""
        before, period = self.far.period, math.lcm(period, self.far.period)
        if period == before or period * len(self.model.live) > _MOST_NODES:
            return False
        retry("longer period", f"a falling class keeps the counter's residue modulo {period}")
        self.far = FarGame(self.model, period)
        self.plans = {upper: self.far.lifted(plan, before) for upper, plan in self.plans.items()}
        self.sides.clear()
        self._deepen(self.depth)
        return True

    def _plain(self, bits: int) -> Iterator[Pair]:
        """Folds with constant tails and covers, under ever better plans."""
        folds: dict[bool, Folded] = {}
        tried: set[int] = set()
        for _ in range(_MOST_PLANS):
            sides = [self._side(self.plans[upper], upper=upper) for upper in (False, True)]
            if self._lift(math.lcm(*(side.period for side in sides))):
                folds.clear()
                tried.clear()
                continue
            sides = [side for side in sides if id(side) not in tried]
            if not sides:
                break
            tried.update(map(id, sides))
            found = {}
            for side in sides:
                if fold := self._fold(side, bits, folds.get(False)):
                    found[side.upper] = fold
                    if side.upper not in folds or _better(fold, folds[side.upper]):
                        folds[side.upper] = fold
                    if side.upper and (pair := Pair(folds[True], folds[False])).upper is fold:
                        yield pair
                    # A rising class needs its values far below the cover.
                    self.needed = folds[False].needed(self.eps / 4096)
                    if self.needed > 1.2 * self.depth and not self._bounds_wanted():
                        return
            self.paired = self.depth
            if len(folds) < 2:
                return
            if False in found and folds[False] is found[False] and True not in found:
                yield Pair(folds[True], folds[False])
            self._replan(folds, found, tried)
        self.plans.update((upper, fold.side.plan) for upper, fold in folds.items())

    def _bounds_wanted(self) -> bool:
        """Whether an upper bound is worth its cost in a band that is too shallow."""
        shown = self.up_to is not None and self.up_to < self.depth
        return shown or self.gap < _FAR_OFF or self.depth >= _SKIPPED * self.paired

    def _replan(self, folds: dict[bool, Folded], last: dict[bool, Folded], tried: set[int]) -> None:
        """For each player, the first plan not tried yet that one of the bounds suggests."""
        for upper in (False, True):
            own, other = (last.get(side, folds[side]) for side in (upper, not upper))
            for plan in self._suggested(folds[upper], own, other):
                if id(self._side(plan, upper=upper)) not in tried:
                    self.plans[upper] = plan
                    break

    def _suggested(self, best: Folded, own: Folded, other: Folded) -> Iterator[TailPlan]:
        far, slack = self.far, self.eps / 8
        if not any(len(ms) > 1 for n, ms in far.moves.items() if (n in far.mins) == own.side.upper):
            return
        for fold in (own, other) if own.side.upper else (other, own):
            yield far.suited(fold.bases, slack, best.side.plan)
        # What the band plays well below its top may lessen the distance from the bases sooner.
        for fold in best, other:
            level = 3 * fold.depth // 4 // far.period * far.period
            if level >= self.model.guarded:
                nodes = np.array(list(far.moves))
                places = self.model.node(nodes // far.period, level + nodes % far.period)
                actions = fold.bound.arena.action[fold.bound.played[places]]
                plan = dict(zip(far.moves, actions.tolist(), strict=True))
                if self._side(plan, upper=own.side.upper).lost <= best.side.lost:
                    yield plan

    def _fold(self, side: FixedPlan, bits: int, lower: Folded | None) -> Folded | None:
        with suppress(Stalled):
            if not side.upper:
                return self._lower(side, TailShape(), bits)
            if lower is not None:
                cover = rising_cover(side)
                shape = TailShape([cover.times(self.eps / 256)] if cover else [])
                return self._upper(side, shape, bits, lower)
        return None

    def _lower(self, side: FixedPlan, shape: TailShape, bits: int) -> Folded:
        arena, home = fold_of(side, shape, self.depth, bits)
        wanted = np.full(arena.size, -2)
        band = (self.depth - 1) * len(self.model.live)
        wanted[: min(band, len(self.start))] = self.start[:band]
        lower = Folded(
            side, shape, self.depth, home, lower_bound(arena, bits, arena.locate(wanted))
        )
        self.start = arena.action[lower.bound.played[:band]]
        return lower

    def _upper(self, side: FixedPlan, shape: TailShape, bits: int, lower: Folded) -> Folded:
        arena, home = fold_of(side, shape, self.depth, bits)
        bound, band = lower.bound, lower.band
        near: Longs = np.zeros(arena.size, dtype=object)
        near[:band] = bound.nodes[:band]
        nodes = list(side.allowed)
        np.maximum.at(near, home[nodes], bound.nodes[lower.home[nodes]])
        near = np.maximum(near, 0) << bits - bound.bits
        width = int((self.eps * (1 << bits) / 2).floor())
        smooth = smoothest(bound.arena, nearly_best(bound, bound.faint), band)
        wanted = np.full(arena.size, -2)
        wanted[:band] = bound.arena.action[
            np.where(bound.arena.is_min, smooth, bound.played)[:band]
        ]

        def enough(values: Longs) -> bool:
            return bool((values - near).max(initial=0) <= width)

        try:
            solved = upper_bound(arena, bits, arena.locate(wanted), near, enough)
        except GainingLoop as loop:
            # Guards lead back into these classes at no risk, so they need no cover.
            bare = {node for part in side.classes for node in part if loop.nodes[home[node]]}
            if lower.shape.waves or bare.isdisjoint(shape.weighted(side.far.period)):
                raise
            return self._upper(side, TailShape([w.without(bare) for w in shape.waves]), bits, lower)
        return Folded(side, shape, self.depth, home, solved)

    def _signed(self, pair: Pair) -> Iterator[Pair]:
        """Bounds with signed covers, at the pair's depth."""
        side, depth = pair.upper.side, self.depth
        bits = first_bits(self.eps, depth) + 4 * depth
        try:
            self.depth = 2 * depth
            deep = self._lower(pair.lower.side, TailShape(), bits)
            tries = signed_covers(pair.upper, deep, depth, self.eps / 8)
        except Stalled:
            return
        finally:
            self.depth = depth
        for waves in tries:
            retry("signed cover", "Max repeats the tiny gain of a constant tail")
            with suppress(Stalled):
                lower = self._lower(pair.lower.side, TailShape(), bits)
                shape = TailShape(merged([*pair.upper.shape.waves, *waves]))
                yield Pair(self._upper(side, shape, bits, lower), lower)

    def _shallow(self) -> Iterator[Pair | float]:
        """The ladder of a chain needs no more band than the guards do."""
        depth = self.depth
        self._deepen(self.model.guarded + 1)
        yield from self._slow()
        self._deepen(max(depth, self.depth))

    def _slow(self) -> Iterator[Pair | float]:
        """Bounds whose tails hold the slow modes of the players' plans."""
        far, model = self.far, self.model
        policy = {node: self.plans[node in far.mins][node] for node in far.moves}
        by_state = {q: policy[q * far.period] for q in model.live.tolist()}
        if policy != far.lifted(by_state, 1) or len(by_state) ** 2 * model.fall > MOST_DESCENTS:
            return
        yield (
            ladder_seconds(len(by_state), model.fall, model.arrays.climb, 1)
            + far.has_choice * self._seconds()
        )
        stage("finding the first descent")
        with suppress(Stalled, NoDescent):
            chain = self._improved(self._chain(by_state))
            if not chain.states:
                return
            self._lift(ladder_period(chain))
            plan = self.far.lifted(chain.policy, 1)
            self._lift(math.lcm(*(self._side(plan, upper=u).period for u in (False, True))))
            far, plan = self.far, self.far.lifted(chain.policy, 1)
            lower_side, upper_side = (self._side(plan, upper=u) for u in (False, True))
            for shapes in self._shapes(chain):
                with suppress(Stalled):
                    if shapes is not None:
                        lower = self._lower(lower_side, shapes.lower, shapes.bits)
                        yield Pair(self._upper(upper_side, shapes.upper, shapes.bits, lower), lower)

    def _shapes(self, chain: FarChain) -> Iterator[Shapes | None]:
        far, margin, bits = self.far, self.eps / 64, first_bits(self.eps, self.depth)
        if far.has_choice:
            yield mode_shapes(chain, far.period, self.depth, margin, bits)
        if far.period % ladder_period(chain) == 0:
            for bare in (False, True) if chain.rising and self.model.guarded > 1 else (False,):
                yield ladder_shapes(chain, far, self.depth, margin, bits, bare=bare)

    def _chain(self, policy: dict[int, int]) -> FarChain:
        key = tuple(policy.values())
        if key not in self.chains:
            self.chains[key] = FarChain(self.unlifted, policy)
        return self.chains[key]

    def _improved(self, chain: FarChain) -> FarChain:
        """The chain of a policy that no player can improve on, well above the band."""
        for _ in range(_MOST_PLANS * self.far.has_choice):
            if not chain.states or (policy := chain.improved(self.depth, self.eps)) == chain.policy:
                break
            chain = self._chain(policy)
        return chain


def _gap(pair: Pair | None) -> fmpq:
    return fmpq(1) if pair is None else pair.gap()


def _better(fold: Folded, other: Folded) -> bool:
    """Whether it is the tighter of two bounds of one side, over the band and the bases."""

    def total(one: Folded) -> fmpq:
        return sum(one.bases.values(), fmpq(one.table.sum(), 1 << one.bound.bits))

    return total(fold) < total(other) if fold.side.upper else total(fold) > total(other)
