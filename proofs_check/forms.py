"""Linear forms in a profile, and bounds from below on their values.

Where no summand reads the table or the ladder, and slopes cancel, the form at level
`i + period * j` is the sum of `b[t] * rates[t]**j`, with the `coefficients` b taken at level i.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from operator import add, mul
from typing import NamedTuple

from gmpy2 import mpq, mpz

from .bounds import Bounds
from .convolution import longest, sliding_sums
from .field import Number
from .limits import bits, fraction_steps, product_steps

MANY = 24
"""A convolution costs about as much as this many summands, for each level that it reads."""


class Form(NamedTuple):
    """At level i: `constant`, plus n times the excess at (r, i + k) for each summand (n, k, r)."""

    constant: mpq
    summands: Sequence[tuple[mpz, int, int]]

    def negated(self) -> Form:
        return Form(-self.constant, [(-n, k, r) for n, k, r in self.summands])


def coefficients(bounds: Bounds, form: Form, level: int, exact: bool) -> dict[int, Number]:
    """Each term's share in the form, times `bounds.unit`."""
    sums = {0: form.constant * bounds.unit if form.constant else 0}
    steps = 20
    for n, k, r in form.summands:
        end = n < 0
        for t, pair in bounds.terms(r, level + k, exact):
            total = sums[t] = sums.get(t, 0) + n * pair[end]
            steps += 3 * bounds.steps
            if type(total) is not mpz:
                bounds.work.spend(fraction_steps(bits(total) // 2))
    bounds.work.spend(steps + 3 * len(form.summands))
    return sums


def at(bounds: Bounds, form: Form, level: int, exact: bool) -> Number:
    """The form at one level, times `bounds.unit`."""
    parts = list(coefficients(bounds, form, level, exact).values())
    if bounds.ladder:
        parts += [n * bounds.share(r, level + k, exact)[n < 0] for n, k, r in form.summands]
    return bounds.work.sum(parts)


def along(bounds: Bounds, form: Form, levels: range, fine: bool) -> list[Number]:
    """The sum of the summands at consecutive levels, in the unit of `Bounds.row`."""
    totals: list[Number] = []
    fractions = not fine and any(bounds.profile.fractional[r] for _, _, r in form.summands)
    start, stop, work = levels.start, levels.stop, bounds.work

    def include(row: Iterable[Number]) -> None:
        totals[:] = list(map(add, totals, row) if totals else row)
        if fractions:
            work.made(totals)

    for group in _groups(form.summands, len(levels)):
        (n, first, r), last = group[0], group[-1][1]
        dense = len(group) > MANY and len(group) * len(levels) > MANY * (len(levels) + last - first)
        if dense and (fine or not bounds.profile.fractional[r]):
            weights = [mpz(0)] * (last - first + 1)
            for share, k, _ in group:
                weights[k - first] += share
            row = bounds.row(r, start + first, stop + last, n < 0, fine)
            width = longest(row) + longest(weights)
            work.spend(10 * len(row) + product_steps(len(row) * width, len(weights) * width))
            include(sliding_sums(weights, row))
            continue
        for n, k, r in group:
            work.spend(10 + len(levels))
            include(map(mul, bounds.row(r, start + k, stop + k, n < 0, fine), repeat(n)))
    return totals


def _groups(
    summands: Sequence[tuple[mpz, int, int]], gap: int
) -> Iterator[Sequence[tuple[mpz, int, int]]]:
    """The summands in groups. One of many has one state and sign, and rising changes."""
    if len(summands) <= MANY:
        yield summands
        return
    alike = defaultdict(list)
    for summand in sorted(summands, key=lambda summand: summand[1]):
        alike[summand[2], summand[0] < 0].append(summand)
    for members in alike.values():
        cuts = [i for i in range(1, len(members)) if members[i][1] - members[i - 1][1] > gap]
        for first, end in zip([0, *cuts], [*cuts, len(members)], strict=True):
            yield members[first:end]
