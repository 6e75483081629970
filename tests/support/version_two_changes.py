"""Random changes to a certificate of version 2, of any kind."""

import json
from contextlib import suppress
from copy import deepcopy

from gmpy2 import mpq

from support.certificate_changes import (
    _junk,
    _move_numbers,
    _numbers,
    _replan,
    change_a_plan,
    random_action,
)
from support.claims_oracle import Model, profile
from support.hand_built import plan, text
from support.version_two import ladder, mode

ROUND = ["0", "0", "1", "1", "1/2", "1/4", "2", "3", "-1", "-1/2"]


def changed_copy(parent, rng):
    """One to four changes, and at times junk, in the certificate with this JSON text."""
    while True:
        cert = json.loads(parent)
        if "eps" in cert and rng.random() < 0.4:
            cert["eps"] = "1000"  # or else the width would hide most false bounds
        before = json.dumps(cert)
        changes = OF_DEADLINES if cert["kind"] == "within" else OF_PROFILES
        for change in rng.choices(changes, k=rng.choice([1, 1, 1, 2, 2, 3, 4])):
            with suppress(IndexError, KeyError):  # The certificate has no such part.
                change(cert, rng)
        if rng.random() < 0.08:
            _junk(cert, rng)
        if json.dumps(cert) not in (before, parent):
            return cert


def _states(cert):
    return Model(cert["model"]).states


def _state(cert, rng):
    return rng.choice(list(_states(cert).items()))


def _profiles(cert, rng):
    """One profile, or both, so that they stay close."""
    if cert["kind"] == "exact":
        return [cert["upper"]]
    return [cert[side] for side in rng.choice([["upper"], ["lower"], ["upper", "lower"]])]


def _numbers_of_a_profile(cert, rng):
    key, seed = rng.choice(["table", "base", "terms", "start", "slope"]), rng.random()
    for part in _profiles(cert, rng):
        _move_numbers(part[key], type(rng)(seed))


def _other_numbers(cert, rng):
    lower = [cert["lower"].get(key) for key in ("potential", "descent", "infinite")]
    parts = [*lower, cert.get("ladder"), cert.get("field"), cert.get("limit")]
    part = rng.choice([part for part in parts if part])
    if rng.random() < 0.5:
        _move_numbers(part, rng)
    else:
        holder, key = rng.choice(list(_numbers(part)))
        holder[key] = rng.choice(ROUND)


def _constant(cert, rng):
    """The same round number throughout the band, the tail, or both."""
    names = rng.choice([[_state(cert, rng)[0]], _states(cert)])
    number, keys = rng.choice(ROUND), rng.choice([["table"], ["base"], ["table", "base"]])
    for part in _profiles(cert, rng):
        for name, key in ((name, key) for name in names for key in keys):
            scale = mpq(part["scale"]) if key == "table" else 1
            part[key][name] = [text(mpq(number) * scale)] * len(part[key][name])
            if "infinite" in cert["lower"]:
                marks = cert["lower"]["infinite"][name]
                marks["band" if key == "table" else "tail"] = [None] * len(part[key][name])


def _one_side_says_nothing(cert, rng):
    """It stays true whatever happens to the model."""
    side = rng.choice(["upper", "lower"])
    part, costs = cert[side], Model(cert["model"]).costs
    if cert["kind"] == "exact" or ("limit" in cert and side == "upper"):
        return
    number = "0" if side == "lower" else "inf" if costs else "1"
    part |= {"scale": "1", "terms": []}
    for key in {"table", "base", "start"} & set(part):
        part[key] = {q: ["0" if key == "start" else number] * len(x) for q, x in part[key].items()}
    if side == "lower":
        part.pop("infinite", None)
        part |= {"slope": dict.fromkeys(part["slope"], "0")} if costs else {}
        for old in part["strategy"].values():
            old |= plan(*[None] * cert["period"], band=[(i, None) for i, _ in old["band"]])


def _terms(cert, rng):
    name, rate = _state(cert, rng)[0], mpq(rng.randint(1, 19), 20)
    weight, drop = rng.choice([-1, 1]) * mpq(1, 2 ** rng.randint(0, 12)), rng.random() < 0.3
    for part in _profiles(cert, rng):
        if drop:
            part["terms"].remove(rng.choice(part["terms"]))
        elif cert["period"]:
            place = sum(type(t["rate"]) is list or mpq(t["rate"]) > rate for t in part["terms"])
            part["terms"].insert(place, mode(rate, **{name: [weight] * cert["period"]}))


def _copy_a_profile(cert, rng):
    source, target = rng.sample([cert["upper"], cert["lower"]], 2)
    keys = ["scale", "table", "base", "terms", "slope", "start"]
    for key in rng.choice([keys, keys[:2], keys[2:]]):
        if key in source and key in target:
            target[key] = deepcopy(source[key])


def _options(cert, side, name):
    state = _states(cert)[name]
    named = side == "upper" or state["owner"] == "max"
    return (list(state["actions"]) if named else [True]) * 3 + [None] * (side == "lower")


def _strategy(cert, rng):
    change_a_plan(cert, rng.choice(["upper", "lower", "lower"]), rng, _options)


def _descent(cert, rng):
    if Model(cert["model"]).costs or "hand_over" in cert["lower"]:
        return
    numbers = [str(n) for n in rng.choice([[0], range(-3, 4)])]
    cert["lower"]["descent"] = {q: rng.choices(numbers, k=cert["period"]) for q in _states(cert)}
    if rng.random() < 0.2:
        del cert["lower"]["descent"]


def _marks(cert, rng):
    """Some places are claimed to be infinite, with marks that often fit together."""
    if not Model(cert["model"]).costs:
        return
    sizes = {"band": cert["depth"] - 1, "tail": cert["period"]}
    empty = {q: {part: [None] * size for part, size in sizes.items()} for q in _states(cert)}
    marks = cert["lower"].setdefault("infinite", empty)
    for name in rng.choice([[_state(cert, rng)[0]], _states(cert)]):
        rank, offset, trend = rng.choice([0, 0, 1, 2]), rng.randint(-2, 2), rng.randint(-1, 1)
        chance = rng.choice([1, 1, 0.5])
        for part, key in (("band", "table"), ("tail", "base")):
            for n in (n for n in range(sizes[part]) if rng.random() < chance):
                in_band = [rank, str(offset + trend * (n + 1))]
                marks[name][part][n] = in_band if part == "band" else [rank, str(offset), trend]
                for side in (side for side in ("upper", "lower") if key in cert[side]):
                    cert[side][key][name][n] = "inf"


def _one_mark(cert, rng):
    marks = cert["lower"]["infinite"][_state(cert, rng)[0]]
    mark = rng.choice([mark for mark in marks["band"] + marks["tail"] if mark])
    if (n := rng.randrange(len(mark))) == 1:
        mark[1] = text(mpq(mark[1]) + rng.choice([-2, -1, mpq(1, 2), 1, 2]))
    else:
        mark[n] = rng.randint(-1, 1) + (mark[0] if n == 0 else 0)


def _ladder(cert, rng):
    fall = max([1, *(-k for k in Model(cert["model"]).jumps)])
    if "ladder" in cert:
        steps = cert["ladder"]["steps"]
        if rng.random() < 0.5:
            cert["ladder"]["doublings"] = rng.randint(0, 4)
        else:
            row = [text(mpq(rng.randint(-2, 4), 8)) for _ in range(rng.randint(0, fall))]
            steps[rng.choice(list(steps))][rng.choice(list(steps))] = row
    elif cert["period"] and fall < 9:
        name = _state(cert, rng)[0]
        cert["ladder"] = ladder("3/4", {name: {name: [mpq(rng.randint(-2, 5), 8)]}})
        for side in (side for side in ("upper", "lower") if "table" in cert[side]):
            cert[side]["start"] = {name: rng.choices(["0", "0", "0", "1/64", "-1/64"], k=fall)}


def _levels(cert, rng):
    if (how := rng.randrange(4)) == 0:
        cert["lead"] = rng.randint(0, 4)
    elif how == 1 and cert["kind"] == "value":
        cert["up_to"] = rng.choice(range(1, cert["depth"]))
    elif how == 2:
        del cert["up_to"]
    else:
        old = int(cert["lower"]["hand_over"])
        near = cert["depth"] + rng.randint(0, 12)
        cert["lower"]["hand_over"] = str(rng.choice([old - 1, old // 2, near, near]))


def _deepen_the_band(cert, _):
    """The same profiles, with one more period in the tables."""
    depth, period = cert["depth"], cert["period"]
    if "field" in cert or not 0 < period <= depth + period <= 30:
        return
    sides = [side for side in ("upper", "lower") if "table" in cert[side]]
    limit, old = cert.get("limit", {}).get("value", {}), deepcopy(cert)
    for side, name in ((side, name) for side in sides for name in _states(cert)):
        part, at = cert[side], profile(old, side)
        for i in range(depth, depth + period):
            entry = (at(name, i) - mpq(limit.get(name, 0))) * mpq(part["scale"])
            part["table"][name].append(text(entry) if entry < float("inf") else "inf")
        for term in part["terms"]:
            for holder, key in _numbers(term["weights"].get(name, [])):
                holder[key] = text(mpq(holder[key]) * mpq(term["rate"]))
    for side in sides if "ladder" in cert else ():
        start, steps = cert[side]["start"], cert["ladder"]["steps"]
        for _ in range(period):
            shares = {
                q: [mpq(g) * mpq(start[r][-k]) for r in row for k, g in enumerate(row[r], 1)]
                for q, row in steps.items()
            }
            start |= {q: [*start[q][1:], text(sum(shares[q]))] for q in start}
    for old in (old for side in ("upper", "lower") for old in cert[side]["strategy"].values()):
        old["band"] += [[depth + s, choice] for s, choice in enumerate(old["tail"])]
    for marks in cert["lower"].get("infinite", {}).values():
        for i, mark in enumerate(marks["tail"], depth):
            marks["band"].append(mark and [mark[0], text(mpq(mark[1]) + mark[2] * i)])
    cert["depth"] += period


def _double_the_period(cert, _):
    if "field" in cert or not 0 < cert["period"] <= 2:
        return
    cert["period"] *= 2
    for part in (cert["upper"], cert["lower"]):
        for term in part.get("terms", ()):
            rate = mpq(term["rate"])
            term["rate"] = text(rate**2)
            for weights in term["weights"].values():
                weights += [text(mpq(weight) * rate) for weight in weights]
        for key in {"base", "potential", "descent"} & set(part):
            part[key] = {q: row * 2 for q, row in part[key].items()}
        for old in [*part["strategy"].values(), *part.get("infinite", {}).values()]:
            old["tail"] = [*old["tail"], *deepcopy(old["tail"])]


def _eps(cert, rng):
    cert["eps"] = text(mpq(cert["eps"]) / 2 ** rng.choice([1, 2, 3, rng.randint(1, 30)]))


def _outcomes(cert, rng):
    """Chances move by large shares only, so that no truncation hides what they do."""
    (name, state), names = _state(cert, rng), list(cert["model"]["states"])
    action, rows = rng.choice(list(state["actions"].items()))
    row, other = rng.choice(rows), rng.choice(rows)
    share = mpq(row[0]) / rng.choice([2, 3, 8])
    if (how := rng.randrange(7)) == 0:
        row[1] += rng.choice([-1, -1, 1, 1, 2, 9])
    elif how == 1:
        row[2] = rng.choice(names)
    elif how == 2:
        row[0] = text(mpq(row[0]) - share)
        other[0] = text(mpq(other[0]) + share)
    elif how == 3:
        row[0] = text(mpq(row[0]) - share)
        rows.append([text(share), rng.choice([-1, 0, 0, 1]), rng.choice(names)])
    else:
        step = [["1", rng.choice([-1, 0, 0, 1]), rng.choice([name, rng.choice(names)])]]
        key = action if how == 4 or state["owner"] == "random" else "c"
        state["actions"][key] = rng.choice([step, random_action(rng, names)])


def _settings(cert, rng):
    """A payoff, a cost, a guard or a stop."""
    model, state = cert["model"], _state(cert, rng)[1]
    action, number = rng.choice(list(state["actions"])), rng.choice(ROUND[:6] * 3 + ROUND)
    model["version"] = 2
    if (how := rng.randrange(5)) == 0:
        state[rng.choice(["payoff", "ceiling_payoff"])] = number
    elif how == 1:
        state.setdefault("cost", {})[action] = number
    elif how == 2:
        first = rng.randint(1, 3)
        last = rng.choice([None, first + rng.randint(0, 2)])
        state.setdefault("when", {})[action] = [first, last]
    elif how == 3:
        del state["when"][action]
    else:
        rng.choice([s for s in model["states"].values() if "stop" in s])["stop"] = number


def _owner(cert, rng):
    name, state = _state(cert, rng)
    state["owner"] = "min" if state["owner"] == "max" else rng.choice(["max", "min"])
    if cert["kind"] == "within":
        return
    for part in (cert["upper"], cert.get("limit", cert["upper"])):
        part["strategy"].pop(name, None)
    _replan(cert, "lower", name, rng, _options)
    if state["owner"] == "min":
        _replan(cert, "upper", name, rng, _options)
    elif "limit" in cert:
        cert["limit"]["strategy"][name] = rng.choice(list(state["actions"]))


def _runs(cert, rng):
    runs = rng.choice(list(cert["values"].values()))
    run = rng.choice(runs)
    if (how := rng.randrange(4)) == 0:
        _move_numbers(run, rng)
    elif how == 1 and run[0]:
        run[0] = str(int(run[0]) + rng.choice([-1, 1]))
    elif how == 2:
        runs.remove(run)
    else:
        run[1:] = rng.choice([["0", run[2]], [run[1], "1"], ["0", "1"]])


def _deadline(cert, rng):
    if rng.random() < 0.7:
        cert["steps"] += rng.choice([-1, 1])
    elif cert["model"].pop("ceiling", None) is None:
        cert["model"] |= {"version": 2, "ceiling": rng.randint(1, 12)}


OF_PROFILES = [_numbers_of_a_profile] * 5 + [_outcomes, _strategy] * 4
OF_PROFILES += [_other_numbers, _constant, _marks, _one_mark, _settings, _terms] * 2
OF_PROFILES += [_one_side_says_nothing, _copy_a_profile, _descent, _ladder, _levels, _eps, _owner]
OF_PROFILES += [_deepen_the_band, _double_the_period]
OF_DEADLINES = [_runs] * 3 + [_outcomes, _settings, _deadline, _owner, _eps]
