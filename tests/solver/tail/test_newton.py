from fractions import Fraction

import pytest
from flint import arf

from exactoc._solver.approx.reals import ONE, long_floats, two_to
from exactoc._solver.tail.classes import classes_of
from exactoc._solver.tail.newton import newton_mode
from exactoc._solver.tail.residues import Powers, expected
from exactoc._solver.tail.roots import least_decay
from support.solver_parts import chain, first_policy, near, walk


@pytest.fixture(autouse=True)
def _bits():
    with long_floats(500):
        yield


def search(edge, hint, fastest=20):
    """A ring of eight walks, each with its own odds."""
    ups = [Fraction(1, 2) + edge * Fraction(i + 1, 5) for i in range(8)]
    game = chain(**{f"q{i}": walk(f"q{(i + 3) % 8}", up) for i, up in enumerate(ups)})
    [part] = classes_of(first_policy(game)[1])
    return part, ONE - two_to(-150), 200, arf(hint), arf(fastest)


@pytest.mark.parametrize(("edge", "hint"), [("1/10", 0.3), ("1/10", 1), ("1/1000", 0.01)])
def test_it_finds_the_root_of_the_bracketed_search_and_its_weights(edge, hint):
    part, keep, *_ = given = search(Fraction(edge), hint)
    decay, y = newton_mode(*given)
    assert near(decay - least_decay(*given), 0, 180)
    weights = dict(zip(part.nodes, y, strict=True))
    for move, own in zip(part.moves, y, strict=True):
        assert own > 0 and near(keep * expected(move, Powers(decay), weights) - own, 0, 190)


@pytest.mark.parametrize("hint", [1e-9, 0.01, 0.1, 3, 19])
@pytest.mark.parametrize("edge", ["1/10", "-1/10", "1e-20"])
def test_from_a_poor_hint_it_finds_that_root_or_none(edge, hint):
    given = search(Fraction(edge), hint)
    found = newton_mode(*given)
    assert found is None or near(found[0] - least_decay(*given), 0, 120)


def test_there_is_no_mode_past_the_fastest():
    assert newton_mode(*search(Fraction(1, 10), 0.35, fastest=0.3)) is None
