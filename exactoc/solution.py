"""A solved game. Every number in it is the checker's, and so proven."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from .enclosure import Enclosure
from .files import write_atomically
from .game import Game
from .rational import decimal
from .strategy import Strategy, whole_counter

if TYPE_CHECKING:
    from proofs_check import Proof


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A certificate for `game` with the checker's `proof` of it.

    `method` is the one that was asked for, and `band` says how the band was in fact solved.
    """

    game: Game
    certificate: dict[str, Any]
    proof: Proof
    method: str
    band: Literal["fast", "exact"]

    @property
    def eps(self) -> Fraction:
        """The width that the certificate claims."""
        return self.proof.eps

    @property
    def width(self) -> Fraction:
        """No enclosure is wider than this, which is at most `eps`."""
        return self.proof.width

    @property
    def depth(self) -> int:
        """The counter at which the table of values ends and the tail's closed form begins."""
        return int(self.certificate["depth"])

    @property
    def limit(self) -> dict[str, Fraction]:
        """For each state, the exact limit of the value as the counter grows."""
        return dict(self.proof.limit)

    def value(self, state: str, counter: int) -> Enclosure:
        """The termination value's enclosure, at any state and any counter."""
        self.game.index(state)
        box = self.proof.value(state, whole_counter(counter))
        return Enclosure(box.lower, box.upper)

    @cached_property
    def max_strategy(self) -> Strategy:
        """Secures the lower end of every enclosure."""
        return Strategy("max", self.game, self.certificate, self.proof)

    @cached_property
    def min_strategy(self) -> Strategy:
        """Holds the chance of termination to the upper end of every enclosure."""
        return Strategy("min", self.game, self.certificate, self.proof)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate as JSON. The file is replaced whole or not at all."""
        write_atomically(path, json.dumps(self.certificate, separators=(",", ":")) + "\n")

    def __repr__(self) -> str:
        return f"<Solution, proven to within {decimal(self.width, 2, up=True)}>"
