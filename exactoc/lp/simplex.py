"""The revised simplex method over the rationals, with bounds and free variables.

From a basis that is out of bounds but has the right reduced costs, the dual method runs. From any
other the primal method does, first on the sum of the violations and then on the cost. Both take the
most promising pivot while they make progress, and turn to Bland's rule of the least index while
they stall. Progress never returns to a basis and Bland's rule cannot cycle, so both end.
"""

from collections.abc import Collection, Mapping, Sequence

from flint import fmpq

from ..watch import tick
from .basis import ZERO, Basis
from .program import Outcome, Program

__all__ = ["Outcome", "Program", "minimise"]

# Pivots without progress before Bland's rule takes over.
_PATIENCE = 25
# A program with fewer rows times columns is solved before floats could guess its basis.
_WORTH_GUESSING = 400


def minimise(program: Program, basis: Sequence[int] | None = None) -> Outcome:
    """Solve the program, and return the proof of the verdict.

    `basis` is a start, with a variable for each row. It may be singular or infeasible. If it is
    optimal, the whole cost is one sparse factorisation. Without it, floats guess a start.
    """
    width, height = len(program.cost), len(program.rows)
    slacks = range(width, width + height)
    if basis is not None and (len(basis) != height or not all(0 <= j < slacks.stop for j in basis)):
        raise ValueError(f"a basis lists {height} variables, each from 0 to {slacks.stop - 1}")
    bounds = zip(
        (*program.lower, *program.row_lower), (*program.upper, *program.row_upper), strict=True
    )
    if any(lower is not None and upper is not None and lower > upper for lower, upper in bounds):
        return Outcome("infeasible", (), None, (ZERO,) * height, (), tuple(slacks))
    at_upper = None
    if basis is None and height and width * height >= _WORTH_GUESSING:
        from .guess import guess  # loads numpy

        basis, at_upper = guess(program) or (None, None)
    return _run(Basis(program, slacks if basis is None else basis), at_upper)


def _run(basis: Basis, at_upper: Collection[int] | None) -> Outcome:
    """Pivot to the end. Unless `at_upper` says where variables rest, their reduced costs do."""
    dual, reduced = _prices(basis)
    basis.place({j for j, cost in reduced.items() if cost < 0} if at_upper is None else at_upper)
    if _improving(basis, reduced):
        return _primal(basis)
    if basis.violations():
        return _dual(basis, reduced)
    return _optimal(basis, dual)


def _primal(basis: Basis) -> Outcome:
    stalled = 0
    violations = basis.violations()
    while True:
        tick()
        dual, reduced = _repair_prices(basis, violations) if violations else _prices(basis)
        candidates = _improving(basis, reduced)
        if not candidates:
            return _infeasible(basis, dual) if violations else _optimal(basis, dual)
        bland = stalled >= _PATIENCE
        entering = min(candidates) if bland else max(candidates, key=lambda j: abs(reduced[j]))
        up = reduced[entering] < 0
        expressed = basis.expressed(entering)
        stop = _first_stop(basis, entering, up, expressed, violations)
        if stop is None:
            return _unbounded(basis, entering, up, expressed)
        length, position = stop
        basis.move(entering, length if up else -length, expressed)
        if position is not None:
            basis.exchange(position, entering, expressed)
        stalled = 0 if length else stalled + 1
        if violations and length:
            violations = basis.violations()


def _first_stop(
    basis: Basis,
    entering: int,
    up: bool,
    expressed: Mapping[int, fmpq],
    violations: Mapping[int, int],
) -> tuple[fmpq, int | None] | None:
    """How far `entering` can move, and the position that stops it (None for its own bound).

    A variable out of bounds stops the move as it comes within them. Ties go to the least variable.
    """
    stops: list[tuple[fmpq, int, int | None]] = []
    lower, upper = basis.lower[entering], basis.upper[entering]
    if lower is not None and upper is not None:
        stops.append((upper - lower, entering, None))
    for position, entry in expressed.items():
        j = basis.basic[position]
        rises = (entry < 0) == up
        side = violations.get(position)
        if side and (side > 0) == rises:
            continue
        bound = basis.upper[j] if rises != bool(side) else basis.lower[j]
        if bound is not None:
            tick()
            stops.append((abs((basis.value[j] - bound) / entry), j, position))
    if not stops:
        return None
    length, _, stopper = min(stops)
    return length, stopper


def _dual(basis: Basis, reduced: dict[int, fmpq]) -> Outcome:
    stalled = 0
    while violations := basis.violations():
        tick()
        excess = {p: _excess(basis, p, side) for p, side in violations.items()}
        if stalled >= _PATIENCE:
            position = min(violations, key=basis.basic.__getitem__)
        else:
            position = max(violations, key=lambda p: abs(excess[p]))
        side = violations[position]
        farkas, slopes = _repair_prices(basis, {position: side})
        candidates = _improving(basis, slopes)
        if not candidates:
            return _infeasible(basis, farkas)
        length, entering = min((abs(reduced.get(j, ZERO) / slopes[j]), j) for j in candidates)
        if length:
            for j, slope in slopes.items():
                tick()
                reduced[j] = reduced.get(j, ZERO) + length * slope
        reduced[basis.basic[position]] = -side * length
        expressed = basis.expressed(entering)
        basis.move(entering, excess[position] / expressed[position], expressed)
        basis.exchange(position, entering, expressed)
        stalled = 0 if length else stalled + 1
    # This confirms the optimum from fresh prices, without a pivot.
    return _primal(basis)


def _excess(basis: Basis, position: int, side: int) -> fmpq:
    j = basis.basic[position]
    return basis.value[j] - ((basis.upper[j] if side > 0 else basis.lower[j]) or ZERO)


def _prices(basis: Basis) -> tuple[list[fmpq], dict[int, fmpq]]:
    """The duals and reduced costs of the objective."""
    dual = basis.duals([basis.cost[j] for j in basis.basic])
    return dual, basis.reduced(dual, basis.cost)


def _repair_prices(
    basis: Basis, violations: Mapping[int, int]
) -> tuple[list[fmpq], dict[int, fmpq]]:
    """The duals and reduced costs of the sum of these violations."""
    costs = [ZERO] * len(basis.basic)
    for position, side in violations.items():
        costs[position] = fmpq(side)
    dual = basis.duals(costs)
    return dual, basis.reduced(dual, None)


def _improving(basis: Basis, reduced: Mapping[int, fmpq]) -> list[int]:
    return [j for j, cost in reduced.items() if basis.can_move(j, up=cost < 0)]


def _optimal(basis: Basis, dual: Sequence[fmpq]) -> Outcome:
    point = tuple(basis.value[: basis.width])
    objective = ZERO
    for cost, value in zip(basis.program.cost, point, strict=True):
        if cost and value:
            tick()
            objective += cost * value
    return Outcome("optimal", point, objective, tuple(dual), (), tuple(basis.basic))


def _infeasible(basis: Basis, farkas: Sequence[fmpq]) -> Outcome:
    return Outcome("infeasible", (), None, tuple(farkas), (), tuple(basis.basic))


def _unbounded(basis: Basis, entering: int, up: bool, expressed: Mapping[int, fmpq]) -> Outcome:
    ray = [ZERO] * len(basis.value)
    ray[entering] = fmpq(1 if up else -1)
    for position, entry in expressed.items():
        ray[basis.basic[position]] = -entry if up else entry
    point = tuple(basis.value[: basis.width])
    return Outcome("unbounded", point, None, (), tuple(ray[: basis.width]), tuple(basis.basic))
