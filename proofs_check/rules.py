"""The rules of a value certificate, one function each. `docs/certificate.md` proves them sound.

Together they show that the limit values are exact, that the value lies between the two profiles,
and that the two strategies secure those bounds.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import sub

from gmpy2 import mpq, mpz

from . import limits
from .bounds import Bounds, working_precision
from .certificate import Certificate, Plan
from .closed import Moves, closed_member
from .errors import Rejected, show
from .limits import Work, within
from .model import Action
from .signs import Form, Unproven, above_band, coefficients, on_levels


def verify(cert: Certificate, work: Work) -> mpq:
    """Apply every rule, and return the width."""
    limit_range(cert)
    limit_mean(cert, work)
    limit_idle(cert, limit_potential(cert, work), work)

    upper = Bounds(cert.upper, working_precision(cert.upper), work)
    upper_sign(cert, upper)
    upper_surplus(cert, upper)

    lower = Bounds(cert.lower, working_precision(cert.lower), work)
    lower_hand_over(cert, lower)
    lower_loop(cert, lower_surplus(cert, lower), work)

    return width(cert, work)


# The limit proof: Max secures the limit values.


def limit_range(cert: Certificate) -> None:
    for name, value in zip(cert.model.names, cert.limit, strict=True):
        if not 0 <= value <= 1:
            raise Rejected("limit-range", f"the limit value {show(value)} is not in [0, 1]", name)


def limit_mean(cert: Certificate, work: Work) -> None:
    """No allowed action lowers the mean limit value."""
    for q, action in _limit_actions(cert):
        if (gain := _limit_gain(cert, q, action, work)) < 0:
            mean = cert.limit[q] + gain / action.denominator
            reason = _sides("E[limit]", mean, ">=", "limit", cert.limit[q])
            raise Rejected("limit-mean", reason, cert.model.names[q], None, action.name)


def limit_potential(cert: Certificate, work: Work) -> list[Moves]:
    """No allowed flat action raises the mean of counter plus potential. Returns the idle ones."""
    z, idle = cert.potential, []
    for q, action in _limit_actions(cert):
        if any(cert.limit[r] != cert.limit[q] for _, _, r in action.outcomes):
            continue
        mean = work.sum([n * (k + z[r]) for n, k, r in action.outcomes]) / action.denominator
        if mean > z[q]:
            reason = _sides("E[change + potential]", mean, "<=", "potential", z[q])
            raise Rejected("limit-potential", reason, cert.model.names[q], None, action.name)
        if all(k + z[r] == z[q] for _, k, r in action.outcomes):
            idle.append(Moves(q, action.name, [(0, r) for _, _, r in action.outcomes], {0}))
    return idle


def limit_idle(cert: Certificate, idle: list[Moves], work: Work) -> None:
    """No set of states is closed under idle actions."""
    if member := closed_member(idle, work):
        move, _ = member
        reason = "play can stay on idle actions for ever, yet the limit value is above 0"
        raise Rejected("limit-idle", reason, cert.model.names[move.state], None, move.action)


# The upper proof: Min holds the value to B.


def upper_sign(cert: Certificate, bounds: Bounds) -> None:
    """B is at least 0."""
    profile = cert.upper
    for q, value in enumerate(cert.limit):
        form = Form(value, [(mpz(1), 0, q)])
        try:
            if min(profile.table[q], default=0) < 0:
                on_levels(bounds, form, range(1, profile.depth))
            if any(min(weights) < 0 for weights in profile.weights[q].values()):
                above_band(bounds, form, range(profile.period), cert.model.largest_fall)
        except Unproven as failure:
            raise _rejection("upper-sign", cert, bounds, form, failure, q) from None


def upper_surplus(cert: Certificate, bounds: Bounds) -> None:
    """No allowed action has a surplus above 0, except where B is plainly 1 or more."""
    profile = cert.upper
    for q, plan in enumerate(cert.upper_plans):
        one, row = (1 - cert.limit[q]) * profile.scale, profile.table[q]

        def below_one(level: int, row: list[mpq] = row, one: mpq = one) -> bool:
            return bool(row[level - 1] < one)

        band_is_one = all(entry >= one for entry in reversed(row))
        tail_is_one = cert.limit[q] == 1 and not profile.weights[q]
        for action, runs, residues in _uses(plan):
            form = _surplus(cert, q, action, -1, bounds.work)
            try:
                for levels in () if band_is_one else runs:
                    on_levels(bounds, form, levels, below_one)
                if residues and not tail_is_one:
                    above_band(bounds, form, residues, cert.model.largest_fall)
            except Unproven as failure:
                raise _rejection("upper-surplus", cert, bounds, form, failure, q, action) from None


# The lower proof: Max secures B.


def lower_hand_over(cert: Certificate, bounds: Bounds) -> None:
    """Wherever Max hands over, B is at most the limit value."""
    profile, fall = cert.lower, cert.model.largest_fall
    for q, plan in enumerate(cert.lower_plans):
        form = Form(mpq(0), [(mpz(-1), 0, q)])
        try:
            for levels, allowed in plan.band:
                if not allowed:
                    on_levels(bounds, form, levels)
            if profile.offset[q] > 0 or profile.weights[q]:
                if at_once := [s for s, allowed in enumerate(plan.tail) if not allowed]:
                    above_band(bounds, form, at_once, fall)
                if later := [s for s, allowed in enumerate(plan.tail) if allowed]:
                    above_band(bounds, form, later, fall, start=cert.hand_over)
        except Unproven as failure:
            raise _rejection("lower-hand-over", cert, bounds, form, failure, q) from None


def lower_surplus(cert: Certificate, bounds: Bounds) -> list[Moves]:
    """Elsewhere no allowed action has a surplus below 0. Returns those where it may be 0."""
    moves, count, fall = [], 0, cert.model.largest_fall
    for q, plan in enumerate(cert.lower_plans):
        for action, runs, residues in _uses(plan):
            form = _surplus(cert, q, action, 1, bounds.work)
            try:
                ties = [level for levels in runs for level in on_levels(bounds, form, levels)]
                if residues:
                    ties += above_band(bounds, form, residues, fall, stop=cert.hand_over)
            except Unproven as failure:
                raise _rejection("lower-surplus", cert, bounds, form, failure, q, action) from None
            if ties:
                count += len(ties)
                within(count, limits.TIES, "surpluses of 0")
                outcomes = [(k, r) for _, k, r in action.outcomes]
                moves.append(Moves(q, action.name, outcomes, set(ties)))
    return moves


def lower_loop(cert: Certificate, ties: list[Moves], work: Work) -> None:
    """No set of configurations is closed under allowed actions of surplus 0."""
    if member := closed_member(ties, work):
        move, level = member
        reason = "play can go on for ever with E[B] = B, and neither terminate nor hand over"
        raise Rejected("lower-loop", reason, cert.model.names[move.state], level, move.action)


# The width: the profiles are close everywhere.


def width(cert: Certificate, work: Work) -> mpq:
    """A bound on min(1, upper) - max(limit, lower) at all configurations. It is at most eps."""
    pairs = zip(cert.upper.rates[1:], cert.lower.rates[1:], strict=False)
    apart = {t: abs(up - low) / (1 - max(up, low)) for t, (up, low) in enumerate(pairs, 1)}
    widest = mpq(0)
    for q, name in enumerate(cert.model.names):
        room = 1 - cert.limit[q]
        for gap, level in (_band_gap(cert, q), _tail_gap(cert, q, apart, work)):
            if (gap := min(gap, room)) > cert.eps:
                raise Rejected("width", _sides("the gap", gap, "<=", "eps", cert.eps), name, level)
            widest = max(widest, gap)
        if cert.lower.weights[q] and -cert.lower.offset[q] == cert.eps < room:
            reason = f"the bases are eps = {show(cert.eps)} apart, which leaves no room to round"
            raise Rejected("width", reason, name, cert.lower.depth)
    return widest


def _band_gap(cert: Certificate, q: int) -> tuple[mpq, int]:
    """The largest gap in a state's band, and its level."""
    upper, lower, scale = cert.upper.table[q], cert.lower.table[q], cert.upper.scale
    if not upper:
        return mpq(0), 1
    if max(upper) > (one := (1 - cert.limit[q]) * scale):
        upper = [min(entry, one) for entry in upper]
    if min(lower) < 0:
        lower = [max(entry, 0) for entry in lower]
    if cert.lower.scale != scale:
        upper = [entry * cert.lower.scale for entry in upper]
        lower = [entry * scale for entry in lower]
        scale *= cert.lower.scale
    gaps = list(map(sub, upper, lower))
    gap = max(gaps)
    return mpq(gap) / scale, gaps.index(gap) + 1


def _tail_gap(cert: Certificate, q: int, apart: dict[int, mpq], work: Work) -> tuple[mpq, int]:
    """A bound on the gap in a state's tail, and the first level of the residue that gives it."""
    upper, lower = cert.upper.weights[q], cert.lower.weights[q]
    terms = upper.keys() | lower.keys()

    def pair(t: int, s: int) -> mpq:
        up, low = upper[t][s] if t in upper else 0, lower[t][s] if t in lower else 0
        return max(0, up - low) + abs(low) * apart.get(t, 0)

    residues = range(cert.upper.period if terms else 1)
    gaps = [work.sum([pair(t, s) for t in sorted(terms)]) for s in residues]
    gap = max(gaps)
    return gap - cert.lower.offset[q], cert.upper.depth + gaps.index(gap)


# What the rules share.


def _limit_actions(cert: Certificate) -> Iterator[tuple[int, Action]]:
    for q, allowed in enumerate(cert.limit_actions):
        if cert.limit[q] > 0:
            yield from ((q, action) for action in allowed)


def _limit_gain(cert: Certificate, q: int, action: Action, work: Work) -> mpq:
    """E[limit] minus the state's limit value, times the action's denominator."""
    limit, own = cert.limit, cert.limit[q]
    return work.sum([n * (limit[r] - own) for n, _, r in action.outcomes if limit[r] != own])


def _surplus(cert: Certificate, q: int, action: Action, sign: int, work: Work) -> Form:
    """The surplus, times `sign` and the action's denominator."""
    summands = [(sign * n, k, r) for n, k, r in action.outcomes]
    summands.append((-sign * action.denominator, 0, q))
    return Form(sign * _limit_gain(cert, q, action, work), summands)


def _uses(plan: Plan) -> Iterator[tuple[Action, Sequence[range], Sequence[int]]]:
    """Each action that a plan allows, with the runs and the residues where it does."""
    actions, runs, residues = {}, defaultdict(list), defaultdict(list)
    for levels, allowed in plan.band:
        for action in allowed:
            actions[action.name] = action
            runs[action.name].append(levels)
    for s, allowed in enumerate(plan.tail):
        for action in allowed:
            actions[action.name] = action
            residues[action.name].append(s)
    return ((action, runs[name], residues[name]) for name, action in actions.items())


# What a rejection says.


def _sides(left: str, left_value: mpq, relation: str, right: str, right_value: mpq) -> str:
    return (
        f"needs {left} {relation} {right}, but {left} = {show(left_value)} and "
        f"{right} = {show(right_value)} (difference {show(left_value - right_value)})"
    )


def _rejection(
    rule: str,
    cert: Certificate,
    bounds: Bounds,
    form: Form,
    failure: Unproven,
    q: int,
    action: Action | None = None,
) -> Rejected:
    level = failure.level

    def bound(r: int, i: int) -> mpq:
        return cert.limit[r] + bounds.excess_above(r, i, exact=True)

    relation = ">=" if rule in ("upper-sign", "lower-surplus") else "<="
    if action:
        mean = sum(n * bound(r, level + k) for n, k, r in action.outcomes) / action.denominator
        reason = _sides("E[B]", mean, relation, "B", bound(q, level))
    elif rule == "upper-sign":
        reason = f"needs B >= 0, but B = {show(bound(q, level))}"
    else:
        reason = _sides("B", bound(q, level), relation, "limit", cert.limit[q])
    if failure.onward:
        b = coefficients(bounds, form, level, True)
        unit = bounds.unit * (action.denominator if action else 1) * (1 if relation == ">=" else -1)
        sums = [show(mpq(total) / unit) for total in accumulate(b[t] for t in sorted(b))]
        needs, _, here = reason.partition(", but ")
        reason = (
            f"{needs.replace('>=', '>') if rule == 'lower-surplus' else needs} from this level up, "
            f"which the partial sums {', '.join(sums[:8])} of the difference do not prove; "
            f"here {here}"
        )
    return Rejected(rule, reason, cert.model.names[q], level, action.name if action else None)
