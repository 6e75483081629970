"""The user's names of states and actions, written so that each medium shows them as text."""

import json
import re

_WORD = re.compile(r"\w[\w.']*")


def visible(name: str) -> str:
    """The name with each character that does not print replaced by its JSON escape."""
    return "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in name)


def label(name: str) -> str:
    """The name for use inside a sentence: as it is if it is one word, else as a JSON string."""
    return name if _WORD.fullmatch(name) else visible(json.dumps(name, ensure_ascii=False))
