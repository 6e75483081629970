"""An upper and a lower fold of one depth: how far apart they are, and their certificate."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np
from flint import fmpq

from exactoc._solver.ladder.section import add_ladder

from .folding import Folded
from .iteration import FALL_BACK
from .plans import GIVE_UP, simplified
from .progress import descent_of, potential_of
from .writing import Top, by_residue, payoff_certificate


@dataclass(frozen=True)
class Pair:
    upper: Folded
    lower: Folded

    def gap(self, up_to: int | None = None) -> fmpq:
        """About the width that the checker will find, at all levels or up to one in the band."""
        upper, lower = self.upper, self.lower
        count = upper.band if up_to is None else up_to * len(upper.side.far.model.live)
        high, low = upper.bound.bits, lower.bound.bits
        bits = max(high, low)
        ends = (
            np.minimum(upper.table[:count], 1 << high) << bits - high,
            np.maximum(lower.table[:count], 0) << bits - low,
        )
        gap = fmpq((ends[0] - ends[1]).max(initial=0), 1 << bits)
        return gap if up_to is not None else min(fmpq(1), max(gap, self._tail_gap))

    @cached_property
    def _tail_gap(self) -> fmpq:
        d = self.upper.side.far.period
        gaps = {node: base - self.lower.bases[node] for node, base in self.upper.bases.items()}
        sides = ([wave.term(d) for wave in fold.shape.waves] for fold in (self.upper, self.lower))
        for high, low in zip_longest(*sides):
            apart = abs(high.rate - low.rate) / (1 - max(high.rate, low.rate)) if low else 0
            for node in gaps:
                q, s = divmod(node, d)
                u, w = (t.weights[q][s] if t and q in t.weights else fmpq() for t in (high, low))
                gaps[node] += max(u - w, fmpq()) + abs(w) * apart
        return max(gaps.values(), default=fmpq())

    def tidied(self, eps: fmpq) -> "Pair":
        """With fewer borders in Max's plan, if the width has room for that."""
        upper, lower = self.upper.bound, self.lower.bound
        if upper.bits != lower.bits or self.gap() > eps / 2:
            return self
        least = lower.nodes - int((eps * (1 << lower.bits) / 4).floor())
        simple = simplified(lower, self.lower.band, lower.faint, least)
        return Pair(self.upper, replace(self.lower, bound=simple))

    def certificate(self, eps: fmpq, up_to: int | None = None) -> dict[str, Any]:
        """Not yet checked."""
        upper, lower = self.upper, self.lower
        model, d, bound = lower.side.far.model, lower.side.far.period, lower.bound
        resting = (bound.choice == FALL_BACK) & (bound.nodes == 0)
        going = {node for node in lower.bases if not resting[lower.home[node]]}
        rows = [range(q * d, q * d + d) for q in model.live.tolist()]

        def top(fold: Folded, playing: set[int]) -> Top:
            plan = [[fold.side.plan[n] if n in playing else GIVE_UP for n in row] for row in rows]
            bases = [[fold.bases[node] for node in row] for row in rows]
            terms = [wave.term(d) for wave in fold.shape.waves]
            return Top(bases, np.array(plan, dtype=np.int64).reshape(-1, d), terms, fold.extended)

        def listed(numbers: dict[int, fmpq]) -> dict[str, list[str]]:
            return by_residue(model, [[numbers.get(node, fmpq()) for node in row] for row in rows])

        tops = (upper.bound, top(upper, set(upper.bases))), (bound, top(lower, going))
        certificate = payoff_certificate(model, lower.depth, eps, *tops)
        certificate["lower"]["potential"] = listed(potential_of(lower, going))
        if up_to is not None:
            certificate["up_to"] = up_to
        descent, lead = descent_of(lower, going), 0
        if descent or self._may_tie(going):
            # A way out of the ties may climb through every node, and then descend.
            certificate["lower"]["descent"] = listed(descent)
            climb = min(len(going) * model.arrays.climb, lower.depth)
            lead = climb + int(max(descent.values(), default=fmpq()).ceil()) + 1
        if rungs := lower.shape.rungs:
            start = rungs.shares[: model.fall]
            add_ladder(certificate, model.game, rungs.ladder, start, start)
            lead = max(lead, rungs.lead, lower.depth if lower.side.far.has_choice else 0)
        return certificate | ({"lead": lead} if lead else {})

    def _may_tie(self, going: set[int]) -> bool:
        """Whether Max falls back on a floor in the tail, where no toll makes the surplus strict."""
        choice, home = self.lower.bound.choice, self.lower.home
        return any(choice[home[node]] == FALL_BACK for node in going)
