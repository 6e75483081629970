"""Seeded models, large enough for the limit solver to guess in floats."""

from fractions import Fraction
from random import Random

from exactoc import Game

ENDS = {
    "good": {"owner": "random", "actions": {"go": [[1, -1, "good"]]}},
    "bad": {"owner": "random", "actions": {"go": [[1, 1, "bad"]]}},
}


def drifting(size, drift, *, seed=0, reach=None, leak=0.0, exits=("good", "bad"), spread=0):
    """A game whose every action has the given drift, give or take `spread`, under a hidden gauge.

    Targets lie within `reach` on a ring, or anywhere. An action has an exit with chance `leak`.
    """
    random = Random(seed)
    gauge = [random.randint(0, 3) for _ in range(size)]

    def action(q):
        mean = Fraction(drift) + random.randint(-1, 1) * Fraction(spread)
        far = reach or size
        up, down = ((q + random.randint(-far, far)) % size for _ in range(2))
        outcomes = [
            (Fraction(1, 4) + mean / 2, 1, up),
            (Fraction(1, 4) - mean / 2, -1, down),
            (Fraction(1, 2), 0, (q + 1) % size),
        ]
        rows = [[p, k + gauge[r] - gauge[q], f"q{r}"] for p, k, r in outcomes]
        if random.random() < leak:
            rows[0][2] = random.choice(exits)
        return rows

    states = {}
    for q in range(size):
        owner = random.choice(["max", "min", "random"])
        names = "a" if owner == "random" else "ab"
        states[f"q{q}"] = {"owner": owner, "actions": {name: action(q) for name in names}}
    return Game.from_dict({"states": states | (ENDS if leak else {})})


def corridor(size, owner, stay):
    """A fair walk between the two ends. The owner may always take the loop `stay` instead."""
    names = ["good", *(f"q{i}" for i in range(size)), "bad"]
    states = {
        name: {
            "owner": owner,
            "actions": {
                "stay": [[p, k, name] for p, k in stay],
                "walk": [["1/2", 0, names[i]], ["1/2", 0, names[i + 2]]],
            },
        }
        for i, name in enumerate(names[1:-1])
    }
    return Game.from_dict({"states": states | ENDS})


def one_state(owner, **actions):
    """Each action is a list of (probability, change)."""
    rows = {name: [[p, k, "s"] for p, k in outcomes] for name, outcomes in actions.items()}
    return Game.from_dict({"states": {"s": {"owner": owner, "actions": rows}}})
