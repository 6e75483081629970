"""Deepens the band until a tail `slope·i + base` fits its top, and offers certificates.

The band is *folded*: a jump above it lands whole periods lower, and pays the slope for them. That
is exact for such a tail, whatever the drift. What is left over at the top, the *misfit*, comes from
modes that die out with the depth. Any depth gives true bounds, under a margin above its misfit.

Nothing here is believed. The caller has each certificate checked, and asks for the next.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import arf, fmpq

from exactoc._base.errors import Unfinished
from exactoc._base.watch import retry, stage
from exactoc._model.game import Game
from exactoc._solver.approx.reals import log2
from exactoc._solver.arrays import Ints, Longs
from exactoc._solver.band.correction import Stalled, to_floats
from exactoc._solver.fast.problem import NoRoom

from .band import Band, Endless, Estimate, solve_band
from .bases import LOWER, UPPER, Line, LineGame
from .marks import Marks, find_marks, under_ceiling
from .model import CostModel, locked_period, multiple_from
from .profiles import Side, moved, on_line, replied, under_line, widths
from .slopes import Slopes, WrongSlopes, find_slopes
from .writing import certificate

Certificate = dict[str, Any]

_GUARDS = (0, 16, 48, 112)
"""The extra bits of each attempt. The steps double, since it is not known how many are missing."""
_FIRST_SPAN = 32
"""Levels above the guards and marks. Fewer would cost no less."""
_MISFIT_ROOM = 8
"""A misfit of 2⁻⁸ of `eps` leaves a window even where play mostly meets the tail."""
_MOST_NODES = 200_000
"""States times residues. Each is an exact unknown."""
_MOST_MISHAPS = 8
"""Of slopes, marks or bits that proved wrong. Each mend doubles a size, and one mostly does."""
_CHEAP_BAND = 20_000
"""Configurations that take about a second. A slow pace is not trusted on fewer."""
_MARGINS = 6
"""For a wide certificate. Each is 64 times the last."""


def cost_certificates(
    game: Game, eps: fmpq, up_to: int | None, hurry: Callable[[], bool]
) -> Iterator[Certificate]:
    """Ever more careful attempts at the width `eps`, at every counter or `up_to` the given one.

    Wider ones come on the way if `hurry()` holds. Where the width is out of reach, the last proves
    it as far up as it can, and then `Unfinished` gives the reason.
    """
    model = CostModel(game)
    try:
        if game.ceiling is None:
            yield from _Search(model, eps, up_to, hurry).attempts()
        else:
            yield from _under_ceiling(model, game.ceiling, eps)
    except Stalled:
        raise Unfinished("the table of costs is too large to solve in long floats") from None


def _accuracy(eps: fmpq) -> int:
    return -math.floor(log2(arf(eps)))


def _under_ceiling(model: CostModel, ceiling: int, eps: fmpq) -> Iterator[Certificate]:
    stage("finding where the cost is infinite")
    marks = under_ceiling(model, ceiling)
    band = Band(model, model.grid(ceiling), marks)
    hint = band.grid.first_action
    for guard in _GUARDS:
        if guard:
            retry("more bits", f"the last attempt failed, so the next has {guard} extra")
        stage(f"solving {ceiling - 1:,} levels")
        guess = solve_band(band, None, hint, _accuracy(eps) + guard)
        hint = guess.choice
        upper, lower = (replied(guess, band, side, None, None) for side in (UPPER, LOWER))
        if fmpq(widths(band, upper, lower)[-1], 1 << guess.table.bits) <= eps:
            yield certificate(band, upper, lower, eps, None)


@dataclass(frozen=True)
class _Fold:
    """A folded band, and the lines that fit its top. They obey the rules from `lowest` up."""

    guess: Estimate
    upper: Line
    lower: Line
    lowest: int
    locked: int

    @property
    def depth(self) -> int:
        return self.guess.band.grid.depth

    def excess(self, line: Line, first: int) -> Longs:
        """By level from `first` up and by state: the table less the line, in the table's units."""
        band, table = self.guess.band, self.guess.table
        grid = band.grid
        nodes = np.flatnonzero(grid.level >= first)
        over = table.nodes[nodes] - on_line(line, grid.state[nodes], grid.level[nodes], table.bits)
        return np.where(band.live[nodes], over, 0).reshape(self.depth - first, -1)

    @cached_property
    def misfit(self) -> fmpq:
        top = self.depth - self.upper.period - self.guess.band.grid.arrays.fall
        worst = max(np.abs(self.excess(line, top)).max() for line in (self.upper, self.lower))
        return fmpq(worst + 4, 1 << self.guess.table.bits)

    @cached_property
    def open_band(self) -> Band:
        """The same band, with the tail above it."""
        band = self.guess.band
        return Band(band.model, band.model.grid(self.depth), band.marks)

    def side(self, side: int, margin: fmpq) -> Side | None:
        line = moved(self.upper if side == UPPER else self.lower, side * margin)
        return under_line(self.guess, self.open_band, side, line, self.lowest)


class _Search:
    def __init__(
        self, model: CostModel, eps: fmpq, up_to: int | None, hurry: Callable[[], bool]
    ) -> None:
        self.model, self.eps, self.up_to, self.hurry = model, eps, up_to, hurry
        stage("finding where the cost is infinite")
        self.marks: Marks = find_marks(model)
        numbers = [*model.arrays.denominator, *(cost.q for cost in model.cost)]
        self.fineness = 64 + 2 * int(max(numbers)).bit_length()
        self.slopes: Slopes | None = None
        self.period = 1
        self.span = _FIRST_SPAN
        self.guard = self.mishaps = 0

    @property
    def floor(self) -> int:
        """From this level up, nothing that a step can see depends on the level."""
        return self.marks.depth + self.model.arrays.fall * int(self.marks.rank.max() >= 0)

    def attempts(self) -> Iterator[Certificate]:
        fold = None
        while True:
            try:
                earlier, fold = fold, self._fold(fold)
            except NoRoom:
                if fold is not None:
                    yield from self._wide(fold, last=True)
                raise
            if fits := fold.misfit * (1 << _MISFIT_ROOM) <= self.eps:
                yield from self._narrow(fold)
                self.guard += 16
                self._mishap("more bits", "the last attempt failed")
            elif self.hurry() or (self.up_to is not None and self.up_to < fold.lowest):
                yield from self._wide(fold, last=False)
            if not fits and (period := self._longer_period(fold)):
                retry("longer period", f"the costs repeat with the period {period}")
                self.period = period
            elif reason := self._deepen(earlier, fold):
                yield from self._wide(fold, last=True)
                raise Unfinished(reason)

    def _mishap(self, name: str, reason: str) -> None:
        self.mishaps += 1
        if self.mishaps > _MOST_MISHAPS:
            raise Unfinished(f"no certificate was found that the checker accepts: {reason}")
        retry(name, reason)

    def _fold(self, earlier: _Fold | None) -> _Fold:
        while True:
            try:
                if self.slopes is None:
                    stage("finding the slopes")
                    self.slopes = find_slopes(self.model, self.marks, self.fineness)
                    self.period = math.lcm(self.period, self.marks.period)
                    self.period = self._lifted(locked_period(self.slopes.policy)) or self.period
                return self._folded(self.slopes, earlier)
            except WrongSlopes:
                self._mishap("finer slopes", "the policy that gave the slopes is not the best")
                self.fineness *= 2
            except Endless:
                self._mishap("more marks", "Max can keep play going where no cost is marked")
                self.marks = find_marks(
                    self.model, self.period, 2 * self.marks.depth, thorough=True
                )
            self.slopes = None

    def _folded(self, slopes: Slopes, earlier: _Fold | None) -> _Fold:
        model, d = self.model, self.period
        self.span = max(self.span, 4 * (d + model.arrays.fall))
        depth = multiple_from(self.floor + self.span, d)
        lowest = multiple_from(self.floor + self.span // 2, d)
        band = Band(model, model.grid(depth, d), self.marks)
        stage(f"solving {depth - 1:,} levels")
        hint = self._hint(band, slopes, earlier)
        guess = solve_band(band, slopes, hint, _accuracy(self.eps) + self.guard)
        grid, unit = band.grid, 1 << guess.table.bits
        top = np.flatnonzero(band.live & (grid.level >= depth - d))
        seen = list(
            zip(
                grid.state[top].tolist(),
                grid.level[top].tolist(),
                guess.table.nodes[top],
                strict=True,
            )
        )
        arena = self.marks.finite_arena(model, d)
        lines, locked = [], 1
        for side, slope in (UPPER, slopes.upper), (LOWER, slopes.lower):
            if side == UPPER or slopes.upper != slopes.lower:
                game = LineGame(model, arena, d, slope, lowest)
                bases = {q * d + i % d: fmpq(value, unit) - slope[q] * i for q, i, value in seen}
                bases[-1] = fmpq()
                if slopes.upper == slopes.lower:
                    policy = game.greedy(bases)
                    bases, locked = game.snapped(policy, bases), locked_period(policy)
            lines.append(game.line(side, bases))
        return _Fold(guess, lines[0], lines[1], lowest, locked)

    def _hint(self, band: Band, slopes: Slopes, earlier: _Fold | None) -> Ints:
        """The actions of the last band in its lower part, and above that the tail's."""
        grid, d = band.grid, slopes.period
        wanted = np.full(len(self.model.game.states) * d, -1)
        wanted[list(slopes.policy)] = [move.action // d for move in slopes.policy.values()]
        found = np.flatnonzero(wanted[grid.state * d + grid.level % d][grid.node] == grid.action)
        hint = grid.first_action.copy()
        hint[grid.node[found]] = found
        if earlier is not None:
            kept = np.count_nonzero(grid.level < earlier.lowest)
            hint[:kept] = earlier.guess.choice[:kept]
        return hint

    def _lifted(self, period: int) -> int | None:
        """The common multiple with the present period, if it is longer and there is room for it."""
        common = math.lcm(period, self.period)
        room = min(_MOST_NODES // len(self.model.playing), self.model.deepest // 8)
        return common if self.period < common <= room else None

    def _longer_period(self, fold: _Fold) -> int | None:
        """A period that the tail's policy keeps, or that the middle of the band shows."""
        if period := self._lifted(fold.locked):
            return period
        d, fall = self.period, self.model.arrays.fall
        excess, size = to_floats(fold.excess(fold.upper, fold.lowest))
        window = excess[: fall + d]
        errors = [
            np.abs(excess[shift : shift + len(window)] - window).max()
            for shift in range(d, min((len(excess) - len(window)) // 2, 4096 * d) + 1, d)
        ]
        if (
            errors
            and errors[0]
            and math.log2(errors[0]) + size - fold.guess.table.bits
            > -_accuracy(self.eps) - _MISFIT_ROOM
        ):
            for times, error in enumerate(errors, 1):
                if error < errors[0] * 2.0**-12:
                    return self._lifted(times * d)
        return None

    def _deepen(self, earlier: _Fold | None, fold: _Fold) -> str | None:
        """Lengthen the span by what the misfit's pace calls for, or say why that is no use."""
        shortfall = log2(arf(fold.misfit / self.eps)) + _MISFIT_ROOM
        more: float = self.span
        if earlier is not None and earlier.depth < fold.depth and shortfall > 0:
            pace = log2(arf(earlier.misfit / fold.misfit)) / (fold.depth - earlier.depth)
            # Aim 2 bits and 5% past the need, to save one more band.
            more = (shortfall + 2) / pace * 1.05 if pace > 0 else math.inf
        room = self.model.deepest - self.floor - self.period
        size = self.span * len(self.model.playing)
        wanted = self.up_to is not None and fold.lowest <= self.up_to < room // 2
        hopeless = more > 64 * room and size > _CHEAP_BAND and not wanted
        if hopeless or self.span >= room:
            return (
                "the cost does not settle on a straight line within the "
                f"{self.model.deepest:,} levels that there is room for"
            )
        retry("deeper band", f"the misfit is {max(shortfall, 0):.0f} bits too large")
        # Grow by at least a half, and at most fourfold, since the pace is a guess.
        self.span = min(self.span + math.ceil(min(max(more, self.span / 2), 3 * self.span)), room)
        return None

    def _narrow(self, fold: _Fold) -> Iterator[Certificate]:
        upper = fold.side(UPPER, self.eps / 4)
        lower = upper and fold.side(LOWER, self.eps / 4)
        if upper and lower:
            yield certificate(fold.open_band, upper, lower, self.eps, None)

    def _wide(self, fold: _Fold, *, last: bool) -> Iterator[Certificate]:
        """A certificate under margins that outweigh the misfit."""
        margins = [max(8 * fold.misfit, self.eps / 4) * 64**n for n in range(_MARGINS)]
        upper, lower = (
            next(filter(None, (fold.side(side, margin) for margin in margins)), None)
            for side in (UPPER, LOWER)
        )
        if not (upper and upper.line and lower and lower.line):
            return
        band, unit = fold.open_band, 1 << fold.guess.table.bits
        gaps = widths(band, upper, lower)
        reach = int(np.count_nonzero(gaps <= int((self.eps * unit).floor())))
        if reach >= (self.up_to or math.inf) or (reach and (last or self.hurry())):
            yield certificate(band, upper, lower, self.eps, reach)
        elif last or self.hurry():
            yield certificate(band, upper, lower, fmpq(gaps[0] + 1, unit), 1)
