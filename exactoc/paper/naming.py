"""Names for the states that a construction adds. The states it was given keep theirs."""

from collections.abc import Iterable


def with_new_names(taken: Iterable[str], wanted: Iterable[str]) -> tuple[str, ...]:
    """The taken names, then each wanted one with as many primes as make it new."""
    names = dict.fromkeys(taken)
    for name in wanted:
        while name in names:
            name += "'"
        names[name] = None
    return tuple(names)
