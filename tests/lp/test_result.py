import json
import math
import pickle
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import proofs_check
from exactoc import ModelError, Unfinished, lp
from exactoc.lp import result as result_module
from support.programs import random_program

WORKSHOP = {
    "sense": "max",
    "offset": "1/2",
    "columns": {"doors": {"cost": 3}, "windows": {"cost": 5, "upper": 6}},
    "rows": {"hours": {"coefficients": {"doors": 0.3, "windows": "1/5"}, "upper": "1.8"}},
}


def solve(data):
    return lp.solve(lp.Problem.from_dict(data))


def test_an_optimum_has_its_point_and_shadow_prices_by_name():
    result = solve(WORKSHOP)
    assert (result.status, result.objective) == ("optimal", Fraction(73, 2))
    assert result.point == {"doors": 2, "windows": 6}
    assert result.dual == {"hours": 10}
    assert result.ray == {}
    assert {type(x) for x in (*result.point.values(), *result.dual.values())} == {Fraction}
    assert pickle.loads(pickle.dumps(result)) == result


def test_an_unbounded_problem_has_an_improving_ray():
    result = solve({"sense": "max", "columns": {"x": {"cost": -1, "lower": -math.inf}}})
    assert (result.status, result.objective, result.ray) == ("unbounded", None, {"x": -1})


def test_an_infeasible_problem_has_a_farkas_vector():
    result = solve({"columns": {"x": {}}, "rows": {"r": {"coefficients": {"x": 1}, "upper": -1}}})
    assert (result.status, result.objective, result.point) == ("infeasible", None, {})
    assert result.dual["r"] < 0


def test_crossed_bounds_and_the_empty_problem():
    assert solve({"columns": {"x": {"lower": 2, "upper": 1}}}).status == "infeasible"
    assert solve({"columns": {}, "offset": 7}).objective == 7


@given(st.randoms(use_true_random=True), st.sampled_from(["min", "max"]))
def test_every_verdict_is_accepted_after_a_round_trip_through_json(rng, sense):
    def bounds(lower, upper):
        return {"lower": lower, "upper": upper}

    program = random_program(rng, 4, 3)
    columns = zip(program.cost, program.lower, program.upper, strict=True)
    rows = zip(program.rows, program.row_lower, program.row_upper, strict=True)
    data = {
        "sense": sense,
        "columns": {f"x{j}": {"cost": c, **bounds(*ends)} for j, (c, *ends) in enumerate(columns)},
        "rows": {
            f"r{i}": {"coefficients": {f"x{j}": a for j, a in row.items()}, **bounds(*ends)}
            for i, (row, *ends) in enumerate(rows)
        },
    }
    result = solve(data)
    certificate = json.loads(json.dumps(result.certificate))
    proof = proofs_check.check(certificate)
    assert (proof.status, proof.objective) == (result.status, result.objective)
    assert lp.Problem.from_dict(certificate["problem"]) == lp.Problem.from_dict(data)


def test_numbers_of_over_4300_digits_are_solved_shown_and_saved(tmp_path):
    row = {"coefficients": {"x": 10**5000 + 1}, "lower": 1}
    problem = lp.Problem.from_dict({"columns": {"x": {"cost": 1}}, "rows": {"état": row}})
    result = lp.solve(problem)
    assert result.objective == Fraction(1, 10**5000 + 1)
    assert repr(problem) == "<Problem: min, 1 rows, 1 columns>"
    assert repr(result) == f"<Result: optimal, objective 1/1{'0' * 4999}1>"
    result.save(tmp_path / "proof.json")
    assert proofs_check.check_file(tmp_path / "proof.json").objective == result.objective


def test_a_wrong_answer_of_the_simplex_is_never_returned(monkeypatch):
    def wrong(program):
        outcome = minimise(program)
        return replace(outcome, objective=outcome.objective + 1)

    minimise = result_module.minimise
    monkeypatch.setattr(result_module, "minimise", wrong)
    with pytest.raises(proofs_check.Rejected):
        solve(WORKSHOP)


def test_a_proof_past_the_checkers_limits_is_out_of_room(monkeypatch):
    monkeypatch.setattr(proofs_check.limits, "WORK", 0)
    with pytest.raises(Unfinished, match="too large to check"):
        solve(WORKSHOP)


def test_the_time_limit():
    with pytest.raises(Unfinished):
        lp.solve(lp.Problem.from_dict(WORKSHOP), time_limit=-1)


def test_solve_says_how_to_make_a_problem():
    with pytest.raises(TypeError, match="from_dict"):
        lp.solve(WORKSHOP)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sense": "maximum"}, '"min" or "max", not "maximum"'),
        ({"row": {}}, 'unknown key "row"; did you mean "rows"'),
        ({"columns": ["doors"]}, "the columns: expected a mapping"),
        ({"columns": {3: {}}}, "3 is not a non-empty string"),
        ({"columns": {"x": {"cost": "a lot"}}}, 'column "x", cost: "a lot" is not a number'),
        ({"columns": {"x": {"lower": math.inf}}}, 'column "x", lower'),
        ({"columns": {"x": {"upper": math.nan}}}, 'column "x", upper'),
        ({"rows": {"r": {"upper": 1}}}, 'row "r": the key "coefficients" is missing'),
        ({"rows": {"r": {"coefficients": {"door": 1}}}}, 'did you mean "doors"'),
        ({"offset": None}, "the offset"),
    ],
)
def test_a_malformed_problem_is_refused_with_the_place(change, message):
    with pytest.raises(ModelError, match=message):
        lp.Problem.from_dict(WORKSHOP | change)
