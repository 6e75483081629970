"""The band of a game with costs. Its table holds the cost itself, and 0 at the marks.

Min's plan must end play whatever Max does. Strategy iteration keeps that so if she switches only
against his best reply. Floats find the plans to start from, in a game with a slight discount.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from flint import arf, fmpq
from scipy.sparse import csr_array

from exactoc._base.watch import retry
from exactoc._solver.approx.floats import TooCoarse
from exactoc._solver.approx.reals import log2, long_floats
from exactoc._solver.arrays import Flags, Ints, Longs, best_of, starts
from exactoc._solver.band.correction import STOP, Correction, Stalled, to_floats
from exactoc._solver.band.grid import Grid
from exactoc._solver.band.iteration import iterate
from exactoc._solver.band.table import TOLL, TOLL_BITS, BandTable, rounded
from exactoc._solver.limit.floats import FloatArena
from exactoc._solver.payments import Payments

from .circuit import fire
from .marks import Marks
from .model import CostModel
from .slopes import Slopes

_TIE_ROOM = 10
"""All ties of a play together lose 2⁻¹⁰ of `eps`, and all tolls 2⁻¹⁰ of that."""
_FLOAT_RUNS = 20
"""Each tries 100 policies. A border that moves by a level a round may need as many."""
_LONGEST_FLOATS = 1 << 17
"""Enough for costs of about 10,000 digits, which a counter that is pushed back soon reaches."""


class Endless(Exception):
    """Min has no plan that ends play in this band, so the marks miss something."""


class Band:
    """`live` has the nodes without a mark, and `usable` their actions that cannot lead to one."""

    def __init__(self, model: CostModel, grid: Grid, marks: Marks) -> None:
        self.model, self.grid, self.marks = model, grid, marks
        marked = np.zeros(grid.first_above + len(grid.above_level), dtype=bool)
        marked[: grid.size] = marks.at(grid.level, grid.state)
        if marks.period:
            marked[grid.first_above :] = marks.at(grid.above_level, grid.above_state)
        self.live: Flags = ~marked[: grid.size]
        self.is_max: Flags = model.is_max[grid.state]
        risky = np.logical_or.reduceat(marked[grid.place], grid.first_outcome)
        self.usable: Flags = self.live[grid.node] & ~risky

    def table(self, bits: int, slopes: Slopes | None = None) -> BandTable:
        """An empty table. With slopes, a jump that wraps pays for the levels that it skips."""
        grid, arrays = self.grid, self.model.arrays
        zeros = [fmpq()] * len(arrays.is_min)
        table = BandTable(grid, Payments(zeros, zeros, zeros, self.model.cost), bits)
        if slopes is not None and table.gain is not None:
            action = np.repeat(np.arange(len(grid.node)), grid.outcome_count)
            level = grid.level[grid.node[action]] + arrays.change[grid.outcome]
            wraps = np.flatnonzero((level >= grid.depth) & (grid.place < grid.size))
            place, d = grid.place[wraps], slopes.period
            by_node = [slopes.by_node.get(node, fmpq()) for node in range(len(zeros) * d)]
            slope = rounded(by_node, bits + 32)[grid.state[place] * d + grid.level[place] % d]
            paid = slope * (level[wraps] - grid.level[place]) * grid.numerator[wraps]
            np.add.at(table.gain, action[wraps], paid // grid.denominator[action[wraps]] >> 32)
        return table

    def opening(self, table: BandTable, choice: Ints) -> Ints:
        """Usable actions, near the best ones, with which Min ends play. `choice` is a hint."""
        grid = self.grid
        first = best_of(self.usable, grid.first_action, grid.node)
        choice = np.where(self.usable[choice], choice, first)
        if self.usable.sum() > self.live.sum() and table.gain is not None:
            with suppress(TooCoarse):
                choice = self._guessed(table.gain, choice)
        if not self.model.has_choice and not self.marks.period:
            return choice
        own = self.usable & self.is_max[grid.node]
        own[choice[self.live]] = True
        ends, _ = self._ending(own, ~self.live)
        if ends.all():
            return choice
        # An action that may lead to an endless node is changed only if it never leads to an end.
        reached, ways = self._ending(self.usable, ends)
        if not reached.all():
            raise Endless
        return np.where(ends, choice, ways)

    def _ending(self, allowed: Flags, known: Flags) -> tuple[Flags, Ints]:
        """From where Min can, with a chance above 0, leave the band or reach a known node; how."""
        grid = self.grid
        n = len(grid.node)
        action = np.repeat(np.arange(n), grid.outcome_count)
        leaves = np.logical_or.reduceat(grid.place >= grid.size, grid.first_outcome)
        wired = allowed[action] & (grid.place < grid.size)
        count = np.bincount(grid.node[allowed], minlength=grid.size)
        need = [~(leaves & allowed), np.where(known, 0, np.where(self.is_max, count, 1))]
        firing = fire(
            np.concatenate(need),
            np.concatenate([n + grid.place[wired], np.arange(n)]),
            np.concatenate([action[wired], n + grid.node]),
        )
        return firing.fired[n:], firing.cause[n:]

    def _guessed(self, gain: Longs, choice: Ints) -> Ints:
        grid = self.grid
        actions, nodes = np.flatnonzero(self.usable), np.flatnonzero(self.live)
        outcomes, counts = grid.outcomes_of(actions)
        rows, places = np.repeat(np.arange(len(actions)), counts), grid.place[outcomes]
        inside = places < grid.size
        chances = grid.arrays.probability[grid.outcome[outcomes[inside]]]
        where = rows[inside], np.searchsorted(nodes, places[inside])
        source = np.searchsorted(nodes, grid.node[actions])
        arena = FloatArena(
            [],
            csr_array((chances, where), shape=(len(actions), len(nodes))),
            starts(np.bincount(source)),
            source,
            np.where(self.is_max[nodes], 1.0, -1.0),
        )
        costs, _ = to_floats(gain[actions])
        policy = np.searchsorted(actions, choice[nodes])
        for _ in range(_FLOAT_RUNS):
            before, policy = policy, arena.discounted(costs, policy, closed=False)[1]
            if (before == policy).all():
                break
        guess = choice.copy()
        guess[nodes] = actions[policy]
        return guess

    def settle(self, table: BandTable, choice: Ints, allowed: Flags, toll: int) -> Ints:
        """Fill the table with the value under the allowed actions, and give the best ones."""
        size = int(np.abs(table.value).max(initial=0)).bit_length()
        precision, before = 2 * max(size, table.bits), table.nodes.copy()
        while True:
            players = _Players(self, table, choice, allowed, toll)
            try:
                with long_floats(precision):
                    iterate(table, players)
                return np.where(self.live, players.choice, choice)
            except Stalled:
                if precision > _LONGEST_FLOATS or not players.is_long:
                    raise
                retry("longer floats", f"{precision:,} bits cannot solve the band")
                precision *= 4
                table.nodes[:] = before


@dataclass(frozen=True)
class Estimate:
    """The value of a band without tolls. An action that loses less than `tie` is good enough."""

    band: Band
    table: BandTable
    choice: Ints
    tie: int

    def good(self) -> Flags:
        """The actions that are good enough for their owner."""
        band = self.band
        if not band.model.has_choice:
            return band.usable
        good: Flags = band.usable & (np.abs(self.table.surplus()) <= self.tie)
        return good


def solve_band(band: Band, slopes: Slopes | None, hint: Ints, accuracy: int) -> Estimate:
    """Solve the band so finely that all ties and tolls of a play stay far below `2**-accuracy`.

    A play takes at most about (its cost) / (the least cost) steps. To see a tie as one, the error
    that those steps gather must itself be below a tie.
    """
    model, grid = band.model, band.grid
    cheap = -math.floor(log2(arf(model.least_cost)))
    room = max(accuracy, cheap) + 2 * _TIE_ROOM + TOLL_BITS
    times = 2 if model.has_choice else 1
    steps = 2 * grid.depth.bit_length() + 4
    table = band.table(room + times * steps, slopes)
    choice = band.opening(table, hint)
    while True:
        choice = band.settle(table, choice, band.usable, 0)
        needed = int(table.nodes.max(initial=0)).bit_length() - table.bits + cheap
        if needed <= steps:
            return Estimate(band, table, choice, TOLL << _TIE_ROOM + (times - 1) * steps)
        steps = needed + 4
        coarse, table = table, band.table(room + times * steps, slopes)
        table.nodes[:] = coarse.nodes << table.bits - coarse.bits


class _Players:
    """Strategy iteration among the allowed actions, while each step pays the toll."""

    def __init__(
        self, band: Band, table: BandTable, choice: Ints, allowed: Flags, toll: int
    ) -> None:
        self.choice = np.where(band.live, choice, STOP)
        self.toll = toll
        self._band, self._bits, self._allowed = band, table.bits, allowed
        self._fixed = allowed.sum() == band.live.sum()
        # While errors are this far below every cost, they cannot lure Min into a loop.
        self._safe = int(rounded([band.model.least_cost], table.bits)[0]) >> 16
        self._last: Correction | None = None

    @property
    def is_long(self) -> bool:
        return self._last is not None and self._last.long

    def correction(self, surplus: Longs) -> Correction:
        self._last = None
        correction = Correction(self._band.grid, self.choice, None, self._bits)
        if correction.closed_classes.max() >= 0:
            raise Stalled
        self._last = correction
        return correction

    def stopped(self) -> Longs:
        return np.zeros(len(self.choice), dtype=object)

    def improve(self, surplus: Longs, doubt: int) -> bool:
        if self._fixed:
            return False
        band, grid = self._band, self._band.grid
        scores = np.where(band.is_max[grid.node], surplus, -surplus)
        best = best_of(
            np.where(self._allowed, scores, 2 * min(scores.min(), 0) - 1),
            grid.first_action,
            grid.node,
        )
        better = band.live & (scores[best] - scores[self.choice] > max(doubt, TOLL >> 2))
        if (better & band.is_max).any() or doubt > self._safe:
            better &= band.is_max
        self.choice[better] = best[better]
        return bool(better.any())
