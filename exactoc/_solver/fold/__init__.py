"""Payoffs, stops, guards and ceilings. Nothing here is believed: the checker decides."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from exactoc._base.rational import to_fmpq
from exactoc._model.game import Game

from .ceiling import with_ceiling
from .model import Model
from .rising import rising_searches
from .search import without_ceiling

__all__ = ["searches"]


def searches(
    game: Game, eps: Fraction, up_to: int | None, hurry: Callable[[], bool]
) -> list[Iterator[float | dict[str, Any]]]:
    """Each gives certificates of the width `eps`, and before a long step its rough seconds.

    Wider ones come on the way while `hurry()` holds. The first search gives one before it ends by
    raising `Unfinished`.
    """
    model = Model(game)
    if game.ceiling is not None:
        return [with_ceiling(model, game.ceiling, to_fmpq(eps), hurry)]
    return [without_ceiling(model, to_fmpq(eps), up_to, hurry), *rising_searches(model, eps, hurry)]
