"""What a ladder under choices is measured against: one real term at the ladder's own rate.

The checker gives a ladder's share no credit; it only charges for its doubt. So as much as fits of
the slowest mode is written as a real term, and shows by how much another action is the worse one.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from flint import arf

from exactoc._solver.approx.reals import ONE, ZERO, log2, long_floats
from exactoc._solver.precision import Precision
from exactoc._solver.tail.classes import discounted_visits
from exactoc._solver.tail.modes import Mode, ModeFinder
from exactoc._solver.tail.residues import residues_of
from exactoc._solver.tail.search import Tail

_WIDEST = 64
"""Bits between a mode's weights. Each one lengthens the ladder's numbers by several."""


@dataclass(frozen=True)
class Spine:
    """`mode` has a surplus above 0 and `rest` one of at most 0. Each has weights of up to 1.

    Every state has a strict surplus in one of them, so their sum is the ladder's sizes.
    """

    decay: arf
    mode: Mapping[int, arf]
    rest: Mapping[int, arf]
    precision: Precision

    def mode_of(self, mode: arf, rest: arf) -> Mode:
        """So many times each part."""
        weights = {q: mode * self.mode.get(q, ZERO) + rest * own for q, own in self.rest.items()}
        return Mode(self.decay, weights)

    def spread(self, fall: int) -> int:
        """The bits between the greatest and the least size on a window of so many levels."""
        least = min(self.mode_of(ONE, ONE).weights.values())
        return math.ceil(1 - log2(least) + fall * float(self.decay) / math.log(2))


def slowest_spine(tail: Tail) -> Spine | None:
    """The spine of a tail of period 1, or None if a mode that the tail left out is slower.

    It has a mode if one class is the slowest, and leads to no other state that has an excess.
    """
    spine = _spine(tail, tail.precision, tail.modes[0].decay if tail.modes else None)
    if spine.mode and (min(spine.rest.values()) < 0 or spine.spread(0) > _WIDEST):
        spine = _spine(tail, tail.precision, None)
    sizes = spine.mode_of(ONE, ONE).weights.values()
    return spine if min(sizes) > 0 else None


def finer_spine(tail: Tail, spine: Spine, accuracy: int) -> Spine:
    slow = log2(tail.cover.mode.decay)
    precision = Precision.first(accuracy).suiting(slow, spine.spread(tail.game.fall))
    return _spine(tail, precision, spine.decay if spine.mode else None)


def _spine(tail: Tail, precision: Precision, near: arf | None) -> Spine:
    with long_floats(precision.working):
        policy = residues_of(tail.game.arrays, tail.game.offered, 1).policy(tail.actions)
        modes = []
        if near is not None:
            modes = ModeFinder(precision, near * (1 + 2.0**-16), near).spectrum(policy).modes
        # The cover decays half as fast as the slowest mode, at most.
        slowest = modes[0] if len(modes) == 1 else Mode(1.5 * tail.cover.mode.decay, {})
        decay, mode = slowest.decay, slowest.weights
        rest = discounted_visits(policy, decay, precision.bits, policy.keys() - mode.keys())
        return Spine(decay, _up_to_one(mode), _up_to_one(rest), precision)


def _up_to_one(weights: Mapping[int, arf]) -> dict[int, arf]:
    largest = max(map(abs, weights.values()), default=ONE) or ONE
    return {q: weight / largest for q, weight in weights.items()}
