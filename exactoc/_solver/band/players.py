"""The two policy iterations in the band: the game at a cost, and Max alone at a profit."""

import numpy as np

from exactoc._solver.arrays import Flags, Ints, Longs, best_of, starts

from .correction import STOP, Correction
from .fronts import Fronts
from .sweep import Sweeps
from .table import TOLL, BandTable, rounded

_JOINT_SWITCHES = 6
"""A node that switches more often than this is taken for a sign that joint switching cycles."""


def best_actions(table: BandTable, surplus: Longs) -> Ints:
    """The best action at each node, for its owner."""
    grid = table.grid
    if grid.is_min.any():
        surplus = np.where(grid.is_min[grid.node], -surplus, surplus)
    return best_of(surplus, grid.first_action, grid.node)


def _without(surplus: Longs, barred: Flags) -> Longs:
    """The surpluses, with those of the barred actions below all others."""
    return np.where(barred, 2 * min(surplus.min(), 0) - 1, surplus)


class CostlyGame:
    """Both players optimise while each step costs the toll; a stop is Max's hand-over.

    Min's reply is exact to within the toll, as a lower proof needs. Max hands over in a loop, and
    where the excess is below `floor`: there the toll would be all that Min plays for, and she
    could drag play out beyond what floats can follow. He ignores gains below `slack`. If he is
    `content`, he keeps his first actions, which read better, for as long as none of them loops,
    and does not take back a hand-over at the floor: that gains next to nothing, a level a round.
    He keeps his actions at the nodes that are `held` in any case.
    """

    def __init__(
        self,
        table: BandTable,
        choice: Ints,
        held: Flags,
        slack: int,
        floor: int,
        *,
        content: bool = False,
    ) -> None:
        self.choice = choice.copy()
        self.toll = -TOLL
        self._table = table
        self._held = held
        self._slack = slack
        self._floor = floor
        self._content = content
        self._switches = np.zeros(len(choice), dtype=np.int64)
        self._resigned = np.zeros(len(choice), dtype=bool)
        self._fronts, self._sweeps = Fronts(table.grid), Sweeps(table.means)
        self._cut = floor
        self._looped = np.zeros(len(table.grid.node), dtype=bool)

    def correction(self, surplus: Longs) -> Correction:
        """Max leaves a loop by an action that has not looped yet, if he has one, or hands over."""
        grid = self._table.grid
        while True:
            correction = self._table.corrections.of(self.choice, None, self._table.bits)
            labels = correction.closed_classes
            looping = labels >= 0
            if not looping.any():
                return correction
            self._content = False
            self._looped[self.choice[looping]] = True
            fresh = best_of(_without(surplus, self._looped), grid.first_action, grid.node)
            leaving = looping & ~grid.is_min & ~self._looped[fresh]
            self.choice[leaving] = fresh[leaving]
            self.choice[looping & ~np.isin(labels, labels[leaving])] = STOP

    def stopped(self) -> Longs:
        return np.zeros(len(self.choice), dtype=object)

    def improve(self, surplus: Longs, doubt: int) -> bool:
        best = best_actions(self._table, surplus)
        going = self.choice != STOP
        faint = going & (self._table.nodes < self._cut)
        gain = surplus[best] - np.where(going, surplus[self.choice], TOLL)
        is_min = self._table.grid.is_min
        for_min = is_min & going & ~faint & (gain < -max(doubt, TOLL >> 2))
        for_max = ~going & ~self._resigned & (gain > max(doubt, 4 * self._floor))
        if not self._content:
            bar = np.where(faint, gain > self._floor, gain > self._slack)
            for_max |= going & ~self._held & bar & (gain > doubt)
        # Switching both at once is quick but can cycle. Later, Max waits for Min's best reply.
        waits = for_min.any() and self._switches.max() > _JOINT_SWITCHES
        switching = for_min if waits else for_min | for_max
        if switching.any():
            self.choice[switching] = best[switching]
            self._switches += switching
            fixed = self._held | self._resigned | (faint & is_min)
            self._fronts.push(self.choice, switching, ~fixed)
            free = ~fixed & (is_min | (not self._content))
            self._sweeps.after_round(self.choice, surplus, self.toll, going, free, self._slack)
            return True
        if doubt < self._floor and faint.any():
            # Their neighbours now lose a little, and must not follow one by one.
            self._cut = self._cut >> 6 if self._cut > TOLL else -self._floor
            self.choice[faint] = STOP
            self._resigned |= faint & self._content
            return True
        return False


class PaidReply:
    """Max's best reply to Min's choices while each step pays the toll.

    A set that he can stay in for ever cannot pay, and has one value. It becomes a group whose
    members follow the one with the best way out. Nodes that are `held` keep their values.
    """

    def __init__(self, table: BandTable, choice: Ints, held: Flags) -> None:
        grid = table.grid
        self.choice = np.where(held, STOP, choice)
        self.toll = TOLL
        self.leader: Ints = np.arange(grid.size)
        self._table = table
        self._base = rounded(table.payments.base, table.bits)[grid.state]
        self._given = np.where(held, table.nodes, 0)
        self._barred = grid.is_min[grid.node] | held[grid.node]
        self._barred[choice[grid.is_min & ~held]] = False
        self._grouped = np.zeros(grid.size, dtype=bool)
        self._held = held
        self._fronts, self._sweeps = Fronts(grid), Sweeps(table.means)

    def correction(self, surplus: Longs) -> Correction:
        while True:
            correction = self._table.corrections.of(self.choice, self.leader, self._table.bits)
            labels = correction.closed_classes
            if labels.max() < 0:
                return correction
            self._merge(labels[self.leader], surplus)

    def stopped(self) -> Longs:
        follows = self.leader != np.arange(len(self.leader))
        shared = (self._table.nodes + self._base)[self.leader] - self._base
        return np.where(follows, shared, self._given)

    def improve(self, surplus: Longs, doubt: int) -> bool:
        best, score = self._best(surplus)
        gains = ~self._barred[best] & (score + self.toll > max(doubt, self.toll >> 2))
        self._adopt(gains, best, score)
        free = ~self._grouped & ~self._held & ~self._table.grid.is_min
        self._fronts.push(self.choice, gains & free, free)
        if gains.any():
            moving = ~self._grouped & ~self._held
            self._sweeps.after_round(self.choice, surplus, self.toll, moving, free, TOLL >> 3)
        return bool(gains.any())

    def _best(self, surplus: Longs) -> tuple[Ints, Longs]:
        grid = self._table.grid
        scores = _without(surplus, self._barred)
        best = best_of(scores, grid.first_action, grid.node)
        return best, scores[best]

    def _adopt(self, nodes: Flags, best: Ints, score: Longs) -> None:
        """Switch these nodes to their best actions. In a group only the best of them does."""
        alone = nodes & ~self._grouped
        self.choice[alone] = best[alone]
        successor = np.arange(len(nodes))
        for node in sorted(np.flatnonzero(nodes & self._grouped), key=score.__getitem__):
            successor[self.leader[node]] = node
        leaders = np.unique(self.leader[nodes & self._grouped])
        self.choice[leaders] = STOP
        self.choice[successor[leaders]] = best[successor[leaders]]
        self.leader = successor[self.leader]

    def _merge(self, labels: Ints, surplus: Longs) -> None:
        grid = self._table.grid
        merged = labels >= 0
        first = np.zeros(labels.max() + 1, dtype=np.int64)
        first[labels[merged]] = np.flatnonzero(merged)
        self.leader[merged] = first[labels[merged]]
        self._grouped |= merged
        self.choice[merged] = STOP
        actions = np.flatnonzero(merged[grid.node])
        counts, _, place = grid.steps(actions)
        group = np.append(self.leader, -1)[np.minimum(place, grid.size)]
        stays = group == np.repeat(self.leader[grid.node[actions]], counts)
        self._barred[actions[np.logical_and.reduceat(stays, starts(counts))]] = True
        best, score = self._best(surplus)
        self._adopt(merged & ~self._barred[best], best, score)
