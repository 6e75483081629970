"""The edges of a ladder: its decay, its doubt, and the enclosures that it gives."""

import random
from fractions import Fraction as F
from itertools import product
from unittest.mock import Mock

import pytest
from gmpy2 import mpq, mpz

import proofs_check
from proofs_check import Rejected, plain, rules, signs
from proofs_check.bounds import Bounds
from proofs_check.certificate import Ladder, Reach
from proofs_check.forms import Form
from proofs_check.limits import Work
from proofs_check.profile import Profile
from support.certificate_agreement import rejected
from support.claims_oracle import profile
from support.hand_built import RUIN, chance, changed
from support.version_two import (
    TRUE,
    built,
    ladder,
)

LADDER = "ladder: a walk that falls by two"


def test_a_ladder_has_a_state():
    with pytest.raises(Rejected, match="at least one state"):
        proofs_check.check(changed(TRUE[LADDER][0], ["ladder", "size"], {}))


@pytest.mark.parametrize("doublings", [0, 2])
@pytest.mark.parametrize("excess", [0, F(1, 2**5000), F(1, 2)])
def test_the_decay_of_a_ladder_is_decided_exactly_and_at_each_state(doublings, excess):
    states = {q: chance((1, 1, q)) for q in "ab"} | {"out": {"stop": "0"}}
    steps = {"a": {"a": [F(1, 9)]}, "b": {"b": [F(1, 3) * (1 + excess)]}}
    cert = built(states, upper={"base": 0}, ladder=ladder(F(1, 3), steps, doublings=doublings))
    assert rejected(cert) == ("ladder-decay" if excess else None)


def test_a_norm_that_only_exact_numbers_show_to_be_above_1():
    class Close:
        ladder, places = Ladder({}, {}, mpq(1, 2), 0), (0,)

        def growth(self, _, exact):
            return (mpq(11, 10),) * 2 if exact else (mpq(9, 10), mpq(3, 2))

    with pytest.raises(Rejected, match="ladder-decay"):
        rules.ladder_decay(proofs_check.check(TRUE[LADDER][0])._certificate, Close())


def test_the_doubt_goes_to_the_last_term_that_is_no_faster_than_the_ladder():
    for period in 1, 2**21:
        power = mpq(1, 2) if period == 1 else mpq(3679, 10_000)
        rate = power if period == 1 else 1 - mpq(1, period)  # Its power is just below 1/e.
        rates = [mpq(1), mpq(3, 4), power, mpq(1, 4)]
        profile = Profile(1, period, [0], [1], mpz(1), [[]], [0], [[0]], rates, [{}], {}, {})
        assert signs._last_slower(Bounds(profile, 64, Work()), rate) == 2


@pytest.mark.parametrize("seed", range(3))
def test_the_enclosures_and_ranges_of_a_ladder_too_large_for_exact_shares(seed):
    """Each state stops at once, so any small share is within bounds, and need not be the value."""
    rng = random.Random(seed)
    names = "abc"
    states = {q: chance(("1/2", -6, "out"), ("1/2", 0, "out")) for q in names} | {
        "out": {"stop": "1/2"}
    }

    def numbers(size):
        return [F(rng.randint(-5 * (seed > 0), 9), 11 * size) for _ in range(6)]

    steps = {q: {r: numbers(20) for r in names} for q in names}
    starts = [{q: numbers(1000) for q in names} for _ in range(2)]
    upper = {"base": "3/4", "start": starts[0]}
    lower = {"base": "1/4", "start": starts[1], "strategy": True}
    cert = built(states, ladder=ladder("99/100", steps), upper=upper, lower=lower)
    proof, bounds = proofs_check.check(cert), [profile(cert, side) for side in ("lower", "upper")]
    for q, level in product(names, range(1, 90)):
        (low, high), (below, above) = proof.value(q, level), (bound(q, level) for bound in bounds)
        assert 0 <= below - low < F(1, 2**60) and 0 <= high - above < F(1, 2**60)
    for q, first, count in product(names, [1, 2, 5, 9, 14], [2, 9, 70, None]):
        low, high = proof._range("upper", q, first, count)
        values = [bounds[1](q, level) for level in range(first, first + (count or 75))]
        assert low <= min(values) and max(values) <= high <= low + F(1, 100)
        assert count not in (2, 9) or high - low < max(values) - min(values) + F(1, 2**60)


def plain_profile(name, monkeypatch):
    seen, peels = [], plain.peels
    monkeypatch.setattr(plain, "peels", lambda p, *a, **k: seen.append(p) or peels(p, *a, **k))
    plain.check(TRUE[name][0])
    return seen[0]


def test_the_plain_checkers_loss_covers_a_share_that_counts_against_a_form(monkeypatch):
    p = plain_profile(LADDER, monkeypatch)
    level = p.N + 1
    form = plain.Form("", F(0), [(F(-1), level - p.H, "s")])
    assert plain.ladder_loss(p, form, p.H) == plain.envelope(p, p.e, "s", level) > 0


def test_the_plain_checker_has_no_loss_where_exact_shares_cancel(monkeypatch):
    p = plain_profile("exact: equal rates in series, by doublings", monkeypatch)
    one, other = p.e
    for q in p.e:  # Two states with equal shares
        p.e[q][:], p.ladder.g[q][:] = [F(1, 2)], [(F(1, 2), 1, q)]
    form = plain.Form("", F(0), [(F(1), 0, one), (F(-1), 0, other)])
    assert plain.ladder_loss(p, form, p.H) == 0
    assert plain.ladder_loss(p, form._replace(parts=form.parts[1:]), p.H) > 0


@pytest.mark.parametrize("moving", ["a", "b", "c"])
def test_the_range_of_a_slow_ladder_follows_its_own_state(moving):
    """One share falls by 1% a level, and the others stay at 0."""
    states = {q: chance(("1/2", -1, "out"), ("1/2", 0, "out")) for q in "abc"}
    steps = {q: {q: [F(99, 100)]} for q in "abc"}
    start = {q: [F(q == moving, 10)] for q in "abc"}
    lower = {"base": "1/4", "start": start, "strategy": True}
    cert = built(
        states | {"out": {"stop": "1/2"}},
        ladder=ladder("99/100", steps),
        upper={"base": "3/4", "start": start},
        lower=lower,
    )
    proof, bound = proofs_check.check(cert), profile(cert, "upper")
    for first in 1, 7:
        low, high = proof._range("upper", moving, first, 70)
        top = bound(moving, first)
        assert F(3, 4) + (top - F(3, 4)) * F(3, 10) < low <= bound(moving, first + 69)
        assert top <= high < top + F(1, 2**60)


def test_shares_that_cancel_leave_no_doubt_only_in_an_exact_certificate():
    states = {"s": chance((1, 0, "ruin")), **RUIN}
    parts = {"limit": {}, "ladder": ladder("1/2", {q: {q: ["1/2"]} for q in states})}
    upper, lower = {"start": "1/2"}, {"strategy": True, "descent": {"s": 1}}
    assert rejected(built(states, "exact", upper=upper, lower=lower, **parts)) is None
    assert rejected(built(states, upper=upper, **parts)) == "upper-surplus"


@pytest.mark.parametrize("exact_kind", [False, True])
def test_the_tails_sum_loses_the_upper_end_of_the_doubt_at_its_own_level(exact_kind):
    shares = Mock()
    shares.steps.ladder.rate = mpq(1, 2)
    shares.doubt = lambda summands, lead, above, exact: (mpq(above), mpq(10 * lead + above))
    shares.cancel.return_value = False
    rates = [mpq(1), mpq(3, 4)]
    own = Profile(1, 1, [0], [0], mpz(1), [[]], [0], [[0]], rates, [{}], {}, {0: [mpq(1)]})
    bounds, form = Bounds(own, 8, Work(), shares), Form(mpq(0), [(mpz(1), 0, 0)])
    sums = signs.tail_sum(bounds, form, 7, Reach(2, 5, exact_kind), exact=True)
    assert sums == {0: 0, 1: -32 * bounds.unit}
