"""Strict readers for JSON and its values. `where` is the place that a message names."""

from __future__ import annotations

import json
import numbers
import os
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple, NoReturn, cast

from gmpy2 import mpq, mpz

from . import limits
from .errors import Rejected, Unreadable, quote
from .limits import within

_RATIONAL = re.compile(r"-?([0-9]+)(?:/([0-9]+))?")
_SHORT = 100  # Python reads a number of so many digits sooner than GMP.
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_DEPTH_CHANGE = {ord("["): 1, ord("{"): 1, ord("]"): -1, ord("}"): -1}


def load(path: str | os.PathLike[str]) -> Any:
    """The JSON value in a file, which may be UTF-8, UTF-16 or UTF-32."""
    try:
        with open(path, "rb") as file:
            within(os.fstat(file.fileno()).st_size, limits.FILE_BYTES, "bytes in the file")
            data = file.read(limits.FILE_BYTES + 1)
        within(len(data), limits.FILE_BYTES, "bytes in the file")
        if (encoding := json.detect_encoding(data)) != "utf-8":
            data = data.decode(encoding).encode()
        within(sum(map(data.count, b",[{")), limits.FILE_ITEMS, "items in the file")
        within(_nesting(data), limits.NESTING, "levels of nesting")
        text = data.decode()
        del data
        return json.loads(text, object_pairs_hook=_object, parse_int=_json_integer)
    except OSError as error:
        reason = f"cannot be read: {error.strerror}"
    except UnicodeError:
        reason = "is not text in UTF-8, UTF-16 or UTF-32"
    except (ValueError, RecursionError) as error:
        reason = f"is not JSON: {error}"
    raise Unreadable("file", f"{os.fspath(path)!r} {reason}")


def _nesting(data: bytes) -> int:
    marks = data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    # JSON has no more closing brackets than opening ones, so the cut spares all but absurd files.
    marks = marks.replace(b'""', b"")[: 4 * limits.FILE_ITEMS]
    brackets = b"".join(marks.split(b'"')[::2])
    return max(accumulate(map(_DEPTH_CHANGE.__getitem__, brackets)), default=0)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise Rejected("format", f"the key {quote(key)} is given twice")
            seen.add(key)
    return result


def _json_integer(text: str) -> int:
    return int(text) if len(text) < 100 else int(rational(text, "a JSON integer"))


def malformed(where: str, expected: str, found: object) -> NoReturn:
    raise Rejected("format", f"{where}: expected {expected}, found {quote(found)}")


def mapping(value: object, where: str) -> dict[str, Any]:
    """An object with any keys."""
    if not isinstance(value, dict):
        malformed(where, "an object", value)
    for key in value:
        if not isinstance(key, str):
            malformed(where, "text as a key", key)
    return value


def fields(
    value: object, where: str, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    """An object with all the required keys, and no others but optional ones."""
    if not isinstance(value, dict):
        malformed(where, "an object", value)
    for key in required:
        if key not in value:
            raise Rejected("format", f"{where}: {quote(key)} is missing")
    if len(value) > len(required):
        for key in value:
            if key not in required and key not in optional:
                raise Rejected("format", f"{where}: {quote(key)} does not belong here")
    return value


def sequence(value: object, where: str, length: int | None = None) -> Sequence[Any]:
    if not isinstance(value, list | tuple):
        malformed(where, "a list", value)
    if length is not None and len(value) != length:
        malformed(where, f"a list of {length}", value)
    return value


def integer(value: object, where: str) -> int:
    """A JSON integer. Python's `True` is not one."""
    if type(value) is not int:
        malformed(where, "an integer", value)
    return value


def rational(value: object, where: str) -> mpq:
    """A rational written as text: `3/4` or `-12`."""
    if not isinstance(value, str) or not (match := _RATIONAL.fullmatch(value)):
        malformed(where, 'a number in quotes, such as "3/4"', value)
    if len(value) > limits.DIGITS:
        within(max(map(len, match.groups(""))), limits.DIGITS, f"{where}: digits")
    try:
        return mpq(value)
    except ZeroDivisionError:
        malformed(where, "a denominator above 0", value)


def whole(value: object, where: str) -> int:
    """An integer written as text."""
    number = rational(value, where)
    if number.denominator != 1:
        malformed(where, "a whole number", value)
    return int(number)


def row(value: object, where: str, length: int) -> list[mpz | mpq]:
    """A list of rationals. The integers among them are `mpz`, which is much the faster type."""
    texts = sequence(value, where, length)
    with suppress(TypeError, ValueError):  # The entry at fault is named below.
        joined = ("," + ",".join(texts)).encode("ascii")
        most = max(map(len, texts))
        # `mpz` alone is too lenient: it reads "1 2" as 12, and "-0-5" as 5.
        plain = not joined.replace(b",-", b",").translate(None, b",0123456789")
        if plain and most <= limits.DIGITS:
            return list(map(mpz, map(int, texts) if most <= _SHORT else texts))
    return [narrow(rational(text, where)) for text in texts]


def narrow(number: Any) -> Any:
    """The same number, as an `mpz` if it is an integer."""
    return number.numerator if type(number) is mpq and number.denominator == 1 else number


@numbers.Rational.register
class _LowestTerms(NamedTuple):
    numerator: int
    denominator: int


def to_fraction(number: mpq) -> Fraction:
    """The same number, without the quadratic time that `Fraction(p, q)` takes to reduce it."""
    return Fraction(cast(Fraction, _LowestTerms(int(number.numerator), int(number.denominator))))
