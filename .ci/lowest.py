"""Print the lowest declared version of each dependency that users get, as a pin on each line.

Storm is left out, so that this run also shows the tests to pass without it.
"""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for group in project["dependencies"], *(extras[e] for e in ("plot", "sympy", "testing")):
    for requirement in group:
        print(requirement.replace(">=", "=="))
