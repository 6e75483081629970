"""The edges of a field: its polynomial, and the signs of its numbers."""

from copy import deepcopy
from fractions import Fraction as F

import pytest

import proofs_check
from proofs_check import Rejected, plain
from support.certificate_agreement import agreed
from support.hand_built import changed
from support.version_two import (
    TRUE,
)

GOLDEN = "exact: the golden ratio as a rate"


@pytest.mark.parametrize("constant", ["0", "-2"])
def test_the_polynomial_is_not_0_at_an_end(constant):
    field = {"polynomial": [constant, "1", "1"], "low": "0", "high": "1"}
    for check, error in (proofs_check.check, Rejected), (plain.check, plain.FalseCertificate):
        with pytest.raises(error, match="needs P"):
            check(changed(TRUE[GOLDEN][0], ["field"], field))


@pytest.mark.parametrize(
    ("polynomial", "verdict"),
    [
        (["-3", "3", "3"], "accepted"),
        (["1", "-1", "-1"], "rejected"),
        (["-1", "0", "3"], "rejected"),
    ],
)
def test_another_polynomial(polynomial, verdict):
    assert agreed(changed(TRUE[GOLDEN][0], ["field", "polynomial"], polynomial))[0] == verdict


def test_a_field_of_degree_1_or_without_a_linear_term():
    cert = deepcopy(TRUE["exact: the paper's example"][0])
    for polynomial in ["-1", "2"], ["-1", "0", "2"]:
        assert (
            agreed(cert | {"field": {"polynomial": polynomial, "low": "0", "high": "1"}})[0]
            == "accepted"
        )


def test_the_plain_checkers_numbers_of_a_field():
    field = plain.Field([F(-5), F(0), F(0), F(3)], F(1), F(2), plain.Work())
    root = plain.Algebraic(field, [F(0), F(1)])
    assert root**3 == F(5, 3) and root**4 == root * F(5, 3) and root * root != root
    assert F(118, 100) < root < F(119, 100) and not root < root and root == root + 0
    assert root != -1 * root and root != 2 * root and not root + F(1, 2) < root
    # Where P is 0 at the middle, the lower half is kept.
    middle = plain.Field([F(0), F(-1), F(0), F(1)], F(-2), F(2), plain.Work())
    assert plain.Algebraic(middle, [F(1, 2), F(1)]) < 0


def test_a_number_that_is_0_at_the_root_but_not_modulo_p_has_no_sign():
    field = plain.Field([F(0), F(1), F(1)], F(-1, 2), F(1, 2), plain.Work())
    with pytest.raises(plain.FalseCertificate) as caught:
        assert plain.Algebraic(field, [F(0), F(1)]) < 0
    assert caught.value.rule == "field"


def test_an_irrational_value_lies_strictly_inside_its_enclosure():
    lower, upper = proofs_check.check(TRUE[GOLDEN][0]).value("s", 1)
    assert lower**2 + lower < 1 < upper**2 + upper
    for level in range(2, 12):
        low, high = proofs_check.check(TRUE[GOLDEN][0]).value("s", level)
        # The powers of the root obey x**n = a + b·x, with whole a and b.
        a, b = 1, 0
        for _ in range(level):
            a, b = b, a - b
        below, above = sorted((end - a) / b for end in (low, high))
        assert below**2 + below < 1 < above**2 + above


def test_an_exact_value_is_enclosed_to_any_width():
    lower, upper = proofs_check.check(TRUE[GOLDEN][0])._value("s", 1, F(1, 2**900))
    assert lower**2 + lower < 1 < upper**2 + upper and upper - lower <= F(1, 2**900)
