"""Solving again at a smaller `eps`, until the checker's enclosures settle a question."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from exactoc._base.errors import Unfinished
from exactoc._base.rational import decimal, parse
from exactoc._base.watch import retry, watching
from exactoc._model.game import Game
from exactoc._model.settings import check_game, check_run
from exactoc._results.solution import Solution

from .running import Progress
from .solving import solve, solve_limit
from .ties import Tie

FIRST_EPS = Fraction(1, 10**9)

NextEps = Callable[[Solution], Fraction | None]
"""The `eps` to try after this solution, or None if it settles the question."""


def reaching(
    attempt: Callable[..., Solution], eps: Fraction, last: Callable[[Solution], int]
) -> Solution:
    """Run a `solve`, and where the width cannot be had at every counter, run it `up_to` one.

    `last` gives that counter, from what the first run has proven.
    """
    try:
        return attempt()
    except Unfinished as error:
        part = error.best
        if part is None or part.up_to is None:
            raise
    up_to = max(1, last(part))
    if part.width <= eps and up_to <= part.up_to:
        return part
    retry("up to a counter", "the width could not be had at every counter")
    try:
        return attempt(up_to=up_to)
    except Unfinished as error:
        error.best = error.best or part
        raise


@dataclass(frozen=True)
class Refiner:
    """The settings of one search. It tries no `eps` below `floor`."""

    game: Game
    floor: Fraction
    method: str
    time_limit: float | None
    progress: Callable[[Progress], None] | None

    def __post_init__(self) -> None:
        check_game(self.game)
        check_run(self.method, self.time_limit)

    def refine(
        self, next_eps: NextEps, last: Callable[[Solution], int], tie: Tie | None = None
    ) -> Solution:
        """Solve at each `eps` that is asked for, until none is or the floor has been reached.

        `last` gives the greatest counter that the question needs, as far as a solution shows it.
        With a `tie`, exact values may settle what enclosures leave open.
        """
        with watching(self.time_limit):
            if self.game.version == 1:
                solution = solve_limit(self.game)
            else:
                solution = self._solve(FIRST_EPS, next_eps, last)
            try:
                while (eps := next_eps(solution)) is not None and solution.eps > self.floor:
                    if tie and (exact := tie.early(solution)):
                        return exact
                    eps = parse(decimal(min(eps, solution.eps / 10), 1, up=False))
                    solution = self._solve(eps, next_eps, last)
            except Unfinished as error:
                if error.best is None or error.best.width > solution.width:
                    error.best = solution
                with suppress(Unfinished):
                    if tie and (exact := tie.last(error.best)):
                        return exact
                raise
            try:
                return (eps is not None and tie and tie.last(solution)) or solution
            except Unfinished as error:
                raise Unfinished(str(error), solution) from None

    def _solve(self, eps: Fraction, next_eps: NextEps, last: Callable[[Solution], int]) -> Solution:
        eps = max(self.floor, eps)
        watched: dict[str, Any] = {"time_limit": self.time_limit, "progress": self.progress}
        try:
            return reaching(partial(solve, self.game, eps, self.method, **watched), eps, last)
        except Unfinished as error:
            # `eps` is a guess, and what was proven on the way to it may be enough.
            if error.best is None or next_eps(error.best) is not None:
                raise
            return error.best


def narrower(solution: Solution) -> Fraction:
    """Twice the digits: the next `eps` where nothing says how many are needed."""
    return min(solution.eps**2, FIRST_EPS)
