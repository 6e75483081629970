"""Glues the band to the tail: the scale of each mode is one more unknown of the band's game.

The scales are those that fit the top of the table best. What is left over there, the *mismatch*,
comes from faster modes, and so shrinks with the depth whatever the drift is.
"""

import math
from dataclasses import dataclass

import numpy as np
from flint import arf

from exactoc._base.watch import retry
from exactoc._solver.approx.floats import Floats
from exactoc._solver.approx.reals import log2
from exactoc._solver.arrays import Flags, Ints, Longs, runs
from exactoc._solver.band.fit import ModeFit, tail_values
from exactoc._solver.band.grid import Grid
from exactoc._solver.band.iteration import iterate
from exactoc._solver.band.players import CostlyGame, best_actions
from exactoc._solver.band.table import TOLL, TOLL_BITS, BandTable
from exactoc._solver.payments import Payments
from exactoc._solver.tail.modes import combined
from exactoc._solver.tail.search import Tail

_FITTED_POLICIES = 12
"""The scales follow this many policies in a row, as many as switch jointly, and then pause."""
_ENOUGH = TOLL << 10
"""No sign rests on a glued table, so its residuals may use most of the room left for the tolls."""
_FITTING_RUNS = 3
"""If the policy still moves after so many pauses, the mismatch is large and the band too short."""


@dataclass(frozen=True)
class Glued:
    """A near solution. `shortfall` is by how many bits its mismatch is too large for a proof.

    The nodes that are `held` keep to the tail's policy, and the tail can fall to those of `top`.
    `mismatch` is a binary logarithm.
    """

    table: BandTable
    choice: Ints
    held: Flags
    top: Ints
    scales: list[arf]
    mismatch: float
    shortfall: float


def glue(grid: Grid, payments: Payments, tail: Tail, margin: int, earlier: Glued | None) -> Glued:
    """Solve the glued game well enough for proofs that lie `2**-margin` on either side of it."""
    if earlier is not None:
        earlier.table.corrections.forget()
    toll = tail.precision.toll(tail.cover.spread, grid.depth)
    table = BandTable(grid, payments, toll + TOLL_BITS)
    default = grid.actions_by_residue(tail.actions)
    held = _straddling(grid, tail)
    if not grid.size:
        return Glued(table, default, held, np.arange(0), [], -math.inf, -math.inf)
    top = _top_nodes(grid, tail)
    modes = tail.modes_at(grid.depth)
    fit = ModeFit(table, modes, tail.period, top)
    floor = faint(grid)
    opening = np.where(held, default, first_choice(default, earlier.choice if earlier else None))
    player = CostlyGame(table, opening, held, TOLL >> 2, floor)
    # Fitting can make the policy cycle where the mismatch is large, so it pauses now and then.
    for _ in range(_FITTING_RUNS):
        fit.policies_left = _FITTED_POLICIES
        surplus = iterate(table, player, fit.refit if modes else None, _ENOUGH)
        if fit.policies_left >= 0:
            break
        retry("fit again", "the policy kept changing while the scales were fitted")

    scales = fit.scales()
    mismatch = np.abs(fit.mismatch())
    largest = int(mismatch.max(initial=0))
    sizes = np.array([math.log2(entry + 1) for entry in mismatch]) - table.bits
    share = _margin_share(grid, tail, scales, top, margin, fit.from_below())
    allowed = share - margin - math.log2(8 * grid.depth)

    best = best_actions(table, surplus)
    tied = np.abs(surplus[best] - surplus[default]) <= 4 * (largest + floor)
    return Glued(
        table,
        np.where(tied | held, default, best),
        held,
        top,
        scales,
        math.log2(largest + 1) - table.bits,
        float((sizes - allowed).max(initial=-math.inf)),
    )


def faint(grid: Grid) -> int:
    """An excess, in a glued table's units, well above the tolls and far below the margin."""
    return TOLL << 2 * grid.depth.bit_length()


def first_choice(default: Ints, earlier: Ints | None) -> Ints:
    """The policy to start from: that of a band no deeper, whose nodes come first here too."""
    if earlier is None:
        return default
    return np.concatenate([earlier, default[len(earlier) :]])


def _straddling(grid: Grid, tail: Tail) -> Flags:
    """The nodes whose idle group reaches into the tail.

    They keep to the tail's policy. Otherwise Max would step up into the tail and back, and so
    confirm any scale that is too large.
    """
    held = np.zeros(grid.size + 1, dtype=bool)
    for node, (_, power) in tail.cover.idle.items():
        q, s = divmod(node, tail.period)
        levels = grid.depth + s - tail.period * np.arange(1, power + 1)
        held[grid.node_at[levels[levels > 0], q]] = True
    return held[:-1]


def _top_nodes(grid: Grid, tail: Tail) -> Ints:
    """The nodes that the tail can fall to, and at least one period of each of its states."""
    arrays = grid.arrays
    live = np.zeros(len(arrays.is_min), dtype=bool)
    live[list(tail.game.offered)] = True
    window = np.full(len(live), tail.period)
    from_tail = live[arrays.source]
    np.maximum.at(window, arrays.target[from_tail], -arrays.change[from_tail])
    window = window[live]
    levels = runs(grid.depth - window, window)
    top: Ints = grid.node_at[levels, np.repeat(np.flatnonzero(live), window)]
    return top


def _margin_share(
    grid: Grid, tail: Tail, scales: list[arf], top: Ints, margin: int, from_below: Floats | None
) -> Longs:
    """The logarithm of the share of the margin that reaches each top node.

    Where the modes weigh, the proofs scale them up and down. That tells only as far as play falls
    out of the band, which in a rising phase it hardly does. Elsewhere only the cover helps, by as
    much as it changes in a step.
    """
    where = (tail.period, grid.depth, grid.state[top], grid.level[top])
    weights = np.array([log2(w) for w in tail_values(combined(tail.modes, scales), *where)])
    cover = np.array([log2(w) for w in tail_values([tail.cover.mode], *where)])
    step = min(0, log2(tail.cover.mode.decay * grid.depth / tail.period))
    by_cover = cover - cover.max(initial=0) + step
    largest = weights.max(initial=-margin)
    by_modes = weights - largest
    if from_below is not None:
        felt = from_below - largest + math.log2(4 * grid.depth)
        by_modes = np.minimum(by_modes, np.maximum(felt, by_cover))
    share: Longs = np.where(weights > -margin, by_modes, np.maximum(by_modes, by_cover))
    return share
