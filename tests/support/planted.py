"""Solvers with the faults that real ones have, for the cross-check to find."""

import numpy as np

import exactoc
from support.truncations import truncated_values


def honest(game, state, counter):
    return exactoc.solve(game, "1e-8").value(state, counter).lower


def stops_at_a_small_change(game, state, counter):
    """Value iteration under a top that pays the true values, so that only the stopping is wrong."""
    solution, levels = exactoc.solve(game), counter + 20
    pad = max(abs(o.change) for row in game.actions for a in row for o in a.outcomes)
    counters = range(1 - pad, 1 + levels + pad)
    values = np.array(
        [[float(solution.value(s, max(i, 0)).lower) for i in counters] for s in game.states]
    )
    inside = values[:, pad : pad + levels]
    inside[:] = 0
    rows = [[[(float(p), k, r) for p, k, r in a.outcomes] for a in row] for row in game.actions]
    while True:
        before = inside.copy()
        for q, row in enumerate(rows):
            scores = [sum(p * values[r, pad + k :][:levels] for p, k, r in a) for a in row]
            inside[q] = (np.min if game.owners[q] == "min" else np.max)(scores, axis=0)
        if np.abs(inside - before).max() < 1e-6:
            return inside[game.index(state), counter - 1]


def cuts_off_at_50(game, state, counter):
    """Exact, but for play that reaches counter 50 counting as safe."""
    return truncated_values(game, 50, lambda q, i: 0).get((game.index(state), counter), 0)
