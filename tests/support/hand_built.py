"""Certificates written by hand, for testing the checker without the solver."""

from copy import deepcopy
from fractions import Fraction

from gmpy2 import mpq


def text(number):
    return str(mpq(number))


def chance(*outcomes):
    return {"owner": "random", "actions": {"go": [[text(p), k, r] for p, k, r in outcomes]}}


def player(owner, **actions):
    rows = {name: chance(*outcomes)["actions"]["go"] for name, outcomes in actions.items()}
    return {"owner": owner, "actions": rows}


GOOD = {"good": chance((1, -1, "good"))}
BAD = {"bad": chance((1, 1, "bad"))}
SINK = {"sink": chance((1, 0, "sink"))}
RUIN = {"ruin": chance(("2/3", 1, "ruin"), ("1/3", -1, "ruin"))}


def term(rate, **weights):
    """A weight is one number, or a list with one for each residue."""
    rows = {q: w if isinstance(w, list) else [w] for q, w in weights.items()}
    return {"rate": text(rate), "weights": {q: list(map(text, w)) for q, w in rows.items()}}


def plan(*tail, band=()):
    return {"band": [list(run) for run in band], "tail": list(tail)}


def certificate(states, *, eps=1, depth=1, period=1, limit=None, potential=None, **changes):
    """By default both profiles equal the limit value, and Max hands over everywhere.

    `changes` has keys such as `upper_terms`. One that goes by state lists only those that differ.
    """

    def by_state(given):
        return {q: text((given or {}).get(q, 0)) for q in states}

    def always(choice):
        return plan(*[choice] * period, band=[(depth - 1, choice)] * (depth > 1))

    def first_actions(owner):
        return {q: next(iter(s["actions"])) for q, s in states.items() if s["owner"] == owner}

    def profile(strategy):
        table = {q: ["0"] * (depth - 1) for q in states}
        return {"scale": "1", "table": table, "terms": [], "strategy": strategy}

    result = {
        "version": 1,
        "kind": "value",
        "model": {"states": states},
        "eps": text(eps),
        "depth": depth,
        "period": period,
        "limit": {
            "value": by_state(limit),
            "strategy": first_actions("max"),
            "potential": by_state(potential),
        },
        "upper": profile({q: always(action) for q, action in first_actions("min").items()}),
        "lower": profile({q: always(None) for q in states})
        | {"base": by_state(limit), "hand_over": str(depth)},
    }
    for key, value in changes.items():
        part, field = key.split("_", 1)
        if field == "table":
            result[part][field] |= {q: list(map(text, row)) for q, row in value.items()}
        elif field == "base":
            result[part][field] |= {q: text(number) for q, number in value.items()}
        elif field == "strategy":
            result[part][field] |= value
        else:
            result[part][field] = value if field == "terms" else text(value)
    result["model"] = deepcopy(result["model"])
    return result


def walk(ratio, eps, depth=1):
    """The walk that is worth `ratio**i`: a band of exact entries and a tight tail on both sides."""
    ratio, eps = Fraction(ratio), Fraction(eps)
    down = ratio / (1 + ratio)
    slower = ratio - eps * (1 - ratio) / 8
    hair = eps * (1 - ratio) / 8
    return certificate(
        {"s": chance((1 - down, 1, "s"), (down, -1, "s"))},
        eps=eps,
        depth=depth,
        upper_table={"s": [ratio**i for i in range(1, depth)]},
        upper_terms=[term(ratio, s=ratio**depth)],
        lower_table={"s": [slower**i - hair for i in range(1, depth)]},
        lower_terms=[term(slower, s=slower**depth)],
        lower_base={"s": -hair},
        lower_hand_over=depth + int(1 / (1 - ratio) + 1) * int(1 / hair + 1).bit_length(),
        lower_strategy={"s": plan(True, band=[(depth - 1, True)] * (depth > 1))},
    )


def game():
    """A small valid certificate that uses every part of the format."""
    walk_on = plan("walk", "walk", band=[(1, "walk"), (2, "walk")])
    result = certificate(
        {
            "s": player("max", walk=[("2/3", 1, "s"), ("1/3", -1, "s")], stop=[(1, 0, "m")]),
            "m": player("min", wait=[(1, 0, "m")], fall=[(1, -1, "good")]),
            **GOOD,
        },
        eps="1/8",
        depth=3,
        period=2,
        limit={"good": 1},
        upper_scale=16,
        upper_table={"s": [8, 4]},
        upper_terms=[term("1/4", s=["1/8", "1/16"]), term("1/5")],
        lower_scale=8,
        lower_table={"s": [3, 1]},
        lower_strategy={"s": walk_on | {"tail": [None, None]}},
    )
    result["model"] |= {"version": 1, "start": {"state": "s", "counter": 1}}
    return result


def changed(original, path, value):
    """A copy with one value replaced, or removed if the new one is `...`."""
    copy = inner = deepcopy(original)
    for key in path[:-1]:
        inner = inner[key]
    if value is ...:
        del inner[path[-1]]
    else:
        inner[path[-1]] = value
    return copy


def places(value, path=()):
    """The path to every value inside a JSON value, with that value."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*path, key), inner
            yield from places(inner, (*path, key))
