"""Encloses a profile's excess over the limit value, at any configuration.

This is the only place where checking rounds, and it rounds outward: every pair (low, high) holds
the true number. So `pair[n < 0]` is the end that bounds `n` times the number from below.
"""

from __future__ import annotations

from typing import Any

from gmpy2 import c_div, f_div, mpq, mpz

from .certificate import Profile
from .limits import Work, bits, fraction_steps, product_steps
from .reading import narrow

EXACT_BITS = 1 << 20
"""A power is computed exactly, when that is asked for, if its denominator is about this short."""

_CACHE_BITS = 1 << 28

Pair = tuple[mpq, mpq]
Shares = list[tuple[int, Pair]]


def enclose_power(rate: mpq, exponent: int, precision: int, work: Work | None = None) -> Pair:
    """Integers around `rate**exponent * 2**precision`, for a rate in (0, 1]."""
    if exponent * (1 - rate) >= precision:  # rate**exponent <= exp(-precision)
        return mpz(0), mpz(1)
    if work:
        work.spend((10 + 4 * exponent.bit_length()) * product_steps(precision))
    top, bottom = rate.numerator, rate.denominator
    low = high = mpz(1) << precision
    for bit in f"{exponent:b}":
        low, high = low * low >> precision, -(-high * high >> precision)
        if bit == "1":
            low, high = f_div(low * top, bottom), c_div(high * top, bottom)
    return low, high


def working_precision(profile: Profile) -> int:
    """Enough bits to see a slack as small as the profile's own numbers can express."""
    rate = max(map(bits, profile.rates))
    weight = max(
        (bits(w) for terms in profile.weights for t in terms.values() for w in t), default=0
    )
    offset = max(x.denominator.bit_length() - x.numerator.bit_length() for x in profile.offset)
    return int(128 + rate + weight + max(0, offset) + profile.scale.bit_length())


class Bounds:
    """The enclosures of one profile, with caches."""

    def __init__(self, profile: Profile, precision: int, work: Work) -> None:
        self.profile = profile
        self.precision = precision
        self.unit = profile.scale << precision
        self.work = work
        self.steps = product_steps(precision)
        self.fractional = [mpq in map(type, row) for row in profile.table]
        self._terminated = [_around((1 - value) * profile.scale) for value in profile.limit]
        self._offsets = [narrow(offset * self.unit) for offset in profile.offset]
        self._room = _CACHE_BITS // (precision + 1000)
        self._powers: dict[tuple[int, int], Pair] = {}
        self._shares: dict[tuple[int, int], Shares] = {}
        self._entries: dict[tuple[int, int], Pair] = {}

    def _power(self, t: int, exponent: int) -> Pair:
        """Integers around `rates[t]**exponent * 2**precision`."""
        pair = self._powers.get((t, exponent))
        if pair is None:
            rate = self.profile.rates[t]
            if before := self._powers.get((t, exponent - 1)):
                top, bottom = rate.numerator, rate.denominator
                pair = f_div(before[0] * top, bottom), c_div(before[1] * top, bottom)
            else:
                pair = enclose_power(rate, exponent, self.precision, self.work)
            self._make_room(self._powers)
            self._powers[t, exponent] = pair
        return pair

    def shares(self, q: int, level: int, exact: bool) -> Shares:
        """The excess times `unit`, term by term. Term 0, which does not decay, is never rounded."""
        profile = self.profile
        if level < profile.depth:
            if level > 0:
                excess = profile.table[q][level - 1] * (1 << self.precision)
            else:
                excess = narrow((1 - profile.limit[q]) * self.unit)
            return [(0, (excess, excess))]
        if not exact and (known := self._shares.get((q, level))) is not None:
            return known
        j, residue = divmod(level - profile.depth, profile.period)
        offset = self._offsets[q]
        shares = [(0, (offset, offset))] if offset else []
        for t, weights in profile.weights[q].items():
            if weight := weights[residue]:
                shares.append((t, self._term(weight, t, j, exact)))
        if not exact:
            self._make_room(self._shares)
            self._shares[q, level] = shares
        return shares

    def _term(self, weight: mpq, t: int, j: int, exact: bool) -> Pair:
        rate = self.profile.rates[t]
        if exact and (length := j * (rate.denominator.bit_length() - 1)) <= EXACT_BITS:
            self.work.spend(20 + fraction_steps(length + self.precision) // 4)
            share = weight * self.unit * rate**j
            return share, share
        self.work.spend(10 * self.steps)
        power = self._power(t, j)
        top, bottom = weight.numerator * self.profile.scale, weight.denominator
        return f_div(top * power[top < 0], bottom), c_div(top * power[top > 0], bottom)

    def excess_above(self, q: int, level: int, exact: bool) -> mpq:
        """The excess, or a little more."""
        return self.work.sum(high for _, (_, high) in self.shares(q, level, exact)) / self.unit

    def row(self, q: int, start: int, stop: int, up: bool) -> list[mpz | mpq]:
        """The excess times `scale` at the levels from start to stop - 1, rounded up or down."""
        table, depth = self.profile.table[q], self.profile.depth
        if start > 0:
            row = table[start - 1 : stop - 1]
        elif stop > 1:
            row = [self._terminated[q][up]] * (1 - start) + table[: stop - 1]
        else:
            return [self._terminated[q][up]] * (stop - start)
        if stop > depth:
            entries = self._entries
            for level in range(max(start, depth), stop):
                row.append((entries.get((q, level)) or self._entry(q, level))[up])
        return row

    def _entry(self, q: int, level: int) -> Pair:
        low = high = mpz(0)
        for _, (below, above) in self.shares(q, level, exact=False):
            low += below
            high += above
        one = mpz(1) << self.precision
        self._make_room(self._entries)
        pair = self._entries[q, level] = low // one, -(-high // one)
        return pair

    def _make_room(self, cache: dict[Any, Any]) -> None:
        if len(cache) > self._room:
            cache.clear()


def _around(number: mpq) -> Pair:
    top, bottom = number.numerator, number.denominator
    return f_div(top, bottom), c_div(top, bottom)
