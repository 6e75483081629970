"""The solver's certificates of version 2, for small seeded games."""

import json
import random
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache

import exactoc
import proofs_check
from exactoc._solver.ladder.chain import chain_certificates
from exactoc._solver.limit import find_limit
from support.certificate_changes import random_action

KINDS = ("payoff", "cost", "ladder", "exact", "within")
AMOUNTS = ["0", "0", "1", "1", "1/2", "1/3"]


def dressed_game(rng, most, *, costs=False, chain=False, plain=False, ceiling=0.25):
    """Up to `most` states in play. Unless `plain`: payoffs or costs, guards, a stop."""
    names = [f"s{q}" for q in range(rng.randint(1, most))]
    stop = not plain and rng.random() < 0.3
    targets = names * 2 + ["out"] * stop
    states = {}
    for name in names:
        owner = "random" if chain else rng.choice(["max", "min", "random"])
        actions = {a: random_action(rng, targets) for a in "ab"[: 1 + (owner != "random")]}
        state = states[name] = {"owner": owner, "actions": actions}
        if plain:
            continue
        if rng.random() < 0.4:
            last = rng.randint(1, 3)
            alone = owner == "random" or rng.random() < 0.5
            state["when"] = {a: [last + 1, None] for a in actions if alone} | {"low": [1, last]}
            actions["low"] = random_action(rng, targets)
        if costs:
            state["cost"] = {a: rng.choice(["1", "2", "1/2"]) for a in actions}
            for outcomes in actions.values() if rng.random() < 0.7 else ():
                outcomes[:] = [[Fraction(p) / 2, k, r] for p, k, r in outcomes]
                outcomes.append(["1/2", -2, rng.choice(names)])
        else:
            state |= {"payoff": rng.choice(AMOUNTS), "ceiling_payoff": rng.choice(AMOUNTS)}
    model = {
        "version": 2,
        "states": states | ({"out": {"stop": rng.choice(AMOUNTS)}} if stop else {}),
    }
    model |= {"objective": "cost"} if costs else {}
    model |= {"ceiling": rng.randint(2, 9)} if not plain and rng.random() < ceiling else {}
    return exactoc.Game.from_dict(model)


def _certificate(kind, rng):
    eps = rng.choice(["1/10", "1e-3", "1e-6"])
    if kind == "within":
        return exactoc.solve_within(dressed_game(rng, 3), rng.randint(0, 6), eps).certificate
    if kind == "exact":
        game = dressed_game(rng, 2, costs=rng.random() < 0.3, plain=rng.random() < 0.4)
        form = exactoc.closed_form(game)
        return form and form.certificate
    if kind == "ladder" and rng.random() < 0.5:
        game = dressed_game(rng, 3, chain=True, plain=True)
        return _first_accepted(chain_certificates(game, find_limit(game), Fraction(eps)))
    if kind == "ladder":
        return _with_payoffs_and_a_ladder(dressed_game(rng, 2, chain=True, ceiling=0), eps)
    return exactoc.solve(dressed_game(rng, 3, costs=kind == "cost"), eps).certificate


def _with_payoffs_and_a_ladder(game, eps):
    from flint import fmpq

    from exactoc._solver.fold.model import Model
    from exactoc._solver.fold.search import _Search

    width = fmpq(*Fraction(eps).as_integer_ratio())
    if game._question == "payoff":
        steps = _Search(Model(game), width, None)._shallow()
        pairs = (step for step in steps if not isinstance(step, float))
        return _first_accepted(pair.certificate(width) for pair in pairs if pair.gap() < width)
    return None


def _first_accepted(attempts):
    """The attempt that `solve` would return. The others are only guesses."""
    for attempt in attempts:
        with suppress(proofs_check.Rejected):
            proofs_check.check(attempt)
            return attempt
    return None


@lru_cache(64)
def solved(kind, seed):
    """The JSON text of a certificate that is small enough for the oracle."""
    rng = random.Random(f"{kind} {seed}")
    while True:
        try:
            cert = _certificate(kind, rng)
        except exactoc.Unfinished:
            continue
        small = cert and cert.get("depth", 0) <= 40 and cert["version"] == 2
        if small and len(text := json.dumps(dict(cert))) < 20_000:
            return text
