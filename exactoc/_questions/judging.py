"""How good a user's strategy is.

With the strategy fixed in the model, only the opponent is left to choose. So the value of that
model is what the strategy achieves against a best reply, which may look at the counter and at the
whole history. Its distance from the game's own value is the loss. Each has its own certificate.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from exactoc._base.errors import ModelError, Unfinished
from exactoc._base.names import in_html, label
from exactoc._base.rational import text
from exactoc._base.watch import watching
from exactoc._model.game import Game
from exactoc._model.settings import check_game, check_run, width
from exactoc._results.enclosure import Enclosure, as_cell, brief, excess
from exactoc._results.plans import Player
from exactoc._results.solution import Solution
from exactoc._results.tables import columns, configurations, html_table

from .restricting import restricted
from .running import Progress
from .solving import solve

_HEADER = ("state", "counter", "achieved", "optimal", "loss")


@dataclass(frozen=True, repr=False)
class Judgement:
    """What a strategy achieves and what it loses, from `judge`.

    Attributes
    ----------
    player : {"max", "min"}
        Whose strategy was judged.
    achieved : Solution
        Of the model with that strategy fixed.
    optimal : Solution
        Of the game itself.

    Examples
    --------
    >>> import exactoc
    >>> bets = {"good": [["2/3", 1, "s"], ["1/3", -1, "s"]], "bad": [[1, -1, "s"]]}
    >>> game = exactoc.Game.from_dict({"states": {"s": {"owner": "min", "actions": bets}}})
    >>> judgement = exactoc.judge(game, {"s": "bad"})
    >>> 1 in judgement.value("s", 2), judgement.limit_loss
    (True, {'s': Fraction(1, 1)})
    """

    player: Player
    achieved: Solution
    optimal: Solution

    def value(self, state: str, counter: int) -> Enclosure:
        """The value under the strategy, against a best reply.

        Parameters
        ----------
        state : str
            The name of a state.
        counter : int
            The counter, of any size.

        Returns
        -------
        Enclosure
            At most `eps` wide.

        Raises
        ------
        ModelError
            If there is no such state, or the counter is not a whole number.
        """
        return self.achieved.value(state, counter)

    def loss(self, state: str, counter: int) -> Enclosure:
        """How far the strategy is from optimal here. A lower end above 0 proves that it is not.

        Parameters
        ----------
        state : str
            The name of a state.
        counter : int
            The counter, of any size.

        Returns
        -------
        Enclosure
            At most `eps` wide.

        Raises
        ------
        ModelError
            If there is no such state, or the counter is not a whole number.
        """
        high, low = (solution.value(state, counter) for solution in self._high_and_low)
        return Enclosure(excess(high.lower, low.upper), excess(high.upper, low.lower))

    @property
    def limit_loss(self) -> dict[str, Fraction] | None:
        """For each state, the exact limit of the loss as the counter grows.

        It is None unless both solutions have a `limit`.
        """
        high, low = (solution.limit for solution in self._high_and_low)
        if high is None or low is None:
            return None
        return {state: high[state] - low[state] for state in high}

    def report(
        self,
        states: str | Iterable[str] | None = None,
        counters: int | Iterable[int] | None = None,
    ) -> str:
        """A table of what is achieved, what is optimal and the loss.

        Parameters
        ----------
        states : str or iterable of str, optional
            By default the model's start, else every state.
        counters : int or iterable of int, optional
            By default the model's start, else 1.

        Returns
        -------
        str
            A line for each state with each counter, under a header.

        Raises
        ------
        ModelError
            If an argument is malformed.
        """
        return columns([_HEADER, *self._cells(label, states, counters)])

    def __str__(self) -> str:
        return self.report()

    def __repr__(self) -> str:
        losses = self.limit_loss
        worst = f", limit loss up to {brief(max(losses.values()))}" if losses else ""
        return f"<Judgement of a strategy of {self.player.title()}{worst}>"

    def _repr_html_(self) -> str:
        return html_table(_HEADER, self._cells(in_html, None, None))

    @property
    def _high_and_low(self) -> tuple[Solution, Solution]:
        pair = self.optimal, self.achieved
        return pair if self.player == "max" else pair[::-1]

    def _cells(
        self,
        name: Callable[[str], str],
        states: str | Iterable[str] | None,
        counters: int | Iterable[int] | None,
    ) -> list[list[str]]:
        def shown(box: Enclosure) -> str:
            return as_cell(box, self.optimal.eps)

        measures = self.value, self.optimal.value, self.loss
        return [
            [name(state), text(counter), *(shown(at(state, counter)) for at in measures)]
            for state, counter in configurations(self.optimal.game, states, counters)
        ]


def judge(
    game: Game,
    strategy: Mapping[str, str | Iterable[tuple[int, int | None, str]]],
    eps: object = "1e-9",
    *,
    method: str = "fast",
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    up_to: int | None = None,
) -> Judgement:
    """Prove the value and the loss of a strategy of your own, such as a threshold policy.

    Parameters
    ----------
    game : Game
        The model, from `load`, `Game.from_dict` or `exactoc.models`.
    strategy : mapping
        For each state of one player, an action's name, or a list of intervals `(first, last,
        action)` that cover the counters in play. A `last` of None is no end. States without a
        choice may be left out.
    eps : str or number, default "1e-9"
        The width allowed to an enclosure, that of the loss too.
    method, time_limit, progress, up_to
        As in `solve`. The time limit covers the whole call.

    Returns
    -------
    Judgement
        `value(state, counter)` against a best reply, and `loss(state, counter)` against optimal
        play.

    Raises
    ------
    ModelError
        If an argument is malformed, or the strategy is incomplete or names both players' states.
    Unfinished
        If time or room runs out. Its `best` is about the game itself, never about the model with
        the strategy fixed.

    Examples
    --------
    >>> import exactoc
    >>> bets = {"good": [["2/3", 1, "s"], ["1/3", -1, "s"]], "bad": [[1, -1, "s"]]}
    >>> game = exactoc.Game.from_dict({"states": {"s": {"owner": "min", "actions": bets}}})
    >>> "3/4" in exactoc.judge(game, {"s": "bad"}).loss("s", 2)
    True
    """
    check_game(game)
    check_run(method, time_limit)
    player, fixed = restricted(game, strategy)
    half = width("eps", eps) / 2
    if method != "fast" and fixed.version > game.version:
        raise ModelError(f"the method {method} cannot judge a strategy by intervals; use fast")

    def solved(model: Game) -> Solution:
        return solve(model, half, method, time_limit=time_limit, progress=progress, up_to=up_to)

    with watching(time_limit):
        optimal = solved(game)
        try:
            achieved = solved(fixed)
        except Unfinished as error:
            error.best = optimal
            raise
    return Judgement(player, achieved, optimal)
