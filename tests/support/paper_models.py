"""Models that each take their own way through the paper's constructions."""

from support.small_games import ENDS, TOSS, build, walk, walk_or_toss


def example():
    """The paper's example, in its own form. `(s, i)` is worth `(1 + 2**-i) / 2`."""
    return build(
        {
            "s": ("max", {"walk": [[1, 0, "r"]], "toss": [[1, 0, "t"]]}),
            "r": ("random", {"go": walk("2/3")}),
            "t": ("random", {"go": TOSS}),
            **ENDS,
        }
    )


def compact_example():
    """The same with `r` and `t` folded into Max's actions."""
    return walk_or_toss()


def fair_bet():
    """Worth 1 everywhere, so nothing is left outside T."""
    return build({"s": ("random", {"bet": walk("1/2")})})


def wait_or_toss():
    """Worth 1/2. Max can idle, so the rising construction is needed."""
    return build({"s": ("max", {"wait": [[1, 0, "s"]], "toss": TOSS}), **ENDS})


def fall_or_toss():
    """Worth 1/2: Min must risk T, although she could keep out of it for ever."""
    return build({"s": ("min", {"fall": [[1, -1, "s"]], "toss": TOSS}), **ENDS})


def there_and_back():
    """Steps up or down at random and straight back. Worth 1 at `(s, 1)` and 0 above."""
    return build(
        {
            "s": ("random", {"go": [["1/2", 1, "above"], ["1/2", -1, "below"]]}),
            "above": ("random", {"go": [[1, -1, "s"]]}),
            "below": ("random", {"go": [[1, 1, "s"]]}),
        }
    )


def step_down(steps):
    """Falls by `steps` and then rises for ever. Worth 1 up to that counter and 0 above."""
    return build({"s": ("random", {"go": [[1, -steps, "bad"]]}), "bad": ENDS["bad"]})


def rules(game, state):
    """The outcomes of all the state's actions, as `(probability, change, target name)`."""
    actions = game.actions[game.index(state)]
    return [(p, k, game.states[r]) for action in actions for p, k, r in action.outcomes]
