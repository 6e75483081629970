"""Settles most surpluses at all levels at once, in a few operations on long integers.

Each state's excess is packed into one integer, with a lane for each level. Further lanes hold its
partial sums over the terms, at the first levels of the tail. A form is linear in all of these, so
one sum of shifted multiples bounds it from below in every lane. From N + K up, the partial sums
then decide by Abel's test. What the screen leaves open goes to `signs`, so it rejects nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import add

from gmpy2 import mpz

from .bounds import Bounds
from .certificate import Certificate
from .convolution import longest, pack
from .forms import Form
from .limits import product_steps
from .rounding import around
from .signs import slope

_HEADROOM = 40
"""Bits by which an excess may be above 1. A state with a larger one is not packed."""
_GUARD_BITS = 256
"""A slack in the tail may be as fine as its rates, so a lane has up to so many bits more."""
_SHARE_BITS = 128
"""An action with a longer denominator is not screened, since it would widen every lane."""
_SUMMANDS = 200
"""With more, a convolution is quicker."""


class Screen:
    """For one profile. If `strict`, a form is settled only where it is above 0."""

    def __init__(self, cert: Certificate, bounds: Bounds, strict: bool) -> None:
        profile, model = bounds.profile, cert.model
        self._bounds, self._fall, self._rise = bounds, model.largest_fall, model.largest_rise
        self._span = self._fall + profile.period + self._rise
        terms = len(profile.rates) - 1
        self._usable = (
            cert.ladder is None
            and cert.eps is not None
            and (terms + 1) * self._span <= 4 * profile.depth + 256
        )
        if not self._usable:
            return
        shares = max([a.denominator.bit_length() for row in model.actions for a in row], default=0)
        digits = max(rate.denominator.bit_length() for rate in profile.rates)
        self._guard = min(max(digits - profile.scale.bit_length(), 0), _GUARD_BITS)
        self._unit = profile.scale << self._guard
        self._entry_bits = self._unit.bit_length() + _HEADROOM
        self._share_bits = min(shares, _SHARE_BITS) + 1
        # The summands and the constant each stay below a quarter of a lane's range.
        self._width = width = int(self._entry_bits + self._share_bits + 2)
        self._rows: dict[int, tuple[mpz, mpz] | None] = {}
        self._below = pack([mpz(1)] * self._fall, width)
        self._sloped = any(profile.slope)

        # A lane's top bit is set, once the bias is added, if the form passes there.
        whole = [0] * (self._fall + self._rise) + [1] * (cert.reach.clear + profile.period - 1)
        partial = ([0] * (self._fall + self._rise) + [1] * profile.period) * terms
        self._ones = pack([mpz(1)] * (len(whole) + len(partial)), width)
        self._signs = pack(list(map(mpz, whole + partial)), width) << width - 1
        self._bias = (self._ones << width - 1) - strict * pack(list(map(mpz, whole)), width)
        self._steps = 3 * product_steps(self._ones.bit_length(), self._share_bits)

    def left(
        self, form: Form, runs: Sequence[range], residues: Sequence[int]
    ) -> tuple[Sequence[range], Sequence[int]]:
        """Those of the band's runs, which must rise, and of the residues that are not settled."""
        failed = self._failures(form) if self._usable else None
        if failed is None:
            return runs, residues
        leans = self._sloped and slope(self._bounds, form) < 0
        if not failed:
            return (), residues if leans else ()
        open_runs, next_failure = [], -1
        for levels in runs:
            if next_failure < (first := self._sign_bit(levels.start)):
                next_failure = failed.bit_scan1(first)
                if next_failure is None:
                    break
            if next_failure < self._sign_bit(levels.stop):
                open_runs.append(levels)
        return open_runs, [s for s in residues if leans or self._fails_in_tail(failed, s)]

    def _sign_bit(self, level: int) -> int:
        return (level + self._fall + self._rise) * self._width - 1

    def _fails_in_tail(self, failed: mpz, residue: int) -> bool:
        profile = self._bounds.profile
        levels = range(
            profile.depth + residue, profile.depth + self._fall + profile.period, profile.period
        )
        sums = [levels[-1] + t * self._span for t in range(1, len(profile.rates))]
        return any(failed.bit_test(self._sign_bit(level)) for level in [*levels, *sums])

    def _failures(self, form: Form) -> mpz | None:
        """The top bits of the lanes where the form is not seen to pass, or None if unknown."""
        if len(form.summands) > _SUMMANDS:
            return None
        total, mass, rows, width, rise = self._bias, 0, self._rows, self._width, self._rise
        self._bounds.work.spend(len(form.summands) * self._steps)
        for n, k, r in form.summands:
            mass += abs(n)
            ends = rows[r] if r in rows else rows.setdefault(r, self._packed(r))
            if ends is None or mass.bit_length() > self._share_bits:
                return None
            total += n * ends[n < 0] << (rise - k) * width
        if form.constant:
            constant = around(form.constant * self._unit)[0]
            if constant.bit_length() > width - 2:
                return None
            total += constant * self._ones
        return ~total & self._signs

    def _packed(self, q: int) -> tuple[mpz, mpz] | None:
        """The state's lanes from level 1 − K up, in its unit, rounded down and up."""
        bounds, profile, width = self._bounds, self._bounds.profile, self._width
        bounds.work.spend(2 * self._steps + 3 * profile.depth)
        low, high = self._partial_sums(q)
        ended, row = around(profile.ended[q] * self._unit), profile.table[q]
        extremes = [
            around(entry)[up] << self._guard for up, entry in enumerate(profile.extremes[q])
        ]
        if longest([*ended, *low, *high, *extremes]) > self._entry_bits:
            return None
        rows = [[around(x)[up] for x in row] for up in (0, 1)] if profile.fractional[q] else [row]
        bands = [pack(row, width) << self._fall * width + self._guard for row in rows]
        above = (self._fall + profile.depth - 1) * width
        return (
            ended[0] * self._below + bands[0] + (pack(low, width) << above),
            ended[1] * self._below + bands[-1] + (pack(high, width) << above),
        )

    def _partial_sums(self, q: int) -> tuple[list[mpz], list[mpz]]:
        """At the tail's first levels: the whole excess, and then its sums before each term."""
        bounds, profile, levels = self._bounds, self._bounds.profile, range(self._span)
        period, offsets = profile.period, profile.offset[q]
        if period > 1 or profile.slope[q]:
            lasting = (offsets[i % period] + profile.slope[q] * (profile.depth + i) for i in levels)
            pairs = [around(excess * self._unit) for excess in lasting]
        else:
            pairs = [around(offsets[0] * self._unit)] * self._span
        low, high = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
        lows: list[mpz] = []
        highs: list[mpz] = []
        for t in range(1, len(profile.rates)):
            lows += low
            highs += high
            if weights := profile.weights[q].get(t):
                below, above = bounds.first_shares(weights, t, self._span, self._unit)
                low, high = list(map(add, low, below)), list(map(add, high, above))
        return low + lows, high + highs
