"""Iterative solvers that give up as soon as their pace shows that they will not finish in time."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.blas import daxpy, ddot

from exactoc._base.watch import tick

from .factors import Floats, Matrix, Solve

_GOAL = 1e-13
"""The residual to aim at, beside a right-hand side of length 1."""
_USABLE = 1e-6
"""A true residual that still makes a round of refinement worth its while."""
_DRIFTED = 1e-3
"""The same where only rounding spoils it. More rounds then cost less than the factors would."""
_LOOKS = 8
"""The pace is judged this many times in the steps allowed, so a stall wastes an eighth of them."""
_LONGEST_LOOK = 200
"""Steps. Past the plateau, so many show the pace."""


class Stagnant(Exception):
    """The iteration would take more steps than it is allowed."""


def bicgstab(
    matrix: Matrix, b: Floats, steps: int, plateau: int, enough: float = 0
) -> tuple[Floats, int]:
    """The solution, and the steps that it took. The pace is not judged on the first `plateau`.

    A residual that is `enough` of b will do.
    SciPy's version cannot be left on its pace, and spends less on products than around them.
    """
    scale = np.abs(b).max()
    x = np.zeros(len(b))
    if not scale:
        return x, 0
    b = b / scale
    residual, direction = b.copy(), b.copy()
    # A sparse right-hand side as the shadow vector would break down at once.
    shadow = 1.5 + np.sin(np.arange(len(b))) + b
    rho = ddot(shadow, residual)
    least = before = ddot(b, b)
    goal = max(_GOAL, min(enough, _DRIFTED / 4) / math.sqrt(least)) ** 2 * least
    look = min(max(steps // _LOOKS, 32), _LONGEST_LOOK)
    for step in range(1, steps + 1):
        tick()
        image = matrix @ direction
        alpha = rho / (ddot(shadow, image) or math.nan)
        if not math.isfinite(alpha):
            break
        daxpy(direction, x, a=alpha)
        daxpy(image, residual, a=-alpha)
        least = min(least, ddot(residual, residual))
        if least <= goal:
            break
        if not step % look:
            slow = math.log(before / least) * (steps - step) < math.log(least / goal) * look
            if slow and step > plateau:
                break
            before = least
        turned = matrix @ residual
        omega = ddot(turned, residual) / (ddot(turned, turned) or math.nan)
        daxpy(residual, x, a=omega)
        daxpy(turned, residual, a=-omega)
        last, rho = rho, ddot(shadow, residual)
        daxpy(image, direction, a=-omega)
        direction *= rho * alpha / (last * omega or math.nan)
        direction += residual
    # The recurrence's own residual can drift far from the true one.
    if not np.abs(matrix @ x - b).max() < (_DRIFTED if least <= goal else _USABLE):
        raise Stagnant
    return x * scale, step


def gmres(apply: Callable[[Floats], Floats], rough: Solve, b: Floats, steps: int) -> Floats:
    """Solve `apply(x) = b`, given a rough inverse. It keeps a vector for each step.

    Unlike BiCGStab it never loses ground, and so suits a product that is dear.
    """
    scale = np.abs(b).max()
    if not scale:
        return np.zeros(len(b))
    length = float(np.linalg.norm(b / scale))
    basis = np.empty((steps + 1, len(b)))
    basis[0] = b / scale / length
    triangle = np.zeros((steps, steps))
    turns: list[tuple[float, float]] = []
    right = [1.0]
    for j in range(steps):
        tick()
        image = apply(rough(basis[j]))
        shares = np.zeros(j + 1)
        for _ in range(2):  # once is not enough to keep the basis orthogonal
            again = basis[: j + 1] @ image
            image -= again @ basis[: j + 1]
            shares += again
        rest = float(np.linalg.norm(image))
        h = shares.tolist()
        for i, (c, s) in enumerate(turns):
            h[i], h[i + 1] = c * h[i] + s * h[i + 1], c * h[i + 1] - s * h[i]
        pivot = math.hypot(h[j], rest)
        if not 0 < pivot < math.inf:
            raise Stagnant
        c, s = h[j] / pivot, rest / pivot
        turns.append((c, s))
        triangle[: j + 1, j] = [*h[:j], pivot]
        right[j:] = c * right[j], -s * right[j]
        if abs(right[-1]) <= _GOAL:
            break
        basis[j + 1] = image / rest
    if abs(right[-1]) > _USABLE:
        raise Stagnant
    done = len(turns)
    weights = solve_triangular(triangle[:done, :done], np.array(right[:done]))
    solution: Floats = rough(weights @ basis[:done]) * (scale * length)
    return solution
