"""Each construction keeps the values, and each slip of the printed text would change one."""

from fractions import Fraction

import pytest
from hypothesis import assume, example, given, settings

import exactoc
from exactoc import Game, ModelError, Unfinished, paper
from exactoc.testing import games, mdps
from support import paper_models as models
from support.paper_models import rules
from support.small_games import ENDS, build, ruin, two_bets
from support.truncations import truncated_values

HALF = Fraction(1, 2)


def cut_off(game, levels=4):
    """The exact values by name, if reaching `levels` pays nothing."""
    values = truncated_values(game, levels, lambda q, counter: 0)
    return {(game.states[q], i): value for (q, i), value in values.items()}


def limits(game):
    return paper.solve_limit_objective(game).values


def with_outcomes(game, state, outcomes):
    data = game.to_dict()
    data["states"][state]["actions"] = {"go": outcomes}
    return Game.from_dict(data)


@settings(max_examples=60)
@given(games(max_states=3, max_jump=3))
def test_normal_form_has_unit_steps_and_single_rules_and_keeps_the_values(game):
    normal = paper.normal_form(game)
    for owner, actions in zip(normal.owners, normal.actions, strict=True):
        assert all(abs(k) <= 1 for action in actions for _, k, _ in action.outcomes)
        assert owner == "random" or all(len(action.outcomes) == 1 for action in actions)
    assert cut_off(game).items() <= cut_off(normal).items()
    assert limits(game).items() <= limits(normal).items()
    assert paper.normal_form(normal) == normal


def test_normal_form_adds_no_state_to_the_papers_example():
    assert paper.normal_form(models.example()) == models.example()


def test_jumps_to_one_state_share_a_countdown():
    game = build({"s": ("random", {"go": [["1/2", 3, "s"], ["1/4", 2, "s"], ["1/4", -2, "s"]]})})
    normal = paper.normal_form(game)
    assert normal.states == ("s", "s+2", "s+1", "s-1")
    assert rules(normal, "s") == [(HALF, 1, "s+2"), (HALF / 2, 1, "s+1"), (HALF / 2, -1, "s-1")]


def test_new_states_never_take_a_given_name():
    game = build(
        {
            "s": ("max", {"a": [["1/2", 2, "s"], ["1/2", 0, "trap"]], "b": [[1, 0, "s.a"]]}),
            "s.a": ("random", {"go": [[1, -1, "s+1"]]}),
            "s+1": ("random", {"go": [[1, 1, "trap"]]}),
            "trap": ("random", {"go": [[1, -1, "trap"]]}),
        }
    )
    normal = paper.normal_form(game)
    assert normal.states[4:] == ("s.a'", "s+1'")
    assert cut_off(game).items() <= cut_off(normal).items()
    assert paper.send_to_trap(normal, []).states[-1] == "trap'"


def test_a_normal_form_too_large_is_refused_with_its_size():
    with pytest.raises(Unfinished, match="1,000,001 states"):
        paper.normal_form(models.step_down(10**6))


@settings(max_examples=60)
@given(games())
def test_fixing_min_keeps_the_limit_values_and_lowers_no_value(game):
    mdp = paper.fix_min_strategy(game)
    assert mdp.owners == tuple("random" if owner == "min" else owner for owner in game.owners)
    assert limits(mdp) == limits(game)
    before, after = cut_off(game), cut_off(mdp)
    assert all(before[place] <= after[place] for place in before)


def test_min_is_fixed_to_her_optimal_strategy_or_to_a_given_one():
    game = models.fall_or_toss()
    assert paper.solve_limit_objective(game).min_strategy == {"s": "toss"}
    assert limits(paper.fix_min_strategy(game))["s"] == HALF
    assert limits(paper.fix_min_strategy(game, {"s": "fall"}))["s"] == 1


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        ({}, 'state "s": the strategy names no action'),
        ({"s": "bald"}, 'no action "bald".*bold'),
        ({"s": "safe", "t": "safe"}, 'state "t": it does not belong to Min'),
        ({"u": "safe"}, 'no state "u"'),
    ],
)
def test_a_bad_strategy_is_refused(strategy, message):
    with pytest.raises(ModelError, match=message):
        paper.fix_min_strategy(two_bets(), strategy)


@settings(max_examples=60)
@given(mdps(player="max"))
def test_the_trapped_model_bounds_the_excess_over_the_limit_value(game):
    nu = limits(game)
    assert paper.winning_states(game) == tuple(state for state in nu if nu[state] == 1)
    trapped = paper.send_to_trap(game)
    assert trapped.states == (*(state for state in nu if nu[state] < 1), "trap")
    assert not any(limits(trapped).values())
    before, after = cut_off(game), cut_off(trapped)
    for (state, i), value in after.items():
        if state != "trap":
            assert value <= before[state, i] <= value + nu[state]


def test_rules_that_coincide_in_the_trap_add_their_probabilities():
    split = [["1/3", 0, "good"], ["1/3", 0, "also"], ["1/3", -1, "bad"]]
    game = build({"s": ("random", {"go": split}), "also": ENDS["good"], **ENDS})
    third = Fraction(1, 3)
    assert rules(paper.send_to_trap(game), "s") == [(2 * third, 0, "trap"), (third, -1, "bad")]


def test_only_the_trap_is_left_if_every_state_wins():
    trapped = paper.send_to_trap(models.fair_bet())
    assert trapped.states == ("trap",)
    assert rules(trapped, "trap") == [(1, 1, "trap")]


@settings(max_examples=25)
@given(mdps(player="max", max_states=2, max_actions=2, max_jump=1))
@example(models.there_and_back())
@example(models.wait_or_toss())
def test_the_rising_model_keeps_the_values_and_rises(game):
    trapped = paper.send_to_trap(paper.normal_form(game))
    assume(len(trapped.states) <= 4)
    rising = paper.rising_model(trapped)
    assert paper.solve_system_l(rising).x > 0
    assert not any(limits(rising).values())
    # Cutting a loop out of a falling path never raises it, so even truncated values are kept.
    after = limits(paper.finite_game(rising, 4))
    for (state, i), value in cut_off(trapped, 4).items():
        assert after[f"({state},{i})"] == value


def test_the_rising_model_lets_max_climb_through_every_state_before_he_falls():
    chain = {"a": (1, "b"), "b": (1, "c"), "c": (-1, "c")}
    game = build({q: ("random", {"go": [[1, k, r]]}) for q, (k, r) in chain.items()})
    assert exactoc.solve(paper.rising_model(game)).value("a", 1) == (1, 1)


def test_a_path_may_succeed_at_its_first_step():
    """As printed, with `0 < m`, that step has no rule and gets the loop that rises for ever."""
    rising = paper.rising_model(models.step_down(1))
    assert cut_off(rising, 2)["s", 1] == 1
    printed = with_outcomes(rising, "[s,0,0,-1,bad]", [[1, 1, "[s,0,0,-1,bad]"]])
    assert cut_off(printed, 2)["s", 1] == 0


def test_an_outcome_with_the_announced_target_but_another_change_is_kept():
    """As printed, with `r′ ≠ r`, Max could make the example's walk fall for certain."""
    rising = paper.rising_model(paper.send_to_trap(models.example()))
    assert rules(rising, "[r,0,0,-1,s]") == [(Fraction(2, 3), 1, "s"), (Fraction(1, 3), -1, "s")]
    walk = paper.rising_model(ruin())
    box = exactoc.solve(walk, "1e-3").value("s", 1)
    assert box.lower <= HALF <= box.upper < 1
    printed = with_outcomes(walk, "[s,0,0,-1,s]", [[1, -1, "s"]])
    assert exactoc.solve(printed, "1e-3").value("s", 1) == (1, 1)


def test_a_rising_model_too_large_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr("exactoc.paper.rising.STATES", 100)
    with pytest.raises(Unfinished, match=r"over 100 states.* from 4 states.* up to 973"):
        paper.rising_model(paper.send_to_trap(models.there_and_back()))


@pytest.mark.parametrize("step", [paper.rising_model, paper.system_l, paper.solve_system_l])
@pytest.mark.parametrize(
    ("game", "message"),
    [
        (models.fall_or_toss(), 'state "s": Min has a choice; call fix_min_strategy'),
        (models.step_down(2), 'state "s", action "go": the counter moves by more than 1'),
        (models.compact_example(), 'action "walk": a player\'s action has several outcomes'),
    ],
)
def test_a_step_out_of_order_names_the_one_that_is_missing(step, game, message):
    with pytest.raises(ModelError, match=message):
        step(game)


@pytest.mark.parametrize(
    "step",
    [
        paper.normal_form,
        paper.solve_limit_objective,
        paper.fix_min_strategy,
        paper.winning_states,
        paper.send_to_trap,
        paper.rising_model,
        paper.solve_system_l,
        lambda given: paper.finite_game(given, 3),
    ],
)
def test_a_path_is_not_taken_for_a_game(step):
    with pytest.raises(ModelError, match="expected a Game"):
        step("paper.oc")
