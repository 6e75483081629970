"""The edges of a deadline: its induction, its rounding and its runs."""

import random
from fractions import Fraction as F
from functools import cache
from itertools import product

import pytest
from gmpy2 import mpq, mpz

import proofs_check
from proofs_check.induction import Grain, Induction
from proofs_check.limits import Work
from proofs_check.model import read_model
from support.certificate_agreement import agreed, rejected
from support.hand_built import chance
from support.version_two import (
    TRUE,
    deadline,
    guarded,
)

DEADLINE = "within: three steps of a walk"


def test_a_deadlines_proof_gives_what_an_end_pays():
    assert proofs_check.check(TRUE[DEADLINE][0]).value("ruin", 0) == (1, 1)


def test_a_value_of_0_is_exact_where_no_fall_reaches_the_floor_in_time():
    """The numbers are too long for exact induction."""
    states = {"s": chance((F(1, 3**50), -1, "s"), (1 - F(1, 3**50), 1, "s"))}
    assert agreed(deadline(states, 30, {"s": [(30, 0, 1), (None, 0, 0)]}))[0] == "accepted"
    assert rejected(deadline(states, 30, {"s": [(29, 0, 1), (None, 0, 0)]})) == "within-bounds"
    stopping = {"s": chance(("1/2", 0, "won"), ("1/2", 1, "s")), "won": {"stop": "1"}}
    for model, more in (
        (stopping, {}),
        ({"s": chance((1, 1, "s")) | {"ceiling_payoff": "1"}}, {"ceiling": 9}),
    ):
        assert (
            rejected(deadline(model, 2, {"s": [(2, 0, 1), (None, 0, 0)]}, **more))
            == "within-bounds"
        )


def random_model(rng):
    """It may have a guard, a stop, a ceiling, and an action that is dense enough to be packed."""
    targets = ["a", "b", "a", "b", "out"][: rng.choice([2, 5])]

    def outcomes():
        dense = rng.random() < 0.3
        moves = [
            (rng.randint(-2, 3), "a" if dense and i > 1 else rng.choice(targets))
            for i in range(60 if dense else 2)
        ]
        weights = [rng.randint(1, 4) for _ in moves]
        return [(F(w, sum(weights)), k, r) for w, (k, r) in zip(weights, moves, strict=True)]

    states = {"out": {"stop": "1/3"}}
    for name in "ab":
        first = rng.randint(1, 3)
        actions = {
            "x": (1, None, outcomes()),
            "y": (first, rng.choice([None, first + 1]), outcomes()),
        }
        pays = {key: rng.choice(["0", "1", "2/7"]) for key in ("payoff", "ceiling_payoff")}
        states[name] = guarded(rng.choice(["max", "min"]), **actions) | pays
    return {"version": 2, "states": states} | (
        {"ceiling": rng.randint(2, 9)} if rng.random() < 0.3 else {}
    )


def recursion(model):
    @cache
    def value(steps, q, level):
        if (paid := model.pays(q, level)) is not None or not steps:
            return paid or mpq(0)
        return (min if model.owners[q] == "min" else max)(
            sum(n * value(steps - 1, r, level + k) for n, k, r in a.outcomes) / a.denominator
            for a in model.actions[q]
            if a.first <= level <= (a.last or level)
        )

    return value


@pytest.mark.parametrize("seed", range(4))
def test_the_induction_bounds_the_value_from_above_and_narrowly(seed):
    rng = random.Random(seed)
    for _ in range(25):
        model, steps = read_model(random_model(rng), "model", Work()), rng.randint(1, 5)
        value, bits = recursion(model), rng.choice([8, 10, 40])
        grain = Grain(mpz(1) << bits, mpz(1) << bits, False, rng.choice([0, 9, 30]))
        for mirrored in False, True:
            induction = Induction(model, grain, mirrored, model.ceiling or 5, Work())
            for _ in range(steps):
                induction.step()
            for q, level in product(model.going.values(), range(1, model.ceiling or 18)):
                lanes, true = induction.bounds(q), value(steps, q, level)
                over = (
                    lanes[min(level, len(lanes)) - 1]
                    - (1 - true if mirrored else true) * grain.scale
                )
                assert 0 <= over < 100 * (steps + 1)


@pytest.mark.parametrize("seed", range(4))
def test_a_deadlines_runs_are_tested_at_each_of_their_levels(seed):
    rng = random.Random(seed)
    for _ in range(8):
        data, steps = random_model(rng), rng.randint(0, 3)
        data |= {"ceiling": 40} if rng.random() < 0.3 else {}
        model = read_model(data, "model", Work())
        value, top, slack = recursion(model), min(model.ceiling or 14, 40), F(1, 10**6)

        def runs(q, moved=None, by=0, model=model, value=value, top=top, steps=steps, slack=slack):
            exact = [
                F(*value(steps, q, min(i, top - 1)).as_integer_ratio()) for i in range(1, top + 1)
            ]
            exact = [
                F(int(x.numerator), int(x.denominator)) + by * (i == moved)
                for i, x in enumerate(exact, 1)
            ]
            return [(i if i < top else None, x - slack, x + slack) for i, x in enumerate(exact, 1)]

        more = {"ceiling": model.ceiling} if model.ceiling else {}
        values = {name: runs(q) for name, q in model.going.items()}
        assert agreed(deadline(data["states"], steps, values, 3 * slack, **more))[0] == "accepted"
        for level, sign in product(
            {1, rng.randint(1, top - 1), top - bool(model.ceiling)}, [-1, 1]
        ):
            wrong = values | {"a": runs(model.going["a"], level, 2 * sign * slack)}
            verdict = agreed(deadline(data["states"], steps, wrong, 3 * slack, **more))
            assert verdict == ("rejected", "within-bounds")


def test_a_deadline_sees_the_last_level_of_a_guard():
    actions = {"wait": (1, None, [(1, 0, "s")]), "win": (1, 6, [(1, 0, "won")])}
    states = {"s": guarded("max", **actions), "won": {"stop": "1"}}
    assert agreed(deadline(states, 1, {"s": [(6, 1, 1), (None, 0, 0)]}))[0] == "accepted"
    assert rejected(deadline(states, 1, {"s": [(None, 1, 1)]})) == "within-bounds"


def test_the_levels_that_share_a_lane_below_a_far_ceiling_cannot_reach_the_floor():
    states = {"s": chance((1, -1, "s"))}
    for last, rule in (2, None), (50, "within-bounds"):
        runs = {"s": [(last, 1, 1), (None, 0, 0)]}
        assert rejected(deadline(states, 2, runs, ceiling=50)) == rule
