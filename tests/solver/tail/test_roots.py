import math
from fractions import Fraction

import pytest
from flint import arf

from exactoc._solver.approx.reals import ONE, long_floats, two_to
from exactoc._solver.tail.classes import classes_of
from exactoc._solver.tail.roots import further_decays, least_decay
from support.solver_parts import chain, first_policy, has_rate, walk


@pytest.fixture(autouse=True)
def _bits():
    with long_floats(800):
        yield


def root(game, hint=0.25, fastest=20):
    [part] = classes_of(first_policy(game)[1])
    return part, least_decay(part, ONE - two_to(-300), 380, arf(hint), arf(fastest))


@pytest.mark.parametrize("hint", [1e-9, 0.25, 15])
@pytest.mark.parametrize("edge", [Fraction(49, 100), Fraction(1, 10), Fraction(1, 10**20)])
def test_a_walk_decays_by_its_odds_from_any_hint(edge, hint):
    up = Fraction(1, 2) + edge
    assert has_rate(root(chain(s=walk("s", up)), hint)[1], (1 - up) / up, 150)


def test_a_class_large_enough_for_floats_has_the_same_root():
    ring = chain(**{f"q{i}": walk(f"q{(i + 1) % 40}", "3/5") for i in range(40)})
    assert has_rate(root(ring)[1], "2/3", 200)


def test_no_root_without_a_fall_or_past_the_fastest():
    assert root(chain(s=[[1, 1, "s"]]))[1] is None
    assert root(chain(s=walk("s", "9/10")), fastest=2)[1] is None


def test_a_class_has_a_further_mode_of_mixed_sign():
    """With weights 1 and −1 the rate solves `(1 − 2·switch)·(2λ + 1/λ)/3 = 1`."""
    switch = Fraction(1, 22)
    game = chain(
        **{q: walk(q, "2/3", 1, 1 - switch) + walk(r, "2/3", 1, switch) for q, r in ("ab", "ba")}
    )
    part, least = root(game)
    [further] = further_decays(part, ONE, 200, least, arf(5))
    assert has_rate(least, "1/2")
    assert has_rate(further, "2/5")


def test_a_line_of_phases_has_all_its_close_modes_found():
    """Mode k has the weights cos(πk·(q + 1/2)/n), and loses 2·switch·(1 − cos(πk/n)) a step."""
    n, switch = 50, Fraction(1, 22)

    def phase(q):
        sides = [walk(f"q{min(max(q + by, 0), n - 1)}", "2/3", 1, switch) for by in (-1, 1)]
        return walk(f"q{q}", "2/3", 1, 1 - 2 * switch) + sides[0] + sides[1]

    part, least = root(chain(**{f"q{q}": phase(q) for q in range(n)}))
    rates = [math.exp(-float(decay)) for decay in further_decays(part, ONE, 100, least, arf(2))]
    kept = [1 - 2 * switch * (1 - math.cos(math.pi * k / n)) for k in range(1, n)]
    assert [3 / (2 * rate + 1 / rate) for rate in rates] == pytest.approx(kept, rel=1e-12)
