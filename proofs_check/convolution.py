"""Exact products of integer polynomials, by packing each into one long integer.

A list of coefficients is packed as its polynomial's value at 2**width. If every coefficient of a
product is below 2**(width - 1) in size, they can be read off the product of the packed integers.
"""

from __future__ import annotations

from collections.abc import Sequence

import gmpy2
from gmpy2 import f_mod_2exp, mpz


def longest(numbers: Sequence[mpz]) -> int:
    """The bits of the largest size."""
    return int(max(max(numbers), -min(numbers)).bit_length()) if numbers else 0


def pack(numbers: list[mpz], width: int) -> mpz:
    if len(numbers) < 2:  # gmpy2 2.2 ends the process when it is to pack an empty list.
        return numbers[0] if numbers else mpz(0)
    if min(numbers) >= 0:
        return gmpy2.pack(numbers, width)
    half = mpz(1) << (width - 1)
    return gmpy2.pack([x + half for x in numbers], width) - _halves(len(numbers), width)


def unpack(packed: mpz, width: int, start: int, stop: int, signed: bool = True) -> list[mpz]:
    """The coefficients from `start` to `stop - 1`. Unless `signed`, none may be negative."""
    if signed:
        half = mpz(1) << (width - 1)
        return [x - half for x in unpack(packed + _halves(stop, width), width, start, stop, False)]
    numbers: list[mpz] = gmpy2.unpack(f_mod_2exp(packed, stop * width) >> start * width, width)
    return (numbers + [mpz(0)] * (stop - start - len(numbers)))[: stop - start]


def _halves(count: int, width: int) -> mpz:
    return pack([mpz(1) << (width - 1)] * count, width)


def sliding_sums(weights: list[mpz], row: list[mpz]) -> list[mpz]:
    """For each i at which it fits, the sum of `weights[m] * row[i + m]`."""
    width = longest(weights) + longest(row) + len(weights).bit_length() + 1
    product = pack(weights[::-1], width) * pack(row, width)
    return unpack(product, width, len(weights) - 1, len(row))
