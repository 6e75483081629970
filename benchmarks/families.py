"""The benchmarks' models: seeded families by size and drift, and small games full of corners."""

import json
import math
import random
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from exactoc import Game

HALF = Fraction(1, 2)


@dataclass(frozen=True)
class Case:
    name: str
    game: Game
    eps: str = "1e-9"

    @property
    def players(self) -> tuple[str, ...]:
        return tuple(player for player in ("max", "min") if player in self.game.owners)


def read_cases(path: Path) -> list[Case]:
    """One JSON object a line, with a `name`, a `model` and, unless it is 1e-9, an `eps`."""
    lines = [json.loads(line) for line in path.read_text("utf-8").splitlines() if line.strip()]
    return [Case(c["name"], Game.from_dict(c["model"]), c.get("eps", "1e-9")) for c in lines]


def walk(drift: str) -> Game:
    up = (1 + Fraction(drift)) / 2
    step = {"step": [[up, 1, "s"], [1 - up, -1, "s"]]}
    return Game.from_dict({"states": {"s": {"owner": "random", "actions": step}}})


def sparse(kind: str, size: int, drift: str, seed: int = 0) -> Game:
    """A `max` or `min` MDP, or a `game`, whose counter gains `drift` a step under optimal play.

    Each of a state's two actions spends half its probability on three random outcomes, and half
    on a step round a ring, with the counter going up or down. The ring's bias adds the same to
    the drift of every strategy, so it sets the drift and leaves the rest of the model alone.
    """
    rng = random.Random(f"{size} {seed}")
    cuts = np.array([sorted(rng.sample(range(1, 10), 2)) for _ in range(2 * size)])
    twentieths = np.diff(cuts, prepend=0, append=10).reshape(size, 2, 3)
    changes = np.reshape(rng.choices((-1, 0, 0, 1, 1), k=6 * size), (size, 2, 3))
    targets = np.reshape(rng.choices(range(size), k=6 * size), (size, 2, 3))
    owners = [kind] * size
    if kind == "game":
        owners = ["max", "min", *rng.choices(("max", "min"), k=size)][:size]

    unit = Fraction(10) ** (math.floor(math.log10(float(drift))) - 2)
    unbiased = _optimal_drift(twentieths / 20, changes, targets, np.array(owners) == "max")
    bias = round((Fraction(drift) - Fraction(unbiased)) / unit) * unit
    states = {}
    for q, owner in enumerate(owners):
        ahead = f"q{(q + 1) % size}"
        ring = [[(HALF + bias) / 2, 1, ahead], [(HALF - bias) / 2, -1, ahead]]
        actions = {}
        for a, name in enumerate("ab"):
            rows = zip(twentieths[q, a], changes[q, a], targets[q, a], strict=True)
            actions[name] = [[Fraction(int(p), 20), int(k), f"q{r}"] for p, k, r in rows] + ring
        states[f"q{q}"] = {"owner": owner, "actions": actions}
    return Game.from_dict({"states": states})


def _optimal_drift(chances, changes, targets, is_max) -> float:
    """The mean change that Max lowers and Min raises, by damped relative value iteration."""
    potential = np.zeros(len(is_max))
    for _ in range(100_000):
        means = (chances * (changes + potential[targets])).sum(axis=2)
        best = np.where(is_max, means.min(axis=1), means.max(axis=1))
        gains = best + np.roll(potential, -1) / 2 - potential
        if np.ptp(gains) < 4e-15:
            return float(gains.mean())
        potential += (gains - gains[0]) / 2
    raise ArithmeticError("the drift did not settle")


def small_game(rng: random.Random, max_states: int) -> Game:
    """A game in which ties, zero drift, idle loops and absorbing classes are all common."""
    size = rng.randint(1, max_states)
    longest = rng.choice((1, 1, 2, 3))
    owners = rng.choice([("max", "min", "random")] * 3 + [("max", "random"), ("min", "random")])

    def moves(q: int, targets: range) -> list[tuple[int, int, int]]:
        """Triples of weight, change and target."""
        r, s = rng.choice(targets), rng.choice(targets)
        down, up, odds = rng.randint(1, longest), rng.randint(1, longest), rng.randint(1, 9)
        free = [
            (rng.randint(1, 4), rng.randint(-longest, longest), rng.choice(targets))
            for _ in range(rng.randint(1, 3))
        ]
        fair = [(up, -down, r), (down, up, s)]
        favourable = [(odds * up, -down, r), ((odds + 1) * down, up, s)]
        idle = [(1, 0, rng.choice((q, r))), (rng.randint(0, 1), 0, s)]
        return rng.choice([free, free, free, fair, favourable, favourable, idle])

    classes = rng.choice((0, 0, 2, 3)) if size > 2 else 0
    states = {}
    for q in range(size):
        owner = rng.choice(owners)
        targets = range(q, q + 1) if q >= size - classes else range(size)
        actions = [moves(q, targets) for _ in range(1 if owner == "random" else rng.randint(1, 3))]
        if len(actions) > 1 and rng.random() < 0.3:
            actions[-1] = [*actions[0], (rng.randint(0, 1), 0, q)]
        named = {
            f"a{a}": [[Fraction(w, sum(m[0] for m in action)), k, f"s{r}"] for w, k, r in action]
            for a, action in enumerate(actions)
        }
        states[f"s{q}"] = {"owner": owner, "actions": named}
    return Game.from_dict({"states": states})
