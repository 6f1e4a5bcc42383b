"""Runs the release binary. Tests of outside data are skipped only where there is no folder of it."""

import json
import os
import subprocess
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("MELTPATH_BIN", PROJECT / "target/release/meltpath")).resolve()
DATA = (PROJECT / (os.environ.get("MELTPATH_DATA") or "../shared/data")).resolve()
# A folder that is named counts as present, so a misspelt name fails the tests that need it.
HAS_DATA = bool(os.environ.get("MELTPATH_DATA")) or DATA.is_dir()
NO_DATA = "there is no outside data; set MELTPATH_DATA"


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a skip, unless there is no outside data to test")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return fail_if_skipped((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return fail_if_skipped((yield), collector.config)


def fail_if_skipped(report, config):
    if report.skipped and config.getoption("--no-skips") and (HAS_DATA or NO_DATA not in str(report.longrepr)):
        report.outcome, report.longrepr = "failed", f"skipped under --no-skips: {report.longrepr}"
    return report


@pytest.fixture
def c_library() -> None:
    """Fails, with the cure, unless the C library lies beside the command."""
    if not BINARY.with_name("libmeltpath.a").exists():
        pytest.fail(f"{BINARY.parent} has no C library; run `cargo build --release -p meltpath-capi`")


@pytest.fixture
def meltpath(tmp_path, monkeypatch):
    """Runs a command in a scratch folder and returns its JSON. A word with `=` is a `--set`, unless it is in a list."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        arguments = []
        for word in words:
            if isinstance(word, list):
                arguments += word
                continue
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
    if not HAS_DATA:
        pytest.skip(NO_DATA)
    return DATA
