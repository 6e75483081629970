"""Exact numbers at the border between users, who see `Fraction`, and the solver's `fmpq`."""

from fractions import Fraction

from flint import fmpq


def parse(value: object) -> Fraction:
    """Read a number exactly from its text."""
    return Fraction(str(value))


def to_fmpq(number: Fraction | int) -> fmpq:
    return fmpq(number.numerator, number.denominator)


def to_fraction(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def text(number: Fraction | int | fmpq) -> str:
    """The number as `3/4` or `-12`, however long."""
    return str(number if isinstance(number, fmpq) else to_fmpq(number))
