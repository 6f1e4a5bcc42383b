"""`.ci/frozen.py`, tried on the history of a small project of its own."""

import subprocess
import sys
from pathlib import Path

import pytest
from conftest import PROJECT

PINS, FLAGS, PROGRAM = (Path("tests/frozen", name) for name in ["pins.txt", "flags.txt", "programs/a.c"])
CORRECTION = "Melt once\n\nCorrects: a line was melted twice."


def commit(path, text, message="Change it"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink() if text is None else path.write_text(text)
    author = ["-c", "user.name=A", "-c", "user.email=a@example.com", "-c", "commit.gpgsign=false"]
    subprocess.run(["git", "add", "--all"], check=True)
    subprocess.run(["git", *author, "commit", "--quiet", "--message", message], check=True)


def faults():
    done = subprocess.run([sys.executable, PROJECT / ".ci/frozen.py"], stdout=subprocess.PIPE, text=True, check=False)
    assert done.stdout, "it did not run to its end"
    return done.stdout if done.returncode else ""


@pytest.fixture(autouse=True)
def history(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    subprocess.run(["git", "init", "--quiet"], check=True)
    commit(PINS, "build a => 1\n")
    commit(FLAGS, "# Flags\nbuild --force\n")
    commit(PROGRAM, "int a;\n")


def test_lists_may_grow_and_files_may_be_added():
    commit(PINS, "build b => 2\nbuild a => 1\n")
    commit(FLAGS, "# The flags\nbuild --force\nbuild --check\n")
    commit(PROGRAM.with_name("b.c"), "int b;\n")
    assert not faults()


def test_a_pin_moves_only_in_a_commit_that_names_its_correction():
    commit(PINS, "build a => 2\n", CORRECTION)
    assert not faults()
    commit(PINS, "build a => 3\n")
    commit(FLAGS, "build --force\nbuild --check\n", CORRECTION)
    assert "build a => 2" in faults()


def test_a_correction_does_not_excuse_a_later_move_of_the_same_line():
    commit(PINS, "build a => 2\n", CORRECTION)
    commit(PINS, "build a => 1\n", CORRECTION)
    commit(PINS, "build a => 2\n")
    assert "build a => 1" in faults()


@pytest.mark.parametrize("path", [FLAGS, PROGRAM])
@pytest.mark.parametrize("text", ["# Something else\n", None])
def test_nothing_excuses_a_change_to_a_list_or_a_program_until_it_is_put_back(path, text):
    first = path.read_text()
    commit(path, text, CORRECTION)
    assert str(path) in faults()
    commit(path, first)
    assert not faults()
