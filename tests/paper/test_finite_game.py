"""The finite game G′ and the strategies that are built from it."""

from fractions import Fraction

import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import exactoc
from exactoc import ModelError, Unfinished, paper
from exactoc.testing import games
from support import paper_models as models
from support.small_games import build, two_bets, walk
from support.truncations import truncated_values


def reaching_s0(finite):
    values = truncated_values(finite, 2, lambda q, counter: 0)
    return {finite.states[q]: value for (q, _), value in values.items()}


def following(finite, strategy):
    choices = {}
    for (state, i), action in strategy.items():
        q = finite.index(f"({state},{i})")
        choices[q] = [offered.name for offered in finite.actions[q]].index(action)
    return finite.fix(choices)


def playing(game, strategy):
    """The game with the strategy fixed. `q@i` is before the switch, and `q` after it."""
    states = {}
    for i in range(1, strategy.levels + 1):
        before = i < strategy.levels
        for state, owner, actions in zip(game.states, game.owners, game.actions, strict=True):
            if state in strategy.counterless:
                actions = [a for a in actions if a.name == strategy.action(state, i, peak=i)]
            marks = {
                k: f"@{i + k}" if before and 0 < i + k < strategy.levels else ""
                for action in actions
                for _, k, _ in action.outcomes
            }
            states[f"{state}@{i}" if before else state] = (
                owner,
                {a: [[p, k, game.states[r] + marks[k]] for p, k, r in rows] for a, rows in actions},
            )
    return build(states)


@settings(max_examples=60)
@given(games(), st.integers(1, 5))
@example(models.wait_or_toss(), 3)
@example(models.step_down(3), 2)
def test_the_solution_is_that_of_the_finite_game_and_both_strategies_attain_it(game, levels):
    finite, optimum = paper.finite_game(game, levels), paper.solve_finite_game(game, levels)
    values = {f"({state},{i})": value for (state, i), value in optimum.values.items()}
    values |= {"s0": 1, "s1": 0}
    assert reaching_s0(finite) == values
    assert reaching_s0(following(finite, optimum.max_strategy)) == values
    assert reaching_s0(following(finite, optimum.min_strategy)) == values


def test_the_example_cut_off_at_10_is_worth_what_tossing_at_10_achieves():
    optimum = paper.solve_finite_game(models.example(), 10)
    assert optimum.values["s", 1] == 1 - Fraction(2**9, 2**10 - 1) / 2
    assert optimum.values["s", 10] == Fraction(1, 2)
    assert set(optimum.max_strategy.values()) == {"walk"}


@settings(max_examples=20)
@given(games(min_states=2, max_states=3, max_jump=1))
@example(models.example())
@example(two_bets())
def test_the_values_and_the_switching_strategies_are_within_eps(game):
    eps, truth = Fraction(1, 20), exactoc.solve(game, "1e-6")
    against = exactoc.solve(paper.fix_min_strategy(game), "1e-6")
    enough = (
        level
        for level in range(2, 12)
        if all(against.value(state, level).upper <= nu + eps for state, nu in truth.limit.items())
    )
    levels = next(enough, None)
    assume(levels)
    optimum = paper.solve_finite_game(game, levels)
    strategies = paper.switching_strategies(optimum, paper.solve_limit_objective(game))
    with_max, with_min = (exactoc.solve(playing(game, s), "1e-6") for s in strategies)
    for state in game.states:
        for i in (1, levels - 1, levels):
            box, start = truth.value(state, i), f"{state}@{i}" if i < levels else state
            assert box.lower - eps <= optimum.values[state, i] <= box.upper
            assert with_max.value(start, i).upper >= optimum.values[state, i]
            assert with_min.value(start, i).lower <= optimum.values[state, i] + eps


def test_the_levels_must_suffice_against_the_limit_strategy_that_min_switches_to():
    """Each bet is optimal in the limit, and the value `2**-i` is below 1/20 from level 5."""
    game = build({"s": ("min", {"safe": walk("2/3"), "bold": walk("3/5")})})
    limit = paper.LimitOptimum({"s": 0}, {}, {"s": "bold"})
    _, strategy = paper.switching_strategies(paper.solve_finite_game(game, 5), limit)
    achieved = exactoc.solve(playing(game, strategy)).value("s", 5)
    assert achieved.upper >= Fraction(2, 3) ** 5 >= achieved.lower > Fraction(1, 2**5) + 0.05


def test_max_switches_for_good():
    game = models.compact_example()
    limit = paper.LimitOptimum({}, {"s": "toss"}, {})
    strategy, _ = paper.switching_strategies(paper.solve_finite_game(game, 5), limit)
    assert strategy.action("s", 2, peak=4) == "walk"
    assert strategy.action("s", 5, peak=4) == "toss"
    assert strategy.action("s", 2, peak=5) == "toss"
    with pytest.raises(ModelError, match='no state "good"'):
        strategy.action("good", 1, peak=1)
    with pytest.raises(ModelError, match="terminated"):
        strategy.action("s", 0, peak=1)


@pytest.mark.parametrize("step", [paper.finite_game, paper.solve_finite_game])
def test_levels_out_of_range_are_refused(step):
    with pytest.raises(ModelError, match="at least 1"):
        step(models.example(), 0)
    with pytest.raises(Unfinished, match="5,000,000,007 states"):
        step(models.example(), 10**9)
