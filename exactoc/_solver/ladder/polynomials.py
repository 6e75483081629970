"""Polynomials whose coefficients are matrices, in machine floats or in long fixed-point numbers.

A polynomial is an array of the shape (length, rows, columns), lowest power first.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb_mat, fmpz_mat, fmpz_poly
from numpy.typing import NDArray
from scipy import fft

from exactoc._base.watch import tick
from exactoc._solver.approx.floats import TooCoarse
from exactoc._solver.approx.reals import long_floats
from exactoc._solver.limbs import matrix_product

Array = NDArray[Any]

_SHORT = 4
"""A factor of up to this many coefficients is quicker to take one coefficient at a time."""
_FLUSHED = 1e-140
"""Smaller floats become 0, since products of them would be subnormal, which is slow."""


class Machine:
    """Machine floats."""

    bits = 53
    one = 1.0

    def zeros(self, *shape: int) -> Array:
        return np.zeros(shape)

    def of(self, longs: Array, bits: int) -> Array:
        """Integers over `2**bits`, as numbers of this kind."""
        cut = max(0, bits - 400)
        return np.ldexp((longs >> cut if cut else longs).astype(np.float64), cut - bits)

    def longs(self, numbers: Array, bits: int) -> Array:
        """The numbers as integers over `2**bits`."""
        if not np.isfinite(numbers).all():
            raise TooCoarse
        mantissa, exponent = np.frexp(numbers)
        whole = np.ldexp(mantissa, 53).astype(np.int64).astype(object)
        shift = exponent.astype(np.int64) + (bits - 53)
        longs: Array = whole << np.maximum(shift, 0) >> np.maximum(-shift, 0)
        return longs

    def scaled(self, numbers: Array, numerator: Any, denominator: Any) -> Array:
        scaled: Array = numbers * (numerator / denominator)
        return scaled

    def inverse(self, matrix: Array) -> Array:
        try:
            return np.linalg.inv(matrix)
        except np.linalg.LinAlgError:
            raise TooCoarse from None

    def times(self, a: Array, b: Array) -> Array:
        tick()
        length = len(a) + len(b) - 1
        if min(len(a), len(b)) <= _SHORT:
            product = _by_coefficients(a, b, np.matmul)
        else:
            size = fft.next_fast_len(length, real=True)
            left, right = fft.rfft(a, size, axis=0), fft.rfft(b, size, axis=0)
            waves = left * right if a.shape[2] == 1 else left @ right
            product = fft.irfft(waves, size, axis=0)[:length]
        product[np.abs(product) < _FLUSHED] = 0
        return product


@dataclass(frozen=True)
class Fixed:
    """Python integers over `2**bits`. A product is rounded down."""

    bits: int

    @property
    def one(self) -> int:
        return 1 << self.bits

    def zeros(self, *shape: int) -> Array:
        return np.zeros(shape, dtype=object)

    def of(self, longs: Array, bits: int) -> Array:
        return shifted(longs, self.bits - bits)

    def longs(self, numbers: Array, bits: int) -> Array:
        return shifted(numbers, bits - self.bits)

    def scaled(self, numbers: Array, numerator: Any, denominator: Any) -> Array:
        scaled: Array = numbers * ((numerator << self.bits) // denominator) >> self.bits
        return scaled

    def inverse(self, matrix: Array) -> Array:
        n = len(matrix)
        with long_floats(2 * self.bits):
            try:
                unit = arb_mat(fmpz_mat((np.eye(n, dtype=object) << 2 * self.bits).tolist()))
                solved = arb_mat(fmpz_mat(matrix.tolist())).solve(unit, algorithm="approx")
            except ZeroDivisionError:
                raise TooCoarse from None
            parts = [entry.mid().man_exp() for entry in solved.entries()]
        whole = [int(m) << int(e) if e >= 0 else int(m) >> int(-e) for m, e in parts]
        return np.array(whole, dtype=object).reshape(n, n)

    def times(self, a: Array, b: Array) -> Array:
        tick()
        if min(len(a), len(b)) <= max(1, min(a.shape[1], a.shape[2], b.shape[2])):
            product = _by_coefficients(a, b, matrix_product)
        else:
            product = self.zeros(len(a) + len(b) - 1, a.shape[1], b.shape[2])
            for place, entry in np.ndenumerate(_entries(a) @ _entries(b)):
                coefficients = list(map(int, entry.coeffs()))
                product[(slice(len(coefficients)), *place)] = coefficients
        return product >> self.bits


Numbers = Machine | Fixed


def shifted(longs: Array, bits: int) -> Array:
    """The integers times `2**bits`, rounded down."""
    return longs << bits if bits > 0 else longs >> -bits if bits else longs


def _by_coefficients(a: Array, b: Array, multiply: Any) -> Array:
    """One product of matrices for each coefficient of the shorter factor."""
    (length, rows, inner), (other, _, columns) = a.shape, b.shape
    if length < other:
        return _by_coefficients(b.swapaxes(1, 2), a.swapaxes(1, 2), multiply).swapaxes(1, 2)
    stacked = a.reshape(length * rows, inner)
    parts = (multiply(stacked, matrix).reshape(length, rows, columns) for matrix in b)
    if other == 1:
        only: Array = next(parts)
        return only
    product = np.zeros((length + other - 1, rows, columns), dtype=a.dtype)
    for power, part in enumerate(parts):
        product[power : power + length] += part
    return product


def _entries(polynomial: Array) -> Array:
    """The same as a matrix of polynomials."""
    matrix = np.empty(polynomial.shape[1:], dtype=object)
    for i, j in np.ndindex(matrix.shape):
        matrix[i, j] = fmpz_poly(polynomial[:, i, j].tolist())
    return matrix


def unity(numbers: Numbers, size: int) -> Array:
    """The constant polynomial 1."""
    unit = numbers.zeros(1, size, size)
    np.fill_diagonal(unit[0], numbers.one)
    return unit


def padded(polynomial: Array, length: int) -> Array:
    """A copy with exactly this many coefficients."""
    copy = np.zeros((length, *polynomial.shape[1:]), dtype=polynomial.dtype)
    copy[: len(polynomial)] = polynomial[:length]
    return copy


def renewal(numbers: Numbers, steps: Array, length: int) -> Array:
    """The first coefficients of `1 / (1 − z·steps(z))`, each round doubling those known."""
    series = unity(numbers, steps.shape[1])
    while (known := len(series)) < length:
        more = min(known, length - known)
        spill = padded(numbers.times(steps[: known + more - 1], series)[known - 1 :], more)
        series = np.concatenate([series, numbers.times(series[:more], spill)[:more]])
    return series


class Divisor:
    """Division by `z**K − g(z)` from the right, for a polynomial g with K coefficients.

    Read `z**j` as a level j above the foot of a window of K levels. A remainder then says in terms
    of the window what its dividend says in terms of higher levels. Nothing is ever subtracted.
    """

    def __init__(self, numbers: Numbers, g: Array) -> None:
        self.numbers = numbers
        self.g = g
        self._series = unity(numbers, g.shape[1])

    def series(self, length: int) -> Array:
        """The chances of ever visiting each state 0, 1, 2, … levels lower, as a new low."""
        if len(self._series) < length:
            self._series = renewal(self.numbers, self.g[::-1], length)
        return self._series[:length]

    def divide(self, dividend: Array) -> tuple[Array, Array]:
        """The quotient and the remainder."""
        fall, times = len(self.g), self.numbers.times
        high = len(dividend) - fall
        if high <= 0:
            return dividend[:0], padded(dividend, fall)
        if high <= _SHORT:
            rest = dividend.copy()
            for power in reversed(range(high)):
                rest[power : power + fall] += times(rest[None, power + fall], self.g)
            return rest[fall:], rest[:fall]
        quotient = times(dividend[: fall - 1 : -1], self.series(high))[high - 1 :: -1]
        return quotient, dividend[:fall] + times(quotient[:fall], self.g)[:fall]

    def climb(self, window: Array, count: int) -> Array:
        """The levels above a window, each by state. The lowest comes first in both."""
        numbers, steps = self.numbers, self.g[::-1]
        fall = len(steps)
        inflow = numbers.times(steps, window[:, :, None])[fall - 1 :]
        if count * len(window[0]) <= 16 * fall * len(window[0]) ** 2 and fall <= len(window[0]):
            levels = padded(inflow, count + fall)
            for level in range(count - 1):
                levels[level + 1 : level + 1 + fall] += numbers.times(steps, levels[None, level])
        else:
            levels = numbers.times(self.series(count), inflow)
        return levels[:count, :, 0]

    def reduced(self, dividend: Array) -> Array:
        return self.divide(dividend)[1]

    def times(self, a: Array, b: Array) -> Array:
        return self.reduced(self.numbers.times(a, b))
