"""`solve` returns only what the checker accepts, and keeps what it has proven when cut short."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings

import exactoc
import proofs_check
from exactoc._base.rational import to_fraction
from exactoc._questions import running
from exactoc._solver.exact import profiles as exact
from exactoc._solver.fast import driver as fast
from exactoc._solver.fast import problem
from exactoc._solver.limit import find_limit
from exactoc.testing import games
from support.small_games import build, two_bets, walk_or_toss


def too_low(upper):
    return replace(upper, table=[[0] * len(row) for row in upper.table])


@pytest.fixture
def wrong_fast_band(monkeypatch, wrong_modes):
    monkeypatch.setattr(running, "ladder_search", lambda *_: iter(()))


@pytest.fixture
def wrong_modes(monkeypatch):
    honest = problem.profiles

    def profiles(*arguments):
        upper, lower = honest(*arguments)
        return too_low(upper), lower

    monkeypatch.setattr(problem, "profiles", profiles)
    monkeypatch.setattr(fast, "_GUARDS", (0,))


@pytest.mark.usefixtures("wrong_modes")
def test_rejected_modes_are_followed_by_a_ladder():
    solution = exactoc.solve(walk_or_toss())
    assert "ladder" in solution.certificate and Fraction(3, 4) in solution.value("s", 1)


@pytest.mark.usefixtures("wrong_fast_band")
def test_a_rejected_guess_falls_back_on_the_exact_band():
    solution = exactoc.solve(walk_or_toss())
    assert (solution.method, solution.band) == ("fast", "exact")
    assert Fraction(3, 4) in solution.value("s", 1)


@pytest.mark.usefixtures("wrong_fast_band")
def test_nothing_is_returned_that_the_checker_rejects(monkeypatch):
    honest = exact.exact_profiles

    def profiles(*arguments):
        upper, lower = honest(*arguments)
        return too_low(upper), lower

    monkeypatch.setattr(exact, "exact_profiles", profiles)
    with pytest.raises(exactoc.Unfinished, match="upper-surplus") as caught:
        exactoc.solve(walk_or_toss())
    assert caught.value.best is None


def slow_to_settle():
    outcomes = [["1/2", 5, "s"], ["1/4", -4, "s"], ["1/4", -3, "s"]]
    return build({"s": ("random", {"go": outcomes})})


def test_progress_reports_stages_and_a_shrinking_gap(monkeypatch):
    monkeypatch.setattr(running, "_PATIENCE", 0)
    heard = []
    solution = exactoc.solve(slow_to_settle(), "1e-40", progress=heard.append)
    gaps = [report.gap for report in heard]
    assert heard[0] == exactoc.Progress("finding the limit values", None)
    assert heard[-1].best is solution
    assert gaps == sorted(gaps, reverse=True)
    assert any(solution.eps < gap < Fraction(1, 100) for gap in gaps)
    assert solution.certificate == exactoc.solve(slow_to_settle(), "1e-40").certificate


@pytest.mark.parametrize(("eps", "method"), [("1e-300", "fast"), ("1e-12", "exact")])
@pytest.mark.parametrize("stop", [exactoc.Unfinished("stop"), MemoryError()])
def test_a_solve_cut_short_keeps_its_best(eps, method, stop):
    def listener(report):
        if report.best is not None:
            raise stop

    with pytest.raises(exactoc.Unfinished) as caught:
        exactoc.solve(walk_or_toss(), eps, method, progress=listener)
    assert Fraction(3, 4) in caught.value.best.value("s", 1)


def test_a_time_limit_of_zero_proves_nothing():
    with pytest.raises(exactoc.Unfinished, match="time limit") as caught:
        exactoc.solve(walk_or_toss(), time_limit=0)
    assert caught.value.best is None


@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"eps": 0}, "above 0"), ({"eps": "1e-9x"}, "1e-9x"), ({"method": "fsat"}, '"fast"')],
)
def test_bad_settings_are_named(arguments, words):
    with pytest.raises(exactoc.ModelError, match=words):
        exactoc.solve(walk_or_toss(), **arguments)


def test_threads_at_different_precisions_do_not_disturb_each_other():
    def certificate(eps):
        return exactoc.solve(two_bets(), eps).certificate

    widths = ["1e-3", "1e-150", "1e-9", "1e-60"] * 3
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(certificate, widths)) == list(map(certificate, widths))


def test_five_thousand_digits():
    box = exactoc.solve(walk_or_toss(), "1e-5000").value("s", 3)
    assert Fraction(9, 16) in box
    assert box.width <= Fraction(1, 10**5000)


@settings(max_examples=100)
@given(games(max_states=5))
def test_limit_values_are_proven_without_a_band(game):
    solution = exactoc.solve_limit(game)
    assert (solution.depth, solution.band) == (1, "fast")
    assert list(solution.limit.values()) == list(map(to_fraction, find_limit(game).values))


@pytest.mark.usefixtures("wrong_fast_band")
def test_each_retry_is_logged_under_a_name_that_the_docs_explain(caplog):
    with caplog.at_level("INFO", "exactoc"):
        exactoc.solve(walk_or_toss())
    names = [record.args[0] for record in caplog.records if record.name == "exactoc.retries"]
    assert names[:2] + names[-2:] == ["rejected", "plain tail", "rejected", "exact method"]
    assert "finding the tail" in caplog.messages
    root = Path(__file__).parents[2]
    table = (root / "docs" / "method.md").read_text(encoding="utf-8")
    for part in "approx", "limit", "tail", "band", "fast", "ladder":
        for path in (root / "exactoc" / "_solver" / part).glob("*.py"):
            for name in re.findall(r'retry\(\s*"(.*?)"', path.read_text(encoding="utf-8")):
                assert re.search(rf"^\| [a-z, ]*{name}", table, re.M), name


def test_a_certificate_too_large_to_check_is_not_followed_by_a_larger(monkeypatch):
    depths, ladders, honest = [], [], proofs_check.check

    def check(certificate, **options):
        (ladders if "ladder" in certificate else depths).append(certificate["depth"])
        if certificate["depth"] > 1:
            raise proofs_check.Unreadable("size", "too many levels")
        return honest(certificate, **options)

    monkeypatch.setattr(proofs_check, "check", check)
    with pytest.raises(exactoc.Unfinished, match="too large to check: too many levels") as caught:
        exactoc.solve(walk_or_toss())
    assert depths[1:] == [1] and len(ladders) == 1
    assert caught.value.best.limit["s"] == Fraction(1, 2)
