"""Runs the release binary. Tests of outside data need MELTPATH_DATA, and are skipped without it."""

import json
import os
import subprocess
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("MELTPATH_BIN", PROJECT / "target/release/meltpath")).resolve()


@pytest.fixture
def meltpath(tmp_path, monkeypatch):
    """Runs a command in a scratch folder and returns its JSON. A word with `=` is a `--set`."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        arguments = []
        for word in words:
            for part in [str(word)] if isinstance(word, Path) else str(word).split():
                arguments += ["--set", part] if "=" in part else [part]
        done = subprocess.run([BINARY, *arguments, "--json", "--force"], capture_output=True, text=True, check=False)
        assert done.returncode == status, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture
def project():
    return PROJECT


@pytest.fixture
def data():
    if "MELTPATH_DATA" not in os.environ:
        pytest.skip("MELTPATH_DATA is not set")
    return (PROJECT / os.environ["MELTPATH_DATA"]).resolve()
