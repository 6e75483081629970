"""An interval that is proven to hold a value."""

from fractions import Fraction
from typing import Any, NamedTuple

from .extras import require
from .rational import decimal, parse, text


class Enclosure(NamedTuple):
    """The value lies between `lower` and `upper`, both included."""

    lower: Fraction
    upper: Fraction

    @property
    def width(self) -> Fraction:
        return self.upper - self.lower

    def to_sympy(self) -> tuple[Any, Any]:
        """Both ends as `sympy.Rational`."""
        rational = require("sympy", extra="sympy").Rational
        return (
            rational(self.lower.numerator, self.lower.denominator),
            rational(self.upper.numerator, self.upper.denominator),
        )

    def __contains__(self, number: object) -> bool:
        return self.lower <= parse(number) <= self.upper

    def __str__(self) -> str:
        return f"[{decimal(self.lower, 12, up=False)}, {decimal(self.upper, 12, up=True)}]"

    def __repr__(self) -> str:
        return f"Enclosure(lower={text(self.lower)}, upper={text(self.upper)})"
