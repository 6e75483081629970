"""Under choices a ladder answers where no band can, and agrees with the band where both work."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest
from flint import arf

import exactoc
import proofs_check
from exactoc._questions import running
from exactoc._solver.fast.problem import problem_of
from exactoc._solver.ladder.controlled import controlled_search
from exactoc._solver.ladder.forms import Forms
from exactoc._solver.ladder.spine import slowest_spine
from exactoc._solver.limit import find_limit
from support.certificate_agreement import check_both

EPS = F(1, 10**9)


def first_offer(game, eps=EPS):
    limit = find_limit(game)
    steps = controlled_search(problem_of(game, limit), eps)
    return next((step for step in steps if isinstance(step, dict)), None)


def agree(one, other, states, counters=(1, 2, 7, 40, 1000, 10**9)):
    for state, counter in ((s, i) for s in states for i in counters):
        ours, theirs = one.value(state, counter), other.value(state, counter)
        assert ours.lower <= theirs.upper and theirs.lower <= ours.upper


@pytest.fixture
def by_band(monkeypatch):
    def solve(game, eps):
        with monkeypatch.context() as patch:
            patch.setattr(running, "ladder_search", lambda *_: iter(()))
            return exactoc.solve(game, eps)

    return solve


def near_period(owner, *drifts):
    """Steps of 3, and very seldom one of 1, so two modes are complex and all but as slow."""
    actions = {}
    for drift in drifts:
        rest = 1 - F(1, 10**18)
        up = rest * (1 + F(drift)) / 2
        actions[drift] = [[up, 3, "s"], [rest - up, -3, "s"], [1 - rest, 1, "s"]]
    return exactoc.Game.from_dict({"states": {"s": {"owner": owner, "actions": actions}}})


@pytest.mark.parametrize(("owner", "best"), [("max", "1e-9"), ("min", "2e-9")])
def test_complex_modes_at_a_thin_drift(owner, best):
    solution = exactoc.solve(near_period(owner, "1e-9", "2e-9"))
    assert "ladder" in solution.certificate and solution.depth < 100
    agree(solution, exactoc.solve(near_period("random", best), "1e-20"), "s")
    assert getattr(solution, f"{owner}_strategy").action("s", 10**6) == best


def test_a_choice_of_machines_needs_no_deep_band(family):
    solution = exactoc.solve(family("controlled", "two_machines")(100))
    assert "ladder" in solution.certificate and solution.depth < 1000


@pytest.mark.parametrize("owner", ["max", "min"])
@pytest.mark.parametrize(
    ("name", "size"), [("tandem", 8), ("workshop", 4), ("two_machines", 6), ("sources", 3)]
)
def test_textbook_models_agree_with_the_band(family, by_band, name, size, owner):
    game = family("controlled", name)(size, owner=owner)
    agree(proofs_check.check(first_offer(game)), by_band(game, "1e-15"), game.states)


def test_no_spine_is_taken_below_a_mode_that_was_left_out():
    game = exactoc.loads("max s\n a -> 3/4: s +1 | 1/4: s -1\n b -> s +1")
    tail = problem_of(game, find_limit(game)).tail(33)
    brisk = replace(tail.cover, mode=replace(tail.cover.mode, decay=arf(1)))
    assert slowest_spine(tail).mode and slowest_spine(replace(tail, modes=[], cover=brisk)) is None


def test_the_lead_is_needed(family):
    certificate = first_offer(family("controlled", "sources")(3))
    proofs_check.check(certificate)
    with pytest.raises(proofs_check.Rejected, match="upper-surplus"):
        proofs_check.check(certificate | {"lead": 0})


@pytest.mark.parametrize(
    "text",
    [
        "max s\n stay -> s\n go -> 1/4: s -1 | 3/4: s +1",
        # The slowest class leads to a faster one, so no mode can be the spine.
        "max s\n a -> 0.5: s +1 | 0.49: s -1 | 0.01: t\n b -> s +1\n"
        "random t -> 0.9: t +1 | 0.1: t -1",
        "min s\n far -> 1/100: s +1000000000000 | 99/100: s -1\n down -> s -1",
    ],
)
@pytest.mark.parametrize("eps", ["1e-2", "1e-40"])
def test_corners_are_accepted_at_once(by_band, text, eps):
    game = exactoc.loads(text)
    agree(proofs_check.check(first_offer(game, F(eps))), by_band(game, "1e-50"), game.states)


def test_most_small_games_get_a_ladder_that_both_checkers_accept(family, by_band):
    counts = Counter()
    for seed in range(120):
        game = family("families", "small_game")(random.Random(seed), 4)
        live = problem_of(game, find_limit(game)).tail_game.offered
        if any(len(game.actions[q]) > 1 for q in live):
            certificate = first_offer(game)
            counts[certificate is not None] += 1
            if certificate is not None:
                agree(check_both(certificate, large=True), by_band(game, "1e-20"), game.states)
    assert counts[True] > 20 + 4 * counts[False]


def test_a_form_gives_what_the_recurrence_does():
    draw = random.Random(0)
    steps = np.array([draw.randrange(1 << 97) for _ in range(12)], dtype=object).reshape(3, 2, 2)
    levels = [np.array([F(draw.random()), F(draw.random())]) for _ in range(3)]
    for _ in range(60):
        levels.append(sum(steps[k] @ levels[-1 - k] for k in range(3)) / 2**100)
    heights, places = np.array([59, -3, 0, 1, -1, 12, 12, 4]), np.array([0, 1, 0, 1, 0, 1, 0, 0])
    forms, seen = Forms([0, 1], steps, 3, 100), []
    for own, batch in forms.at(places, heights):
        for i, form in zip(own, batch.swapaxes(0, 1), strict=True):
            value = (form * levels[:3]).sum() / 2**100
            assert abs(value - levels[3 + heights[i]][places[i]]) < F(1, 2**90)
            seen.append(i)
    assert sorted(seen) == list(range(8))
    window = np.array([[int(x * 2**200) for x in level] for level in levels[:3]], dtype=object)
    heights = np.array([0, 2, 3, 20, 22, 59])
    for height, row in zip(heights, forms.continued(window, heights), strict=True):
        assert abs(row - levels[3 + height] * 2**200).max() < 2**110


def test_a_long_line_of_slow_phases_gets_real_modes_where_no_lead_would_do(family):
    solution = exactoc.solve(family("controlled", "sources")(50, "1e-6", "min"))
    assert "ladder" not in solution.certificate and solution.depth < 1000
    slow = family("chains", "chain")(
        {
            q: [(p, k, solution.game.states[r]) for p, k, r in actions[0].outcomes]
            for q, actions in zip(solution.game.states, solution.game.actions, strict=True)
        }
    )
    agree(solution, exactoc.solve(slow), solution.game.states, (1, 500, 10**5))
