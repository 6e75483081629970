"""Small models whose values are known in closed form."""

from fractions import Fraction

from exactoc import Game

AWKWARD_NAMES = ["=1+1", 'a"b', "$x_1$", "[red]", "état", "a\nb\x1b[31m", "<b>&", "_x", "a,b;c"]


def build(states, start=None):
    """A game from `{state: (owner, {action: outcomes})}`."""
    data = {"states": {s: {"owner": o, "actions": a} for s, (o, a) in states.items()}}
    if start is not None:
        data["start"] = {"state": start[0], "counter": start[1]}
    return Game.from_dict(data)


def walk(up, state="s"):
    return [[Fraction(up), 1, state], [1 - Fraction(up), -1, state]]


def ruin(up="2/3"):
    """Worth `((1 - up) / up)**i` for `up` above 1/2."""
    return build({"s": ("random", {"bet": walk(up)})})


ENDS = {
    "good": ("random", {"fall": [[1, -1, "good"]]}),
    "bad": ("random", {"rise": [[1, 1, "bad"]]}),
}
TOSS = [["1/2", 0, "good"], ["1/2", 0, "bad"]]


def walk_or_toss(owner="max", state="s", walking="walk", up="2/3"):
    """For Max, worth `(1 + 2**-i) / 2`, which no strategy attains. For Min, worth `2**-i`."""
    return build({state: (owner, {walking: walk(up, state), "toss": TOSS}), **ENDS}, (state, 1))


def two_bets():
    """Min's safe bet is worth `2**-i` and her bold one `(2/3)**i`. Max takes the bold one."""
    return build(
        {
            "s": ("min", {"safe": walk("2/3"), "bold": walk("3/5")}),
            "t": ("max", {"safe": walk("2/3", "t"), "bold": walk("3/5", "t")}),
        }
    )
