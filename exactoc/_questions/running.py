"""One solve under way. Each method only proposes proofs; the checker's verdict is final."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from exactoc._base.checking import NoVerdict, Rejected, checked
from exactoc._base.errors import Unfinished
from exactoc._base.rational import to_fmpq
from exactoc._base.watch import retry, stage, watching
from exactoc._model import settings
from exactoc._model.game import Game
from exactoc._model.shape import in_bulk
from exactoc._results.solution import Solution
from exactoc._solver.approx.threads import one_thread
from exactoc._solver.band.correction import Stalled
from exactoc._solver.certificate import build, of_stops_alone
from exactoc._solver.fast import driver
from exactoc._solver.fast.early import early_profiles
from exactoc._solver.fast.problem import BandProblem, NoRoom, problem_of
from exactoc._solver.ladder.choice import ladder_search
from exactoc._solver.limit import Limit, find_limit
from proofs_check import Proof

if TYPE_CHECKING:
    from exactoc._solver.profile import Profile

Search = Iterator[float | dict[str, Any]]
"""Certificates, and before each long step its rough seconds."""

_PATIENCE = 1.5
"""Seconds after which a watched solve proves wider enclosures on its way; less on a tight limit."""
_TAIL_SECONDS = 2e-4
"""Roughly what the search for a tail takes for each outcome. Classes in series add their pairs."""


@dataclass(frozen=True)
class Progress:
    """What a solve is doing, and the narrowest solution that it has proven so far.

    Attributes
    ----------
    stage : str
        The step that is under way, in words for a person.
    best : Solution or None
        None until the checker has accepted a first certificate.

    Examples
    --------
    >>> import exactoc
    >>> walk = exactoc.models.random_walk({1: "2/3", -1: "1/3"})
    >>> seen = []
    >>> solution = exactoc.solve(walk, progress=seen.append)
    >>> seen[0].gap, seen[-1].best is solution
    (Fraction(1, 1), True)
    """

    stage: str
    best: Solution | None

    @property
    def gap(self) -> Fraction:
        """The width of `best`, or 1 if there is none."""
        return Fraction(1) if self.best is None else self.best.width


@contextmanager
def running(
    game: Game,
    method: str,
    time_limit: float | None,
    progress: Callable[[Progress], None] | None,
    eps: Fraction,
) -> Iterator[Run]:
    settings.check_game(game)
    settings.check_run(method, time_limit)
    run = Run(game, method, progress, time_limit, eps)
    try:
        with watching(time_limit, run.report if progress else None), one_thread():
            yield run
    except Unfinished as error:
        raise Unfinished(str(error), run.best) from None
    except MemoryError:
        raise Unfinished("the solve ran out of memory", run.best) from None


class Run:
    """One solve: the limit values, found once, and the narrowest solution accepted so far."""

    def __init__(
        self,
        game: Game,
        method: str,
        progress: Callable[[Progress], None] | None,
        time_limit: float | None,
        eps: Fraction,
    ) -> None:
        self.game = game
        self.eps = eps
        self.method = method
        self.watched = progress is not None or time_limit is not None
        self.best: Solution | None = None
        self._progress = progress
        patience = _PATIENCE if time_limit is None else min(_PATIENCE, time_limit / 10)
        self._patient_until = time.monotonic() + patience
        self._limit: Limit | None = None
        self._posed: BandProblem | None = None
        self._early_tried = game.ceiling is not None
        self._stage = self._objection = ""

    @property
    def limit(self) -> Limit:
        if self._limit is None:
            stage("finding the limit values")
            self._limit = find_limit(self.game)
        return self._limit

    def _problem(self) -> BandProblem:
        if self._posed is None:
            self._posed = problem_of(self.game, self.limit, by_unit=True)
        return self._posed

    def report(self, name: str) -> None:
        self._stage = name
        if self._progress is not None:
            self._progress(Progress(name, self.best))

    def by_question(self, eps: Fraction, up_to: int | None) -> Solution:
        """Solve a model with payoffs or costs."""
        searches: list[Search]
        if None not in self.game.stops:
            searches = [iter([of_stops_alone(self.game, eps)])]
        elif self.game._question == "cost":
            from exactoc._solver.cost import cost_certificates

            searches = [cost_certificates(self.game, to_fmpq(eps), up_to, self._hurry)]
        else:
            from exactoc._solver import fold

            self._hurry_before_a_tail()
            searches = fold.searches(self.game, eps, up_to, self._hurry)
        return self._first_of(searches, searches[0], eps, up_to) or self._give_up()

    def by_fast(self, eps: Fraction) -> Solution | None:
        """With a ladder, or with real modes above a band."""
        self._hurry_before_a_tail()

        def with_modes() -> Search:
            yield from driver.attempts(self._problem(), to_fmpq(eps), self._hurry)

        band = with_modes()
        ladder = ladder_search(self.game, self.limit, eps, self._problem, self._hurry)
        try:
            if solution := self._first_of([ladder, band], band, eps):
                return solution
        except (NoRoom, NoVerdict):
            if self.best is None:
                self.bandless()
            raise
        retry("exact method", "the fast method found no certificate")
        return None

    @in_bulk()
    def _first_of(
        self, searches: list[Search], main: Search, eps: Fraction, up_to: int | None = None
    ) -> Solution | None:
        """The first certificate that is accepted, and proves what was asked.

        Each step goes to the search that will then have spent least, or to the first of equals. If
        all fail, the main one's reason is raised.
        """
        due, failure = dict.fromkeys(searches, 0.0), None
        while due:
            search, step = min(due, key=due.__getitem__), None
            try:
                if (step := next(search, None)) is None:
                    del due[search]
                elif not isinstance(step, dict):
                    due[search] += step
                elif (solution := self._accepted(step, "fast")) and _answers(solution, eps, up_to):
                    return solution
            except (NoRoom, NoVerdict, MemoryError) as error:
                laddered = isinstance(step, dict) and "ladder" in step
                if laddered:
                    retry("no ladder", str(error))
                if search is not main or not laddered:
                    del due[search]
                    failure = error.with_traceback(None) if search is main else failure
            self._hurry(min(due.values(), default=0))
        if failure is not None:
            raise failure
        return None

    def by_exact(self, eps: Fraction) -> Solution:
        from exactoc._solver.exact.profiles import exact_profiles

        limit = self.limit
        stage("solving the band exactly")
        upper, lower = exact_profiles(self.game, limit, to_fmpq(eps))
        return self._checked(upper, lower, eps, "exact") or self._give_up()

    def by_paper(self, eps: Fraction) -> Solution:
        from exactoc.paper.route import paper_attempts

        for upper, lower, section, band in paper_attempts(self.game, self.limit, eps):
            if solution := self._checked(upper, lower, eps, band, {"paper": section}):
                return solution
        return self._give_up()

    def bandless(self) -> Solution | None:
        return self._checked(*driver.bandless_profiles(self.game, self.limit), Fraction(1), "fast")

    def _hurry_before_a_tail(self) -> None:
        outcomes = sum(len(action.outcomes) for row in self.game.actions for action in row)
        self._hurry(_TAIL_SECONDS * (outcomes + len(self.game.states) ** 2 / 20))

    def _hurry(self, ahead: float = 0) -> bool:
        """Whether someone who waits so many seconds more would be glad of a wider enclosure."""
        if not self.watched or time.monotonic() + ahead < self._patient_until:
            return False
        if self.best is None and self.game._question == "termination":
            limit = self.limit
            stage("proving first bounds")
            with suppress(Stalled):
                self._checked(*early_profiles(self.game, limit), Fraction(1), "fast")
            if self.best is None:
                self.bandless()
        elif self.best is None and self.game._question == "payoff" and not self._early_tried:
            from exactoc._solver.fold.early import early_payoffs

            self._early_tried = True
            stage("proving first bounds")
            with suppress(Stalled):
                self._accepted(
                    build(self.game, None, *early_payoffs(self.game), Fraction(1)), "fast"
                )
        return True

    def _checked(
        self,
        upper: Profile,
        lower: Profile,
        eps: Fraction,
        band: Literal["fast", "exact"],
        extra: dict[str, Any] | None = None,
    ) -> Solution | None:
        certificate = build(self.game, self.limit, upper, lower, eps) | (extra or {})
        return self._accepted(certificate, band)

    def _accepted(
        self, certificate: dict[str, Any], band: Literal["fast", "exact"]
    ) -> Solution | None:
        try:
            proof = checked(certificate, Proof)
        except Rejected as error:
            self._objection = str(error)
            retry("rejected", self._objection)
            return None
        solution = Solution(self.game, certificate, proof, self.method, band)
        if self.best is None or self._rank(solution) <= self._rank(self.best):
            self.best = solution
            self.report(self._stage)
        return solution

    def _rank(self, solution: Solution) -> tuple[Fraction, float]:
        """Narrower is better until the width is enough, and then a longer reach is."""
        return max(solution.width, self.eps), -_reach(solution)

    def _give_up(self) -> Solution:
        raise Unfinished(f"no certificate was found that the checker accepts: {self._objection}")


def _answers(solution: Solution, eps: Fraction, up_to: int | None) -> bool:
    return solution.eps <= eps and _reach(solution) >= (up_to or math.inf)


def _reach(solution: Solution) -> float:
    return math.inf if solution.up_to is None else solution.up_to
