"""The edges of version 2: its format, potentials, ties and ranges."""

import json
import math
from fractions import Fraction as F
from pathlib import Path

import pytest
from gmpy2 import mpq, mpz

import proofs_check
from proofs_check import Rejected, plain, signs
from proofs_check.bounds import Bounds
from proofs_check.certificate import Reach
from proofs_check.forms import Form
from proofs_check.limits import Work
from proofs_check.profile import Profile
from support.certificate_agreement import agreed, rejected
from support.hand_built import GOOD, RUIN, certificate, chance, changed, plan, player, term, walk
from support.version_two import (
    FAIR,
    LOST,
    TRUE,
    WON,
    built,
    guarded,
    ladder,
    mode,
    of_costs,
)

LADDER = "ladder: a walk that falls by two"
GOLDEN = "exact: the golden ratio as a rate"
INFINITE = "cost: a fair walk takes for ever on average"
DEADLINE = "within: three steps of a walk"
CEILING, UP_TO = "payoff: bold play under a ceiling", "payoff: up to a counter"


def both_reject(cert, rule):
    for check, error in (proofs_check.check, Rejected), (plain.check, plain.FalseCertificate):
        with pytest.raises(error) as caught:
            check(cert)
        assert caught.value.rule == rule


@pytest.mark.parametrize(
    ("name", "path", "value", "rule"),
    [
        (LADDER, ["ladder"], {"size": {}, "steps": {}, "rate": "1/2", "doublings": 0}, "format"),
        (LADDER, ["ladder", "steps", "s", "s"], ["1/3", "1/3", "0"], "format"),
        (LADDER, ["ladder", "doublings"], -1, "format"),
        (LADDER, ["ladder", "rate"], "1", "format"),
        (INFINITE, ["lower", "infinite", "fair", "tail", 0, 2], 2, "format"),
        (INFINITE, ["lower", "infinite", "fair", "tail", 0, 2], -2, "format"),
        (INFINITE, ["model", "states", "fair", "when"], {"go": [0, None]}, "format"),
        (INFINITE, ["model", "states", "fair", "when"], {"go": [2, 1]}, "format"),
        (GOLDEN, ["field", "polynomial"], ["1"], "format"),
        (GOLDEN, ["field", "polynomial"], ["-1", "1", "1", "0"], "format"),
        (GOLDEN, ["field", "low"], "1", "format"),
        (GOLDEN, ["field", "polynomial"], ["0", "1", "1"], "field"),
        (GOLDEN, ["field", "polynomial"], ["-2", "1", "1"], "field"),
        (GOLDEN, ["upper", "terms", 0, "rate"], ["0", "1", "0"], "format"),
        (GOLDEN, ["up_to"], 1, "format"),
        (UP_TO, ["up_to"], 3, "format"),
        (UP_TO, ["upper", "table", "ruin", 0], "inf", "format"),
        (UP_TO, ["model", "states", "ruin", "when"], {"other": [1, None]}, "format"),
        (CEILING, ["upper", "terms"], [{"rate": "1/2", "weights": {}}], "format"),
        (CEILING, ["ladder"], ladder("1/2", {"s": {}}), "format"),
        (CEILING, ["model", "states", "s", "when", "timid"], [1, 1], "model"),
        (CEILING, ["model", "states", "s", "when"], {"timid": [1, 1], "bold": [3, 3]}, "model"),
        (DEADLINE, ["model", "objective"], "cost", "format"),
        (DEADLINE, ["model", "version"], 3, "format"),
        (UP_TO, ["model", "objective"], "time", "format"),
        (UP_TO, ["model", "states", "lost", "payoff"], "0", "format"),
        (UP_TO, ["upper", "table", "ruin"], ["0X" + "0" * 200] * 2, "format"),
        (DEADLINE, ["steps"], -1, "format"),
        (DEADLINE, ["eps"], "0", "format"),
    ],
)
def test_a_malformed_part(name, path, value, rule):
    cert = changed(TRUE[name][0], path, value)
    if path == ["ladder"]:
        cert["upper"]["start"] = cert["lower"]["start"] = {q: ["0", "0"] for q in value["size"]}
    both_reject(cert, rule)


@pytest.mark.parametrize("name", TRUE)
def test_a_proof_gives_its_own_copy_of_the_model(name):
    cert = TRUE[name][0]
    proof = proofs_check.check(cert)
    assert proof.model == cert["model"]
    for state in proof.model["states"].values():
        state.get("when", {}).clear()
    del vars(proof)["model"]
    assert proof.model == cert["model"]


def test_a_range_of_several_levels_lies_in_the_tail():
    proof = proofs_check.check(built(FAIR | {"out": {"stop": "0"}}, depth=3))
    assert proof._range("upper", "fair", 1) == proof._range("upper", "fair", 3, None) == (1, 1)
    for first, count in (2, 2), (2, None), (3, 0):
        with pytest.raises(ValueError, match="in the tail"):
            proof._range("upper", "fair", first, count)


@pytest.mark.parametrize("landing", range(3))
def test_potential_and_descent_are_read_at_the_residue_where_an_outcome_lands(landing):
    """s steps by 1 into t, which falls for sure. Its node of residue 0 lands at residue 1."""
    states = {"s": chance((1, 1, "t")), "t": chance((1, -1, "t")), "out": {"stop": "0"}}
    dip = [int(s != landing) for s in range(3)]
    for key, rule, own in ("potential", "lower-potential", 1), ("descent", "lower-surplus", 1.5):
        y = {"s": [F(own), 9, 9], "t": [F(x) * F(3, 4) for x in dip]}
        lower = {"base": 1, "strategy": True, "descent": {"s": 9}, "potential": {"s": 9}, key: y}
        assert rejected(built(states, period=3, lead=5, lower=lower)) == (
            None if landing == 1 else rule
        )


@pytest.mark.parametrize("rise", [3, 4, 5])
@pytest.mark.parametrize("residue", range(3))
def test_a_tie_that_lands_past_the_horizon_meets_the_node_of_its_residue(rise, residue):
    """All surpluses are 0. From level 1 s rises into t, where Max plays on at one residue."""
    states = {"s": chance((1, rise, "t")), "t": chance((1, 0, "out")), "out": {"stop": "0"}}
    strategy = {
        "s": plan(None, None, None, band=[(1, True)]),
        "t": plan(*[s == residue or None for s in range(3)], band=[(1, None)]),
    }
    cert = built(states, depth=2, period=3, lead=1, lower={"strategy": strategy, "descent": 0})
    assert rejected(cert) == ("lower-loop" if (rise - 1) % 3 == residue else None)


def test_the_potential_is_tested_at_each_action_of_a_node():
    actions = {
        "away": (1, None, [(1, 0, "won")]),
        "up": (1, None, [("2/3", 1, "s"), ("1/3", -1, "s")]),
    }
    states = {"s": guarded("min", **actions), "won": {"stop": "1"}}
    lower = {"base": 1, "strategy": True, "descent": 0}
    assert rejected(built(states, lower=lower)) == "lower-potential"


def test_a_surplus_that_rounds_to_0_is_no_tie():
    weights = [{1: [mpq(1)]}]
    profile = Profile(
        1, 1, [0], [1], mpz(1), [[]], [0], [[0]], [mpq(1), mpq(1, 3)], weights, {}, {}
    )
    bounds, one = Bounds(profile, 4, Work()), mpz(1)
    assert not signs.is_zero(bounds, Form(mpq(0), [(one, 0, 0)]), 40)
    assert signs.is_zero(bounds, Form(mpq(0), [(one, 0, 0), (-one, 0, 0)]), 40)


@pytest.mark.parametrize("side", ["upper", "lower"])
def test_only_a_node_with_a_weight_needs_room_to_round(side):
    states = {"s": chance((1, 0, "out")), "out": {"stop": "1/2"}}
    for weights, rule in ([0, "1/8"], None), (["1/8", 0], "width"):
        sign = "-" * (side == "upper")
        terms = [mode("1/2", s=[w and sign + w for w in weights])]
        parts = {"upper": {"base": {"s": [1, "3/4"]}}, "lower": {"base": "1/4", "strategy": True}}
        parts[side]["terms"] = terms
        assert rejected(built(states, period=2, depth=3, eps="3/4", **tabled(parts))) == rule


def tabled(parts):
    return {side: part | {"table": "1/2"} for side, part in parts.items()}


def test_the_range_of_a_line_and_of_a_term():
    falling = {"s": chance((1, -1, "s"))}
    lower = {"slope": -1, "strategy": None}
    upper = {"slope": 1, "base": 1, "terms": [mode("1/2", s="-1/4")]}
    proof = proofs_check.check(
        of_costs(
            falling, depth=2, up_to=1, upper=upper | {"table": 1}, lower=lower | {"table": 0}, eps=1
        )
    )
    assert proof._range("upper", "s", 2, 2) == (F(11, 4), F(31, 8))
    assert proof._range("upper", "s", 2, None) == (F(11, 4), math.inf)
    assert proof._range("lower", "s", 2, None) == (-math.inf, -2)


def test_the_papers_constants_are_about_a_model_of_version_1():
    cert = json.loads(
        (Path(__file__).parents[1] / "fixtures/v1/bound.cert.json").read_text("utf-8")
    )
    assert proofs_check.check(cert).paper
    cert["paper"]["model"]["version"] = 2
    with pytest.raises(Rejected, match=r"paper\.model"):
        proofs_check.check(cert)


@pytest.mark.parametrize(("depth", "rule"), [(2, "depth"), (3, None), (4, "depth")])
def test_under_a_ceiling_the_table_ends_at_it(depth, rule):
    cert = built({"s": chance((1, -1, "s"))}, model={"ceiling": 3}, depth=depth)
    if rule is None:
        assert agreed(cert)[0] == "accepted"
        return
    both_reject(cert, rule)


@pytest.mark.parametrize("key", ["lead", "up_to", "ladder"])
def test_version_1_has_no_newer_key(key):
    cert = walk("1/2", "1/8", depth=3) | {key: 1}
    if key == "ladder":
        cert[key] = ladder("1/2", {"s": {}})
        cert["upper"]["start"] = cert["lower"]["start"] = {"s": ["0"]}
    both_reject(cert, "format")


@pytest.mark.parametrize(
    ("path", "value"), [(["objective"], "payoff"), (["states", "s", "payoff"], "1")]
)
def test_a_model_of_version_1_has_no_newer_key(path, value):
    both_reject(changed(walk("1/2", "1/8"), ["model", *path], value), "format")


def test_an_exact_certificate_has_no_last_counter():
    both_reject(TRUE["exact: the golden ratio as a step"][0] | {"up_to": 1}, "format")


def test_there_is_no_period_and_no_slope_under_a_ceiling():
    assert rejected(built(FAIR, model={"ceiling": 2}, period=1)) == "reading"
    both_reject(of_costs(FAIR | RUIN, model={"ceiling": 2}, upper={"slope": {"ruin": 1}}), "format")


@pytest.mark.parametrize("levels", [[(1, 2)], [(1, None), (3, None)]])
def test_at_the_ceiling_a_random_state_may_have_no_action_or_two(levels):
    actions = {f"from {first}": (first, last, [(1, -1, "s")]) for first, last in levels}
    states = {"s": guarded("random", **actions)}
    assert agreed(built(states, model={"ceiling": 3, "objective": "payoff"}))[0] == "accepted"


def test_a_tie_between_level_n_plus_k_and_the_horizon():
    """The surplus of s is (x - 1/2)² at x = 1, 1/2, 1/4, ..., and a little more if raised."""
    states = {"s": chance((1, 0, "t")), "t": chance((1, 0, "out")), "out": {"stop": "1/2"}}
    for base, rule in ("1/4", "lower-surplus"), ("3/10", None):
        terms = [mode("1/2", t=-1), mode("1/4", t=1)]
        lower = {"base": {"t": base}, "terms": terms, "strategy": True}
        assert rejected(built(states, lead=1, lower=lower)) == rule


def test_a_long_rise_does_not_descend():
    states = {"s": chance((1, 5, "s")), **LOST}
    assert rejected(built(states, lower={"strategy": True, "descent": 0})) == "lower-surplus"


@pytest.mark.parametrize("landing", range(3))
def test_leaving_and_flatness_are_read_where_an_outcome_lands(landing):
    """Max plays s at residue 0 alone, and it lands at residue 1."""
    states = {"s": chance((1, 1, "t")), "t": chance((1, 0, "won")), **WON}
    first = plan(True, None, None)
    strategy = {"s": first, "t": plan(*[None if s == landing else True for s in range(3)])}
    cert = built(states, period=3, lower={"strategy": strategy, "descent": 0})
    assert rejected(cert) == (None if landing == 1 else "lower-surplus")
    base = {"s": ["1/2", 0, 0], "t": ["1/2" if s == landing else "3/4" for s in range(3)]}
    lower = {"strategy": {"s": first, "t": True}, "base": base, "descent": {"s": 9}}
    cert = built(states, period=3, lead=3, lower=lower)
    assert rejected(cert) == ("lower-potential" if landing == 1 else None)


def test_a_width_has_room_to_round_only_where_something_decays():
    states = {q: chance((1, 0, "out")) for q in "ab"} | {"out": {"stop": "1/2"}}

    def width(terms, **top):
        upper = {"base": "3/4", "table": "3/4", "terms": terms}
        return proofs_check.check(built(states, depth=2, upper=upper, **top)).width

    fading = [mode("1/2", a="-1/8")]
    assert width([]) == width(fading, up_to=1) == F(3, 4) < width(fading) < F(3, 4) + F(1, 2**60)


def test_an_enclosure_of_a_small_cost_reads_every_term_of_its_residue():
    states = {"s": chance((1, 0, "lost")) | {"cost": {"go": "1/4"}}, **LOST}
    terms = [mode("1/2", s=[0, "1/16"]), mode("1/4", s=["1/16", 0]), mode("1/8", s=["1/8", 0])]
    cert = of_costs(states, period=2, upper={"base": "1/4", "terms": terms}, lower={"base": "1/8"})
    assert proofs_check.check(cert).value("s", 3) == (F(1, 8), F(1, 4) + F(1, 32))


def test_a_node_at_1_without_a_weight_is_excepted_in_both_versions():
    """From its node of residue 1, `good` falls to one where B is above 1."""
    older = certificate(GOOD, period=2, limit={"good": 1}, upper_terms=[term("1/2", good=[1, 0])])
    newer = built(GOOD, period=2, limit={"good": 1}, upper={"terms": older["upper"]["terms"]})
    assert agreed(older) == agreed(newer) == ("accepted", 0)


def test_each_residue_has_a_base_of_0_or_more():
    states = {"s": chance((1, 0, "s")), **LOST}
    assert rejected(built(states, period=2, upper={"base": {"s": [1, "-1/9"]}})) == "upper-sign"


def test_each_action_of_a_state_has_its_lower_surplus_tested():
    states = {"s": player("min", win=[(1, 0, "won")], lose=[(1, 0, "lost")]), **WON, **LOST}
    assert rejected(built(states, lower={"strategy": True})) == "lower-surplus"


def test_a_tie_of_a_descending_action_counts_below_level_n_plus_k():
    """All surpluses are 0, and play goes round from level 1 to level 2 and back."""
    states = {"s": chance((1, 1, "t")), "t": chance((1, 0, "u")), "u": chance((1, -1, "s")), **LOST}
    at_level_1, above = plan(None, band=[(1, True)]), plan(True, band=[(1, None)])
    lower = {"strategy": {"s": at_level_1, "t": above, "u": above}, "descent": {"t": 1}}
    assert rejected(built(states, depth=2, lower=lower)) == "lower-loop"


@pytest.mark.parametrize("base", [0, "-1/8"])
def test_a_descending_action_leads_on_below_the_horizon_whatever_its_surplus(base):
    states = {"s": chance((1, 2, "t")), "t": chance((1, 3, "u")), "u": chance((1, 0, "lost"))}
    at_level_1, above = plan(None, band=[(1, True)]), plan(True, band=[(1, None)])
    lower = {"strategy": {"s": at_level_1, "t": above, "u": above}, "descent": {"t": 9}}
    lower |= {"table": {"s": base}, "base": {"t": base}}
    assert rejected(built(states | LOST, depth=2, lead=1, lower=lower)) == "lower-loop"


def test_a_stretch_is_tested_at_its_far_end_where_a_slope_leads():
    profile = Profile(1, 1, [0], [0], mpz(1), [[]], [mpq(-1)], [[mpq(5)]], [mpq(1)], [{}], {}, {})
    bounds, form = Bounds(profile, 8, Work()), Form(mpq(0), [(mpz(1), 0, 0)])
    assert signs.on_stretch(bounds, form, range(1, 6), ties=True) == [5]
    with pytest.raises(signs.Unproven):
        signs.on_stretch(bounds, form, range(1, 7), ties=True)


def test_a_form_that_is_alike_at_all_residues_has_its_ties_at_each():
    profile = Profile(1, 2, [0], [0], mpz(1), [[]], [0], [[mpq(0)] * 2], [mpq(1)], [{}], {}, {})
    bounds, form = Bounds(profile, 8, Work()), Form(mpq(0), [(mpz(1), 0, 0)])
    assert signs.above_band(bounds, form, [0, 1], Reach(3, 3), start=2, ties=True) == [2]
