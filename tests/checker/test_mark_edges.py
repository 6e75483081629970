"""The edges of the proof of infinite costs."""

import pytest
from gmpy2 import mpq, mpz

import proofs_check
from proofs_check import Rejected
from proofs_check.profile import Profile
from support.certificate_agreement import agreed, rejected
from support.hand_built import SINK, chance, plan
from support.version_two import (
    LOST,
    TRUE,
    forever,
    guarded,
    of_costs,
)


def marked(states, marks, **more):
    return of_costs(states, both={"base": "inf", "table": "inf"}, lower={"marks": marks}, **more)


def test_from_level_n_plus_k_a_peer_has_no_lower_trend():
    """b's progress of 9 − i is above a's at the levels that are looked at, but not higher up."""
    states = {
        "a": chance(("1/2", 0, "b"), ("1/2", 0, "out")),
        "b": chance((1, 0, "b")),
        "out": {"stop": "1"},
    }
    with pytest.raises(Rejected) as caught:
        proofs_check.check(cert := marked(states, {"a": forever(0), "b": forever(-1, offset=9)}))
    assert agreed(cert) == ("rejected", "near") and caught.value.level == 2


def test_below_level_n_plus_k_a_peer_may_have_any_trend():
    """From level 2 play falls into the band, whose trend is 0. From level 3 it sinks to u."""
    idle = (1, 1, [(1, 0, "s")])
    go = [("1/2", -1, "s"), ("1/2", -2, "u")]
    states = {"s": guarded("random", idle=idle, go=(2, None, go)), "u": chance((1, 0, "u"))}
    marks = {"s": ([(1, 9)], [(1, 0, 1)]), "u": ([(0, 0)], [(0, 0, 0)])}
    assert agreed(marked(states, marks, depth=2))[0] == "accepted"


@pytest.mark.parametrize(
    "first", [chance((1, 0, "a")), chance((1, 1, "a")), chance(("1/2", 0, "c"), ("1/2", 1, "a"))]
)
def test_rule_far_goes_on_past_the_marks_that_it_need_not_test(first):
    falling = chance(("1/3", 1, "b"), ("2/3", -1, "b"))
    states = {"a": first, "b": falling, "c": chance((1, 0, "c"))}
    trend = int(first != chance((1, 0, "a")))
    marks = {"a": forever(trend, 1), "b": forever(1, 1), "c": forever(0)}
    assert agreed(marked(states, marks)) == ("rejected", "far")


def test_the_marking_of_a_profile_is_1_at_its_marks():
    marks = {0: {2, 3}}
    marked = Profile(3, 2, [0], [0], mpz(5), [[7, 7]], [0], [[7, 7]], [mpq(1)], [{}], marks, {})
    marking = marked.marking()
    assert (marking.scale, marking.table, marking.offset) == (1, [[0, 1]], [[1, 0]])


def test_the_width_is_tested_at_the_last_counter_and_past_a_marked_residue():
    states = {"s": chance((1, 0, "lost")), **LOST}
    upper = {"table": {"s": [1, "inf"]}, "base": 1}
    for up_to, rule in (1, None), (2, "width"):
        assert rejected(of_costs(states, depth=3, up_to=up_to, upper=upper)) == rule
    cert = TRUE["cost: infinite at the odd levels"][0]
    deeper = of_costs(
        cert["model"]["states"],
        depth=3,
        period=2,
        both={"table": {"s": ["inf", 1]}, "slope": "1/2"},
        upper={"base": {"s": ["inf", 2]}},
        lower={"base": {"s": ["inf", 0]}, "marks": {"s": ([(0, 0), None], [(0, 0, -1), None])}},
    )
    assert rejected(deeper) == "width" and rejected(deeper | {"eps": "2"}) is None


def test_max_does_not_give_up_at_a_mark_of_any_residue():
    lower = {"base": {"sink": [0, "inf"]}, "marks": {"sink": ([], [None, (0, 0, 0)])}}
    lower["strategy"] = {"sink": plan(True, None)}
    cert = of_costs(SINK, period=2, upper={"base": "inf"}, lower=lower)
    assert rejected(cert) == "lower-give-up"
