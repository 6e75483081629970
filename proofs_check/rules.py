"""The rules of kinds "value" and "exact", one function each. The specification proves them sound.

Together they show that the limit values are exact, that the value lies between the two profiles,
and that the two strategies secure those bounds. The last few are in `infinite` and `width`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from gmpy2 import mpq, mpz

from . import limits
from .bounds import Bounds, working_precision
from .certificate import Certificate
from .closed import Moves, closed_member
from .errors import Rejected, show, sides
from .forms import Form
from .infinite import far, marks, near
from .ladder import Shares, Steps, ladder_precision
from .limits import Work, within
from .model import Action
from .rejections import Claim
from .screen import Screen
from .signs import Unproven, above_band, for_ever, is_zero, on_levels
from .width import width


def verify(cert: Certificate, work: Work) -> mpq:
    """Apply every rule, and return the proven width."""
    question, steps = cert.model.question, None
    if cert.ladder:
        precision = ladder_precision(cert, cert.ladder)
        steps = Steps(cert.ladder, cert.model.largest_fall, precision, work)
        ladder_decay(cert, steps)

    if question == "termination":
        limit_range(cert)
        limit_mean(cert, work)
        limit_idle(cert, limit_potential(cert, work), work)

    shares = Shares(steps, cert.upper.start) if steps else None
    upper = lower = Bounds(cert.upper, working_precision(cert.upper), work, shares)
    upper_sign(cert, upper)
    upper_surplus(cert, upper)

    if cert.lower is not cert.upper:
        if steps and cert.lower.start != cert.upper.start:
            shares = Shares(steps, cert.lower.start)
        lower = Bounds(cert.lower, working_precision(cert.lower), work, shares)
    (lower_hand_over if question == "termination" else lower_give_up)(cert, lower)
    ties = lower_surplus(cert, lower)
    if question == "cost":
        marks(cert)
        near(cert, work)
        far(cert, work)
    else:
        lower_loop(cert, ties, lower)
    if question == "payoff":
        lower_potential(cert, work)

    return mpq(0) if cert.eps is None else width(cert, upper)


def ladder_decay(cert: Certificate, steps: Steps) -> None:
    """Some power of A has a norm of at most 1."""
    doublings = steps.ladder.doublings
    for q in [None] if doublings else steps.places:
        for exact in (False, True):
            low, high = steps.norms(exact)[-1] if q is None else steps.growth(q, exact)
            if low > 1:
                power = f"A^(2^{doublings})" if doublings else "the state's row of A"
                reason = f"needs a norm <= 1, but that of {power} is {show(low)}"
                raise Rejected("ladder-decay", reason, None if q is None else cert.model.names[q])
            if high <= 1:
                break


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
            reason = sides("E[limit]", mean, ">=", "limit", cert.limit[q])
            raise Rejected("limit-mean", reason, cert.model.names[q], None, action.name)


def limit_potential(cert: Certificate, work: Work) -> list[Moves]:
    """No allowed flat action raises the mean of counter plus potential. Returns the idle ones."""
    z, idle = cert.potential, []
    for q, action in _limit_actions(cert):
        if any(cert.limit[r] != cert.limit[q] for _, _, r in action.outcomes):
            continue
        mean = work.sum([n * (k + z[r]) for n, k, r in action.outcomes]) / action.denominator
        if mean > z[q]:
            reason = sides("E[change + potential]", mean, "<=", "potential", z[q])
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
    """B is at least 0, except where that follows from other rules. Under costs, the slopes are."""
    profile = cert.upper
    for name, q in cert.model.going.items():
        if cert.model.question == "cost":
            if cert.period and profile.slope[q] < 0:
                reason = f"needs a slope >= 0, but it is {show(profile.slope[q])}"
                raise Rejected("upper-sign", reason, name)
            continue
        if (base := cert.limit[q] + (offset := min(profile.offset[q]))) < 0:
            level = cert.depth + profile.offset[q].index(offset)
            raise Rejected("upper-sign", f"needs a base >= 0, but it is {show(base)}", name, level)
        runs, residues = [range(1, cert.depth)], list(range(cert.period))
        if cert.eps is None:
            runs, residues = cert.lower_plans[q].leaves()
        signed = bounds.ladder and bounds.ladder.signed and q in profile.start
        form = Form(cert.limit[q], [(mpz(1), 0, q)])
        with Claim("upper-sign", cert, bounds, form, q):
            for levels in runs if profile.extremes[q][0] < 0 else ():
                on_levels(bounds, form, levels)
            if signed or any(min(weights) < 0 for weights in profile.weights[q].values()):
                if cert.ladder and cert.eps is not None:
                    above_band(bounds, form, residues, cert.reach, stop=cert.reach.horizon)
                    _sign_or_excuse(cert, bounds, form, q)
                else:
                    above_band(bounds, form, residues, cert.reach)


def _sign_or_excuse(cert: Certificate, bounds: Bounds, sign: Form, q: int) -> None:
    """From the horizon up, each node has B >= 0 or an allowed action with a surplus below 0."""
    for level in range(cert.reach.horizon, cert.reach.horizon + cert.period):
        allowed = cert.upper_plans[q].tail[cert.upper.residue(level)]
        forms = (_surplus(cert, q, action, -1, bounds.work) for action in allowed)
        excused = any(for_ever(bounds, form, level, True, cert.reach) for form in forms)
        if not excused and not for_ever(bounds, sign, level, False, cert.reach):
            raise Unproven(level, onward=True)


def upper_surplus(cert: Certificate, bounds: Bounds) -> None:
    """No allowed action has a surplus above 0, except where B is plainly high enough."""
    profile, costs = cert.upper, cert.model.question == "cost"
    marking = Bounds(profile.marking(), 0, bounds.work) if profile.marks else None
    screen = Screen(cert, bounds, strict=False)
    for q in cert.model.going.values():
        one, row = (1 - cert.limit[q]) * profile.scale, profile.table[q]

        def applies(level: int, q: int = q, row: list[mpq] = row, one: mpq = one) -> bool:
            if costs:
                return not profile.marked(q, level)
            if level < cert.depth:
                return bool(row[level - 1] < one)
            s = profile.residue(level)
            return bool(profile.decays(q, s) or cert.limit[q] + profile.offset[q][s] < 1)

        band_is_one = not costs and profile.extremes[q][0] >= one
        for action, runs, residues in cert.upper_plans[q].uses():
            runs = () if band_is_one else runs
            form = _surplus(cert, q, action, -1, bounds.work)
            left = screen.left(form, runs, residues)
            tests = [(bounds, form, *left)] if any(left) else []
            if marking and (
                read := [(-n, k, r) for n, k, r in action.outcomes if r in profile.marks]
            ):
                # No outcome is infinite.
                tests.insert(0, (marking, Form(mpq(0), read), runs, residues))
            for own, test, band, tail in tests:
                with Claim("upper-surplus", cert, bounds, form, q, action):
                    for levels in band:
                        on_levels(own, test, levels, applies)
                    above_band(own, test, [s for s in tail if applies(cert.depth + s)], cert.reach)


# The lower proof: Max secures B.


class Ties(NamedTuple):
    """An allowed action, with the levels below N + K where its surplus may be 0."""

    state: int
    action: Action
    surplus: Form
    levels: list[int]
    descending: set[int]  # the residues at which it descends


def lower_hand_over(cert: Certificate, bounds: Bounds) -> None:
    """Wherever Max hands over, B is at most the limit value."""
    _left_alone("lower-hand-over", cert, bounds)


def lower_give_up(cert: Certificate, bounds: Bounds) -> None:
    """Wherever Max gives up, B is at most 0."""
    _left_alone("lower-give-up", cert, bounds)


def _left_alone(rule: str, cert: Certificate, bounds: Bounds) -> None:
    """Wherever Max leaves his plan, B is at most ν."""
    profile = cert.lower
    for q in cert.model.going.values():
        plan, form = cert.lower_plans[q], Form(mpq(0), [(mpz(-1), 0, q)])
        runs, at_once = plan.leaves()
        with Claim(rule, cert, bounds, form, q):
            if marked := profile.marks.get(q):
                left = [*(i for levels in runs for i in levels), *(cert.depth + s for s in at_once)]
                if not marked.isdisjoint(left):
                    raise Unproven(min(marked.intersection(left)))
            for levels in runs:
                on_levels(bounds, form, levels)
            if bounds.varies[q] or profile.offset[q][0] > 0:
                above_band(bounds, form, at_once, cert.reach)
                if cert.hand_over is not None:
                    later = [s for s, allowed in enumerate(plan.tail) if allowed]
                    above_band(bounds, form, later, cert.reach, start=cert.hand_over)


def lower_surplus(cert: Certificate, bounds: Bounds) -> list[Ties]:
    """Elsewhere no allowed action has a surplus below 0. Returns those where it may be 0."""
    if cert.model.question == "cost":
        _cost_surplus(cert, bounds)
        return []
    found, count, clear = [], 0, cert.reach.clear
    screen = Screen(cert, bounds, strict=True)
    for q in cert.model.going.values():
        for action, runs, residues in cert.lower_plans[q].uses():
            form = _surplus(cert, q, action, 1, bounds.work)
            descending = {s for s in residues if cert.descent and _descends(cert, q, s, action)}
            runs, others = screen.left(form, runs, [s for s in residues if s not in descending])
            if not (runs or others or descending):
                continue
            with Claim("lower-surplus", cert, bounds, form, q, action):
                ties = [level for levels in runs for level in on_levels(bounds, form, levels)]
                in_tail = partial(above_band, bounds, form, reach=cert.reach, stop=cert.hand_over)
                for level in in_tail(others, ties=True, strict=True):
                    if level >= clear and is_zero(bounds, form, level):
                        raise Unproven(level)
                    ties.append(level)
                ties += in_tail(sorted(descending), ties=True)
            if ties or descending:
                count += len(ties) + len(descending) * (cert.lead // (cert.period or 1))
                within(count, limits.TIES, "surpluses of 0")
                found.append(Ties(q, action, form, [i for i in ties if i < clear], descending))
    return found


def _cost_surplus(cert: Certificate, bounds: Bounds) -> None:
    profile, screen = cert.lower, Screen(cert, bounds, strict=False)
    for q in cert.model.going.values():
        for action, runs, residues in cert.lower_plans[q].uses():
            form = _surplus(cert, q, action, 1, bounds.work)
            runs, residues = screen.left(form, runs, residues)
            read = [(k, r) for _, k, r in reversed(form.summands) if r in profile.marks]

            def finite(level: int, read: list[tuple[int, int]] = read) -> bool:
                for count, (k, r) in enumerate(read):
                    if profile.marked(r, level + k):
                        bounds.work.spend(5 * count)
                        return False
                bounds.work.spend(5 * len(read))
                return True

            with Claim("lower-surplus", cert, bounds, form, q, action):
                for levels in runs:
                    on_levels(bounds, form, levels, finite)
                above_band(bounds, form, residues, cert.reach, wanted=finite)


def _descends(cert: Certificate, q: int, s: int, action: Action) -> bool:
    y = cert.descent or ()
    for _, k, r in action.outcomes:
        landing = (s + k) % cert.period
        if cert.model.stops[r] is not None or not cert.lower_plans[r].tail[landing]:
            return True
        if k + y[r][landing] < y[q][s]:
            return True
    return False


def lower_loop(cert: Certificate, ties: list[Ties], bounds: Bounds) -> None:
    """No set of configurations is closed under allowed actions of surplus 0."""
    clear, horizon, _ = cert.reach
    nodes = {(tie.state, s) for tie in ties for s in tie.descending}

    def given(q: int, level: int) -> bool:
        return level >= horizon and (q, cert.lower.residue(level)) in nodes

    moves = []
    for q, action, _, levels, descending in ties:
        higher = range(clear, horizon) if descending else ()
        levels = [*levels, *(i for i in higher if cert.lower.residue(i) in descending)]
        moves.append(Moves(q, action.name, [(k, r) for _, k, r in action.outcomes], set(levels)))
    member = closed_member(moves, bounds.work, given if nodes else None)
    if member and nodes:  # Only now can it matter whether a surplus is really 0.
        for move, tie in zip(moves, ties, strict=True):
            low = [i for i in move.levels if i < clear]
            move.levels.difference_update(i for i in low if not is_zero(bounds, tie.surplus, i))
        member = closed_member(moves, bounds.work, given)
    if member and member[1] < clear:
        move, level = member
        ends = (
            "terminate nor hand over" if cert.model.question == "termination" else "end nor give up"
        )
        reason = f"play can go on for ever with E[B] = B, and neither {ends}"
        raise Rejected("lower-loop", reason, cert.model.names[move.state], level, move.action)


def lower_potential(cert: Certificate, work: Work) -> None:
    """Where the base is above 0, no allowed flat action raises the mean of counter plus z."""
    z: Sequence[list[mpq]] = cert.lower_potential or ()
    base, stops = cert.lower.offset, cert.model.stops
    for name, q in cert.model.going.items():
        for s, allowed in enumerate(cert.lower_plans[q].tail):
            for action in allowed if base[q][s] > 0 else ():
                work.spend(5 * len(action.outcomes))
                landings = [(n, k, r, (s + k) % cert.period) for n, k, r in action.outcomes]
                if any(stops[r] is not None or base[r][t] != base[q][s] for _, _, r, t in landings):
                    continue
                total = work.sum([n * (k + z[r][t]) for n, k, r, t in landings])
                if (mean := total / action.denominator) > z[q][s]:
                    reason = sides("E[change + potential]", mean, "<=", "potential", z[q][s])
                    raise Rejected("lower-potential", reason, name, cert.depth + s, action.name)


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
    """The surplus, times `sign` and the action's denominator. The last summand is B itself."""
    model, outcomes = cert.model, action.outcomes
    if model.question == "termination":
        constant = _limit_gain(cert, q, action, work)
    else:
        paid = [n * model.pays(r, 0) for n, _, r in outcomes if model.stops[r] is not None]
        constant = work.sum([action.cost * action.denominator, *paid])
    summands = [(sign * n, k, r) for n, k, r in outcomes if model.stops[r] is None]
    return Form(sign * constant, [*summands, (-sign * action.denominator, 0, q)])
