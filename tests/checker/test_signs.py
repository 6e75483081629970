"""The shortcuts for many levels at once, against evaluating every level exactly."""

import random
from fractions import Fraction as F

import pytest
from gmpy2 import mpq, mpz
from hypothesis import given
from hypothesis import strategies as st

from proofs_check.bounds import Bounds, enclose_power, working_precision
from proofs_check.certificate import Profile
from proofs_check.closed import Moves, closed_member
from proofs_check.limits import Work
from proofs_check.signs import Form, Unproven, above_band, on_levels

HORIZON = 130


def excess(profile, q, level):
    if level <= 0:
        return 1 - profile.limit[q]
    if level < profile.depth:
        return mpq(profile.table[q][level - 1]) / profile.scale
    j, s = divmod(level - profile.depth, profile.period)
    terms = profile.weights[q].items()
    return profile.offset[q] + sum(w[s] * profile.rates[t] ** j for t, w in terms)


def random_case(rng):
    def number():
        return mpq(rng.randint(-6, 6), rng.choice([1, 1, 2, 3]))

    depth, period = rng.randint(1, 4), rng.randint(1, 3)
    rates = [mpq(1), *sorted((mpq(r, 10) for r in rng.sample(range(1, 10), 3)), reverse=True)]
    profile = Profile(
        depth,
        period,
        [mpq(rng.randint(0, 3), 3) for _ in range(2)],
        mpz(rng.choice([1, 3, 8])),
        [[number() for _ in range(depth - 1)] for _ in range(2)],
        [number() * rng.randint(0, 1) for _ in range(2)],
        rates,
        [
            {t: [number() for _ in range(period)] for t in (1, 2, 3) if rng.random() < 0.5}
            for _ in range(2)
        ],
    )
    summands = [
        (
            mpz(rng.choice([-3, -1, 1, 2])),
            rng.choice([-45, -20, -3, -1, 0, 1, 7]),
            rng.randint(0, 1),
        )
        for _ in range(rng.randint(1, 4))
    ]
    values = {
        i: sum(n * excess(profile, r, i + k) for n, k, r in summands) for i in range(1, HORIZON)
    }
    # Low precision makes any rounding in the wrong direction show.
    precision = rng.choice([2, 8, working_precision(profile)])
    return Bounds(profile, precision, Work()), summands, values


@pytest.mark.parametrize("seed", range(4))
def test_finitely_many_levels_are_decided_exactly(seed):
    rng = random.Random(seed)
    for _ in range(100):
        bounds, summands, values = random_case(rng)
        depth, period = bounds.profile.depth, bounds.profile.period
        start, stop = rng.choice([0, 0, 6, 30]), rng.randint(40, 60)
        residues = rng.sample(range(period), rng.randint(1, period))
        in_tail = [i for i in range(max(start, depth), stop) if (i - depth) % period in residues]
        for levels, prove, arguments in (
            (range(1, 12), on_levels, [range(1, 12)]),
            (in_tail, above_band, [residues, 70, start, stop]),
        ):
            least = min(values[i] for i in levels)
            ties = prove(bounds, Form(-least, summands), *arguments)
            assert {i for i in levels if values[i] == least} <= set(ties) <= set(levels)
            with pytest.raises(Unproven) as caught:
                prove(bounds, Form(-least - mpq(1, 10**90), summands), *arguments)
            assert values[caught.value.level] - least < mpq(1, 10**90)


@pytest.mark.parametrize("seed", range(4))
def test_a_whole_tail_is_proven_only_if_true_and_always_if_clearly_true(seed):
    rng = random.Random(seed)
    for _ in range(60):
        bounds, summands, values = random_case(rng)
        profile = bounds.profile
        residues = range(profile.period)
        least = min(values[i] for i in range(profile.depth, HORIZON))
        with pytest.raises(Unproven):
            above_band(bounds, Form(-least - mpq(1, 10**90), summands), residues, 45)
        if bounds.precision > 8:
            floor = min(least, sum(n * profile.offset[r] for n, _, r in summands))
            above_band(bounds, Form(mpq(1, 4) - floor, summands), residues, 45)


@given(st.fractions(F(1, 1000), 1, max_denominator=1000), st.integers(0, 3000), st.integers(1, 200))
def test_a_power_is_enclosed_narrowly(rate, exponent, precision):
    low, high = enclose_power(mpq(rate), exponent, precision)
    assert low <= mpq(rate) ** exponent * 2**precision <= high
    assert precision < 20 or high - low <= 8 * exponent


def test_closed_sets_agree_with_trying_every_set():
    rng = random.Random(0)
    nodes = [(q, i) for q in range(2) for i in range(3)]
    found = 0
    for _ in range(300):
        moves = [
            Moves(
                rng.randrange(2),
                f"a{a}",
                [(rng.randint(-1, 1), rng.randrange(2)) for _ in range(rng.randint(1, 2))],
                {i for i in range(3) if rng.random() < 0.7},
            )
            for a in range(4)
        ]
        largest = set()
        for mask in range(64):
            chosen = {node for bit, node in enumerate(nodes) if mask >> bit & 1}
            held = {
                (move.state, i)
                for move in moves
                for i in move.levels
                if all((r, i + k) in chosen for k, r in move.steps)
            }
            if chosen <= held:
                largest |= chosen
        member = closed_member(moves, Work())
        assert (member is None) == (not largest)
        if member:
            found += 1
            assert (member[0].state, member[1]) in largest
    assert 50 < found < 250
