"""Payoffs, stops, guards and ceilings: right, narrow, and by the tail that should serve."""

from fractions import Fraction as F

import pytest
from hypothesis import given, settings

import exactoc
from exactoc import Unfinished, loads, solve
from exactoc._solver.certificate import build
from exactoc._solver.fold import search
from exactoc._solver.fold.early import early_payoffs
from exactoc.testing import games
from support.certificate_agreement import check_both
from support.finite_games import playing, secured

THIN = F(1, 10**9)
COUNTERS = (1, 2, 3, 50, 10**9, 10**30)


def holds(solution, state, formula, counters=COUNTERS):
    for counter in counters:
        box = solution.value(state, counter)
        assert formula(counter) in box and box.width <= solution.eps, counter


def flipping(up):
    """A walk that pays only in a phase, which flips with chance 1/4 at each step."""
    rows = (
        f"random {q} [payoff {paid}] -> {3 * up / 4}: {q} +1 | {up / 4}: {r} +1"
        f" | {3 * (1 - up) / 4}: {q} -1 | {(1 - up) / 4}: {r} -1"
        for q, r, paid in (("a", "b", 1), ("b", "a", 0))
    )
    return loads("\n".join(rows))


@settings(max_examples=60)
@given(games(max_states=3, payoffs=True, guards=True, stops=True))
def test_each_strategy_secures_its_end_against_a_best_reply(game):
    """A top that pays 1 favours Max, and one that pays 0 favours Min."""
    solution = solve(game, "1e-6")
    high = secured(game, playing(solution.max_strategy), 25, 1)
    low = secured(game, playing(solution.min_strategy), 25, 0)
    for place in high:
        box = solution.value(*place)
        assert box.lower <= high[place] and low[place] <= box.upper and box.width <= solution.eps


@settings(max_examples=60)
@given(games(max_states=3, payoffs=True, guards=True, stops=True, ceiling=True))
def test_under_a_ceiling_the_strategies_enclose_the_value(game):
    solution = solve(game, "1e-12")
    check_both(solution.certificate)
    low = secured(game, playing(solution.max_strategy), game.ceiling, None)
    high = secured(game, playing(solution.min_strategy), game.ceiling, None)
    for place in high:
        box = solution.value(*place)
        assert box.lower <= low[place] <= high[place] <= box.upper <= box.lower + F(1, 10**12)


def test_a_value_without_a_limit():
    solution = solve(loads("random a -> b -1\nrandom b [payoff 0] -> a -1"))
    holds(solution, "a", lambda i: 1 - i % 2)
    assert solution.limit is None


def test_a_value_that_rises_with_the_counter():
    game = loads("random s [payoff 0] -> 1/3: s -1 | 1/6: s +1 | 1/2: won\nstop won 1")
    solution = solve(game, "1e-30")
    assert solution.value("s", 1).upper < solution.value("s", 2).lower
    assert 1 in solution.value("s", 10**30) and solution.value("won", 5) == (1, 1)


def test_a_second_server():
    queue = (
        "random s\n one [when 1] -> 3/4: s +1 | 1/4: s -1\n two [when 2..] -> 0.6: s +1 | 0.4: s -1"
    )
    holds(solve(loads(queue)), "s", lambda i: F(2, 3) ** min(i - 1, 200) / 2 * (i < 99), (1, 2, 50))


def test_a_floor_under_a_falling_walk_is_no_termination():
    game = loads("random s\n wait [when 1] -> s\n fall [when 2..] -> s -1")
    holds(solve(game), "s", lambda _: 0)


@pytest.mark.parametrize("drift", [THIN, 0, -THIN])
def test_a_thin_drift_of_either_sign_needs_no_deep_band(drift):
    solution = solve(flipping(F(1, 2) + drift / 2))
    assert solution.depth <= 128
    total = sum(solution.value(state, 10**9).lower for state in "ab")
    assert abs(total - (0.1353352832366 if drift > 0 else 1)) < 1e-8  # e^-2


@pytest.mark.parametrize("owner", ["max", "min"])
def test_a_player_with_a_thin_drift_gets_a_single_mode(owner):
    up, other = F(1, 2) + THIN, F(1, 2) + 3 * THIN
    rows = (
        f" {a} [when {w}] -> {p}: s +1 | {1 - p}: s -1"
        for a, w, p in [("a", "1..", up), ("b", "2..", other)]
    )
    solution = solve(loads(f"{owner} s\n" + "\n".join(rows)))
    assert solution.depth <= 600 and "ladder" not in solution.certificate
    best = getattr(solution, f"{owner}_strategy").action("s", 10**8)
    assert best == ("a" if owner == "max" else "b")
    assert abs(solution.value("s", 10**8).lower - (0.67032 if owner == "max" else 0.30119)) < 1e-4


def test_a_parity_that_is_rarely_broken_gets_a_signed_ladder():
    rare = F(1, 10**6)
    rows = [
        f"random {q} [payoff {n}] -> {1 - rare}: {r} -1 | {rare}: {q} -1"
        for q, r, n in ("ab1", "ba0")
    ]
    solution = solve(loads("\n".join(rows)))
    holds(solution, "a", lambda i: (1 + (2 * rare - 1) ** i) / 2, (1, 2, 1001))
    assert solution.certificate["ladder"]["doublings"] > 0 and F(1, 2) in solution.value(
        "a", 10**30
    )


def test_a_rare_stop():
    game = loads(f"random s [payoff 0] -> {1 - THIN}: s -1 | {THIN}: won\nstop won 1")
    solution = solve(game)
    holds(solution, "s", lambda i: 1 - (1 - THIN) ** i, (1, 2, 500))
    assert solution.depth < 200 and abs(solution.value("s", 10**9).lower - 0.6321205590) < 1e-8


RETRY = """
max s [payoff 0]
  climb -> s +1
  test -> a
random a [payoff 0] -> 1/2: a -1 | 1/4: b -1 | 1/4: s
random b -> {}: b -1 | {}: s
"""


def test_max_retries_for_free_so_only_a_signed_cover_closes_the_gap(caplog):
    with caplog.at_level("INFO", "exactoc.retries"):
        holds(solve(loads(RETRY.format("1/4", "3/4"))), "s", lambda _: F(1, 2))
    assert "signed cover" in caplog.text


def test_an_open_gap_ends_with_the_best_enclosure_and_the_reason(monkeypatch):
    monkeypatch.setattr(search, "_BLIND_OUTCOMES", 1000)
    with pytest.raises(Unfinished, match="the gap between the bounds stays open") as stop:
        solve(loads(RETRY.format("1/2", "1/2")))
    box = stop.value.best.value("s", 1)
    assert 1 in box and 0 < box.width < F(1, 10)


def test_min_cannot_loop_through_the_fold():
    """From the band she can step back into the tail, where the fold lets her pick any member."""
    game = loads("""
        min a
          leave -> half
          on -> 3/7: a -3 | 3/7: b -2 | 1/7: b -3
        min b
          back -> 1/2: a +3 | 1/2: a +1
          walk -> 27/37: b -1 | 10/37: a +3
        stop half 1/2
    """)
    holds(solve(game), "b", lambda _: F(1, 2))


def test_an_idle_cycle_across_the_top_of_the_band():
    game = loads("""
        max x [payoff 1/2]
          up -> y +1
          walk -> 2/3: x +1 | 1/3: x -1
        random y -> x -1
    """)
    holds(solve(game), "x", lambda i: F(1, 2 ** (i + 1)), (1, 2, 50))


def test_a_goal_of_a_hundred_thousand():
    game = exactoc.models.gambler("1/2", [1], 10**5)
    holds(solve(game), "s", lambda i: F(i, 10**5), (1, 77, 99_999))


@pytest.mark.parametrize(
    "model", ["ceiling 1e9\nrandom s -> s -1", "max s\n a -> s -1\n b [when 1e9..] -> s"]
)
def test_a_table_that_is_too_large_is_refused_at_once(model):
    with pytest.raises(Unfinished, match="there is room for"):
        solve(loads(model))


@pytest.mark.parametrize("head", ["", "ceiling 5\n", "objective cost\n"])
def test_a_model_of_stops_alone(head):
    assert solve(loads(head + "stop a 1", "oc")).value("a", 3).upper == ("cost" not in head)


def test_only_the_fast_method_takes_payoffs():
    for method in "exact", "paper":
        with pytest.raises(exactoc.ModelError, match=f"the method {method}"):
            solve(flipping(F(2, 3)), method=method)


@pytest.mark.parametrize(
    "moves",
    [
        "0.999996: s -5 | 0.000003: s +2000000 | 0.000001: out",
        "0.6: s -29 | 0.3989: s +31 | 0.001: s +6001 | 0.0001: out",
    ],
)
def test_a_long_jump_up_keeps_its_share_of_the_ladder(moves):
    """Play that does not terminate comes to the stop in the end."""
    paying = solve(loads(f"random s -> {moves}\nstop out 1/3"))
    ending = solve(loads(f"random s -> {moves}\nrandom out -> out"))
    assert "ladder" in paying.certificate
    for counter in 1, 7, 4000, 10**5, 3 * 10**6:
        ours, chance = paying.value("s", counter), ending.value("s", counter)
        assert 3 * ours.lower <= 1 + 2 * chance.upper and 1 + 2 * chance.lower <= 3 * ours.upper


def test_a_falling_insurer_is_spared_the_squares_of_a_wide_ladder():
    weights = {k: round(1e5 * 0.97**k) for k in range(1, 120)}
    total = 8 * 10**7 + sum(weights.values())
    claims = [f"{w}/{total}: {'t' if k > 50 else 's'} -{k}" for k, w in weights.items()]
    rows = f"random s [payoff 0] -> {8 * 10**7}/{total}: s +1 | {' | '.join(claims)}"
    solution = solve(loads(f"{rows}\nrandom t -> s"))
    assert "ladder" not in solution.certificate and 0 < solution.value("s", 10**9).lower < 1


@settings(max_examples=60)
@given(games(max_states=3, payoffs=True, guards=True, stops=True))
def test_the_first_bounds_are_accepted(game):
    if game._question == "payoff" and game.ceiling is None and None in game.stops:
        check_both(build(game, None, *early_payoffs(game), F(1)), large=True)


def test_a_long_solve_of_payoffs_proves_something_before_its_first_band(family):
    def stop(progress):
        if progress.stage.startswith(("solving", "finding")):
            raise Unfinished("enough")

    data = family("chains", "race")(500).to_dict()["states"]
    states = {q: state | {"payoff": "1/2"} for q, state in data.items()}
    with pytest.raises(Unfinished) as stopped:
        solve(exactoc.Game.from_dict({"version": 2, "states": states}), progress=stop)
    assert F(49, 100) < stopped.value.best.value("c0", 1).lower
    assert stopped.value.best.value("c0", 10**6).upper == F(1, 2)
