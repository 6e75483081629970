"""The checker's own reading of a one-counter game, with the rules `model` and `cost`."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from gmpy2 import lcm, mpq, mpz

from . import limits
from .closed import Moves, closed_member
from .errors import Rejected, quote, show
from .limits import Work, fraction_steps, product_steps, within
from .reading import fields, integer, malformed, mapping, rational, sequence, whole

_ZERO, _ONE = mpq(0), mpq(1)
_STATE_KEYS = ("payoff", "ceiling_payoff", "when", "cost")


class Action(NamedTuple):
    """Each outcome is (share, change, target), and has probability `share / denominator`.

    The action exists at the levels from `first` to `last`. Its `cost` is 0 except under costs.
    """

    name: str
    denominator: mpz
    outcomes: tuple[tuple[mpz, int, int], ...]
    first: int = 1
    last: int | None = None
    cost: mpq = _ZERO


@dataclass(frozen=True)
class Model:
    """States are numbered in the order of `names`. A stop has the owner "stop" and no action.

    `stops` has what each stop pays, and None at other states. `extras` and `state_extras` keep the
    optional keys as they were written.
    """

    names: tuple[str, ...]
    index: dict[str, int]
    owners: tuple[str, ...]
    actions: tuple[tuple[Action, ...], ...]
    largest_fall: int
    objective: str
    ceiling: int | None
    stops: tuple[mpq | None, ...]
    payoffs: tuple[mpq, ...]
    ceiling_payoffs: tuple[mpq, ...]
    extras: dict[str, Any]
    state_extras: dict[str, dict[str, Any]]

    @cached_property
    def going(self) -> dict[str, int]:
        """The states that are no stops."""
        return {name: q for name, q in self.index.items() if self.stops[q] is None}

    @cached_property
    def largest_rise(self) -> int:
        return max([0, *(k for row in self.actions for a in row for _, k, _ in a.outcomes)])

    @cached_property
    def question(self) -> str:
        """One of "termination", "payoff" and "cost"."""
        plain = (
            self.objective == "payoff"
            and self.ceiling is None
            and len(self.going) == len(self.names)
            and all(payoff == 1 for payoff in self.payoffs)
            and all(a.first == 1 and a.last is None for row in self.actions for a in row)
        )
        return "termination" if plain else self.objective

    def pays(self, q: int, level: int) -> mpq | None:
        """What play pays if it ends at this configuration, or None if that is in play."""
        paid = self.stops[q]
        if paid is None and level <= 0:
            paid = self.payoffs[q]
        elif paid is None and self.ceiling is not None and level >= self.ceiling:
            paid = self.ceiling_payoffs[q]
        return _ZERO if paid and self.objective == "cost" else paid

    def find(self, state: object) -> int:
        """The number of the state that a user asks about."""
        if not isinstance(state, str) or state not in self.index:
            listed = ", ".join(map(quote, self.names[:8]))
            more = ", ..." if len(self.names) > 8 else ""
            raise ValueError(f"there is no state {quote(state)}; the states are {listed}{more}")
        return self.index[state]

    def to_json(self) -> dict[str, Any]:
        def outcomes(action: Action) -> list[list[Any]]:
            return [
                [str(mpq(n, action.denominator)), k, self.names[r]] for n, k, r in action.outcomes
            ]

        states: dict[str, dict[str, Any]] = {name: {} for name in self.names}
        for name, q in self.going.items():
            actions = {action.name: outcomes(action) for action in self.actions[q]}
            states[name] = {"owner": self.owners[q], "actions": actions}
        for name, extras in self.state_extras.items():
            states[name] |= deepcopy(extras)
        return {**deepcopy(self.extras), "states": states}


def read_model(value: object, where: str, work: Work, newest: int = 2) -> Model:
    """Read a model of a version up to `newest`, and reject it unless it is a game."""
    version = value.get("version", 1) if isinstance(value, dict) else 1
    if not 1 <= integer(version, f"{where}.version") <= newest:
        malformed(f"{where}.version", "1 or 2" if newest == 2 else "1", version)
    newer = ("objective", "ceiling") if version == 2 else ()
    data = fields(value, where, ("states",), ("version", "start", *newer))
    objective = data.get("objective", "payoff")
    if objective not in ("payoff", "cost"):
        malformed(f"{where}.objective", "payoff or cost", objective)
    ceiling = _level(data["ceiling"], f"{where}.ceiling", 1) if "ceiling" in data else None
    states = mapping(data["states"], f"{where}.states")
    if not states:
        raise Rejected("model", f"{where} has no state")
    within(len(states), limits.STATES, "states")
    index = {name: q for q, name in enumerate(states)}
    count = sum(_outcome_count(name, state, where, version) for name, state in states.items())
    within(count, limits.OUTCOMES, "outcomes")

    known: dict[str, tuple[mpz, mpz]] = {}
    actions = []
    for name, state in states.items():
        listed = state.get("actions", {}).items()
        row = [_action(name, a, outcomes, index, known, work) for a, outcomes in listed]
        if "stop" not in state:
            if version == 2:
                row = _qualified(row, state, f"{where}, state {quote(name)}", objective)
            _one_exists(name, state["owner"], row, ceiling)
        actions.append(tuple(row))

    def paid(key: str, default: mpq | None) -> tuple[mpq, ...]:
        return tuple([_payoff(q, s[key], key) if key in s else default for q, s in states.items()])

    ends = paid("stop", None), paid("payoff", _ONE), paid("ceiling_payoff", _ZERO)
    if "start" in data:
        _start(data["start"], index, f"{where}.start")
    model = Model(
        tuple(states),
        index,
        tuple(state.get("owner", "stop") for state in states.values()),
        tuple(actions),
        max([1, *(-k for row in actions for action in row for _, k, _ in action.outcomes)]),
        objective,
        ceiling,
        *ends,
        deepcopy({key: data[key] for key in data if key != "states"}),
        {
            name: deepcopy({key: state[key] for key in state if key not in ("owner", "actions")})
            for name, state in states.items()
            if len(state) != 2
        },
    )
    if objective == "cost":
        cost(model, work)
    return model


def cost(model: Model, work: Work) -> None:
    """No cost is below 0, and play cannot go on for ever at no cost."""
    free = []
    for q, actions in enumerate(model.actions):
        for action in actions:
            if action.cost < 0:
                reason = f"the cost {show(action.cost)} is below 0"
                raise Rejected("cost", reason, model.names[q], None, action.name)
            if not action.cost:
                free.append(Moves(q, action.name, [(0, r) for _, _, r in action.outcomes], {0}))
    if member := closed_member(free, work):
        move, _ = member
        reason = "play can stay on actions of cost 0 for ever"
        raise Rejected("cost", reason, model.names[move.state], None, move.action)


def _outcome_count(name: str, value: object, where: str, version: int) -> int:
    """Check the shape of a state down to its lists of outcomes, and count those."""
    where = f"{where}, state {quote(name)}"
    if version == 2 and isinstance(value, dict) and "stop" in value:
        fields(value, where, ("stop",))
        return 0
    state = fields(value, where, ("owner", "actions"), _STATE_KEYS if version == 2 else ())
    if state["owner"] not in ("max", "min", "random"):
        malformed(where, "the owner max, min or random", state["owner"])
    actions = mapping(state["actions"], where)
    return sum(len(sequence(outcomes, where)) for outcomes in actions.values())


def _qualified(
    actions: list[Action], state: dict[str, Any], where: str, objective: str
) -> list[Action]:
    """A state's actions with their levels and costs."""
    guards = fields(state.get("when", {}), f"{where}, when", (), state["actions"])
    costs = fields(state.get("cost", {}), f"{where}, cost", (), state["actions"])
    qualified = []
    for action in actions:
        first, last, price = 1, None, _ONE
        if action.name in guards:
            place = f"{where}, when[{quote(action.name)}]"
            first, last = sequence(guards[action.name], place, 2)
            first = _level(first, place, 1)
            last = None if last is None else _level(last, place, first)
        if action.name in costs:
            price = rational(costs[action.name], f"{where}, cost[{quote(action.name)}]")
        qualified.append(Action(*action[:3], first, last, price if objective == "cost" else _ZERO))
    return qualified


def _one_exists(name: str, owner: str, actions: list[Action], ceiling: int | None) -> None:
    """At each level in play an action exists, and at a random state only one."""
    bare: int | None = 1  # The actions so far cover all levels below this one.
    for action in sorted(actions, key=lambda action: action.first):
        if bare is not None and action.first > bare:
            break
        if (
            owner == "random"
            and action.first != bare
            and action.first < (ceiling or action.first + 1)
        ):
            count = sum(a.first <= action.first <= (a.last or action.first) for a in actions)
            level = action.first if action.first > 1 else None
            raise Rejected("model", f"a random state has one action, not {count}", name, level)
        bare = None if bare is None or action.last is None else max(bare, action.last + 1)
    if bare is not None and (ceiling is None or bare < ceiling):
        raise Rejected("model", "the state has no action", name, bare if actions else None)


def _payoff(state: str, value: object, key: str) -> mpq:
    payoff = rational(value, f"state {quote(state)}, {key}")
    if not 0 <= payoff <= 1:
        raise Rejected("model", f"the payoff {show(payoff)} is not in [0, 1]", state)
    return payoff


def _level(value: object, where: str, least: int | None = None) -> int:
    """An integer, with or without quotes."""
    level = whole(value, where) if isinstance(value, str) else integer(value, where)
    if least is not None and level < least:
        malformed(where, f"a level from {show(least)} up", value)
    return level


def _start(value: object, index: dict[str, int], where: str) -> None:
    start = fields(value, where, ("state", "counter"))
    if not isinstance(start["state"], str) or start["state"] not in index:
        malformed(f"{where}.state", "a state", start["state"])
    _level(start["counter"], f"{where}.counter")


def _action(
    state: str,
    name: str,
    outcomes: Any,
    index: dict[str, int],
    known: dict[str, tuple[mpz, mpz]],
    work: Work,
) -> Action:
    """`known` remembers the probabilities read so far: most models have few different ones."""
    read = []
    common = mpz(1)
    try:
        for outcome in outcomes:
            text, change, target = sequence(outcome, "outcome", 3)
            if not isinstance(text, str) or text not in known:
                probability = rational(text, "probability")
                if probability <= 0:
                    raise Rejected("model", f"the probability {show(probability)} is not above 0")
                known[text] = probability.numerator, probability.denominator
            if not -limits.FALL <= integer(change, "change") <= limits.JUMP:
                within(abs(change), limits.JUMP if change > 0 else limits.FALL, "length of a jump")
            if not isinstance(target, str) or target not in index:
                malformed("target", "a state", target)
            top, bottom = known[text]
            if common % bottom:
                work.spend(fraction_steps(common.bit_length()))
                common = lcm(common, bottom)
                steps = len(outcomes) * product_steps(common.bit_length())
                within(steps, limits.SPARE_WORK, "steps of work on one action's probabilities")
            read.append((top, bottom, change, index[target]))
        work.spend(len(read) * product_steps(common.bit_length()))
        shares = tuple([(top * (common // bottom), k, r) for top, bottom, k, r in read])
        total = sum([n for n, _, _ in shares])
        if total != common:
            raise Rejected("model", f"the probabilities sum to {show(mpq(total, common))}, not 1")
    except Rejected as error:
        raise type(error)(error.rule, error.reason, state, None, name) from None
    return Action(name, common, shares)
