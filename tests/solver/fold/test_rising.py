"""Where every base is 0, payoffs get the tails and the band of termination."""

import random
from fractions import Fraction as F

import pytest

import exactoc
from exactoc._solver import fold
from exactoc._solver.fold.model import Model
from exactoc._solver.fold.rising import rising_problem, rising_searches
from support.certificate_agreement import check_both


def halved(game):
    data = game.to_dict()
    states = {q: state | {"payoff": "1/2"} for q, state in data["states"].items()}
    return exactoc.Game.from_dict({"version": 2, "states": states})


@pytest.mark.parametrize(
    ("module", "name", "size"),
    [
        ("controlled", "workshop", 30),
        ("controlled", "two_machines", 60),
        ("chains", "cash_back", 40),
        ("chains", "lottery", 7),
    ],
)
def test_half_the_payoff_is_half_the_chance(family, module, name, size):
    game = family(module, name)(size)
    whole, half = exactoc.solve(game), exactoc.solve(halved(game))
    for counter in 1, 30, 5000, 10**6:
        one, other = (s.value(game.states[0], counter) for s in (whole, half))
        assert one.lower <= 2 * other.upper and 2 * other.lower <= one.upper


@pytest.mark.parametrize(
    ("text", "posed"),
    [
        ("random s [payoff 1/2] -> 2/3: s +1 | 1/3: s -1", True),
        ("random s [payoff 1/2] -> 1/2: s +1 | 1/2: s -1", False),
        ("min s [payoff 1/2]\n down -> s -1\n up -> s +1", True),
        ("max s [payoff 1/2]\n down -> s -1\n up -> s +1", False),
        ("random s -> 1/2: s +1 | 1/4: s -1 | 1/4: out\nstop out 0", True),
        ("random s -> 1/2: s +1 | 1/4: s -1 | 1/4: out\nstop out 1/2", False),
    ],
)
def test_it_is_posed_only_where_every_base_is_0(text, posed):
    assert (rising_problem(Model(exactoc.loads(text))) is not None) == posed


def test_it_agrees_with_the_fold_and_both_checkers_accept(family, monkeypatch):
    monkeypatch.setattr(fold, "rising_searches", lambda *_: [])
    count = 0
    for seed in range(60):
        game = family("random_payoffs", "payoff_game")(random.Random(seed), 4)
        if game._question != "payoff" or None not in game.stops or not rising_problem(Model(game)):
            continue
        with_modes, _ = rising_searches(Model(game), F(1, 10**6), bool)
        proof = check_both(next(s for s in with_modes if isinstance(s, dict)), large=True)
        folded, count = exactoc.solve(game, "1e-9"), count + 1
        for state, counter in ((s, i) for s in game.states for i in (1, 2, 5, 40, 10**6)):
            ours, theirs = proof.value(state, counter), folded.value(state, counter)
            assert ours.lower <= theirs.upper and theirs.lower <= ours.upper
    assert count > 15


def test_a_strategy_with_a_threshold_is_judged_on_a_slot_machine(family):
    game = family("controlled", "two_machines")(50)
    judged = exactoc.judge(game, {"s": [(1, 50, "tight"), (51, None, "loose")]})
    for counter in 1, 50, 3000:
        assert 0 < judged.loss("s", counter).lower < judged.value("s", counter).upper < 1
