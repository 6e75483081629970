"""Finds a tail: a policy, its slow modes and a cover, as precisely as their own sizes demand."""

import math
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property

from flint import arf

from exactoc._base.watch import retry
from exactoc._solver.approx.reals import ONE, log2, long_floats
from exactoc._solver.arrays import GameArrays
from exactoc._solver.precision import Precision

from .cover import Cover, find_cover
from .modes import Mode, ModeFinder, combined
from .policy import best_policy, objections
from .residues import Residues, TailPolicy, residues_of
from .sketch import sketch

_LONGEST_PERIOD = 2_000
"""Each residue has a mode of its own, and fitting d of them costs d³ in floats."""
_MOST_NODES = 50_000
"""States times residues. Past this, one round of policy iteration in long floats takes seconds."""
_CHEAP_DEPTH = 3_000
"""A band this deep takes about a second, so modes that die out within it are optional."""
_MANY_MODES = 32
"""Each mode costs a solve of the band for each policy, and a term in every check of the tail."""
_SKETCHED_NODES = 5
"""With fewer nodes, policy iteration takes less time than setting up the sketch."""
_MOST_SEARCHES = 64
"""Only a guard against a loop: each repeat raises the bits or the period, and few are needed."""


@dataclass(frozen=True)
class TailGame:
    """The states that have an excess at all levels, and the numbers of the actions on offer there.

    An outcome into any other state has no excess. `actions` is a policy to start from, by state
    and residue, for all states. Under Min's part of it the excess must be able to decay.
    """

    arrays: GameArrays
    offered: Mapping[int, Sequence[int]]
    actions: Sequence[Sequence[int]]
    longest_period: int = _LONGEST_PERIOD

    @cached_property
    def mins(self) -> frozenset[int]:
        return frozenset(self.arrays.is_min.nonzero()[0].tolist())

    @property
    def fall(self) -> int:
        return self.arrays.fall

    @cached_property
    def thinnest(self) -> int:
        """Past this many bits a decay is taken for none: a drift has about the chances' digits."""
        return 256 + 4 * int(self.arrays.denominator.max(initial=0)).bit_length()


@dataclass(frozen=True)
class Tail:
    """`modes` is empty in a plain tail."""

    game: TailGame
    residues: Residues
    finder: ModeFinder
    policy: TailPolicy
    modes: list[Mode]
    cover: Cover

    @property
    def period(self) -> int:
        return self.residues.period

    @property
    def actions(self) -> list[list[int]]:
        """Each state's action at each residue."""
        d = self.period
        return [
            [self.policy[q * d + s].action for s in range(d)]
            if q in self.game.offered
            else [row[0]] * d
            for q, row in enumerate(self.game.actions)
        ]

    def modes_at(self, depth: int) -> list[Mode]:
        """The modes that may still matter above a band this deep."""
        gone = self.precision.negligible_decay(self.cover.spread)
        periods = (depth - self.game.fall) / self.period
        return [mode for mode in self.modes if mode.decay * periods < gone]

    @property
    def precision(self) -> Precision:
        return self.finder.precision

    def long_floats(self) -> AbstractContextManager[None]:
        return long_floats(self.precision.working)


def glued_tail(game: TailGame, accuracy: int) -> Tail | None:
    """A tail with the slow modes of the best policy, or None if that policy has no cover."""
    finder = _finder(game, Precision.first(accuracy))
    return _searched(game, 1, finder, game.actions, optimise=True)


def cover_tail(game: TailGame, accuracy: int) -> Tail:
    """A tail without modes, under the given policy. A cover that decays slowly enough exists."""
    decay = _gentle_decay(game, 1)
    while True:
        finder = _finder(game, Precision.first(accuracy, 3 * int(-log2(decay))))
        with long_floats(finder.precision.working):
            residues = residues_of(game.arrays, game.offered, 1)
            policy = residues.policy(game.actions)
            if cover := find_cover(residues, game.mins, policy, decay, finder.precision.bits):
                return Tail(game, residues, finder, policy, [], cover)
            retry("slower cover", "Max can make the excess decay more slowly than the cover")
            decay *= arf((1, min(-2, int(log2(decay) / 4))))


def improved(tail: Tail, scales: list[arf], doubt: arf) -> Tail | None:
    """The tail of a better policy, if the true scales of the slowest modes show one.

    A scale that is smaller than `doubt` is only known to be positive.
    """
    with tail.long_floats():
        trusted = [scale if abs(scale) > doubt else doubt for scale in scales]
        terms = combined(tail.modes, trusted)
        better = objections(
            tail.residues, tail.game.mins, tail.policy, terms, tail.precision.discount
        )
    if not better:
        return None
    actions = replace(tail, policy={**tail.policy, **better}).actions
    return _searched(tail.game, tail.period, tail.finder, actions, optimise=False)


def widened(tail: Tail, depth: int) -> Tail | None:
    """The tail with the modes of mixed sign that would outlast a band this deep, if there are any.

    They belong to classes that nearly fall apart, or that nearly keep the counter's parity.
    """
    best = tail
    for period in sorted({tail.period, math.lcm(tail.period, 2)}):
        finder = _finder(tail.game, tail.precision, period)
        finder.further = min(finder.fastest, arf(tail.precision.accuracy * period / depth))
        wide = _searched(tail.game, period, finder, tail.actions, optimise=False)
        if wide and len(wide.modes) > len(best.modes):
            best = wide
    return None if best is tail else best


def _finder(game: TailGame, precision: Precision, period: int = 1) -> ModeFinder:
    """Modes too fast to outlast the shortest band, of 8 levels or one jump, are of no use."""
    fastest = arf(math.log(2) * precision.accuracy * period / max(8, game.fall))
    optional = arf(precision.accuracy * period / _CHEAP_DEPTH)
    return ModeFinder(precision, fastest, arf(0.25 * period / game.fall), optional)


def _gentle_decay(game: TailGame, period: int) -> arf:
    """A decay so slow that a cover's weights differ little along any path without a cycle."""
    return arf(period / (max(1, len(game.offered)) * game.fall))


def _searched(
    game: TailGame,
    period: int,
    finder: ModeFinder,
    actions: Sequence[Sequence[int]],
    *,
    optimise: bool,
) -> Tail | None:
    """Repeats the search until its modes, its precision and its period suit what it finds."""
    for number in range(_MOST_SEARCHES):
        with long_floats(finder.precision.working):
            residues = residues_of(game.arrays, game.offered, period)
            policy: TailPolicy = residues.policy(actions)
            if optimise:
                sketched = number == 0 and len(residues.moves) >= _SKETCHED_NODES
                if sketched and (guess := sketch(residues, game.mins, float(finder.hint))):
                    policy, finder.hint = guess[0], arf(guess[1])
                policy, spectrum = best_policy(residues, game.mins, finder, policy)
            else:
                spectrum = finder.spectrum(policy)
            modes, precision = spectrum.modes, finder.precision
            decay = min([_gentle_decay(game, period), *(mode.decay / 2 for mode in modes[:1])])
            if -log2(decay) > game.thinnest:  # only the discount keeps Min from being ruined
                return None
            tail = Tail(game, residues, finder, policy, modes, _NO_COVER)
            actions = tail.actions
            largest = max([ONE, *(abs(w) for mode in modes for w in mode.weights.values())])
            finer = precision.suiting(log2(decay), log2(largest))
            lifted = period * math.lcm(*spectrum.periods)
            optional = [mode for mode in modes if mode.decay > finder.optional]
            if _dear(optional, period, precision.discount):
                retry("fewer modes", f"the fast ones among {len(modes)} cost more than a band")
                finder = finder.again(precision)
                finder.fastest, optimise = finder.optional, False
            elif finer != precision:
                retry("finer tail", f"a slow decay or a large weight calls for {finer.bits} bits")
                finder = finder.again(finer)
            elif (
                period < lifted <= min(game.longest_period, _MOST_NODES // (len(game.offered) or 1))
            ):
                retry("longer period", f"a slow class keeps the counter's residue modulo {lifted}")
                finder = finder.again(precision, lifted // period)
                period, optimise = lifted, False
            else:
                return _covered(tail, decay)
    return None


def _covered(tail: Tail, decay: arf) -> Tail | None:
    """The tail with a cover. Max may have a slower mode than the policy's, up to a point."""
    for slower in decay, decay / 8, decay / 64:
        if slower != decay:
            retry("slower cover", "Max can make the excess decay more slowly than the cover")
        cover = find_cover(tail.residues, tail.game.mins, tail.policy, slower, tail.precision.bits)
        if cover is not None:
            return replace(tail, cover=cover)
    return None


def _dear(modes: list[Mode], period: int, discount: int) -> bool:
    """Whether a band that outlasts these fast modes is cheaper than they are.

    It is if they are many, or if many equal rates in series make their weights huge.
    """
    huge = arf((1, 3 * discount))
    return len(modes) > _MANY_MODES * period or any(
        abs(weight) > huge for mode in modes for weight in mode.weights.values()
    )


_NO_COVER = Cover(Mode(ONE, {}), {})
