"""The rule `width`: the two profiles are close everywhere."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat
from operator import mul, sub

from gmpy2 import lcm, mpq

from .bounds import Bounds
from .certificate import Certificate
from .errors import Rejected, show, sides
from .ladder import Shares
from .limits import Work


def width(cert: Certificate, upper: Bounds) -> mpq:
    """A bound on the length of every enclosure whose width is claimed. It is at most eps."""
    pairs = zip(cert.upper.rates[1:], cert.lower.rates[1:], strict=False)
    apart = {t: abs(up - low) / (1 - max(up, low)) for t, (up, low) in enumerate(pairs, 1)}
    in_tail = cert.period > 0 and cert.up_to is None
    on_ladder = _ladder_amounts(cert, upper.ladder) if in_tail and upper.ladder else {}
    widest = mpq(0)
    for name, q in cert.model.going.items():
        _infinite_alike(cert, q)
        room = None if cert.model.question == "cost" else 1 - cert.limit[q]
        gaps = [_band_gap(cert, q, room)]
        if in_tail:
            gaps += _tail_gaps(cert, q, apart, on_ladder.get(q, 0), upper.work)
        gap, level = max(gaps, key=lambda pair: pair[0])
        if (gap := gap if room is None else min(gap, room)) > cert.eps:
            raise Rejected("width", sides("the gap", gap, "<=", "eps", cert.eps), name, level)
        if room is None or cert.eps < room:
            _room_to_round(cert, q, gaps[1:])
        widest = max(widest, gap)
    return widest


def _infinite_alike(cert: Certificate, q: int) -> None:
    only_upper = cert.upper.marks.get(q, set()) - cert.lower.marks.get(q, set())
    if only_upper and (cert.up_to is None or min(only_upper) <= cert.up_to):
        reason = "the upper B is infinite, and the lower is not"
        raise Rejected("width", reason, cert.model.names[q], min(only_upper))


def _band_gap(cert: Certificate, q: int, room: mpq | None) -> tuple[mpq, int]:
    """The largest gap in a state's band, and its level."""
    upper, lower = cert.upper.table[q][: cert.up_to], cert.lower.table[q][: cert.up_to]
    scale = cert.upper.scale
    if not upper:
        return mpq(0), 1
    if room is not None and cert.upper.extremes[q][1] > (one := room * scale):
        upper = [min(entry, one) for entry in upper]
    if cert.lower.extremes[q][0] < 0:
        lower = [max(entry, 0) for entry in lower]
    if cert.lower.scale != scale:
        scale = lcm(scale, cert.lower.scale)
        upper, lower = (
            row if own == scale else list(map(mul, row, repeat(scale // own)))
            for row, own in ((upper, cert.upper.scale), (lower, cert.lower.scale))
        )
    gaps = list(map(sub, upper, lower))
    gap = max(gaps)
    return mpq(gap) / scale, gaps.index(gap) + 1


def _tail_gaps(
    cert: Certificate, q: int, apart: dict[int, mpq], on_ladder: mpq, work: Work
) -> Iterator[tuple[mpq, int]]:
    """For each finite node of a state, a bound on its gap, and its first level."""
    upper, lower = cert.upper, cert.lower
    terms = sorted(upper.weights[q].keys() | lower.weights[q].keys())

    def amount(t: int, s: int) -> mpq:
        up, low = (own[t][s] if t in own else 0 for own in (upper.weights[q], lower.weights[q]))
        return max(0, up - low) + abs(low) * apart.get(t, 0)

    for s, bases in enumerate(map(sub, upper.offset[q], lower.offset[q])):
        if upper.marked(q, level := cert.depth + s):
            continue
        if upper.slope[q] != lower.slope[q]:
            reason = sides("the upper slope", upper.slope[q], "=", "the lower", lower.slope[q])
            raise Rejected("width", reason, cert.model.names[q], level)
        yield bases + on_ladder + (work.sum([amount(t, s) for t in terms]) if terms else 0), level


def _ladder_amounts(cert: Certificate, shares: Shares) -> dict[int, mpq]:
    """The envelope of the difference of the two profiles' shares."""
    upper, lower, steps = cert.upper.start, cert.lower.start, shares.steps
    if upper == lower:
        return {}
    difference = Shares(steps, {q: list(map(sub, upper[q], lower[q])) for q in upper})
    height = difference.height(exact=steps.small)[1]
    return {q: height * size for q, size in steps.ladder.size.items()}


def _room_to_round(cert: Certificate, q: int, nodes: list[tuple[mpq, int]]) -> None:
    """Far up, a B that decays must be rounded."""
    for gap, level in nodes:
        if cert.version == 1:
            tight = cert.lower.weights[q] and -cert.lower.offset[q][0] == cert.eps
        else:
            s = level - cert.depth
            tight = gap == cert.eps and (cert.upper.decays(q, s) or cert.lower.decays(q, s))
        if tight:
            reason = f"the gap may be eps = {show(cert.eps)}, which leaves no room to round"
            raise Rejected("width", reason, cert.model.names[q], level)
