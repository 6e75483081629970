"""The decays θ at which a class has a mode `w·exp(−θ·i)`: where `I − A(exp(−θ))` is singular.

The least is where the spectral radius, which is log-convex in θ, passes 1. With little drift it
lies next to the root at θ = 0, where a secant only halves its error; a parabola does far better.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from flint import arf

from exactoc._solver.approx.reals import ONE, ZERO, log2, sqrt, two_to

from .classes import ClassSystem, StrongClass
from .residues import Powers

_MOST_STEPS = 40_000
"""Of an elimination in long floats, as for 48 nodes that are all linked. A scan takes hundreds."""
_MOST_NODES = 256
"""There may be a mode for every other node, and each costs a solve of the band."""
_HALVINGS = 8
_SCAN_RATIO = 1.25
"""Two roots closer than this may be missed, which costs only a deeper band."""


class _Probe(NamedTuple):
    """Which side of the root a point is on, and a value there that rises through 0 at the root."""

    below: bool
    value: arf | None
    found: bool = False


def least_decay(part: StrongClass, keep: arf, bits: int, hint: arf, fastest: arf) -> arf | None:
    """The decay of the class's positive mode, or None if it has none slower than `fastest`."""
    if not part.fall or not part.period:
        return None

    def probe(decay: arf) -> _Probe:
        y, slack = ClassSystem(part, Powers(decay), keep, bits).shape()
        least = min(y)
        if least <= 0:
            return _Probe(False, None)
        return _Probe(slack > 0, -slack, log2(slack) <= log2(least) - bits)

    points = [(ZERO, probe(ZERO)._replace(below=True))]
    decay = min(hint, fastest, arf(4) / part.fall)
    while True:
        points.append((decay, probe(decay)))
        if not points[-1][1].below:
            return _root(probe, points, bits)
        if decay >= fastest:
            return None
        decay = min(max(decay * 3, sqrt(decay / part.fall)), fastest)


def further_decays(part: StrongClass, keep: arf, bits: int, least: arf, fastest: arf) -> list[arf]:
    """The decays of a class's modes of mixed sign, found by the determinant's sign.

    In a line of phases the pivots below 0 count the roots so far, so a step that passes several is
    halved. Elsewhere that count is only a hint.
    """
    if not 1 < len(part.nodes) <= _MOST_NODES or part.elimination_steps > _MOST_STEPS:
        return []

    def pivots(decay: arf) -> list[arf]:
        return ClassSystem(part, Powers(decay), keep, bits).pivots()

    def scanned(decay: arf) -> tuple[arf, int]:
        return decay, sum(pivot < 0 for pivot in pivots(decay))

    def between(low: tuple[arf, int], high: tuple[arf, int], halvings: int) -> list[arf]:
        if abs(high[1] - low[1]) > 1 and halvings:
            middle = scanned((low[0] + high[0]) / 2)
            return between(low, middle, halvings - 1) + between(middle, high, halvings - 1)
        if (high[1] - low[1]) % 2 == 0:
            return []

        def probe(decay: arf) -> _Probe:
            value = math.prod(pivots(decay), start=ONE) * (-1) ** high[1]
            return _Probe(value <= 0, value, not value)

        return [_root(probe, [(x, probe(x)) for x, _ in (low, high)], bits)]

    found = []
    offset = least * two_to(-12)
    last = scanned(least + offset)
    while last[0] < fastest:
        offset *= _SCAN_RATIO if offset > least / 16 else 4
        point = scanned(least + offset)
        found += between(last, point, _HALVINGS)
        last = point
    return found


def _root(probe: Callable[[arf], _Probe], points: list[tuple[arf, _Probe]], bits: int) -> arf:
    """Muller's method between the last two points, with bisection where it makes no headway."""
    low, high = points[-2][0], points[-1][0]
    strides = [math.inf] * 3
    while not points[-1][1].found:
        last = points[-1][0]
        known = [(x, at.value) for x, at in points if at.value is not None]
        guess = None if points[-1][1].value is None else _parabola_root(known[-3:])
        if guess is not None and log2(guess - last) < log2(last) - bits - 16:
            break
        if guess is None or not low < guess < high or _stride(guess, last) > strides[-3] - 1:
            guess = (low + high) / 2 if high < 4 * low else sqrt(low * high) or high / 8
        if log2(high - low) < log2(high) - bits - 16:
            break
        strides.append(_stride(guess, last))
        points.append((guess, probe(guess)))
        low, high = (guess, high) if points[-1][1].below else (low, guess)
    return points[-1][0]


def _stride(a: arf, b: arf) -> float:
    """The logarithm of the distance between two positive numbers, on a logarithmic scale."""
    apart = abs(log2(a) - log2(b))
    return math.log2(apart) if apart > 0.01 else log2(a - b) - log2(a)


def _parabola_root(points: list[tuple[arf, arf]]) -> arf | None:
    """Where the parabola through three points, or the line through two, rises through 0."""
    if len(points) < 2:
        return None
    (x1, y1), (x2, y2) = points[-2:]
    slope = (y2 - y1) / (x2 - x1)
    bend = ZERO
    if len(points) == 3:
        x0, y0 = points[0]
        bend = (slope - (y1 - y0) / (x1 - x0)) / (x2 - x0)
        slope += bend * (x2 - x1)
    square = slope * slope - 4 * bend * y2
    if square <= 0:
        return None
    if slope > 0:
        return x2 - 2 * y2 / (slope + sqrt(square))
    return x2 + (sqrt(square) - slope) / (2 * bend) if bend else None
