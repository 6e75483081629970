"""The "paper" section, written by hand: each rule alone rejects a section that breaks it."""

import math
import pickle
from fractions import Fraction

import pytest

from proofs_check import Rejected, check
from support.hand_built import (
    BAD,
    GOOD,
    RUIN,
    certificate,
    chance,
    changed,
    places,
    player,
    term,
    text,
)

# t = 1/162, and 1 - exp(-t) = 0.00615382667…
SECTION = {
    "eps": "1/1000000",
    "model": {
        "states": {
            "s": player("max", walk=[(1, 0, "r")], stop=[(1, 0, "up")]),
            "r": chance(("2/3", 1, "s"), ("1/3", -1, "s")),
            "up": chance((1, 1, "up")),
        }
    },
    "x": "1/6",
    "z": {"s": "0", "r": "1/6", "up": "1/3"},
    "z_max": "1/3",
    "c": "9938461734/10000000000",
    "h": "1",
    "N": "3063",
}
TAYLOR = sum(Fraction(-1, 162) ** j / math.factorial(j) for j in range(9))


def ruin(rate="1/2", weight="1/2", **changes):
    value = certificate(RUIN, upper_terms=[term(rate, ruin=weight)])
    return value | {"paper": SECTION | changes}


def with_state(name, state):
    return changed(ruin(), ("paper", "model", "states", name), state)


def rejection(forged):
    with pytest.raises(Rejected) as caught:
        check(forged)
    return caught.value


def test_the_constants_come_back_as_fractions_and_integers():
    accepted = pickle.loads(pickle.dumps(check(ruin()))).paper
    assert vars(accepted) == {
        "eps": Fraction(1, 10**6),
        "x": Fraction(1, 6),
        "z": {"s": 0, "r": Fraction(1, 6), "up": Fraction(1, 3)},
        "z_max": Fraction(1, 3),
        "c": Fraction(9938461734, 10**10),
        "h": 1,
        "N": 3063,
    }
    numbers = (accepted.eps, accepted.x, accepted.z["r"], accepted.z_max, accepted.c)
    assert {type(number) for number in numbers} == {Fraction}
    assert type(accepted.h) is type(accepted.N) is int
    assert repr(accepted) == "<PaperBound N = 3063 for eps 1/1000000>"


@pytest.mark.parametrize(
    "sound",
    [
        ruin(z={"s": "-5", "r": "-29/6", "up": "-14/3"}),
        ruin(z={"s": "0", "r": "1/6", "up": "1"}, z_max="1", c="9971/10000", N="7000"),
        ruin(N=text(10**5000)),
        ruin(eps="1000", N="1"),
        ruin(c=text(TAYLOR)),
        ruin(c="255/256", eps="255", N="1"),
        ruin(eps=text(Fraction(1, 10**500)), N="187335"),
        ruin(rate="999999/1000000", weight=10**6, eps="1", N="825"),
        certificate(GOOD, limit={"good": 1}) | {"paper": SECTION},
    ],
)
def test_weaker_or_shifted_constants_are_accepted(sound):
    assert text(check(sound).paper.N) == sound["paper"]["N"]


@pytest.mark.parametrize(
    ("forged", "rule", "state", "action"),
    [
        (with_state("up", player("min", go=[(1, 1, "up")])), "paper-form", "up", None),
        (with_state("up", chance((1, 2, "up"))), "paper-form", "up", "go"),
        (with_state("up", chance(("1/9", -2, "up"), ("8/9", 1, "up"))), "paper-form", "up", "go"),
        (
            with_state("up", player("max", bet=[("1/2", 0, "up"), ("1/2", 1, "up")])),
            "paper-form",
            "up",
            "bet",
        ),
        (with_state("up", chance(("1/2", 1, "up"))), "model", "up", "go"),
        (with_state("up", chance((1, 0, "up"))), "paper-system", "up", "go"),
        (
            with_state("s", player("max", walk=[(1, 0, "r")], wait=[(1, 0, "s")])),
            "paper-system",
            "s",
            "wait",
        ),
        (ruin(z={"s": "0", "r": "1001/6000", "up": "1/3"}), "paper-system", "r", "go"),
        (ruin(x="1001/6000", c="995/1000", N="4000"), "paper-system", "s", "walk"),
        (ruin(z_max="1/4"), "paper-spread", None, None),
        (ruin(z_max="1/2", c="996/1000", N="5000"), "paper-spread", None, None),
        (ruin(h="0"), "paper-h", None, None),
        (
            ruin(z={"s": "0", "r": "1/6", "up": "1"}, z_max="1", c="9971/10000", h="2", N="7000"),
            "paper-h",
            None,
            None,
        ),
        (ruin(c="9938461733/10000000000"), "paper-c", None, None),
        (ruin(c=text(TAYLOR - Fraction(1, 10**50))), "paper-c", None, None),
        # The printed constant, exp(-1/108), whose step bound is not squared.
        (ruin(c="990784/1000000", N="2000"), "paper-c", None, None),
        (ruin(N="3062"), "paper-N", None, None),
        (ruin(eps=text(Fraction(1, 10**500)), N="187334"), "paper-N", None, None),
        (
            ruin(z=SECTION["z"] | {"up": "2"}, z_max="2", c="999/1000", h="2", eps="9999", N="1"),
            "paper-N",
            None,
            None,
        ),
        (ruin(rate="999/1000", weight=1), "paper-conclusion", "ruin", None),
    ],
)
def test_each_rule_rejects(forged, rule, state, action):
    error = rejection(forged)
    assert (error.rule, error.state, error.action) == (rule, state, action)


def test_the_conclusion_is_about_the_users_model_whatever_the_section_records():
    """This walk is worth (999/1000)**i, which is 0.0467 at level 3063."""
    slow = {"s": chance(("1000/1999", 1, "s"), ("999/1999", -1, "s"))}
    value = certificate(slow, upper_terms=[term("999/1000", s="999/1000")])
    assert check(value | {"paper": SECTION | {"eps": "4668/100000"}}).paper.N == 3063
    error = rejection(value | {"paper": SECTION | {"eps": "4667/100000"}})
    assert (error.rule, error.state, error.level) == ("paper-conclusion", "s", 3063)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *[(key, ...) for key in SECTION],
        *[(key, 1) for key in SECTION],
        ("n", "3063"),
        ("eps", "0"),
        ("x", "0"),
        ("x", "-1/6"),
        ("c", "0"),
        ("c", "1"),
        ("N", "0"),
        ("N", "6127/2"),
        ("h", "1/2"),
        ("z", {"s": "0", "r": "1/6"}),
        ("z", SECTION["z"] | {"ruin": "0"}),
    ],
)
def test_a_malformed_section_is_rejected(key, value):
    error = rejection(changed(ruin(), ("paper", key), value))
    assert error.rule == "format"
    assert "paper" in error.reason


@pytest.mark.parametrize("junk", [None, True, 0.5, [], {}, "1/0"])
def test_junk_anywhere_is_rejected(junk):
    for path, _ in [((), SECTION), *places(SECTION)]:
        assert rejection(changed(ruin(), ("paper", *path), junk)).rule in ("format", "model")


@pytest.mark.parametrize("zeros", [19, 20, 5000])
def test_an_astronomical_n_is_judged_to_many_digits(zeros):
    """With eps (1 - c) = 1/2, N must reach log(2) / (1 - c)."""
    near_1 = {"c": text(1 - Fraction(1, 10**zeros)), "eps": text(10**zeros // 2)}
    log_2 = 69314718055994530 * 10 ** (zeros - 17)
    assert rejection(ruin(**near_1, N=text(log_2))).rule == "paper-N"
    assert log_2 < check(ruin(**near_1, N=text(log_2 + 10 ** (zeros - 17) * 2))).paper.N


def test_the_conclusion_knows_that_no_value_is_above_1():
    states = {"p": chance(("1/2", 0, "good"), ("1/2", 0, "bad")), **GOOD, **BAD}
    terms = [term("999999/1000000", p=9)]
    value = certificate(states, limit={"p": "1/2", "good": 1}, upper_terms=terms)
    assert check(value | {"paper": SECTION | {"eps": "1/2"}}).paper.N == 3063
    assert rejection(value | {"paper": SECTION | {"eps": "49/100"}}).rule == "paper-conclusion"
