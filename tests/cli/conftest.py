import tempfile

import pytest

import exactoc
from support.command_line import PAPER, RUIN

# Loaded once here, and not again in every forked child.
for name in "load", "solve", "bound", "compare", "judge", "export", "lp", "crosscheck":
    getattr(exactoc, name)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs in a folder of its own, with two models and its own temporary files."""
    (tmp_path / "paper.oc").write_text(PAPER)
    (tmp_path / "ruin.oc").write_text(RUIN)
    (tmp_path / "spare").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "spare"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "spare"))
    monkeypatch.chdir(tmp_path)
    return tmp_path
