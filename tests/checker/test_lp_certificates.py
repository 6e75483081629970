"""LP certificates: each kind of proof, and a false one for each rule."""

import ast
import inspect
import pickle
from fractions import Fraction as F

import pytest

from proofs_check import Rejected, check, lp
from proofs_check.limits import Work
from support.certificate_oracle import falsehood
from support.hand_built import changed, places, text


def program(sense, columns, rows, offset="0", **evidence):
    problem = {
        "sense": sense,
        "offset": offset,
        "columns": {
            name: dict(zip(("cost", "lower", "upper"), column, strict=True))
            for name, column in columns.items()
        },
        "rows": {
            name: dict(zip(("lower", "upper", "coefficients"), row, strict=True))
            for name, row in rows.items()
        },
    }
    return {"version": 1, "kind": "lp", "problem": problem, **evidence}


# Maximise 1 + 2 x + y with x + 2 y <= 4 and x <= 1.
OPTIMAL = program(
    "max",
    {"x": ("2", "0", "1"), "y": ("1", None, None), "z": ("0", "0", None)},
    {"cap": (None, "4", {"x": "1", "y": "2"})},
    offset="1",
    status="optimal",
    objective="9/2",
    point={"x": "1", "y": "3/2"},
    dual={"cap": "-1/2"},
)
INFEASIBLE = program(
    "min",
    {"x": ("7", "0", "1")},
    {"need": ("3", None, {"x": "2"})},
    status="infeasible",
    dual={"need": "1"},
)
UNBOUNDED = program(
    "max",
    {"x": ("1", "1", None), "y": ("0", "0", None)},
    {"near": (None, "5", {"x": "1", "y": "-1"})},
    status="unbounded",
    point={"x": "1"},
    ray={"x": "1", "y": "1"},
)


def test_true_certificates():
    proof = pickle.loads(pickle.dumps(check(OPTIMAL)))
    assert (proof.status, proof.objective) == ("optimal", F(9, 2))
    assert proof.point == {"x": 1, "y": F(3, 2), "z": 0}
    assert (check(INFEASIBLE).status, check(INFEASIBLE).point) == ("infeasible", None)
    assert (check(UNBOUNDED).status, check(UNBOUNDED).objective) == ("unbounded", None)


def test_crossed_bounds_prove_infeasibility_but_equal_ones_do_not():
    bare = INFEASIBLE | {"dual": {}}
    for path in (("columns", "x", "upper"), ("rows", "need", "upper")):
        assert check(changed(bare, ("problem", *path), "-1")).status == "infeasible"
    with pytest.raises(Rejected, match="lp-farkas"):
        check(changed(bare, ("problem", "columns", "x", "upper"), "0"))


@pytest.mark.parametrize(
    ("cert", "message"),
    [
        (OPTIMAL | {"point": {"x": "2", "y": "-1/2"}}, "lp-point: column 'x' is 2, above 1"),
        (OPTIMAL | {"point": {"y": "7/2"}}, "lp-point: row 'cap' is 7, above 4"),
        (OPTIMAL | {"point": {}}, "lp-objective: the point's objective is 1, not 9/2"),
        (OPTIMAL | {"point": {}, "objective": "1"}, "lp-gap: the dual proves the bound 9/2, not 1"),
        (OPTIMAL | {"dual": {"cap": "1"}}, "lp-dual: row 'cap' .* no lower bound"),
        (OPTIMAL | {"dual": {}}, "lp-dual: column 'y' .* no upper bound"),
        (changed(OPTIMAL, ("problem", "sense"), "min"), "lp-dual"),
        (changed(INFEASIBLE, ("problem", "rows", "need", "lower"), "2"), "lp-farkas: .* 0 >= 0"),
        (changed(INFEASIBLE, ("problem", "columns", "x", "upper"), None), "lp-dual"),
        (UNBOUNDED | {"point": {}}, "lp-point: column 'x' is 0, below 1"),
        (UNBOUNDED | {"ray": {"x": "1"}}, "lp-ray: row 'near' is 1, above 0"),
        (UNBOUNDED | {"ray": {"x": "-1"}}, "lp-ray: column 'x' is -1, below 0"),
        (UNBOUNDED | {"ray": {"y": "1"}}, "lp-slope"),
        (changed(UNBOUNDED, ("problem", "sense"), "min"), "lp-slope"),
        (INFEASIBLE | {"objective": "0"}, "'objective' does not belong"),
    ],
)
def test_false_certificates(cert, message):
    with pytest.raises(Rejected, match=message):
        check(cert)


@pytest.mark.parametrize("cert", [OPTIMAL, INFEASIBLE, UNBOUNDED])
def test_no_value_may_have_another_type_and_no_object_another_key(cert):
    for path, value in places(cert):
        extra = [value | {"other": "1"}] if isinstance(value, dict) else []
        for wrong in (True, 1.0, [], "one", *extra):
            with pytest.raises(Rejected):
                check(changed(cert, path, wrong))


BOUNDED = changed(UNBOUNDED, ("problem", "rows", "near", "coefficients", "y"), "1")
# Each is false, and breaks its rule alone.
FALSE = {
    "lp-point": OPTIMAL | {"point": {"y": "7/2"}},
    "lp-objective": OPTIMAL | {"dual": {"cap": "-1/2"}, "point": {"x": "1"}},
    "lp-gap": OPTIMAL | {"point": {}, "objective": "1"},
    "lp-dual": changed(INFEASIBLE, ("problem", "columns", "x", "upper"), None),
    "lp-farkas": changed(INFEASIBLE, ("problem", "rows", "need", "lower"), "2"),
    "lp-ray": BOUNDED,
    "lp-slope": BOUNDED | {"ray": {}},
}


def without(rule):
    """A copy of `check_lp` that goes on to the next item where it would reject by this rule."""

    class Lenient(ast.NodeTransformer):
        def visit_Raise(self, node):
            skip = "continue" if rule == "lp-dual" else "pass"
            name = ast.unparse(node.exc.args[0])
            guarded = ast.parse(f"if {name} != {rule!r}: pass").body[0]
            guarded.body, guarded.orelse = (
                [node],
                ast.parse(skip).body if name == repr(rule) else [],
            )
            return guarded

    tree = ast.fix_missing_locations(Lenient().visit(ast.parse(inspect.getsource(lp))))
    copy = dict(vars(lp))
    exec(compile(tree, "<lenient>", "exec"), copy)
    return copy["check_lp"]


@pytest.mark.parametrize("rule", FALSE)
def test_without_a_rule_a_falsehood_passes(rule):
    cert = FALSE[rule]
    with pytest.raises(Rejected, match=f"rule {rule}:"):
        check(cert)
    proof = without(rule)(cert, Work())
    assert falsehood(cert, proof)


def test_an_objective_of_5000_digits_can_be_shown():
    cert = changed(OPTIMAL, ("problem", "offset"), text(10**5000 - F(7, 2)))
    proof = check(cert | {"objective": text(10**5000)})
    assert repr(proof) == "<LpProof: optimal, objective ~1.0e5000>"
