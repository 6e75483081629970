"""The fast method is right at any drift, needs no deep band for it, and never falls back here."""

import random
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import exactoc
import proofs_check
from exactoc._solver.certificate import build as certificate_of
from exactoc._solver.fast import driver as fast
from exactoc._solver.fast import problem
from exactoc._solver.limit import find_limit
from exactoc.testing import games
from support.small_games import ENDS, TOSS, build, walk_or_toss

HALF = Fraction(1, 2)
AWKWARD = sorted((Path(__file__).parents[2] / "fixtures" / "awkward").glob("*.oc"))


@pytest.fixture
def glued_only(monkeypatch):
    def refuse(*_):
        pytest.fail("the glued tail gave way to the plain one")

    monkeypatch.setattr(problem, "cover_tail", refuse)


def tiny(digits):
    return Fraction(1, 10**digits)


def bet(state, edge, share=1, stake=1):
    return [[share * (HALF + edge), stake, state], [share * (HALF - edge), -stake, state]]


def chain(**states):
    return build({name: ("random", {"go": outcomes}) for name, outcomes in states.items()})


def power(rate, exponent):
    return sympy.exp(sympy.log(sympy.sympify(rate)).evalf(150) * exponent)


def odds(edge):
    return (HALF - edge) / (HALF + edge)


def leaky_rate(edge, share):
    """The root below 1 of λ = share·(p λ² + q)."""
    p, q = (sympy.Rational(share * x) for x in (HALF + edge, HALF - edge))
    return (1 - sympy.sqrt(1 - 4 * p * q)) / (2 * p)


def assert_near(solution, state, counter, value):
    lower, upper = solution.value(state, counter).to_sympy()
    assert lower <= sympy.N(value, 100) <= upper
    assert upper - lower <= sympy.Rational(solution.eps)


@pytest.mark.usefixtures("glued_only")
class TestThinDrift:
    @pytest.mark.parametrize("digits", [2, 6, 12, 40])
    def test_a_walk(self, digits):
        solution = exactoc.solve(chain(s=bet("s", tiny(digits))))
        assert solution.depth < 20
        for counter in 1, 10**digits // 4, 10**digits:
            assert_near(solution, "s", counter, power(odds(tiny(digits)), counter))

    def test_a_limit_value_between_0_and_1(self):
        solution = exactoc.solve(walk_or_toss(up=HALF + tiny(12)))
        assert solution.depth < 20
        assert_near(solution, "s", 10**11, (1 + power(odds(tiny(12)), 10**11)) / 2)

    @pytest.mark.parametrize("stake", [2, 7, 60])
    @pytest.mark.parametrize("others", [{}, {"entry": [[1, 1, "s"]]}], ids=["unit", "no unit"])
    def test_a_period(self, stake, others):
        solution = exactoc.solve(chain(s=bet("s", tiny(10), stake=stake), **others))
        for counter in 1, stake, stake + 1, 10**10 + 1:
            assert_near(solution, "s", counter, power(odds(tiny(10)), -(-counter // stake)))

    @pytest.mark.parametrize(("owner", "pick"), [("max", max), ("min", min)])
    def test_a_choice_of_parity(self, owner, pick):
        actions = {"stay": [[1, 0, "w"]], "shift": [[1, 1, "w"]]}
        game = build({"s": (owner, actions), "w": ("random", {"go": bet("w", tiny(7), stake=2)})})
        solution = exactoc.solve(game, "1e-12")
        for i in 10**6, 10**6 + 1:
            values = (power(odds(tiny(7)), -(-counter // 2)) for counter in (i, i + 1))
            assert_near(solution, "s", i, pick(values))

    def test_one_slow_class_that_feeds_another(self):
        leak, edge = tiny(14), tiny(8)
        game = chain(a=[*bet("a", 0, 1 - leak), [leak, 0, "b"]], b=bet("b", edge))
        solution = exactoc.solve(game)
        assert solution.depth < 20
        rate = sympy.Rational(odds(edge))
        weight = leak / (1 - (1 - leak) * (rate + 1 / rate) / 2)
        own = power(leaky_rate(0, 1 - leak), 10**7)
        assert_near(solution, "a", 10**7, weight * power(rate, 10**7) + (1 - weight) * own)

    def test_equal_rates_in_series(self):
        """With one stage to follow, the value is `(1 + c·i)·λ^i`."""
        leak = tiny(14)
        stages = {a: [*bet(a, 0, 1 - leak), [leak, 0, b]] for a, b in ("ab", "bc")}
        solution = exactoc.solve(chain(**stages, c=[[1, 1, "c"]]))
        assert solution.depth < 20
        rate = leaky_rate(0, 1 - leak).evalf(150)
        slope = 2 * leak / ((1 - leak) * (1 / rate - rate))
        assert_near(solution, "a", 10**7, (1 + slope * 10**7) * power(rate, 10**7))

    def test_phases_that_hardly_ever_switch(self):
        """Each falling phase gives the one class a slow mode of its own."""
        edges = {"a": Fraction(2, 5), "b": -tiny(1), "c": -2 * tiny(1)}
        game = chain(
            **{
                q: bet(q, edge, 1 - 2 * tiny(7)) + [[tiny(7), 0, r] for r in edges if r != q]
                for q, edge in edges.items()
            }
        )
        solution = exactoc.solve(game)
        assert solution.depth < 300
        assert len(solution.certificate["upper"]["terms"]) == 3

    def test_a_parity_that_is_hardly_ever_broken(self):
        solution = exactoc.solve(chain(s=[*bet("s", tiny(8), 1 - tiny(9), 2), [tiny(9), 1, "s"]]))
        assert solution.depth < 300
        assert solution.certificate["period"] == 2

    def test_a_lottery(self):
        chance = tiny(6) + tiny(8)
        solution = exactoc.solve(chain(s=[[1 - chance, -1, "s"], [chance, 10**6, "s"]]))
        assert solution.depth < 20
        # With unit losses the value is λ^i, so Val(1) must solve the equation of one step.
        lower, upper = solution.value("s", 1).to_sympy()
        assert upper < 1
        assert lower < 1 - chance + chance * power(lower, 10**6 + 1)
        assert upper > 1 - chance + chance * power(upper, 10**6 + 1)

    def test_idling_across_two_levels(self):
        game = build(
            {
                "s": ("max", {"bet": bet("s", tiny(12)), "up": [[1, 1, "t"]]}),
                "t": ("max", {"down": [[1, -1, "s"]], "bet": bet("t", tiny(11))}),
            }
        )
        solution = exactoc.solve(game)
        assert solution.depth < 20
        assert_near(solution, "t", 10**11 + 1, power(odds(tiny(12)), 10**11))

    @pytest.mark.parametrize("edge", [tiny(1), tiny(12)])
    def test_a_large_class(self, edge):
        """Whatever the state does, the counter is a plain walk."""
        draw = random.Random(5).randrange
        states = {
            f"q{q}": [
                [p / 2, k, f"q{r}"] for r in ((q + 1) % 170, draw(170)) for p, k, _ in bet(0, edge)
            ]
            for q in range(170)
        }
        solution = exactoc.solve(chain(**states))
        counter = int(1 / edge)
        assert_near(solution, "q9", counter, power(odds(edge), counter))


@pytest.mark.usefixtures("glued_only")
@pytest.mark.parametrize("path", AWKWARD, ids=lambda path: path.stem)
@pytest.mark.parametrize("eps", ["1e-3", "1e-18"])
def test_awkward_games_keep_their_glued_tail(path, eps):
    game = exactoc.load(path)
    solution, reference = exactoc.solve(game, eps), exactoc.solve(game, "1e-2", "exact")
    assert solution.band == "fast"
    for state in game.states:
        ours, exact = solution.value(state, 2), reference.value(state, 2)
        assert ours.lower <= exact.upper and exact.lower <= ours.upper


def test_a_choice_that_changes_far_up_lies_in_the_band():
    actions = {"walk": [[1, 0, "w"]], "toss": TOSS}
    game = build({"s": ("max", actions), "w": ("random", {"go": bet("w", tiny(3))}), **ENDS})
    solution = exactoc.solve(game)
    assert solution.max_strategy.describe("s") == "1 to 173: walk; from 174: toss"
    assert_near(solution, "s", 173, power(odds(tiny(3)), 173))


@pytest.mark.parametrize("edge", [Fraction(1, 5), tiny(9)])
def test_sixty_equal_stages_before_a_walk(edge):
    """Each stage lowers the counter a geometric number of times, and the walk is worth `λ^i`."""
    down = HALF - edge
    stages = {f"h{i}": [[down, -1, f"h{i}"], [1 - down, 0, f"h{i + 1}"]] for i in range(60)}
    solution = exactoc.solve(chain(**stages, h60=bet("h60", edge)))
    reaches = [sympy.binomial(59 + m, m) * down**m * (1 - down) ** 60 for m in range(40)]
    value = 1 - sum(p * (1 - odds(edge) ** (40 - m)) for m, p in enumerate(reaches))
    assert solution.band == "fast"
    assert_near(solution, "h0", 40, value)


def test_a_loop_too_tight_for_floats():
    leak = tiny(25)
    game = chain(
        a=[[1 - 2 * leak, 0, "b"], [leak, -1, "w"], [leak, 1, "w"]],
        b=[[1, 0, "a"]],
        w=bet("w", Fraction(1, 6)),
    )
    solution = exactoc.solve(game)
    assert solution.band == "fast"
    assert Fraction(5, 8) in solution.value("b", 1)


def test_a_band_that_cannot_fit_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(problem, "MOST_CONFIGURATIONS", 4000)
    actions = {"walk": [[1, 0, "w"]], "toss": TOSS}
    game = build({"s": ("max", actions), "w": ("random", {"go": bet("w", tiny(9))}), **ENDS})
    with pytest.raises(exactoc.Unfinished, match="room for 1,000") as stop:
        exactoc.solve(game)
    assert stop.value.best.limit == {"s": HALF, "w": 0, "good": 1, "bad": 0}


def test_the_deepest_band_that_fits_is_kept(monkeypatch):
    game = chain(s=[[Fraction(12, 25), 11, "s"], [Fraction(13, 25), -10, "s"]])
    value = exactoc.solve(game, "1e-30").value("s", 1).lower
    monkeypatch.setattr(problem, "MOST_CONFIGURATIONS", 500)
    monkeypatch.setattr("exactoc._solver.ladder.choice._MOST_STEPS", 0)
    with pytest.raises(exactoc.Unfinished, match="room for 500") as stop:
        exactoc.solve(game, "1e-30")
    assert stop.value.best.width < tiny(4)
    assert value in stop.value.best.value("s", 1)


def test_stakes_in_thousands():
    solution = exactoc.solve(chain(s=bet("s", tiny(9), stake=3000)))
    assert solution.depth <= 3 * 3000
    for counter in 1, 3000, 3001, 10**12:
        assert_near(solution, "s", counter, power(odds(tiny(9)), -(-counter // 3000)))


@settings(max_examples=60)
@given(games(max_states=4), st.integers(2, 5))
def test_scaling_all_changes_repeats_each_level(game, unit):
    data = game.to_dict()
    for state in data["states"].values():
        for outcomes in state["actions"].values():
            outcomes[:] = [[p, unit * k, r] for p, k, r in outcomes]
    plain, scaled = exactoc.solve(game), exactoc.solve(exactoc.Game.from_dict(data))
    assert scaled.band == "fast"
    for state in game.states:
        for counter in 1, unit, unit + 1, 40 * unit:
            one, other = plain.value(state, -(-counter // unit)), scaled.value(state, counter)
            assert one.lower <= other.upper and other.lower <= one.upper


@settings(max_examples=150)
@given(games(max_states=6))
def test_generated_games_need_no_exact_fallback(game):
    assert exactoc.solve(game, "1e-12").band == "fast"


def test_the_plain_tail_serves_where_no_glued_one_is_found(monkeypatch):
    monkeypatch.setattr(problem, "glued_tail", lambda *_: None)
    solution = exactoc.solve(walk_or_toss())
    assert (solution.band, len(solution.certificate["upper"]["terms"])) == ("fast", 1)
    assert Fraction(3, 4) in solution.value("s", 1)


def test_a_forced_depth_is_kept():
    game = walk_or_toss()
    limit = find_limit(game)
    upper, lower = next(fast.plain_profiles(game, limit, fmpq(1, 100), 5000))
    proof = proofs_check.check(certificate_of(game, limit, upper, lower, Fraction(1, 100)))
    assert upper.depth == 5000
    assert proof.value("s", 1).lower <= Fraction(3, 4) <= proof.value("s", 1).upper


def test_the_lower_tolls_are_finer_only_where_the_margin_does_not_reach(caplog):
    """From the band's top, `up` leads into the tail alone, and the tail falls to it."""
    plain = exactoc.solve(chain(s=bet("s", tiny(1)))).certificate
    assert plain["lower"]["scale"] == plain["upper"]["scale"]
    game = chain(s=bet("s", tiny(1)), down=[[1, -1, "up"]], up=[[1, 1, "high"]], high=[[1, 1, "s"]])
    with caplog.at_level("INFO", "exactoc.retries"):
        certificate = exactoc.solve(game).certificate
    assert int(certificate["lower"]["scale"]) > int(certificate["upper"]["scale"])
    assert "rejected" not in caplog.text
