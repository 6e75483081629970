"""From a game to a solution: the public calls, and which method answers them."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from exactoc._model import settings
from exactoc._model.game import Game
from exactoc._model.origin import without_bound
from exactoc._results.solution import Solution

from .running import Progress, running

_COARSE = Fraction(1, 10**6)
"""The width of a first, quick solve, where the real one may take long before it proves anything."""
_MANY_DIGITS = Fraction(1, 10**200)
"""From about here on, even the tail and the first band take seconds."""


def solve(
    game: Game,
    eps: object = "1e-9",
    method: str = "fast",
    *,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    up_to: int | None = None,
) -> Solution:
    """Prove the value at every state and counter, and strategies that secure it.

    The model says what the value is. By default it is the chance that the counter ever falls to 0
    or less. With payoffs, stops or a ceiling it is the expected payoff, and under the objective
    "cost" the expected cost until play ends. Max plays to raise it and Min to lower it. The checker
    has accepted whatever is returned.

    Parameters
    ----------
    game : Game
        The model, from `load`, `Game.from_dict` or `exactoc.models`.
    eps : str or number, default "1e-9"
        The width allowed to an enclosure, above 0. Text such as "1e-30" or "1/1000" is read
        exactly, and a float means its shortest decimal.
    method : {"fast", "exact", "paper"}, default "fast"
        "fast" guesses in floats, and falls back on "exact", which works in rationals throughout.
        "paper" follows the paper's own route, and suits only small models. Only "fast" takes
        payoffs, stops, guards, a ceiling or costs.
    time_limit : float, optional
        Seconds. It is looked at between steps, so one long step can overrun it.
    progress : callable, optional
        Called with a `Progress` at each stage, and with each solution that is proven.
    up_to : int, optional
        The width is needed only up to this counter. That helps where an expected cost cannot be
        had to within `eps` at every counter.

    Returns
    -------
    Solution
        `value(state, counter)` gives an `Enclosure` of two fractions, and `table()` prints many.
        `max_strategy` and `min_strategy` say how to play. `save(path)` writes the certificate.

    Raises
    ------
    ModelError
        If an argument is malformed.
    Unfinished
        If time or room runs out, if the gap between the bounds stays open, or if the width is
        proven only up to some counter. Its `best` is the best solution so far, or None.

    See Also
    --------
    solve_relative : Significant digits of a very small value.
    solve_many : Many models in one call.

    Examples
    --------
    A gambler wins 1 with chance 2/3, and else loses 1. With 3 in hand, he is ruined once in 8.

    >>> import exactoc
    >>> bet = [["2/3", 1, "s"], ["1/3", -1, "s"]]
    >>> game = exactoc.Game.from_dict({"states": {"s": {"owner": "min", "actions": {"bet": bet}}}})
    >>> solution = exactoc.solve(game, eps="1e-12")
    >>> box = solution.value("s", 3)
    >>> "1/8" in box, box.width <= 1e-12
    (True, True)
    >>> solution.min_strategy.action("s", 3)
    'bet'
    """
    width = settings.width("eps", eps)
    up_to = settings.last_counter(up_to)
    game = without_bound(game) if method == "paper" else game
    with running(game, method, time_limit, progress, width) as run:
        if method != "fast":
            settings.require_plain(game, f"the method {method}")
        if game._question != "termination":
            return run.by_question(width, up_to)
        if method == "paper":
            return run.by_paper(width)
        if run.watched and (method == "exact" or width < _MANY_DIGITS):
            run.by_fast(max(width, _COARSE))  # something to show if the real work is cut short
        return (method == "fast" and run.by_fast(width)) or run.by_exact(width)


def solve_limit(game: Game, *, time_limit: float | None = None) -> Solution:
    """Prove the limit values exactly, and quickly. The solution's enclosures are only rough.

    Parameters
    ----------
    game : Game
        The model, from `load`, `Game.from_dict` or `exactoc.models`.
    time_limit : float, optional
        Seconds, as in `solve`.

    Returns
    -------
    Solution
        Its `limit` holds, for each state, the limit of the value as the counter grows.

    Raises
    ------
    ModelError
        If an argument is malformed.
    Unfinished
        If time or room runs out.

    Examples
    --------
    >>> import exactoc
    >>> fair = exactoc.models.random_walk({1: "1/2", -1: "1/2"})
    >>> list(exactoc.solve_limit(fair).limit.values())
    [Fraction(1, 1)]
    """
    game = without_bound(game)
    settings.require_plain(game, "the search for limit values")
    with running(game, "fast", time_limit, None, Fraction(0)) as run:
        return run.bandless() or run.by_exact(Fraction(1))
