import importlib
from pathlib import Path

import pytest


@pytest.fixture
def family(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return lambda module, name: getattr(importlib.import_module(module), name)
