"""Random changes to a certificate. Most keep the format, so that the rules have to decide."""

import json
from contextlib import suppress
from fractions import Fraction

from gmpy2 import mpq

from support.hand_built import BAD, chance, places, plan, term, text

JUNK = [None, True, False, 0, -1, 2, 10**30, 0.5, "", "0", "1", "-1", "1/0", "0-5", "x", [], {}]
JUNK += ["9" * 60, [[]], ["1"], {"x": "1"}, "max", "s0", float("nan")]


def changed_copy(parent, kind, rng):
    """One to five changes, and at times junk, in the certificate with this JSON text."""
    while True:
        cert = json.loads(parent)
        if kind == "value" and rng.random() < 0.5:
            cert["eps"] = "1"  # or else the width would hide most false bounds
        before = json.dumps(cert)
        for change in rng.choices(CHANGES[kind], k=rng.choice([1, 1, 1, 2, 2, 3, 5])):
            with suppress(IndexError):  # There was nothing to pick from.
                change(cert, rng)
        if rng.random() < 0.1:
            _junk(cert, rng)
        if json.dumps(cert) not in (before, parent):
            return cert


def random_action(rng, targets):
    """Often a favourable walk, and else a fair one, a single step or anything."""
    steps = [(rng.randint(1, 3), rng.randint(-2, 2)) for _ in range(rng.randint(1, 3))]
    rising = [[(2, 1), (1, -1)], [(3, 1), (1, -1)], [(4, 1), (1, -2)], [(2, 2), (1, 0), (1, -1)]]
    moves = rng.choice([*rising, *rising, [(1, 1), (1, -1)], [(1, 0)], steps, steps])
    total = sum(weight for weight, _ in moves)
    return [[text(Fraction(weight, total)), k, rng.choice(targets)] for weight, k in moves]


def _nudge(rng):
    """A function that moves numbers, given as text, by anything from 1e-12 to their own size."""
    step = rng.choice([-1, 1]) * mpq(1, 2 ** rng.choice([0, 1, 2, rng.randint(0, 40)]))
    scaled, shifted = (1 + step, 0), (1, step)
    factor, shift = rng.choice([scaled] * 4 + [shifted] * 3 + [(-1, 0), (0, step), (0, 0)])
    return lambda number: text(mpq(number) * factor + shift)


def _numbers(part):
    """The container and the key of each number in a part of a certificate."""
    for key, inner in part.items() if isinstance(part, dict) else enumerate(part):
        if isinstance(inner, dict | list):
            yield from _numbers(inner)
        elif isinstance(inner, str) and inner[-1].isdigit() and not inner[0].isalpha():
            yield part, key


def _move_numbers(part, rng):
    """One number, or a run of them in the same way."""
    found, nudge = list(_numbers(part)), _nudge(rng)
    start = rng.choice(range(len(found)))
    for holder, key in rng.choice([found[start : start + 1]] * 2 + [found[start:], found[:start]]):
        holder[key] = nudge(holder[key])


def _side(cert, rng):
    return cert[rng.choice(["upper", "lower"])]


def _state(cert, rng):
    return rng.choice(list(cert["model"]["states"].items()))


def _table(cert, rng):
    profile, name = _side(cert, rng), _state(cert, rng)[0]
    row = profile["table"][name]
    if rng.random() < 0.3:  # next to a seam, or anywhere, by a few units
        i = rng.choice([0, -1, rng.choice(range(len(row)))])
        row[i] = text(mpq(row[i]) + rng.choice([-1, 1]) * 2 ** rng.randint(0, 12))
    else:
        _move_numbers(rng.choice([row, profile["table"]]), rng)


def _tail(cert, rng):
    terms = _side(cert, rng)["terms"]
    parts = [terms, [item["weights"] for item in terms], cert["lower"]["base"]]
    _move_numbers(rng.choice(parts), rng)


def _scale_a_profile(cert, rng):
    profile, factor = _side(cert, rng), mpq(_nudge(rng)("1"))
    for holder, key in _numbers([profile["table"], [item["weights"] for item in profile["terms"]]]):
        holder[key] = text(mpq(holder[key]) * factor)


def _add_terms(cert, rng):
    """One term, or two that cancel at the tail's first level."""
    terms, name = _side(cert, rng)["terms"], _state(cert, rng)[0]
    weight = mpq(_nudge(rng)("0"))
    for sign in (1, -1)[: rng.randint(1, 2)]:
        terms.append(term(mpq(rng.randint(1, 99), 100), **{name: [sign * weight] * cert["period"]}))
    terms.sort(key=lambda item: -mpq(item["rate"]))


def _drop_a_term(cert, rng):
    terms = _side(cert, rng)["terms"]
    terms.remove(rng.choice(terms))


def _copy_a_profile(cert, rng):
    source, target = rng.sample([cert["upper"], cert["lower"]], 2)
    for key in rng.choice([["terms"], ["scale", "table"], ["scale", "table", "terms"]]):
        target[key] = json.loads(json.dumps(source[key]))


def _flatten(cert, rng):
    """A constant bound at some states, which an idle loop keeps up."""
    profile, height = _side(cert, rng), mpq(rng.choice([-1, 0, 1, 2]), 2)
    for name in rng.choice([[_state(cert, rng)[0]], cert["model"]["states"]]):
        profile["table"][name] = [text(height * mpq(profile["scale"]))] * (cert["depth"] - 1)
        if profile is cert["lower"]:
            _replan(cert, "lower", name, rng)


def _limit(cert, rng):
    name, values = _state(cert, rng)[0], cert["limit"]["value"]
    new = rng.choice(["0", "1", "1", "2", _nudge(rng)(values[name])])
    for q in rng.choice([[name], list(values)]):
        cert["lower"]["base"][q] = text(mpq(cert["lower"]["base"][q]) + mpq(new) - mpq(values[q]))
        values[q] = new
    if rng.random() < 0.5:
        _limit_alone(cert, rng)


def _limit_alone(cert, _):
    """Both profiles claim no more than that the value lies between the limit value and 1."""
    names, depth = cert["model"]["states"], cert["depth"]
    if any(mpq(value) < 1 for value in cert["limit"]["value"].values()):
        cert["lower"]["terms"] = []
    else:
        cert["lower"]["terms"], cert["upper"]["terms"] = [], []
        cert["upper"]["table"] = {name: ["0"] * (depth - 1) for name in names}
    cert["lower"] |= {"base": dict(cert["limit"]["value"]), "hand_over": str(depth)}
    for name in names:
        cert["lower"]["table"][name] = ["0"] * (depth - 1)
        runs = [(depth - 1, None)] * (depth > 1)
        cert["lower"]["strategy"][name] = plan(*[None] * cert["period"], band=runs)


def _potential(cert, rng):
    _move_numbers(cert["limit"]["potential"], rng)


def _options(cert, side, name):
    state = cert["model"]["states"][name]
    named = side == "upper" or state["owner"] == "max"
    return (list(state["actions"]) if named else [True]) * 2 + [None] * (side == "lower")


def _replan(cert, side, name, rng, options_of=_options):
    options, last = options_of(cert, side, name), cert["depth"] - 1
    ends = sorted({rng.randint(1, last), last}) if last else []
    tail = [rng.choice(options) for _ in range(cert["period"])]
    cert[side]["strategy"][name] = plan(*tail, band=[(i, rng.choice(options)) for i in ends])


def change_a_plan(cert, side, rng, options_of=_options):
    name, old = rng.choice(list(cert[side]["strategy"].items()))
    options = options_of(cert, side, name)
    if (how := rng.randrange(4)) == 0:
        _replan(cert, side, name, rng, options_of)
    elif how == 1:
        rng.choice(old["band"][:-1])[0] += rng.choice([-1, 1])
    elif how == 2:
        rng.choice(old["band"])[1] = rng.choice(options)
    else:
        old["tail"][rng.choice(range(len(old["tail"])))] = rng.choice(options)


def _strategy(cert, rng):
    side = rng.choice(["limit", "upper", "lower", "lower"])
    if side == "limit":
        name = rng.choice(list(cert[side]["strategy"]))
        cert[side]["strategy"][name] = rng.choice(list(cert["model"]["states"][name]["actions"]))
    else:
        change_a_plan(cert, side, rng)


def _hand_over(cert, rng):
    old, near = int(cert["lower"]["hand_over"]), cert["depth"] + rng.randint(0, 12)
    cert["lower"]["hand_over"] = str(rng.choice([old - 1, old + 1, old // 2, near, near, 10**40]))


def _cut_the_band(cert, rng):
    """The tail, continued downwards, takes the place of the band's top levels."""
    periods = rng.choice(range(1, (cert["depth"] - 1) // cert["period"] + 1))
    depth = cert["depth"] = cert["depth"] - periods * cert["period"]
    for profile in (cert["upper"], cert["lower"]):
        profile["table"] = {name: row[: depth - 1] for name, row in profile["table"].items()}
        for item in profile["terms"]:
            for holder, key in _numbers(item["weights"] if mpq(item["rate"]) else []):
                holder[key] = text(mpq(holder[key]) / mpq(item["rate"]) ** periods)
        for old in profile["strategy"].values():
            kept = [run for run in old["band"] if run[0] < depth - 1]
            old["band"] = kept + [
                [depth - 1, c] for _, c in old["band"][len(kept) :][:1] if depth > 1
            ]


def _double_the_period(cert, _):
    if cert["period"] > 2:
        return
    cert["period"] *= 2
    for profile in (cert["upper"], cert["lower"]):
        for item in profile["terms"]:
            rate = mpq(item["rate"])
            item["rate"] = text(rate**2)
            for weights in item["weights"].values():
                weights += [text(mpq(weight) * rate) for weight in weights]
        for old in profile["strategy"].values():
            old["tail"] *= 2


def _eps(cert, rng):
    cert["eps"] = text(mpq(cert["eps"]) / 2 ** rng.choice([1, 2, 3, rng.randint(1, 30)]))


def _outcomes(cert, rng):
    name, state = _state(cert, rng)
    action, rows = rng.choice(list(state["actions"].items()))
    row, other, names = rng.choice(rows), rng.choice(rows), list(cert["model"]["states"])
    share = mpq(row[0]) / 2 ** rng.choice([1, 2, rng.randint(0, 30)])
    if (how := rng.randrange(6)) == 0:
        row[1] += rng.choice([-1, -1, 1, 1, -7, 50])
    elif how == 1:
        row[2] = rng.choice(names)
    elif how == 2:
        row[0] = text(mpq(row[0]) - share)
        other[0] = text(mpq(other[0]) + share)
    elif how == 3:
        row[0] = text(mpq(row[0]) - share)
        rows.append([text(share), rng.choice([-30, -3, -1, 0, 1]), rng.choice(names)])
    else:
        idle = chance((1, rng.choice([-1, 0, 0, 0, 1]), name))["actions"]["go"]
        key = action if how == 4 or state["owner"] == "random" else "c"
        state["actions"][key] = rng.choice([idle, random_action(rng, names)])


def _owner(cert, rng):
    name, state = _state(cert, rng)
    state["owner"] = "min" if state["owner"] == "max" else rng.choice(["max", "min"])
    for side in ("limit", "upper"):
        cert[side]["strategy"].pop(name, None)
    first = next(iter(state["actions"]))
    if state["owner"] == "max":
        cert["limit"]["strategy"][name] = first
    else:
        _replan(cert, "upper", name, rng)
    old, new = cert["lower"]["strategy"][name], first if state["owner"] == "max" else True
    old["band"] = [[last, choice and new] for last, choice in old["band"]]
    old["tail"] = [choice and new for choice in old["tail"]]


def _constants(cert, rng):
    section, key = cert["paper"], rng.choice(["eps", "x", "z", "z", "z_max", "c", "h", "N", "all"])
    if key == "z":
        _move_numbers(section["z"], rng)
        z = list(map(mpq, section["z"].values()))
        section["z_max"] = text(max(z) - min(z))
    elif key in ("h", "N"):
        old = int(section[key])
        section[key] = str(rng.choice([old - 1, old + 1, old * 9 // 10, 2 * old]))
    elif key == "c":
        section["c"] = text(1 - mpq(_nudge(rng)(1 - mpq(section["c"]))))
    elif key == "all":  # true constants, but of another model
        section |= {"model": {"states": json.loads(json.dumps(BAD))}, "z": {"bad": "0"}, "h": "0"}
        section |= {"x": "1", "z_max": "0", "c": "8/9", "eps": "1/100", "N": "58"}
    else:
        section[key] = _nudge(rng)(section[key])


def _recorded_model(cert, rng):
    _outcomes(cert["paper"], rng)


def _slower_tail(cert, rng):
    for item in cert["upper"]["terms"]:
        item["rate"] = text(1 - (1 - mpq(item["rate"])) / 2 ** rng.randint(1, 6))


def _program_numbers(cert, rng):
    evidence = [cert[key] for key in ("point", "dual", "ray") if key in cert]
    _move_numbers(rng.choice([cert, cert["problem"], evidence]), rng)


def _program_shape(cert, rng):
    problem = cert["problem"]
    item = rng.choice([*problem["columns"].values(), *problem["rows"].values()])
    item[rng.choice(["lower", "upper"])] = rng.choice([None, str(rng.randint(-3, 3))])
    if rng.random() < 0.2:
        problem["sense"] = rng.choice(["min", "max"])


def _program_claim(cert, rng):
    """Other evidence, or another status, with an objective that fits the point."""
    problem, status = (
        cert["problem"],
        rng.choice([cert["status"], "optimal", "infeasible", "unbounded"]),
    )
    old = {key: cert.pop(key, {}) for key in ("objective", "point", "dual", "ray")}
    keys = {"optimal": ["point", "dual"], "infeasible": ["dual"], "unbounded": ["point", "ray"]}
    for key in keys[status]:
        name = rng.choice(list(problem["rows" if key == "dual" else "columns"]))
        cert[key] = old[key] | rng.choice([{}, {name: str(rng.randint(-2, 2))}])
    cert["status"] = status
    if status == "optimal":
        costs = (mpq(x) * mpq(problem["columns"][j]["cost"]) for j, x in cert["point"].items())
        cert["objective"] = text(mpq(problem["offset"]) + sum(costs))


def _junk(cert, rng):
    """Replace, remove or repeat any part."""
    length = rng.randint(1, 8)
    found = [(path, value) for path, value in places(cert) if len(path) <= length]
    (*path, key), value = rng.choice(found)
    holder = cert
    for step in path:
        holder = holder[step]
    if (how := rng.randrange(4)) == 0:
        del holder[key]
    elif how == 1 and isinstance(holder, list):
        holder.insert(key, value)
    else:
        holder[key] = json.loads(json.dumps(rng.choice([*JUNK, rng.choice(found)[1]])))


_OF_VALUES = [_table, _tail, _strategy, _outcomes] * 3 + [_hand_over, _limit, _flatten] * 2
_OF_VALUES += [_scale_a_profile, _add_terms, _drop_a_term, _copy_a_profile, _potential, _eps]
_OF_VALUES += [_cut_the_band, _double_the_period, _owner]
CHANGES = {
    "value": _OF_VALUES,
    "paper": [_constants] * 6 + [_recorded_model, _slower_tail, _tail, _outcomes],
    "lp": [_program_numbers, _program_shape, _program_claim],
}
