"""Writes the solver's proofs as the JSON object that docs/certificate.md specifies."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

from flint import fmpq, fmpz

from exactoc._base.rational import text
from exactoc._base.watch import tick
from exactoc._model.game import Game

from .limit import Limit
from .profile import HAND_OVER, Profile


def build(
    game: Game, limit: Limit | None, upper: Profile, lower: Profile, eps: Fraction
) -> dict[str, Any]:
    """Not yet checked. Without a limit it is of payoffs, and no lower base may be above 0."""
    going = [q for q, stop in enumerate(game.stops) if stop is None]
    mins = [q for q in going if game.owners[q] == "min"]

    def by_residue(numbers: Sequence[fmpq]) -> dict[str, list[str]]:
        return {game.states[q]: [str(numbers[q])] * upper.period for q in going}

    above, below = (
        _profile(game, upper, "min", going, mins),
        _profile(game, lower, "max", going, going),
    )
    certificate = {
        "version": game.version,
        "kind": "value",
        "model": game.to_dict(),
        "eps": text(eps),
        "depth": upper.depth,
        "period": upper.period,
    }
    below["base"] = _by_state(game, lower.base) if game.version == 1 else by_residue(lower.base)
    if limit is None:
        above["base"] = by_residue(upper.base)
        below["potential"] = by_residue([fmpq()] * len(game.states))
    else:
        below["hand_over"] = text(lower.hand_over or lower.depth)
        certificate["limit"] = {
            "value": _by_state(game, limit.values),
            "strategy": {
                game.states[q]: game.actions[q][action].name
                for q, action in enumerate(limit.max_choice)
                if game.owners[q] == "max"
            },
            "potential": _by_state(game, limit.potential),
        }
    return certificate | {"upper": above, "lower": below}


def of_stops_alone(game: Game, eps: Fraction) -> dict[str, Any]:
    """Where every state is a stop, nothing is in play, and the profiles are empty."""
    costs = game.objective == "cost"
    empty: dict[str, Any] = {"scale": "1", "table": {}, "base": {}, "terms": [], "strategy": {}}
    empty |= {"slope": {}} if costs else {}
    return {
        "version": 2,
        "kind": "value",
        "model": game.to_dict(),
        "eps": text(eps),
        "depth": game.ceiling or 1,
        "period": int(game.ceiling is None),
        "upper": empty,
        "lower": empty if costs else empty | {"potential": {}},
    }


def _by_state(game: Game, numbers: Sequence[fmpq]) -> dict[str, str]:
    return dict(zip(game.states, map(str, numbers), strict=True))


def _profile(
    game: Game, profile: Profile, player: str, going: list[int], planned: list[int]
) -> dict[str, Any]:
    write: Callable[[Any], str] = str if profile.scale.bit_length() < 1000 else _long_text
    table = {}
    for q in going:
        tick()
        table[game.states[q]] = list(map(write, profile.table[q]))
    return {
        "scale": text(profile.scale),
        "table": table,
        "terms": [
            {
                "rate": str(term.rate),
                "weights": {
                    game.states[q]: list(map(str, term.weights[q])) for q in sorted(term.weights)
                },
            }
            for term in profile.terms
        ],
        "strategy": {game.states[q]: _strategy(game, profile, player, q) for q in planned},
    }


def _long_text(entry: int | fmpq) -> str:
    return str(fmpz(entry) if isinstance(entry, int) else entry)


def _strategy(game: Game, profile: Profile, player: str, q: int) -> dict[str, Any]:
    own = game.owners[q] == player
    names: dict[int, str | bool | None] = {HAND_OVER: None}
    names.update((i, action.name if own else True) for i, action in enumerate(game.actions[q]))
    band = []
    level = 0
    for choice, run in groupby(map(names.__getitem__, profile.band_choice[q])):
        level += len(list(run))
        band.append([level, choice])
    return {"band": band, "tail": [names[choice] for choice in profile.tail_choice[q]]}
