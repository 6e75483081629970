"""Chains that no band could hold get a ladder, which agrees with the band where both work."""

from fractions import Fraction as F

import pytest
from hypothesis import given, settings

import exactoc
from exactoc._solver.arrays import GameArrays
from exactoc._solver.ladder.chain import chain_certificates
from exactoc._solver.ladder.descent import Descent
from exactoc._solver.ladder.walk import Walk
from exactoc._solver.limit import find_limit
from exactoc.models import random_walk
from exactoc.testing import chains
from support.certificate_agreement import check_both


@settings(max_examples=60)
@given(chains(max_states=4, max_jump=3))
def test_the_first_ladder_is_accepted_and_meets_the_bands_enclosure(game):
    certificate = next(chain_certificates(game, find_limit(game), F(1, 10**9)), None)
    if certificate is not None:
        proof, solution = check_both(certificate, large=True), exactoc.solve(game, "1e-20")
        for state, counter in ((s, i) for s in game.states for i in (1, 2, 7, 10**6)):
            ours, theirs = proof.value(state, counter), solution.value(state, counter)
            assert ours.lower <= theirs.upper and theirs.lower <= ours.upper
            assert ours.upper - ours.lower <= F(1, 10**9)


def test_the_descent_beside_a_falling_class_needs_no_long_numbers(caplog):
    game = exactoc.loads("""
        random a -> 1/2: up | 1/2: down -1
        random up -> 2/3: up +1 | 1/3: up -1
        random down -> down -1
    """)
    with caplog.at_level("INFO", "exactoc.retries"):
        steps = Descent(Walk.of(GameArrays(game), dict.fromkeys(range(3), 0))).steps(200)
    expected = [[0, 1, 2], [0, 2, 0], [0, 0, 4]]
    assert abs(steps[0] - [[x << 198 for x in row] for row in expected]).max() < 9
    assert not caplog.records


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("geometric_claims", 1000),
        ("lognormal_claims", 500),
        ("cash_back", 200),
        ("slow_sources", 12),
    ],
)
def test_textbook_chains_need_no_band(family, name, size):
    solution = exactoc.solve(family("chains", name)(size))
    assert "ladder" in solution.certificate and solution.depth <= 2


def test_an_insurers_ruin_from_1_follows_from_the_drift_alone():
    """A walk that rises by at most 1 never ends with chance drift / P(+1)."""
    claims = {-k: F(1, 400_000) for k in range(1, 801)}
    steps = claims | {1: 1 - sum(claims.values())}
    drift = sum(k * p for k, p in steps.items())
    assert 1 - drift / steps[1] in exactoc.solve(random_walk(steps), "1e-15").value("s", 1)


def test_a_jump_of_10_to_the_18():
    solution = exactoc.solve(random_walk({-1: "0.99", 10**18: "0.01"}))
    assert F(99, 100) ** 30 in solution.value("s", 30)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 7, 20])
def test_rare_switching_wastes_no_attempt(family, count, caplog):
    """In a rising phase the margin hardly reaches the band's top, and many phases need a ladder."""
    game = family("chains", "sources")(count, "1e-12")
    with caplog.at_level("INFO", "exactoc.retries"):
        solution = exactoc.solve(game)
    retries = {record.args[0] for record in caplog.records}
    assert "rejected" not in retries and not {"ladder", "deeper band"} <= retries
    assert ("ladder" in solution.certificate) == (count > 4)
    ladder = check_both(next(chain_certificates(game, find_limit(game), F(1, 10**20))), large=True)
    for state in game.states:
        ours, theirs = solution.value(state, 5), ladder.value(state, 5)
        assert ours.lower <= theirs.upper and theirs.lower <= ours.upper


@pytest.mark.parametrize(
    ("name", "size", "most"), [("walks", 40, 60), ("tandem", 30, 40), ("seasons", 80, 45)]
)
def test_policies_do_not_creep(family, name, size, most, monkeypatch):
    from exactoc._solver.band.correction import Correction

    made, honest = [], Correction.__init__
    monkeypatch.setattr(Correction, "__init__", lambda *given: made.append(honest(*given)))
    exactoc.solve(family("controlled", name)(size))
    assert 0 < len(made) <= most


@pytest.mark.parametrize(("module", "name"), [("chains", "race"), ("controlled", "tandem")])
def test_a_long_solve_proves_something_before_its_long_step(family, module, name):
    def stop(progress):
        if progress.best is not None:
            raise exactoc.Unfinished("enough")

    game = family(module, name)(400)
    with pytest.raises(exactoc.Unfinished) as stopped:
        exactoc.solve(game, progress=stop)
    best, state = stopped.value.best, game.states[0]
    assert best.value(state, 1).lower > 0.8 and best.value(state, 10**9).upper < 0.01
