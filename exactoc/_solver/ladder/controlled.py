"""Values under choices, with the ladder of the policy that is best far up.

The band has to reach only the level from which that policy stays the best, however slow or complex
its modes are. Above it the checker reads a lead of levels one by one, and then bounds the rest.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from exactoc._base.rational import to_fmpq
from exactoc._base.watch import retry, stage
from exactoc._solver.approx.reals import long_floats
from exactoc._solver.band.table import BandTable
from exactoc._solver.certificate import build
from exactoc._solver.fast.problem import BandProblem, problem_of
from exactoc._solver.profile import HAND_OVER, Profile
from exactoc._solver.tail.classes import classes_of
from exactoc._solver.tail.search import glued_tail

from .band import BandSide, ToppedBand
from .far import LadderTail
from .lead import Lead, find_lead
from .seconds import lead_seconds
from .section import add_ladder
from .spine import slowest_spine

_LEAST_ACCURACY = 32
"""With fewer bits, the tail's search would pass over a mode that is as slow as the spine."""
_DEEPEST = 1 << 16
"""The tolls are made for a band of this depth."""
_MOST_BASIS = 8_000_000
"""The window's entries times the places above the band. Each takes about 100 bytes."""
_MOST_CELLS = 5_000_000
"""States times the lead. The checker takes a minute or more for so many."""
_OFFERS = 3
"""Signs are only sampled along the lead, so a deeper band may mend a rejection."""


def controlled_search(problem: BandProblem, eps: Fraction) -> Iterator[float | dict[str, Any]]:
    """Certificates with ever deeper bands, and before each long step its rough seconds."""
    if problem.limit is not None and problem.unit > 1:
        problem = problem_of(problem.game, problem.limit)
    margin, arrays, sure = problem.margin(to_fmpq(eps)), problem.arrays, problem.certain
    stage("finding the ladder")
    tail = problem.tail(max(margin, _LEAST_ACCURACY))
    if tail is not None and tail.period > 1:
        tail = glued_tail(replace(problem.tail_game, longest_period=1), tail.precision.accuracy)
    if tail is None or not tail.game.offered:
        return
    idles = any(part.closed and not part.period for part in classes_of(tail.policy))
    if idles or any(node != leader for node, (leader, _) in tail.cover.idle.items()):
        return  # an idle loop needs a surplus of exactly 0
    if (spine := slowest_spine(tail)) is None:
        return
    if not spine.mode and any(len(tail.game.offered.get(q, ())) > 1 for q in tail.game.mins):
        return  # only a mode can show that another action of Min's is worse for her
    far = LadderTail(tail, spine, margin, _DEEPEST)
    n, fall, floor = len(far.states), arrays.fall, problem.shallowest - 1
    depth = max(floor + 1 + problem.first_levels, max(sure.ones) + 1 + fall)
    choice, offers = None, 0
    while depth <= min(_DEEPEST, problem.deepest) and offers < _OFFERS:
        grid = problem.grid(depth)
        if (basis := n * fall * len(grid.above_level)) > _MOST_BASIS:
            return
        yield problem.seconds(depth, margin) * (1 + n * fall / 50) + 2e-6 * basis
        stage(f"solving {depth - 1:,} levels")
        with long_floats(far.spine.precision.working):
            table = BandTable(grid, problem.payments, far.table_bits)
            band = ToppedBand(table, far.forms, far.states, tail.actions, choice)
            choice, lower = band.choice, band.lower(sure)
            lead: Lead | None = Lead(0, enough=False)
            if band.settled:
                most = _MOST_CELLS // len(arrays.is_min)
                lead = find_lead(far, problem.payments.gain, lower.window, most)
        if lead is None:
            return
        if lead.enough:
            yield lead_seconds(n, fall, len(arrays.state), len(arrays.target), lead.levels)
            with long_floats(far.spine.precision.working):
                offer = _certificate(problem, eps, far, depth, band.upper(sure), lower)
            yield offer | {"lead": lead.levels}
            offers += 1
        retry("deeper band", "another action than the tail's may be better above the band")
        depth += max(depth - floor, lead.levels)


def _certificate(
    problem: BandProblem,
    eps: Fraction,
    far: LadderTail,
    depth: int,
    upper: BandSide,
    lower: BandSide,
) -> dict[str, Any]:
    scale, unit = far.scale(lower.window), 1 << far.table_bits
    actions, live, limits = far.tail.actions, far.tail.game.offered, problem.payments.base
    base = [value - far.drop if q in live else value for q, value in enumerate(limits)]
    going = [row if q in live else [HAND_OVER] for q, row in enumerate(actions)]
    above, below = (list(map(far.term, modes)) for modes in far.modes(scale))
    last = depth + far.last_height()
    certificate = build(
        problem.game,
        problem.limit,
        Profile(depth, 1, unit, upper.entries, limits, above, upper.choices, actions),
        Profile(depth, 1, unit, lower.entries, base, below, lower.choices, going, last),
        eps,
    )
    ladder = far.ladder(scale)
    starts = (far.start(side.window, scale, ladder.bits) for side in (upper, lower))
    return add_ladder(certificate, problem.game, ladder, *starts)
