"""Encloses a profile's excess over ν, at any configuration and along rows of them."""

from __future__ import annotations

from functools import cached_property
from operator import add
from typing import Any

from gmpy2 import c_div, f_div, mpq, mpz

from .field import Algebraic, Number
from .ladder import Shares
from .limits import Work, bits, fraction_steps, product_steps
from .profile import Profile
from .reading import narrow
from .rounding import Pair, around, enclose_power, zeros

EXACT_BITS = 1 << 20
"""A power is computed exactly, when that is asked for, if its denominator is about this short."""

_CACHE_BITS = 1 << 30

Terms = list[tuple[int, Pair]]
Rows = tuple[list[mpz], list[mpz]]


def working_precision(profile: Profile) -> int:
    """Enough bits to see a slack as small as the profile's own numbers can express."""
    rate = max(map(_length, profile.rates))
    weights = (w for terms in profile.weights for t in terms.values() for w in t)
    offset = max([0, *(zeros(x) for row in profile.offset for x in row if x)])
    return int(
        128 + rate + max(map(_length, weights), default=0) + offset + bits(profile.scale) - 1
    )


def _length(number: Number) -> int:
    return max(map(bits, number.coefficients)) if isinstance(number, Algebraic) else bits(number)


def power_bits(rate: Number, exponent: int) -> int:
    """About the length of a power's denominator, or of all its coefficients in a field."""
    if isinstance(rate, Algebraic):
        growth = _length(rate) + max(map(bits, rate.field.polynomial))
        return exponent * growth * rate.field.degree
    return int(exponent * (rate.denominator.bit_length() - 1))


class Bounds:
    """The enclosures of one profile, with caches. `ladder` has its shares of the ladder."""

    def __init__(
        self, profile: Profile, precision: int, work: Work, ladder: Shares | None = None
    ) -> None:
        self.profile = profile
        self.precision = precision
        self.unit = profile.scale << precision
        self.work = work
        self.ladder = ladder
        self.steps = product_steps(precision)
        self._room = _CACHE_BITS // (precision + 1000)
        self._powers: dict[tuple[int, int], Pair] = {}
        self._terms: dict[tuple[int, int], Terms] = {}
        self._tails: dict[int, Rows] = {}
        self._kept = 0

    @cached_property
    def varies(self) -> list[bool]:
        """For each state, whether its excess may differ between levels of the tail."""
        profile = self.profile
        return [
            bool(profile.weights[q] or profile.slope[q] or q in profile.start)
            or any(x is not offsets[0] and x - offsets[0] for x in offsets)
            for q, offsets in enumerate(profile.offset)
        ]

    @cached_property
    def _ended(self) -> list[Pair]:
        return [around(excess * self.profile.scale) for excess in self.profile.ended]

    def _power(self, t: int, exponent: int) -> Pair:
        """Integers around `rates[t]**exponent * 2**precision`."""
        pair = self._powers.get((t, exponent))
        if pair is None:
            rate = self.profile.rates[t]
            if type(rate) is mpq and (before := self._powers.get((t, exponent - 1))):
                top, bottom = rate.numerator, rate.denominator
                pair = f_div(before[0] * top, bottom), c_div(before[1] * top, bottom)
            else:
                pair = enclose_power(rate, exponent, self.precision, self.work)
            self._make_room(self._powers)
            self._powers[t, exponent] = pair
        return pair

    def terms(self, q: int, level: int, exact: bool) -> Terms:
        """The excess times `unit`, term by term and without the ladder's share.

        Term 0, which does not decay, is never rounded.
        """
        profile = self.profile
        if level < profile.depth:
            if level > 0:
                excess = profile.table[q][level - 1] * (1 << self.precision)
            else:
                excess = narrow(profile.ended[q] * self.unit)
            return [(0, (excess, excess))]
        if not exact and (known := self._terms.get((q, level))) is not None:
            return known
        j, residue = divmod(level - profile.depth, profile.period)
        lasting = self._lasting(q, level, residue)
        terms = [(0, (lasting, lasting))] if lasting else []
        for t, weights in profile.weights[q].items():
            if weight := weights[residue]:
                terms.append((t, self._term(weight, t, j, exact)))
        if not exact:
            self._make_room(self._terms)
            self._terms[q, level] = terms
        return terms

    def _lasting(self, q: int, level: int, residue: int) -> Number:
        excess = self.profile.offset[q][residue]
        if slope := self.profile.slope[q]:
            excess = excess + slope * level
        return narrow(excess * self.unit) if excess else mpz(0)

    def _term(self, weight: Number, t: int, j: int, exact: bool) -> Pair:
        rate = self.profile.rates[t]
        if exact and (length := power_bits(rate, j)) <= EXACT_BITS:
            self.work.spend(20 + fraction_steps(length + self.precision) // 4)
            share = weight * self.unit * rate**j
            return share, share
        (low,), (high,) = self._run(weight, t, range(j, j + 1))
        return low, high

    def _run(self, weight: Number, t: int, exponents: range) -> Rows:
        """Integers around `weight * rates[t]**j * unit`, for each of these j."""
        self.work.spend(10 * self.steps * len(exponents))
        powers = [self._power(t, j) for j in exponents]
        if type(weight) is mpq:
            low = high = weight.numerator * self.profile.scale
            bottom = weight.denominator
        else:
            (low, high), bottom = around(weight * self.unit), mpz(1) << self.precision
        return (
            [low * power[low < 0] // bottom for power in powers],
            [c_div(high * power[high > 0], bottom) for power in powers],
        )

    def first_shares(self, weights: list[mpq], t: int, count: int, unit: mpz) -> Rows:
        """Integers around a rational term times this unit, at the first levels of the tail."""
        self.work.spend(10 * self.steps * count)
        low, high, period = [], [], self.profile.period
        for i in range(count):
            j, weight = i // period, weights[i % period]
            top, bottom = weight.numerator * unit, weight.denominator << self.precision
            power = self._powers.get((t, j)) or self._power(t, j)
            low.append(top * power[top < 0] // bottom)
            high.append(c_div(top * power[top > 0], bottom))
        return low, high

    def share(self, q: int, level: int, exact: bool) -> Pair:
        """The ladder's share, times `unit`."""
        if self.ladder is None or q not in self.profile.start or level < self.profile.depth:
            return 0, 0
        (low,), (high,) = self._shares(self.ladder, q, level, level + 1, exact)
        return low, high

    def _shares(self, ladder: Shares, q: int, start: int, stop: int, exact: bool) -> Rows:
        depth, unit = self.profile.depth, self.unit
        low, high = ladder.row(q, start - depth, stop - depth, exact)
        if exact:
            shares = [e * unit for e in low]
            return shares, shares
        shift = ladder.steps.precision
        return [e * unit >> shift for e in low], [-(-e * unit >> shift) for e in high]

    def excess_above(self, q: int, level: int, exact: bool) -> Number:
        """The excess, or a little more."""
        total = self.work.sum(high for _, (_, high) in self.terms(q, level, exact))
        return (total + self.share(q, level, exact)[1]) / self.unit

    def row(self, q: int, start: int, stop: int, up: bool, fine: bool = False) -> list[Number]:
        """The excess at the levels from start to stop - 1, rounded up or down.

        It is times `scale`, and has the table's own numbers. If `fine`, it is times `unit`, and
        has only integers.
        """
        profile, shift = self.profile, self.precision
        row = profile.table[q][max(start - 1, 0) : max(stop - 1, 0)]
        if fine and profile.fractional[q]:
            row = [around(x * (1 << shift))[up] for x in row]
        elif fine:
            row = [x << shift for x in row]
        if start < 1:
            ended = around(profile.ended[q] * self.unit) if fine else self._ended[q]
            row = [ended[up]] * (min(stop, 1) - start) + row
        if stop > profile.depth:
            tail = self._tail(q, max(start, profile.depth), stop, up)
            row += tail if fine else [-(-x >> shift) if up else x >> shift for x in tail]
        return row

    def _tail(self, q: int, start: int, stop: int, up: bool) -> list[mpz]:
        """A state's levels from the depth up are kept, unless a long jump reads far above them."""
        if not self.varies[q]:
            return [around(self._lasting(q, start, 0))[up]] * (stop - start)
        if self._kept > self._room:
            self._tails, self._kept = {}, 0
        depth, kept = self.profile.depth, self._tails.setdefault(q, ([], []))
        end = depth + len(kept[0])
        if start - end > stop - start + 8:
            return self._tail_rows(q, start, stop)[up]
        if stop > end:
            self._kept += stop - end
            for row, more in zip(kept, self._tail_rows(q, end, stop), strict=True):
                row += more
        return kept[up][start - depth : stop - depth]

    def _tail_rows(self, q: int, start: int, stop: int) -> Rows:
        profile, period = self.profile, self.profile.period
        lows, highs = [mpz(0)] * (stop - start), [mpz(0)] * (stop - start)
        for first in range(start, min(stop, start + period)):
            levels = range(first, stop, period)
            j, residue = divmod(first - profile.depth, period)
            if profile.slope[q]:
                pairs = [around(self._lasting(q, level, residue)) for level in levels]
            else:
                pairs = [around(self._lasting(q, first, residue))] * len(levels)
            low, high = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
            for t, weights in profile.weights[q].items():
                if weight := weights[residue]:
                    below, above = self._run(weight, t, range(j, j + len(levels)))
                    low, high = list(map(add, low, below)), list(map(add, high, above))
            lows[first - start :: period], highs[first - start :: period] = low, high
        self.work.spend(20 + 3 * self.steps * len(lows))
        if self.ladder and q in profile.start:
            below, above = self._shares(self.ladder, q, start, stop, exact=False)
            return list(map(add, lows, below)), list(map(add, highs, above))
        return lows, highs

    def _make_room(self, cache: dict[Any, Any]) -> None:
        if len(cache) > self._room:
            cache.clear()
