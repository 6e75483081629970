"""The least counter at which a value is past a target.

A chance of termination never grows with the counter, so two enclosures prove the answer. Any other
value may go up and down, and then every counter before the answer is ruled out.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from exactoc._base.doubling import first_passing
from exactoc._base.errors import ModelError
from exactoc._base.names import as_html, label
from exactoc._base.rational import text
from exactoc._model.game import Game
from exactoc._model.settings import width
from exactoc._results.enclosure import bar, brief
from exactoc._results.scanning import first_past
from exactoc._results.solution import Solution
from exactoc._results.tables import own_name

from .refining import FIRST_EPS, Refiner, narrower
from .running import Progress
from .ties import Tie


class Search(StrEnum):
    """How the search for a least counter ended. All but `unknown` are proven.

    Examples
    --------
    >>> import exactoc
    >>> walk = exactoc.models.random_walk({1: "2/3", -1: "1/3"})
    >>> print(*(exactoc.least_counter(walk, "s", target).outcome for target in ("0.1", 0)))
    found never
    """

    FOUND = "found"
    NEVER = "never"
    UNKNOWN = "unknown"


@dataclass(frozen=True, repr=False)
class Crossing:
    """Where a state's value first passes a target, from `least_counter`.

    Attributes
    ----------
    at_least, at_most : int or None
        The least such counter lies between them. Both are None if there is none. `at_most` alone
        is None if no counter is proven to do.
    target : Fraction
        As it was read.
    solution : Solution
        Its enclosures prove the answer.
    above : bool
        Whether a value above the target was sought, and not one below it.

    Examples
    --------
    >>> import exactoc
    >>> walk = exactoc.models.random_walk({1: "2/3", -1: "1/3"})
    >>> print(exactoc.least_counter(walk, "s", "0.1"))
    found: the value first falls below 0.1 at counter 4
    """

    at_least: int | None
    at_most: int | None
    target: Fraction
    solution: Solution
    above: bool = False

    @property
    def outcome(self) -> Search:
        """Whether the counter was `found`, is proven `never` to come, or is `unknown`."""
        if self.at_least is None:
            return Search.NEVER
        return Search.FOUND if self.at_least == self.at_most else Search.UNKNOWN

    @property
    def counter(self) -> int | None:
        """The least counter, if it was found."""
        return self.at_most if self.outcome == Search.FOUND else None

    def __str__(self) -> str:
        target, game = brief(self.target), self.solution.game
        past = f"{'above' if self.above else 'below'} {target}"
        if self.at_least is None:
            where = "every counter" if game.ceiling is None else "every counter in play"
            return f"never: the value is at {'most' if self.above else 'least'} {target} at {where}"
        first = text(self.at_least)
        if self.outcome == Search.FOUND:
            moves = "rises" if self.above else "falls"
            return f"found: the value first {moves} {past} at counter {first}"
        tie = f"at counter {first} it cannot be told from {target}, and may equal it"
        if self.at_most is None:
            return f"unknown: no counter is proven to bring the value {past}; {tie}"
        at = "from" if game._question == "termination" else "at"
        return f"unknown: the value is {past} {at} counter {text(self.at_most)}; {tie}"

    def __repr__(self) -> str:
        return f"<Crossing, {self}>"

    def _repr_html_(self) -> str:
        return as_html(self)


def least_counter(
    game: Game,
    state: str,
    target: object,
    *,
    above: bool = False,
    min_eps: object = "1e-200",
    method: str = "fast",
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Crossing:
    """The least counter in play at which the state's value is strictly below the target.

    It is the least also where the value goes up and down with the counter.

    Parameters
    ----------
    game : Game
        The model, from `load`, `Game.from_dict` or `exactoc.models`.
    state : str
        The name of a state.
    target : str or number
        Text is read exactly, and a float means its shortest decimal.
    above : bool, default False
        Find the least counter with a value strictly above the target, such as the capital that
        reaches a goal with 90%.
    min_eps : str or number, default "1e-200"
        The least `eps` that is tried.
    method, time_limit, progress
        As in `solve`. The time limit covers the whole call.

    Returns
    -------
    Crossing
        Its `counter` is the answer. That is None if there is none, or if a value ties with the
        target and no closed form is found; `outcome` says which.

    Raises
    ------
    ModelError
        If an argument is malformed.
    Unfinished
        If time or room runs out. Its `best` is the narrowest solution so far, or None.

    Examples
    --------
    >>> import exactoc
    >>> walk = exactoc.models.random_walk({1: "2/3", -1: "1/3"})
    >>> exactoc.least_counter(walk, "s", "1e-6").counter
    20
    """
    refiner = Refiner(game, width("min_eps", min_eps), method, time_limit, progress)
    return crossings(refiner, [state], target, above)[0]


def crossings(
    refiner: Refiner, states: Sequence[str], target: object, above: bool
) -> list[Crossing]:
    """`least_counter` for each of the states. One solution proves all the answers."""
    game, level = refiner.game, bar("target", target)
    names = [own_name(game, state) for state in states]
    for state in names:
        if game.stops[game.index(state)] is not None:
            raise ModelError(f"the state {label(state)} is a stop, so no counter is in play there")
    known: dict[Solution, list[Crossing]] = {}

    def found(solution: Solution) -> list[Crossing]:
        if solution not in known:
            known.clear()
            spans = (_span(solution, state, level, above) for state in names)
            known[solution] = [Crossing(*span, level, solution, above) for span in spans]
        return known[solution]

    def next_eps(solution: Solution) -> Fraction | None:
        pairs = zip(names, found(solution), strict=True)
        open_ = [state for state, crossing in pairs if crossing.outcome == Search.UNKNOWN]
        if not open_:
            return None
        limit = solution.limit if game._question == "termination" and not above else None
        rooms = [level - limit[state] for state in open_] if limit else []
        return min([narrower(solution), *(room * FIRST_EPS for room in rooms)])

    def last(solution: Solution) -> int:
        return max(c.at_most or 2 * (c.at_least or 0) for c in found(solution))

    def tied(solution: Solution) -> bool:
        """Whether the value just before some answer is the target, or there is no answer."""
        return any(
            c.at_least is None or solution.value(state, c.at_least - 1) == (level, level)
            for state, c in zip(names, found(solution), strict=True)
        )

    tie = Tie(level, lambda solution: next_eps(solution) is None, tied)
    return found(refiner.refine(next_eps, last, tie))


def _span(
    solution: Solution, state: str, target: Fraction, above: bool
) -> tuple[int | None, int | None]:
    """What this one solution proves: the answer's least and greatest counter."""
    limit = solution.limit if solution.game._question == "termination" else None
    if limit is None:
        at_least = first_past(solution, state, target, above, surely=False)
        if at_least is None:
            return None, None
        return at_least, first_past(solution, state, target, above, surely=True)
    if above:
        box = solution.value(state, 1)
        return 1 if box.upper > target else None, 1 if box.lower > target else None
    room = target - limit[state]
    if room <= 0:
        return None, None
    # An upper end comes below the target in the end if the enclosures are narrower than the room.
    # The ends need not be monotone: each bound stands alone.
    last = None if solution.eps < room else 1 << 64
    at_most = first_passing(lambda i: solution.value(state, i).upper < target, 1, last)
    at_least = first_passing(lambda i: solution.value(state, i).lower < target, 1, at_most)
    if at_least is not None and solution.value(state, at_least).upper < target:
        at_most = at_least
    return at_least, at_most
