"""Controlled models with structure, by size: insurers, gamblers, queues, grids and long lines."""

import random
from collections.abc import Callable
from fractions import Fraction

from chains import cash_back

from exactoc import Game


def reinsurer(claims: int, retentions: int = 10, law: str = "geometric") -> Game:
    """An insurer who picks how much of a claim to keep, and pays a loading of 35% on the rest.

    Each step brings the premium, with a loading of 20%, and one claim of 1 to `claims`.
    """
    mean = claims / 12
    density = {
        "geometric": lambda k: (1 - 1 / mean) ** k,
        "pareto": lambda k: (1 + k / (2 * mean)) ** -4,
    }[law]
    weights = {k: round(1e12 * density(k)) for k in range(1, claims + 1)}
    total = sum(weights.values())
    kept = sorted({max(2, claims * j // (3 * retentions)) for j in range(1, retentions)} | {claims})
    actions = {}
    for most in kept:
        ceded = sum(w * max(0, k - most) for k, w in weights.items()) / total
        premium = round(1.2 * sum(w * k for k, w in weights.items()) / total - 1.35 * ceded)
        own = {k: w for k, w in weights.items() if k < most}
        own[most] = total - sum(own.values())
        actions[f"keep {most}"] = [[Fraction(w, total), premium - k, "s"] for k, w in own.items()]
    return _game({"s": ("min", actions)})


def gambler(stakes: int, owner: str = "min") -> Game:
    """Even-money bets of 1 to `stakes`, whose edge grows with the stake from 2% to 20%."""
    actions = {}
    for stake in range(1, stakes + 1):
        win = Fraction(51, 100) + Fraction(9 * (stake - 1), 100 * stakes)
        actions[f"bet {stake}"] = [[win, stake, "s"], [1 - win, -stake, "s"]]
    return _game({"s": (owner, actions)})


def robot(side: int, owner: str = "min", seed: int = 0) -> Game:
    """A robot with a battery on a slippery grid. Every fourth cell of every fourth row charges."""
    rng = random.Random(f"{side} {seed}")
    headings = {"N": (0, 1), "E": (1, 0), "S": (0, -1), "W": (-1, 0)}

    def cell(x: int, y: int) -> str:
        return f"{min(max(x, 0), side - 1)},{min(max(y, 0), side - 1)}"

    states = {}
    for x in range(side):
        for y in range(side):
            actions = {}
            for name, (dx, dy) in headings.items():
                gain = rng.choice((3, 4)) if (x % 4, y % 4) == (1, 2) else -1
                slips = [["1/10", -1, cell(x + s * dy, y + s * dx)] for s in (1, -1)]
                actions[name] = [["4/5", gain, cell(x + dx, y + dy)], *slips]
            states[cell(x, y)] = (owner, actions)
    return _game(states)


def walks(count: int, seed: int = 0) -> Game:
    """Rising walks in a row. The owner of each may stay, or move on to one of the next two."""
    rng = random.Random(f"{count} {seed}")
    states = {}
    for q in range(count):
        up = Fraction(rng.randint(51, 60), 100)
        actions = {"stay": [[up, 1, f"w{q}"], [1 - up, -1, f"w{q}"]]}
        if q < count - 1:
            ahead = [f"w{min(q + j, count - 1)}" for j in (1, 2)]
            actions["on"] = [["1/2", rng.randint(-2, 2), r] for r in ahead]
        states[f"w{q}"] = (rng.choice(("max", "min")), actions)
    return _game(states)


def tandem(buffer: int, owner: str = "max") -> Game:
    """Two queues in a row. The first is the counter, and its server has two speeds."""
    states = {}
    for j in range(buffer + 1):
        actions = {}
        for name, speed in ("slow", 10), ("fast", 12):
            rates = [(10, 1, j), (speed * (j < buffer), -1, j + 1), (9 * (j > 0), 0, j - 1)]
            actions[name] = _by_rates(rates, "j")
        states[f"j{j}"] = (owner, actions)
    return _game(states)


def workshop(machines: int, owner: str = "max") -> Game:
    """An overloaded queue whose machines break. A spare hand either repairs them or serves."""
    states = {}
    for up in range(machines + 1):
        actions = {}
        for name, serves, repairs in ("serve", machines, 2), ("repair", 0, 3):
            rates = [(8 * machines, 1, up), (10 * up + serves, -1, up)]
            rates += [(up, 0, up - 1), (repairs * (machines - up), 0, up + 1)]
            actions[name] = _by_rates(rates, "up")
        states[f"up{up}"] = (owner, actions)
    return _game(states)


def seasons(length: int, owner: str = "min") -> Game:
    """A store that fills in one half of a long cycle of days, and drains in the other."""
    states = {}
    for day in range(length):
        inflow = 7 if 2 * day < length else 4
        ahead = (day + 1) % length
        actions = {
            "steady": _by_rates([(inflow, 1, ahead), (10 - inflow, -1, ahead)], "d"),
            "bold": _by_rates([(inflow + 1, 2, ahead), (10 - inflow, -2, ahead)], "d"),
        }
        states[f"d{day}"] = (owner, actions)
    return _game(states)


def two_machines(stake: int, owner: str = "min") -> Game:
    """The slot machine with cash back of `chains.py`, and one that pays a little more often."""
    (plain,) = cash_back(stake).actions[0]
    outcomes = [[p, k, "s"] for p, k, _ in plain.outcomes]
    extra = [["1/630", 1 - stake, "s"], ["11/6300", 1 + stake, "s"]]
    looser = [[p * Fraction(299, 300), k, r] for p, k, r in outcomes] + extra
    return _game({"s": (owner, {"tight": outcomes, "loose": looser})})


def sources(count: int, switching: str = "1e-3", owner: str = "max") -> Game:
    """A queue at a load of 1.15, or 1.05 at full speed, fed by sources that go on and off."""
    rate, states = Fraction(switching), {}
    for on in range(count + 1):
        phases = [(rate * on, 0, on - 1), (rate * (count - on), 0, on + 1)]
        arrival = (Fraction(23 * on, 10 * count), 1, on)
        speeds = {"slow": 1, "fast": Fraction(11, 10)}
        actions = {a: _by_rates([arrival, (s, -1, on), *phases], "on") for a, s in speeds.items()}
        states[f"on{on}"] = (owner, actions)
    return _game(states)


def slow_sources(digits: int) -> Game:
    """Sixty sources that switch at the rate 10**-digits."""
    return sources(60, f"1e-{digits}")


def _by_rates(rates: list[tuple[Fraction | int, int, int]], prefix: str) -> list[list[object]]:
    total = sum(rate for rate, _, _ in rates)
    return [[Fraction(rate, total), k, f"{prefix}{r}"] for rate, k, r in rates if rate]


def _game(states: dict[str, tuple[str, dict[str, list]]]) -> Game:
    rows = {q: {"owner": owner, "actions": actions} for q, (owner, actions) in states.items()}
    return Game.from_dict({"states": rows})


FAMILIES: dict[str, tuple[Callable[[int], Game], list[int]]] = {
    "reinsurer": (reinsurer, [100, 1_000]),
    "gambler": (gambler, [5, 50]),
    "robot": (robot, [8, 16]),
    "walks in a row": (walks, [10, 100]),
    "tandem with speeds": (tandem, [10, 100]),
    "workshop": (workshop, [5, 50]),
    "two machines": (two_machines, [20, 200]),
    "sources with speeds": (sources, [10, 100]),
    "slow sources with speeds": (slow_sources, [3, 6, 9]),
    "store": (seasons, [20, 200]),
}
