"""Solvers with the faults that real ones have, for the cross-check to find."""

import numpy as np

import exactoc
from support.truncations import truncated_values


def honest(game, state, counter):
    return exactoc.solve(game, "1e-8").value(state, counter).lower


def stops_at_a_small_change(game, state, counter):
    """Value iteration on a counter range that grows with it, so that only the stopping is wrong."""
    pad = max(abs(o.change) for row in game.actions for a in row for o in a.outcomes) + 1
    rows = [[[(float(p), k, r) for p, k, r in a.outcomes] for a in row] for row in game.actions]
    values = np.zeros((len(rows), counter))
    while True:
        values = np.pad(
            values[:, : max(counter, (values > 1e-30).sum(1).max())], ((0, 0), (0, pad))
        )
        size = values.shape[1]
        wide = np.pad(values, ((0, 0), (pad, pad)), constant_values=((0, 0), (1, 0)))
        new = np.empty_like(values)
        for q, row in enumerate(rows):
            scores = [sum(p * wide[r, pad + k :][:size] for p, k, r in a) for a in row]
            new[q] = (np.min if game.owners[q] == "min" else np.max)(scores, axis=0)
        if np.abs(new - values)[:, :counter].max() < 1e-6:
            return new[game.index(state), counter - 1]
        values = new


def cuts_off_at_50(game, state, counter):
    """Exact, but for play that reaches counter 50 counting as safe."""
    return truncated_values(game, 50, lambda q, i: 0).get((game.index(state), counter), 0)
