"""Whether a value is above, below or at a threshold.

The answer follows from one certificate, which comes with it. Where the value ties with the
threshold, enclosures of positive width never settle it. Then a closed form does, if one is found.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from exactoc._base.names import as_html
from exactoc._base.rational import INFINITY, decimal
from exactoc._model.game import Game
from exactoc._model.settings import width
from exactoc._results.enclosure import Enclosure, bar, brief
from exactoc._results.solution import Solution
from exactoc._results.tables import own_name, whole_counter

from .refining import Refiner, narrower
from .running import Progress
from .ties import Tie


class Verdict(StrEnum):
    """Where a value lies against a threshold. All but `unknown` are proven.

    Each member equals its name in lower case: "above", "below", "equal" or "unknown".

    Examples
    --------
    >>> import exactoc
    >>> walk = exactoc.models.random_walk({1: "2/3", -1: "1/3"})
    >>> exactoc.decide(walk, "s", 1, "0.6") == exactoc.Verdict.BELOW == "below"
    True
    """

    ABOVE = "above"
    BELOW = "below"
    EQUAL = "equal"
    UNKNOWN = "unknown"


@dataclass(frozen=True, repr=False)
class Decision:
    """A verdict, with the enclosure that shows it and the solution that proves the enclosure.

    Attributes
    ----------
    verdict : Verdict
        Where the value lies against the threshold.
    enclosure : Enclosure
        Of the value.
    threshold : Fraction
        As it was read.
    solution : Solution
        Its `save` writes the certificate. Where it took a closed form to decide, the values are
        exact, and the strategies are proven only to within its `eps`.

    Examples
    --------
    >>> import exactoc
    >>> walk = exactoc.models.random_walk({1: "2/3", -1: "1/3"})
    >>> decision = exactoc.compare(walk, "s", 1, "0.6")
    >>> decision.enclosure.upper < decision.threshold
    True
    """

    verdict: Verdict
    enclosure: Enclosure
    threshold: Fraction
    solution: Solution

    def __str__(self) -> str:
        threshold, box = brief(self.threshold), self.enclosure
        if self.verdict == Verdict.UNKNOWN:
            near = decimal(box.width, 2, up=True)
            return f"unknown: the value is within {near} of {threshold}, and may equal it"
        if self.verdict == Verdict.EQUAL:
            return f"equal: the value is exactly {threshold}"
        if INFINITY in (box.lower, self.threshold):
            return f"{self.verdict}: the value is {'in' * (box.lower == INFINITY)}finite"
        gap = max(box.lower - self.threshold, self.threshold - box.upper)
        margin = decimal(gap, 2, up=False)
        return f"{self.verdict}: the value is {self.verdict} {threshold}, by at least {margin}"

    def __repr__(self) -> str:
        return f"<Decision, {self}>"

    def _repr_html_(self) -> str:
        return as_html(self)


def decide(
    game: Game,
    state: str,
    counter: int,
    threshold: object,
    *,
    min_eps: object = "1e-200",
    method: str = "fast",
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Verdict:
    """Whether the value at a configuration is `above`, `below` or `equal` to the threshold.

    `equal` is proven by an enclosure of width 0, or as in `closed_form`. `unknown` means that an
    enclosure of width at most `min_eps` holds the threshold, and that no closed form settled it.
    `compare` gives the same verdict with its certificate.

    Parameters
    ----------
    game : Game
        The model, from `load`, `Game.from_dict` or `exactoc.models`.
    state : str
        The name of a state.
    counter : int
        The counter, of any size.
    threshold : str or number
        Text is read exactly, and a float means its shortest decimal. "inf" asks whether a cost is
        finite.
    min_eps : str or number, default "1e-200"
        The least `eps` that is tried.
    method, time_limit, progress
        As in `solve`. The time limit covers the whole call.

    Returns
    -------
    Verdict
        It equals one of "above", "below", "equal" and "unknown".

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
    >>> print(exactoc.decide(walk, "s", 10, "1/1000"), exactoc.decide(walk, "s", 10, "1/1024"))
    below equal
    """
    return compare(
        game,
        state,
        counter,
        threshold,
        min_eps=min_eps,
        method=method,
        time_limit=time_limit,
        progress=progress,
    ).verdict


def compare(
    game: Game,
    state: str,
    counter: int,
    threshold: object,
    *,
    min_eps: object = "1e-200",
    method: str = "fast",
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Decision:
    """`decide`, keeping the enclosure and the solution behind the verdict.

    Parameters
    ----------
    game : Game
        The model, from `load`, `Game.from_dict` or `exactoc.models`.
    state : str
        The name of a state.
    counter : int
        The counter, of any size.
    threshold : str or number
        Text is read exactly, and a float means its shortest decimal. "inf" asks whether a cost is
        finite.
    min_eps : str or number, default "1e-200"
        The least `eps` that is tried.
    method, time_limit, progress
        As in `solve`. The time limit covers the whole call.

    Returns
    -------
    Decision
        With `verdict`, `enclosure` and `solution`.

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
    >>> decision = exactoc.compare(walk, "s", 1, "0.4")
    >>> print(decision.verdict)
    above
    >>> decision.solution.save("above.cert.json")
    """
    refiner = Refiner(game, width("min_eps", min_eps), method, time_limit, progress)
    return decisions(refiner, [(state, counter)], threshold)[0]


def decisions(
    refiner: Refiner, configurations: Sequence[tuple[str, int]], threshold: object
) -> list[Decision]:
    """`compare` at each of the configurations. One solution proves all the verdicts."""
    places = [(own_name(refiner.game, state), whole_counter(i)) for state, i in configurations]
    level = bar("threshold", threshold)

    def decided(solution: Solution) -> list[Decision]:
        boxes = (solution.value(*place) for place in places)
        return [Decision(verdict(box, level), box, level, solution) for box in boxes]

    def next_eps(solution: Solution) -> Fraction | None:
        open_ = any(decision.verdict == Verdict.UNKNOWN for decision in decided(solution))
        return narrower(solution) if open_ else None

    def tied(solution: Solution) -> bool:
        return any(decision.verdict == Verdict.EQUAL for decision in decided(solution))

    tie = Tie(level, lambda solution: next_eps(solution) is None, tied)
    return decided(refiner.refine(next_eps, lambda _: max(i for _, i in places), tie))


def verdict(box: Enclosure, threshold: Fraction) -> Verdict:
    """What the enclosure shows."""
    if box.lower > threshold:
        return Verdict.ABOVE
    if box.upper < threshold:
        return Verdict.BELOW
    return Verdict.UNKNOWN if box.width else Verdict.EQUAL
