"""The iteration that fills a table: it improves a policy, and refines the values under it."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from exactoc._base.watch import tick
from exactoc._solver.arrays import Ints, Longs

from .correction import STOP, Correction, Stalled
from .surpluses import Surpluses
from .table import GOAL, BandTable


class Player(Protocol):
    """The policy side of the iteration. A surplus is in the table's units, and may be in floats."""

    choice: Ints
    toll: int

    def correction(self, surplus: Longs) -> Correction:
        """Mend the policy so that play ends, and give its linear system."""

    def stopped(self) -> Longs:
        """The values that the nodes without an action should have."""

    def improve(self, surplus: Longs, doubt: int) -> bool:
        """Switch where that gains more than `doubt`, and say if there was such a place."""


def iterate(
    table: BandTable,
    player: Player,
    after: Callable[[Correction], None] | None = None,
    enough: int = GOAL,
) -> Longs:
    """Go on until no residual is above `enough`, and give the surpluses then.

    By default no residual then matters beside the toll.
    """
    if not table.grid.size:
        return np.zeros(0)
    surpluses = Surpluses(table)
    correction = None
    before, misses = 0, 0
    # A round gains 4 bits or more, or switches, and a switch may spread by one level a round.
    for _ in range(200 + table.bits // 4 + 2 * table.grid.depth):
        tick()
        surplus, blur = surpluses.now(exactly=correction is not None and correction.long)
        if correction is not None:
            noise = int(np.abs(_residual(table, player, surplus)).max()) + blur
            # One miss may be the work of `after`.
            misses = misses + 1 if noise > GOAL and noise > before >> 4 else 0
            if misses > 1:
                correction.lengthen()
                misses = 0
            elif player.improve(surplus, 0 if noise <= GOAL else noise << 10):
                correction, misses = None, 0
            elif noise <= enough:
                return surplus
            if correction is not None and blur > GOAL >> 2:
                surplus, blur = surpluses.now(afresh=True, exactly=correction.long)
        correction = correction or player.correction(surplus)
        residual = _residual(table, player, surplus)
        before = int(np.abs(residual).max())
        table.nodes[:] += correction.solve(residual)
        if after is not None:
            after(correction)
    raise Stalled


def _residual(table: BandTable, player: Player, surplus: Longs) -> Longs:
    residual: Longs = surplus[player.choice] + player.toll
    stops = player.choice == STOP
    if stops.any():
        residual[stops] = player.stopped()[stops] - table.nodes[stops]
    return residual
