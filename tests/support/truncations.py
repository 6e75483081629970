"""The exact values of a game cut off at a level, by code that shares nothing with the solver."""

from fractions import Fraction

from flint import fmpq, fmpq_mat


def truncated_values(game, levels, pays):
    """The value of each (state index, counter) below `levels`, if the rest pay `pays(q, counter)`.

    Max improves his strategy against Min's best reply until its values are a fixed point. They are
    at most the game's, which are the least fixed point, so the two are equal.
    """
    nodes = [(q, i) for i in range(1, levels) for q in range(len(game.states))]
    options = {
        (q, i): [_option(action, i, levels, pays) for action in game.actions[q]] for q, i in nodes
    }
    choice = dict.fromkeys(nodes, 0)
    of_max = [node for node in nodes if game.owners[node[0]] == "max"]
    of_min = [node for node in nodes if game.owners[node[0]] == "min"]
    while True:
        live = _live(options, choice, set(of_min))
        values = _evaluate(options, choice, live)
        while _improve(options, choice, values, [n for n in of_min if n in live], min):
            values = _evaluate(options, choice, live)
        if not _improve(options, choice, values, of_max, max):
            return {node: Fraction(int(v.p), int(v.q)) for node, v in values.items()}


def _option(action, counter, levels, pays):
    """An action as the payoff that it collects at once, and its moves inside the truncation."""
    payoff, moves = Fraction(0), []
    for p, k, r in action.outcomes:
        if 0 < counter + k < levels:
            moves.append((fmpq(p.numerator, p.denominator), (r, counter + k)))
        else:
            payoff += p * (1 if counter + k <= 0 else pays(r, counter + k))
    return fmpq(payoff.numerator, payoff.denominator), moves


def _live(options, choice, of_min):
    """The nodes, numbered, from which Min cannot avoid every payoff. No play stays among them."""
    live, size = {}, None
    while size != len(live):
        size = len(live)
        for node, offered in options.items():
            allowed = offered if node in of_min else [offered[choice[node]]]
            if all(payoff or any(n in live for _, n in moves) for payoff, moves in allowed):
                live.setdefault(node, len(live))
    return live


def _evaluate(options, choice, live):
    matrix, right = fmpq_mat(len(live), len(live)), fmpq_mat(len(live), 1)
    for node, row in live.items():
        right[row, 0], moves = options[node][choice[node]]
        matrix[row, row] = 1
        for p, target in moves:
            if target in live:
                matrix[row, live[target]] -= p
    solved = matrix.solve(right)
    return {node: solved[live[node], 0] if node in live else fmpq(0) for node in options}


def _improve(options, choice, values, nodes, best):
    changed = False
    for node in nodes:
        scores = [payoff + sum(p * values[n] for p, n in moves) for payoff, moves in options[node]]
        if best(scores) != scores[choice[node]]:
            choice[node], changed = scores.index(best(scores)), True
    return changed
