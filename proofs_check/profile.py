"""Reads a profile: a number B at every configuration."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from gmpy2 import mpq, mpz

from .errors import quote, show
from .field import Field, Number, read_number
from .model import Model
from .reading import fields, malformed, narrow, rational, row, sequence, whole

_ZERO = mpq(0)


@dataclass(frozen=True)
class Profile:
    """A bound B, held as its excess over ν. Lists but `rates` go by state; a stop's are not read.

    The excess is `ended[q]` at the levels up to 0, and `table[q][i - 1] / scale` in the band. At
    level `i = depth + period * j + s` it is `slope[q] * i + offset[q][s]`, plus
    `weights[q][t][s] * rates[t]**j` for each term t in `weights[q]`, plus the ladder's share.
    Terms count from 1, and `rates[0]` is 1. A ceiling is held as a tail of period 1 that pays the
    ceiling's payoffs.

    `marks[q]` has the levels below `depth + period` where B is infinite. There the table or the
    offset has a 0 that means nothing. `start` has the first shares of each state of the ladder.
    """

    depth: int
    period: int
    limit: Sequence[mpq]
    ended: Sequence[mpq]
    scale: mpz
    table: Sequence[list[Number]]
    slope: Sequence[mpq]
    offset: Sequence[list[Number]]
    rates: Sequence[Number]
    weights: Sequence[dict[int, list[Number]]]
    marks: dict[int, set[int]]
    start: dict[int, list[Number]]

    @cached_property
    def fractional(self) -> list[bool]:
        """For each state, whether its table has other numbers than integers."""
        return [not {mpz}.issuperset(map(type, row)) for row in self.table]

    @cached_property
    def extremes(self) -> list[tuple[Number, Number]]:
        """For each state, the least and the greatest entry of its table, or else zeros."""
        return [(min(row), max(row)) if row else (mpz(0), mpz(0)) for row in self.table]

    def residue(self, level: int) -> int:
        """The residue of a level of the tail."""
        return (level - self.depth) % self.period

    def place(self, level: int) -> int:
        """The level itself below the tail, and else the first level of its residue."""
        return level if level < self.depth else self.depth + self.residue(level)

    def marked(self, q: int, level: int) -> bool:
        return q in self.marks and self.place(level) in self.marks[q]

    def decays(self, q: int, residue: int) -> bool:
        """Has this node a weight, or is it in the ladder?"""
        return q in self.start or any(weights[residue] for weights in self.weights[q].values())

    def marking(self) -> Profile:
        """The profile that is 1 at the marks, and 0 elsewhere."""
        count, one, zero = len(self.limit), mpz(1), mpz(0)
        rows: list[list[mpz]] = [[zero] * (self.depth - 1 + self.period)] * count
        for q, marks in self.marks.items():
            rows[q] = [one if level in marks else zero for level in range(1, len(rows[q]) + 1)]
        return replace(
            self,
            scale=one,
            table=[row[: self.depth - 1] for row in rows],
            slope=[_ZERO] * count,
            offset=[row[self.depth - 1 :] for row in rows],
            weights=[{}] * count,
            marks={},
            start={},
        )


class Frame(NamedTuple):
    """What the two profiles of a certificate share. `period` is 0 under a ceiling."""

    version: int
    model: Model
    depth: int
    period: int
    limit: Sequence[mpq]
    field: Field | None
    ladder_states: dict[str, int]

    def keys(self, side: str) -> list[str]:
        """The keys of a profile."""
        question = self.model.question
        wanted = {
            "base": side == "lower" or question != "termination",
            "slope": question == "cost",
            "start": bool(self.ladder_states),
        }
        return ["scale", "table", "terms", *(key for key in wanted if wanted[key])]

    def numbers(self, value: object, where: str, length: int | None) -> list[Number]:
        return [read_number(text, where, self.field) for text in sequence(value, where, length)]


def by_state(value: object, where: str, model: Model) -> list[mpq]:
    """A number for every state, and 0 for a stop."""
    data = fields(value, where, model.going)
    return [
        rational(data[name], f"{where}[{quote(name)}]") if name in data else _ZERO
        for name in model.names
    ]


def by_residue(value: object, where: str, frame: Frame) -> list[list[mpq]]:
    """Rationals for every state and residue, and none for a stop."""
    data, rationals = fields(value, where, frame.model.going), frame._replace(field=None)
    return [
        rationals.numbers(data[name], f"{where}[{quote(name)}]", frame.period)
        if name in data
        else []
        for name in frame.model.names
    ]


def read_profile(data: dict[str, Any], side: str, frame: Frame) -> Profile:
    model, depth = frame.model, frame.depth
    scale = mpz(whole(data["scale"], f"{side}.scale"))
    if scale <= 0:
        malformed(f"{side}.scale", "a number above 0", data["scale"])
    rates, weights = _terms(data["terms"], side, frame)
    marks: dict[int, set[int]] = {}
    table = _rows(data["table"], f"{side}.table", range(1, depth), frame, marks)
    if "base" not in data:
        offset = [[_ZERO] * frame.period] * len(model.names)
    elif frame.version == 1:
        base = by_state(data["base"], f"{side}.base", model)
        offset = [[b - value] * frame.period for b, value in zip(base, frame.limit, strict=True)]
    else:
        bases = _rows(
            data["base"], f"{side}.base", range(depth, depth + frame.period), frame, marks
        )
        offset = [[b - v for b in base] for base, v in zip(bases, frame.limit, strict=True)]
    slope = [_ZERO] * len(model.names)
    if "slope" in data:
        slope = by_state(data["slope"], f"{side}.slope", model)
    if model.ceiling is not None:
        offset = [[model.pays(q, depth)] for q in range(len(model.names))]
        if any(slope):
            malformed(f"{side}.slope", "slopes of 0 under a ceiling", data["slope"])
    first = fields(data.get("start", {}), f"{side}.start", frame.ladder_states)
    start = {
        q: frame.numbers(first[name], f"{side}.start[{quote(name)}]", model.largest_fall)
        for name, q in frame.ladder_states.items()
    }
    ended = [model.pays(q, 0) - value for q, value in enumerate(frame.limit)]
    period = frame.period or 1
    return Profile(
        depth, period, frame.limit, ended, scale, table, slope, offset, rates, weights, marks, start
    )


def _terms(
    value: object, side: str, frame: Frame
) -> tuple[list[Number], list[dict[int, list[Number]]]]:
    going = frame.model.going
    rates = [mpq(1)]
    weights: list[dict[int, list[Number]]] = [{} for _ in frame.model.names]
    for t, item in enumerate(sequence(value, f"{side}.terms", None if frame.period else 0), 1):
        where = f"{side}.terms[{t - 1}]"
        term = fields(item, where, ("rate", "weights"))
        rate = read_number(term["rate"], f"{where}.rate", frame.field)
        if not 0 < rate < rates[-1]:
            malformed(where, f"a rate above 0 and below {show(rates[-1])}", term["rate"])
        rates.append(rate)
        for name, texts in fields(term["weights"], f"{where}.weights", (), going).items():
            numbers = frame.numbers(texts, f"{where}.weights[{quote(name)}]", frame.period)
            if any(numbers):
                weights[going[name]][t] = numbers
    return rates, weights


def _rows(
    value: object, where: str, levels: range, frame: Frame, marks: dict[int, set[int]]
) -> list[list[Number]]:
    """For every state a number at each of these levels. Under costs, "inf" goes into `marks`."""
    model = frame.model
    data = fields(value, where, model.going)
    rows: list[list[Number]] = [[] for _ in model.names]
    for name, q in model.going.items():
        place = f"{where}[{quote(name)}]"
        texts = sequence(data[name], place, len(levels))
        if model.objective == "cost" and "inf" in texts:
            pairs = zip(levels, texts, strict=True)
            marks.setdefault(q, set()).update(level for level, text in pairs if text == "inf")
            texts = ["0" if text == "inf" else text for text in texts]
        if frame.field is None:
            rows[q] = row(texts, place, len(levels))
        else:
            rows[q] = list(map(narrow, frame.numbers(texts, place, None)))
    return rows
