"""A game as the fast method sees it: what it pays, what is certain, and the room for a band."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from flint import arf, fmpq

from exactoc._base.errors import Unfinished
from exactoc._base.watch import stage
from exactoc._model.game import Game
from exactoc._solver.approx.reals import log2
from exactoc._solver.arrays import UNBOUNDED, GameArrays
from exactoc._solver.band.correction import MOST_CROSSINGS
from exactoc._solver.band.grid import Grid
from exactoc._solver.certain import Certain, certain
from exactoc._solver.limit import Limit
from exactoc._solver.payments import Payments, of_termination
from exactoc._solver.precision import Precision
from exactoc._solver.profile import Profile
from exactoc._solver.tail.search import Tail, TailGame, cover_tail, glued_tail

from .glue import Glued, glue
from .profiles import profiles
from .unit import in_own_unit, stretched

MOST_OUTCOMES = 30_000_000
"""Of all configurations in the band together. Each takes about 200 bytes."""
MOST_CONFIGURATIONS = 8_000_000
"""Each takes about a kilobyte, in the tables and the certificate."""
_LEAST_MARGIN = 5
"""Bits. They leave a loss of ν four times the width of the profiles."""


class NoRoom(Unfinished):
    """The band that is called for would be too large."""


def level_seconds(states: int, outcomes: int, words: float) -> float:
    """Roughly what one level of a band takes, with numbers of this many times 64 bits."""
    return (4e-5 * states + 2e-6 * outcomes) * words


@dataclass(frozen=True)
class BandProblem:
    """Each level of the arrays stands for `unit` levels of the game. With payoffs, `limit` is None.

    The tail must not read a level below `lowest`.
    """

    game: Game
    limit: Limit | None
    arrays: GameArrays
    payments: Payments
    certain: Certain
    tail_game: TailGame
    least_margin: int = _LEAST_MARGIN
    unit: int = 1
    lowest: int = 1
    _tails: dict[tuple[int, bool], Tail | None] = field(default_factory=dict)

    def margin(self, eps: fmpq) -> int:
        return max(self.least_margin, Precision.margin_for(eps))

    @cached_property
    def shallowest(self) -> int:
        """The least depth at which the tail sees no certain value but ν."""
        arrays, sure = self.arrays, self.certain
        pairs = zip(sure.ones, sure.settled, strict=True)
        clear = np.array([max(ones + 1, settled or 1, self.lowest) for ones, settled in pairs])
        from_tail = np.array([level is None for level in sure.settled])[arrays.source]
        return int((clear[arrays.target] - arrays.change)[from_tail].max(initial=clear.max()))

    @property
    def first_levels(self) -> int:
        """A small game's band costs much the same at 28 levels, which are often enough."""
        if not self.tail_game.offered:
            return 0
        return math.ceil((28 if 20 < len(self.arrays.target) < 400 else 12) / self.unit)

    @property
    def deepest(self) -> int:
        outcomes, lengths = len(self.arrays.target), [len(run) for _, run in self.arrays.stencils]
        # A stencil takes the room of one outcome, for as long as no policy is written out.
        convolved = MOST_OUTCOMES // (outcomes - sum(lengths) + len(lengths))
        crossed = MOST_CROSSINGS * max(lengths, default=0)
        firsts = self.arrays.first_action[self.arrays.action_count > 0]
        most = int(np.maximum.reduceat(self.arrays.outcome_count, firsts).sum())
        by_outcomes = min(convolved, max(crossed, MOST_OUTCOMES // most))
        return max(1, min(by_outcomes, MOST_CONFIGURATIONS // len(self.arrays.is_min)) // self.unit)

    def tail(self, accuracy: int, plain: bool = False) -> Tail | None:
        """It is kept, since a ladder starts from the same."""
        if (key := (accuracy, plain)) not in self._tails:
            self._tails[key] = (cover_tail if plain else glued_tail)(self.tail_game, accuracy)
        return self._tails[key]

    def seconds(self, depth: int, margin: int) -> float:
        words = max(1.0, margin / 64)
        return depth * level_seconds(len(self.arrays.is_min), len(self.arrays.target), words)

    def grid(self, depth: int) -> Grid:
        """Its nodes are the configurations whose value is not certain."""
        first = np.array(self.certain.ones) + 1
        last = np.array([(level or UNBOUNDED) - 1 for level in self.certain.settled])
        return Grid(self.arrays, depth, first, last)

    def glue(self, tail: Tail, depth: int, margin: int, earlier: Glued | None = None) -> Glued:
        if depth > self.deepest:
            raise NoRoom(
                f"this precision needs a table of {depth * self.unit:,} levels or more, "
                f"and there is room for {self.deepest * self.unit:,}"
            )
        stage(f"solving {(depth - 1) * self.unit:,} levels")
        with tail.long_floats():
            return glue(self.grid(depth), self.payments, tail, margin, earlier)

    def profiles(self, glued: Glued, tail: Tail, margin: int) -> tuple[Profile, Profile]:
        with tail.long_floats():
            return stretched(*profiles(glued, tail, self.certain, margin), self.unit)


def problem_of(game: Game, limit: Limit, *, by_unit: bool = False) -> BandProblem:
    """For the chance of termination. `by_unit` counts levels in the unit of the game's changes."""
    coarse, unit = in_own_unit(game) if by_unit else (game, 1)
    arrays = GameArrays(coarse)
    payments = of_termination(arrays, limit.values)
    sure = certain(arrays, payments)
    live = [q for q, level in enumerate(sure.settled) if level is None]
    first = arrays.first_action.tolist()
    gains = {q: payments.gain[first[q] : first[q] + len(game.actions[q])] for q in live}
    offered = {q: [a for a, gain in enumerate(gains[q]) if not gain] for q in live}
    actions = [
        [
            (limit.min_choice if q in offered else sure.keep)[q]
            if owner == "min"
            else limit.max_choice[q]
        ]
        for q, owner in enumerate(game.owners)
    ]
    # An action that loses ν must stay the worse one whatever the margins add.
    losses = [log2(arf(gain)) for q in live for gain in gains[q] if gain]
    least_margin = _LEAST_MARGIN - math.floor(min(losses, default=0))
    tail_game = TailGame(arrays, offered, actions)
    return BandProblem(game, limit, arrays, payments, sure, tail_game, least_margin, unit)
