"""Turns a glued near solution into an upper and a lower profile, a margin on either side of it.

The upper tail is the modes scaled up a little, plus the cover. The lower is the modes scaled down,
on a base below ν. The band is then solved again under each, so that all its surpluses have the
right sign. The margin outweighs the mismatch, so those at the foot of the tail have it too.
"""

from collections.abc import Sequence

import numpy as np
from flint import arf, fmpq

from exactoc._solver.approx.reals import ONE, ZERO, log, log2, two_to
from exactoc._solver.arrays import Ints
from exactoc._solver.band.fit import in_units, tail_values
from exactoc._solver.band.iteration import iterate
from exactoc._solver.band.players import CostlyGame, PaidReply
from exactoc._solver.band.table import TOLL, TOLL_BITS, BandTable
from exactoc._solver.certain import Certain
from exactoc._solver.profile import HAND_OVER, Profile
from exactoc._solver.tail.cover import Cover
from exactoc._solver.tail.modes import Mode, combined
from exactoc._solver.tail.search import Tail
from exactoc._solver.term import Term

from .glue import Glued, faint
from .rows import lower_rows, shared_entries, upper_rows


def profiles(glued: Glued, tail: Tail, certain: Certain, margin: int) -> tuple[Profile, Profile]:
    """The upper and the lower profile, for a margin of `2**-margin`."""
    unit = two_to(-margin)
    cover = tail.cover.mode
    cover = _scaled(cover, unit / max(cover.weights.values(), default=ONE))
    # A mode this small beside the cover is absorbed by it.
    negligible = ONE / (64 * glued.table.grid.depth)
    modes = [
        mode
        for mode in combined(tail.modes, glued.scales)
        if any(abs(w) > negligible * cover.weights[node] for node, w in mode.weights.items())
    ]
    stretch = unit / max([4 * unit, *_sizes(modes).values()])
    d, bits = tail.period, tail.precision.bits
    higher = [cover, *(_scaled(mode, ONE + stretch) for mode in modes)]
    lower = [Mode(cover.decay, {}), *(_scaled(mode, ONE - stretch) for mode in modes)]
    if not cover.weights:
        higher = lower = []
    no_groups = Cover(cover, {})
    pair = (
        _upper_profile(glued, tail, certain, [tail.cover.term(m, d, bits) for m in higher]),
        _lower_profile(glued, tail, certain, [no_groups.term(m, d, bits) for m in lower], margin),
    )
    glued.table.corrections.forget()
    return pair


def _scaled(mode: Mode, factor: arf) -> Mode:
    return Mode(mode.decay, {node: w * factor for node, w in mode.weights.items()})


def _sizes(modes: Sequence[Mode]) -> dict[int, arf]:
    """Each node's total of the weights' sizes."""
    totals: dict[int, arf] = {}
    for mode in modes:
        for node, w in mode.weights.items():
            totals[node] = totals.get(node, ZERO) + abs(w)
    return totals


def _under(
    glued: Glued, terms: Sequence[Term], period: int, bits: int
) -> tuple[BandTable, list[Mode]]:
    """A finer copy of the table under the very terms that the certificate will hold."""
    modes = [
        Mode(
            -log(arf(term.rate)),
            {q * period + s: arf(w) for q, row in term.weights.items() for s, w in enumerate(row)},
        )
        for term in terms
    ]
    table = glued.table.finer(max(bits, glued.table.bits))
    grid = table.grid
    above = tail_values(modes, period, grid.depth, grid.above_state, grid.above_level)
    table.above[:] = in_units(above, table.bits)
    return table, modes


def _upper_profile(glued: Glued, tail: Tail, certain: Certain, terms: list[Term]) -> Profile:
    d = tail.period
    table, _ = _under(glued, terms, d, 0)
    grid = table.grid
    scale = 1 << table.bits
    exact = {
        int(node): _extended(table, terms, d, int(node)) for node in np.flatnonzero(glued.held)
    }
    table.nodes[list(exact)] = [int(value.floor()) for value in exact.values()]
    player = PaidReply(table, glued.choice, glued.held)
    iterate(table, player)

    entries = shared_entries(table, player.leader)
    for node, value in exact.items():
        entries[node] = value
    rows, choices = upper_rows(table, entries, glued.choice, certain)
    return Profile(grid.depth, d, scale, rows, table.payments.base, terms, choices, tail.actions)


def _extended(table: BandTable, terms: Sequence[Term], period: int, node: int) -> fmpq:
    """The exact entry that the tail would give a node if it went on downwards."""
    grid = table.grid
    q = int(grid.state[node])
    j, s = divmod(int(grid.level[node]) - grid.depth, period)
    parts = (term.weights[q][s] * term.rate**j for term in terms if q in term.weights)
    return sum(parts, fmpq()) * (1 << table.bits)


def _lower_profile(
    glued: Glued, tail: Tail, certain: Certain, terms: list[Term], margin: int
) -> Profile:
    d = tail.period
    unit = fmpq(1, 1 << margin)
    weighted = {q for term in terms for q in term.weights}
    going: dict[int, fmpq] = {}
    highest = unit
    for q in weighted:
        for s in range(d):
            weights = [term.weights[q][s] for term in terms if q in term.weights]
            positive = sum((w for w in weights if w > 0), fmpq())
            if positive > unit:
                going[q * d + s] = max(sum(weights, fmpq()), unit)
                highest = max(highest, positive)
    table, modes, player = _lower_band(glued, terms, d, margin, 0)
    if going and not _above_the_tail(table, glued.top, modes, d, margin):
        toll = tail.precision.lower_toll(log2(arf(min(going.values()))))
        table, modes, player = _lower_band(glued, terms, d, margin, toll + TOLL_BITS)
    grid = table.grid

    rows, choices = lower_rows(table, player.choice, certain)
    periods = 0
    if going:
        slowest = next(mode.decay for mode in modes if mode.weights)
        periods = 1 + int(log(arf(highest / unit)) * 1.01 / slowest)
    return Profile(
        grid.depth,
        d,
        1 << table.bits,
        rows,
        [limit - unit if q in weighted else limit for q, limit in enumerate(table.payments.base)],
        terms,
        choices,
        [
            [action if q * d + s in going else HAND_OVER for s, action in enumerate(row)]
            for q, row in enumerate(tail.actions)
        ],
        grid.depth + d * periods,
    )


def _lower_band(
    glued: Glued, terms: list[Term], period: int, margin: int, bits: int
) -> tuple[BandTable, list[Mode], CostlyGame]:
    table, modes = _under(glued, terms, period, bits)
    grid = table.grid
    lowered = np.zeros(len(grid.arrays.is_min), dtype=bool)
    lowered[[q for term in terms for q in term.weights]] = True
    table.above[lowered[grid.above_state]] -= 1 << table.bits - margin
    finer = table.bits - glued.table.bits
    player = CostlyGame(
        table, glued.choice, glued.held, TOLL << finer, faint(grid) << finer, content=True
    )
    iterate(table, player)
    return table, modes, player


def _above_the_tail(
    table: BandTable, top: Ints, modes: list[Mode], period: int, margin: int
) -> bool:
    """Whether a step from the lower tail into the band gains, as if the tail went on downwards.

    The margin sees to that, unless play cannot fall from some top node. Then the tolls tell.
    """
    grid = table.grid
    tail = tail_values(modes, period, grid.depth, grid.state[top], grid.level[top])
    least = in_units(tail, table.bits) - (1 << table.bits - margin) + 1
    return bool((table.nodes[top] > least).all())
