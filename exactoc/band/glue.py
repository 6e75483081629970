"""Glues the band to the tail: the scale of each mode is one more unknown of the band's game.

The scales are those that fit the top of the table best. What is left over there, the *mismatch*,
comes from faster modes, and so shrinks with the depth whatever the drift is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import arf, fmpq

from ..approx.reals import ONE, ZERO, log2, sqrt, two_to, whole
from ..tail.arena import Powers
from ..tail.modes import Mode, combined
from ..tail.search import Tail
from .correction import Correction, to_floats, to_longs
from .grid import Grid
from .layout import Ints, Longs, runs
from .players import CostlyGame, best_actions
from .table import TOLL_BITS, Table, iterate

_FITTED_POLICIES = 12


@dataclass(frozen=True)
class Glued:
    """A near solution. `shortfall` is by how many bits its mismatch is too large for a proof."""

    table: Table
    choice: Ints
    scales: list[arf]
    mismatch: float
    shortfall: float


def tail_values(
    modes: Sequence[Mode], period: int, depth: int, states: Ints, levels: Ints
) -> list[arf]:
    """The sum of the modes at these configurations, which may lie below the tail."""
    periods, residues = np.divmod(levels - depth, period)
    places = list(zip((states * period + residues).tolist(), periods.tolist(), strict=True))
    totals = [ZERO] * len(places)
    for mode in modes:
        powers, weights = Powers(mode.decay), mode.weights
        for i, (node, j) in enumerate(places):
            if node in weights:
                totals[i] += weights[node] * powers[j]
    return totals


def in_units(numbers: Sequence[arf], bits: int) -> Longs:
    unit = two_to(bits)
    return np.array([whole(number * unit) for number in numbers], dtype=object)


def glue(
    grid: Grid, limits: Sequence[fmpq], tail: Tail, margin: int, earlier: Glued | None
) -> Glued:
    """Solve the glued game well enough for proofs that lie `2**-margin` on either side of it."""
    toll = tail.accuracy + tail.cover.spread + 12 + 3 * grid.depth.bit_length()
    table = Table(grid, limits, toll + TOLL_BITS)
    default = grid.actions_by_residue(tail.actions)
    if not grid.size:
        return Glued(table, default, [], -math.inf, -math.inf)
    seam = _seam(grid, tail)
    modes = tail.modes_at(grid.depth)
    fit = _Fit(table, modes, tail.period, seam)
    floor = 1 << TOLL_BITS + 4 + 3 * grid.depth.bit_length()
    player = CostlyGame(table, _opening(grid, default, earlier), 1 << TOLL_BITS, 0, floor)
    # Fitting can make the policy cycle where the mismatch is large, so it pauses now and then.
    for _ in range(3):
        fit.policies_left = _FITTED_POLICIES
        iterate(table, player, fit.refit if modes else None)
        if fit.policies_left >= 0:
            break

    scales = fit.scales()
    mismatch = np.abs(fit.mismatch())
    largest = int(mismatch.max(initial=0))
    sizes = np.array([math.log2(entry + 1) for entry in mismatch]) - table.bits
    allowed = _leverage(grid, tail, scales, seam, margin) - margin - math.log2(8 * grid.depth)

    surplus = table.surplus()
    best = best_actions(table, surplus)
    tied = np.abs(surplus[best] - surplus[default]) <= 4 * largest + (1 << TOLL_BITS + 4)
    return Glued(
        table,
        np.where(tied, default, best),
        scales,
        math.log2(largest + 1) - table.bits,
        float((sizes - allowed).max(initial=-math.inf)),
    )


def _opening(grid: Grid, default: Ints, earlier: Glued | None) -> Ints:
    """The policy to start from: that of a band no deeper, whose nodes come first here too."""
    if earlier is None:
        return default
    return np.concatenate([earlier.choice, default[len(earlier.choice) :]])


def _seam(grid: Grid, tail: Tail) -> Ints:
    """The nodes that the tail can fall to, and at least one period of each of its states."""
    layout = grid.layout
    live = np.zeros(len(layout.is_min), dtype=bool)
    live[list(tail.game.offered)] = True
    window = np.full(len(live), tail.period)
    from_tail = live[layout.source]
    np.maximum.at(window, layout.target[from_tail], -layout.change[from_tail])
    window = window[live]
    levels = runs(grid.depth - window, window)
    seam: Ints = grid.node_at[levels, np.repeat(np.flatnonzero(live), window)]
    return seam


def _leverage(grid: Grid, tail: Tail, scales: list[arf], seam: Ints, margin: int) -> Longs:
    """The logarithm of the share of the margin that reaches each node of the seam.

    Where the modes weigh, the proofs scale them up and down. Elsewhere only the cover helps, by as
    much as it changes in a step.
    """
    where = (tail.period, grid.depth, grid.state[seam], grid.level[seam])
    weights = np.array([log2(w) for w in tail_values(combined(tail.modes, scales), *where)])
    cover = np.array([log2(w) for w in tail_values([tail.cover.mode], *where)])
    step = min(0, log2(tail.cover.mode.decay * grid.depth / tail.period))
    by_cover = cover - cover.max(initial=0) + step
    by_modes = weights - weights.max(initial=-margin)
    leverage: Longs = np.where(weights > -margin, by_modes, np.maximum(by_modes, by_cover))
    return leverage


class _Fit:
    """The scales, kept in a basis of the modes that is orthonormal on the seam.

    Modes with nearly equal rates are nearly parallel, and floats could not tell them apart.
    """

    def __init__(self, table: Table, modes: Sequence[Mode], period: int, seam: Ints) -> None:
        grid = table.grid
        self.policies_left = 0
        self._table = table
        self._seam = seam
        states = np.concatenate([grid.state[seam], grid.above_state])
        levels = np.concatenate([grid.level[seam], grid.above_level])
        count = len(modes)
        vectors: list[Longs] = []
        for t, mode in enumerate(modes):
            values = tail_values([mode], period, grid.depth, states, levels)
            vector = np.array(values + [ONE if i == t else ZERO for i in range(count)])
            for earlier in vectors:
                if share := np.dot(earlier[: len(seam)], vector[: len(seam)]):
                    vector = vector - earlier * share
            vectors.append(vector / (sqrt(np.dot(vector[: len(seam)], vector[: len(seam)])) or ONE))
        self._recipes = [vector[len(states) :] for vector in vectors]
        basis = [in_units(vector[: len(states)].tolist(), table.bits) for vector in vectors]
        self._basis = np.array(basis, dtype=object).reshape(count, len(states))
        self._shares = np.zeros(count, dtype=object)
        self._known: tuple[Correction, Longs] | None = None

    def _tail(self) -> Longs:
        values: Longs = np.dot(self._shares, self._basis) >> self._table.bits
        return values

    def mismatch(self) -> Longs:
        top: Longs = self._table.nodes[self._seam]
        return top - self._tail()[: len(top)] if len(self._shares) else top

    def scales(self) -> list[arf]:
        unit = two_to(-self._table.bits)
        shares = [arf(share) * unit for share in self._shares]
        return [
            sum(
                (share * recipe[t] for share, recipe in zip(shares, self._recipes, strict=True)),
                ZERO,
            )
            for t in range(len(shares))
        ]

    def refit(self, correction: Correction) -> None:
        """Change the scales, and the table with them, to make the mismatch least."""
        table, seam = self._table, self._seam
        if self._known is None or self._known[0] is not correction:
            self.policies_left -= 1
            if self.policies_left < 0:
                return
            solved = [correction.solve(correction.inflow(row[len(seam) :])) for row in self._basis]
            self._known = (correction, np.array(solved, dtype=object))
        responses = self._known[1]
        matrix, matrix_size = to_floats(self._basis[:, : len(seam)] - responses[:, seam])
        mismatch, size = to_floats(self.mismatch())
        solution = np.linalg.lstsq(matrix.T, mismatch, rcond=1e-13)[0].astype(np.float64)
        if np.abs(solution).max() < 1e-10:  # only the rounding of a mismatch that will stay
            return
        change = to_longs(solution, size - matrix_size + table.bits)
        self._shares += change
        table.nodes[:] += np.dot(change, responses) >> table.bits
        table.above[:] = self._tail()[len(seam) :]
