"""The one record of how precisely the fast method works, and how that follows from `eps`.

Every number here counts bits, so x stands for the size 2**-x. From coarse to fine:

    8 · margin ≤ eps                      the two profiles lie a margin on either side of a guess
    accuracy ≤ margin                     equal at first; each retry adds guard bits
    discount ≤ accuracy · decay² / 2²⁴    the cover, scaled to the margin, absorbs the discount
    rounding ≤ discount / (2⁴⁰ · weight)  rounding a mode leaves it the sign of the discount
    toll ≤ accuracy / (2¹² · spread · N³) all tolls of a play in a band of N levels go unnoticed
    unit = toll / 2¹⁶                     of the table; see `band/table.py`

`decay` is the cover's, `weight` the largest in a mode, and `spread` the cover's largest weight.
No proof rests on these. If one is too coarse the checker rejects, and the driver retries.
"""

import math
from dataclasses import dataclass, replace

from flint import fmpq

MARGINS_IN_WIDTH = 8
"""Each profile moves by its modes' scales and by its cover or base: a margin each, and as much
again where modes have mixed signs."""

_DISCOUNT_ROOM = 24
"""Policy iteration lets Max keep a gain of 2¹⁶ discounts, and the cover must be well above it."""
_ROUNDING_ROOM = 40
"""Sums over up to 2²⁴ outcomes may round, and comparisons look 2⁸ below the discount."""
_HEADROOM = 8
"""Added whenever the bits are raised, so that the next search need not raise them again."""
_FIRST_DECAY = 12
"""The first search allows for decays down to 2⁻¹², which covers drifts of 10⁻⁴ and more."""
_TOLL_ROOM = 12
"""Leaves room between the tolls, the excess at which Max hands over, and the margin."""


@dataclass(frozen=True)
class Precision:
    """`discount` is taken off each step in the tail. Rates and weights have `bits` right bits."""

    accuracy: int
    discount: int
    bits: int

    @staticmethod
    def margin_for(eps: fmpq) -> int:
        """The widest margin that keeps the profiles within `eps`."""
        return int((MARGINS_IN_WIDTH / eps).ceil() - 1).bit_length()

    @staticmethod
    def width_of(margin: int) -> fmpq:
        """The width that a margin proves."""
        return fmpq(MARGINS_IN_WIDTH, 1 << margin)

    @classmethod
    def first(cls, accuracy: int, finer: int = 0) -> "Precision":
        """What a search starts with, before it knows a decay or a weight."""
        discount = accuracy + _DISCOUNT_ROOM + 2 * _FIRST_DECAY + finer
        return cls(accuracy, discount, discount + _ROUNDING_ROOM + _HEADROOM)

    def suiting(self, log_decay: float, log_weight: float) -> "Precision":
        """Itself if it meets the inequalities for this decay and weight, or else one that does."""
        slowness = max(0, math.ceil(-log_decay))
        discount = self.accuracy + _DISCOUNT_ROOM + 2 * slowness
        room = _ROUNDING_ROOM + max(0, math.ceil(log_weight))
        if discount > self.discount:
            # The discount itself may have hidden a still slower decay, so allow for that.
            discount += slowness
            return Precision(self.accuracy, discount, discount + room + _HEADROOM)
        if self.discount + room > self.bits:
            return replace(self, bits=self.discount + room + _HEADROOM)
        return self

    @property
    def working(self) -> int:
        """The length of long floats. Solving near a root loses up to half of it."""
        return 2 * self.bits

    def toll(self, spread: int, depth: int) -> int:
        """The toll in a band. A play lasts about N² steps, and a mismatch is felt N-fold."""
        return self.accuracy + spread + _TOLL_ROOM + 3 * depth.bit_length()

    def lower_toll(self, log_weight: float) -> int:
        """The toll under a lower tail whose least weight at its foot is this.

        Where the margin does not reach, a step from the tail into the band gains only the discount
        on that weight, and must still gain after the tolls on the way back. So they are 2⁸ smaller.
        """
        return self.discount + 8 + math.ceil(-log_weight)

    def negligible_decay(self, spread: int) -> float:
        """A mode that has decayed by `exp(−this)` is lost in the tolls."""
        return math.log(2) * (self.accuracy + spread + 2 * _TOLL_ROOM)
