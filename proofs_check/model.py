"""The checker's own reading of a one-counter game."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from gmpy2 import lcm, mpq, mpz

from . import limits
from .errors import Rejected, quote, show
from .limits import Work, fraction_steps, product_steps, within
from .reading import fields, integer, malformed, mapping, rational, sequence, whole


class Action(NamedTuple):
    """Each outcome is (share, change, target), and has probability `share / denominator`."""

    name: str
    denominator: mpz
    outcomes: tuple[tuple[mpz, int, int], ...]


@dataclass(frozen=True)
class Model:
    """States are numbered in the order of `names`. `extras` holds the version and the start."""

    names: tuple[str, ...]
    index: dict[str, int]
    owners: tuple[str, ...]
    actions: tuple[tuple[Action, ...], ...]
    largest_fall: int
    extras: dict[str, Any]

    def to_json(self) -> dict[str, Any]:
        def outcomes(action: Action) -> list[list[Any]]:
            return [
                [str(mpq(n, action.denominator)), k, self.names[r]] for n, k, r in action.outcomes
            ]

        states = {
            name: {"owner": owner, "actions": {a.name: outcomes(a) for a in actions}}
            for name, owner, actions in zip(self.names, self.owners, self.actions, strict=True)
        }
        return {**self.extras, "states": states}


def read_model(value: object, where: str, work: Work) -> Model:
    """Read a model in its JSON form, and reject it unless it is a game."""
    data = fields(value, where, ("states",), ("version", "start"))
    states = mapping(data["states"], f"{where}.states")
    if not states:
        raise Rejected("model", f"{where} has no state")
    within(len(states), limits.STATES, "states")
    index = {name: q for q, name in enumerate(states)}
    count = sum(_outcome_count(name, state, where) for name, state in states.items())
    within(count, limits.OUTCOMES, "outcomes")
    known: dict[str, tuple[mpz, mpz]] = {}
    actions = tuple(
        tuple(_action(name, a, rows, index, known, work) for a, rows in state["actions"].items())
        for name, state in states.items()
    )
    fall = -min(k for row in actions for action in row for _, k, _ in action.outcomes)
    owners = tuple(state["owner"] for state in states.values())
    return Model(tuple(states), index, owners, actions, max(1, fall), _extras(data, index, where))


def _outcome_count(name: str, value: object, where: str) -> int:
    """Check the shape of a state down to its lists of outcomes, and count those."""
    where = f"{where}, state {quote(name)}"
    state = fields(value, where, ("owner", "actions"))
    if state["owner"] not in ("max", "min", "random"):
        malformed(where, "the owner max, min or random", state["owner"])
    actions = mapping(state["actions"], where)
    if not actions:
        raise Rejected("model", "the state has no action", name)
    if state["owner"] == "random" and len(actions) > 1:
        raise Rejected("model", f"a random state has one action, not {len(actions)}", name)
    return sum(len(sequence(outcomes, where)) for outcomes in actions.values())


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
            within(abs(integer(change, "change")), limits.JUMP, "length of a jump")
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


def _extras(data: dict[str, Any], index: dict[str, int], where: str) -> dict[str, Any]:
    extras: dict[str, Any] = {}
    if "version" in data:
        if integer(data["version"], f"{where}.version") != 1:
            malformed(f"{where}.version", "1", data["version"])
        extras["version"] = 1
    if "start" in data:
        start = fields(data["start"], f"{where}.start", ("state", "counter"))
        if not isinstance(start["state"], str) or start["state"] not in index:
            malformed(f"{where}.start.state", "a state", start["state"])
        read = whole if isinstance(start["counter"], str) else integer
        read(start["counter"], f"{where}.start.counter")
        extras["start"] = dict(start)
    return extras
