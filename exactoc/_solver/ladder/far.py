"""The policy that is best far up, as a spine and a descent, and the tails that these give.

From coarse to fine, each of these sizes is small beside the one before:

    margin             the most by which the two tables may differ
    toll               of a step in the band
    drop, cover, rest  the lower base lies a drop below ν; the two terms give the tails their slack
    discount           of the spine's mode. The descent has twice that, so the mode outlasts it.
    rounding           of the descent

A window has K levels, by level and then by place among the states.
"""

import math
from functools import cached_property

import numpy as np
from flint import arf, fmpq

from exactoc._solver.approx.reals import ONE, ZERO, exp, log2, two_to, whole
from exactoc._solver.arrays import Longs
from exactoc._solver.band.fit import in_units
from exactoc._solver.band.table import TOLL_BITS
from exactoc._solver.precision import Precision
from exactoc._solver.tail.cover import Cover
from exactoc._solver.tail.modes import Mode
from exactoc._solver.tail.search import Tail
from exactoc._solver.term import Term

from .descent import Descent
from .forms import Forms
from .section import Ladder
from .spine import Spine, finer_spine
from .walk import Walk


class LadderTail:
    """For a tail of period 1, above a band of at most this depth.

    Its methods need long floats of `spine.precision.working` bits. A `scale` is that of the mode.
    """

    def __init__(self, tail: Tail, rough: Spine, margin: int, depth: int) -> None:
        self.tail, self.states, self.fall = tail, sorted(tail.game.offered), tail.game.fall
        self._spread = spread = rough.spread(self.fall)
        self.toll = Precision.first(margin).toll(spread, depth)
        self.table_bits = self.toll + TOLL_BITS
        self.drop = fmpq(1, 4 << self.toll)
        accuracy = self.toll + tail.cover.spread + spread
        self.spine = finer_spine(tail, rough, accuracy)
        discount, actions = self.spine.precision.discount, tail.actions
        walk = Walk.of(tail.game.arrays, {q: actions[q][0] for q in self.states})
        self._descent = Descent(walk.discounted(discount - 1), by_residual=True)
        sums = (walk.size * self.fall * (1 + walk.rise)).bit_length()
        self._bits = discount + spread + sums + 8
        self._form_bits = accuracy + TOLL_BITS + sums

    @cached_property
    def forms(self) -> Forms:
        bits = self._form_bits
        return Forms(self.states, self._descent.steps(bits), self.fall, bits)

    def modes(self, scale: arf) -> tuple[list[Mode], list[Mode]]:
        """The upper and the lower terms. No move of Max's gains in the first of the upper."""
        cover, spine = self.tail.cover, self.spine
        faint, tiny = (two_to(-self.toll - 4 - bits) for bits in (cover.spread, self._spread))
        covering = Mode(cover.mode.decay, {q: w * faint for q, w in cover.mode.weights.items()})
        upper, lower = (spine.mode_of(scale, rest) for rest in (ZERO, -tiny))
        return [covering, upper], [Mode(covering.decay, {}), lower]

    def term(self, mode: Mode) -> Term:
        return Cover(mode, {}).term(mode, 1, self.spine.precision.bits)

    def gauge(self, mode: Mode, first: int, bits: int) -> Longs:
        """The mode on the window that begins so high above the band, in integers over `2**bits`."""
        powers = (exp(-mode.decay * (first + m)) for m in range(self.fall))
        numbers = [power * mode.weights[q] for power in powers for q in self.states]
        return in_units(numbers, bits).reshape(self.fall, -1)

    def scale(self, window: Longs) -> arf:
        """As much of the mode as fits below the lower table's top, or else a negligible amount."""
        bits = self._bits
        mode = self.gauge(self.spine.mode_of(ONE, ZERO), -self.fall, bits)
        fits = (window[mode > 0] << 2 * bits - self.table_bits) // mode[mode > 0]
        return max(two_to(-self.toll - 4 - self._spread), arf((min(fits, default=0), -bits)))

    def start(self, window: Longs, scale: arf, bits: int) -> Longs:
        """The ladder's first window: what a table's top has beyond the mode, carried upwards."""
        mode = self.gauge(self.spine.mode_of(scale, ZERO), -self.fall, bits)
        share = np.maximum((window << bits - self.table_bits) - mode, 0)
        levels = self._descent.climb(share[-self._descent.walk.fall :], self.fall, bits)
        start: Longs = np.maximum(levels, 0)
        return start

    def ladder(self, scale: arf) -> Ladder:
        """Its rounding must not outweigh the slack that the discount gives the mode."""
        bits = self._bits
        if self.spine.mode:
            bits += self._spread + max(0, math.ceil(-log2(scale)))
        envelope = self.term(self.spine.mode_of(ONE, ONE))
        return Ladder(self.states, self._descent.steps(bits), bits, envelope)

    def last_height(self) -> int:
        """From so high above the band, the lower tail has nothing left beyond the drop."""
        return 2 * self.fall + whole(0.7 * (self.toll + 2 * self._spread + 8) / self.spine.decay)
