import tempfile

import pytest

import exactoc.solving  # noqa: F401  Loaded once here, and not again in every forked child.
from support.command_line import PAPER, RUIN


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
