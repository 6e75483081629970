"""The validated, immutable model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple

from .rational import parse, text

Owner = Literal["max", "min", "random"]


class Outcome(NamedTuple):
    probability: Fraction
    change: int
    target: int


class Action(NamedTuple):
    name: str
    outcomes: tuple[Outcome, ...]


@dataclass(frozen=True)
class Game:
    """A one-counter game. `owners` and `actions` are indexed like `states`."""

    states: tuple[str, ...]
    owners: tuple[Owner, ...]
    actions: tuple[tuple[Action, ...], ...]
    start: tuple[str, int] | None = None

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Game:
        index = {name: q for q, name in enumerate(data["states"])}

        def outcomes(rows: Any) -> tuple[Outcome, ...]:
            merged: dict[tuple[int, int], Fraction] = {}
            for p, k, r in rows:
                merged[k, index[r]] = merged.get((k, index[r]), 0) + parse(p)
            return tuple(Outcome(p, k, r) for (k, r), p in merged.items() if p)

        states = data["states"].values()
        return cls(
            tuple(index),
            tuple(s["owner"] for s in states),
            tuple(tuple(Action(a, outcomes(o)) for a, o in s["actions"].items()) for s in states),
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "version": 1,
            "states": {
                name: {
                    "owner": owner,
                    "actions": {
                        a.name: [[text(p), k, self.states[r]] for p, k, r in a.outcomes]
                        for a in actions
                    },
                }
                for name, owner, actions in zip(self.states, self.owners, self.actions, strict=True)
            },
        }

    def index(self, state: str) -> int:
        return self.states.index(state)

    @cached_property
    def largest_fall(self) -> int:
        """The largest downward jump, at least 1."""
        return max(1, *(-o.change for row in self.actions for a in row for o in a.outcomes))

    def fix(self, choices: Mapping[int, int]) -> Game:
        """The game in which each state in `choices` keeps only the chosen action."""
        kept = [(row[choices[q]],) if q in choices else row for q, row in enumerate(self.actions)]
        return replace(self, actions=tuple(kept))
