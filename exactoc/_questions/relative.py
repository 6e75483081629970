"""Significant digits of a value, however small it is."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction

from exactoc._base.errors import ModelError, Unfinished
from exactoc._base.names import label
from exactoc._base.rational import describe
from exactoc._model.game import Game
from exactoc._model.settings import width
from exactoc._results.enclosure import Enclosure, brief, digit_count
from exactoc._results.solution import Solution
from exactoc._results.tables import one_or_many, own_name, whole_counter

from .refining import FIRST_EPS, Refiner, narrower
from .running import Progress


def solve_relative(
    game: Game,
    configurations: Iterable[tuple[str, int]],
    *,
    digits: int = 6,
    min_eps: object = "1e-1000",
    method: str = "fast",
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Solution:
    """Prove significant digits of some values, however small they are.

    Parameters
    ----------
    game : Game
        The model, from `load`, `Game.from_dict` or `exactoc.models`.
    configurations : iterable of (str, int)
        One or more pairs of a state and a counter.
    digits : int, default 6
        At each pair, `upper - lower <= lower / 10**digits`. So a value of 0 comes out exactly.
    min_eps : str or number, default "1e-1000"
        The least `eps` that is tried.
    method, time_limit, progress
        As in `solve`. The time limit covers the whole call.

    Returns
    -------
    Solution
        As from `solve`, with an `eps` that is small enough.

    Raises
    ------
    ModelError
        If an argument is malformed.
    Unfinished
        If time or room runs out, or a value is so small that it takes an `eps` below `min_eps`.

    Examples
    --------
    >>> import exactoc
    >>> walk = exactoc.models.random_walk({1: "2/3", -1: "1/3"})
    >>> exactoc.solve_relative(walk, [("s", 100)]).value("s", 100).decimals(4)
    ('7.888e-31', '7.889e-31')
    """
    refiner = Refiner(game, width("min_eps", min_eps), method, time_limit, progress)
    wanted, tolerance = _pairs(game, configurations), Fraction(1, 10 ** digit_count(digits))

    def loose(solution: Solution) -> dict[tuple[str, int], Enclosure]:
        boxes = {pair: solution.value(*pair) for pair in wanted}
        return {pair: box for pair, box in boxes.items() if box.width > tolerance * box.lower}

    def next_eps(solution: Solution) -> Fraction | None:
        boxes = loose(solution).values()
        if not boxes:
            return None
        if any(tolerance * box.upper < refiner.floor for box in boxes):
            # Only a value of exactly 0 can still do, and the first, rough solution may hide that.
            return FIRST_EPS if solution.eps > FIRST_EPS else None
        # Without a positive lower end the value's size is unknown, and the upper end is a hint.
        blind = narrower(solution)
        return min(
            tolerance * box.lower / 2 or min(tolerance * box.upper / 1000, blind) for box in boxes
        )

    solution = refiner.refine(next_eps, lambda _: max(counter for _, counter in wanted))
    if boxes := loose(solution):
        (state, counter), box = min(boxes.items(), key=lambda item: item[1].upper)
        raise Unfinished(
            f"the value at state {label(state)}, counter {describe(counter)} is in {box}; "
            f"{digits} digits of it take an eps below min_eps = {brief(refiner.floor)}",
            solution,
        )
    return solution


def _pairs(game: Game, configurations: object) -> list[tuple[str, int]]:
    pairs = [one_or_many(pair) for pair in one_or_many(configurations)]
    if not pairs or any(len(pair) != 2 for pair in pairs):
        raise ModelError('give a list of one or more (state, counter) pairs, such as [("s", 100)]')
    return [(own_name(game, state), whole_counter(counter)) for state, counter in pairs]
