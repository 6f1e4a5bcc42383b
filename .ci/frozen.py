"""Fails if anything that was ever committed as frozen has since been changed.

A frozen file stays as it was first committed. A frozen list may gain lines. A pin may also move, in a commit
whose message has a line that starts with `Corrects:` and names the wrong result. The working tree is held
against the whole history, so a mistake is mended by putting the old text back.
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

FOLDERS = ["tests/frozen", "fixtures/formats"]
LISTS = re.compile(r"tests/frozen/[^/]+\.txt")
PINS = "tests/frozen/pins.txt"
CORRECTION = re.compile(r"^Corrects: +\S", re.MULTILINE)


def git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], stdout=subprocess.PIPE, check=True).stdout


def commits(path: str, *options: str) -> list[str]:
    """The commits that changed `path`, parents before their children."""
    order = ["--full-history", "--topo-order", "--reverse"]
    return git("log", "--format=%H", *order, *options, "--", path).decode().split()


def contents(commit: str, path: str) -> bytes:
    """The file as that commit has it. It is empty if there is no such file or commit."""
    return subprocess.run(["git", "show", f"{commit}:{path}"], capture_output=True, check=False).stdout


def entries(text: bytes) -> set[str]:
    return {line for line in text.decode().splitlines() if line and not line.startswith("#")}


def file_faults(path: str, present: bytes) -> Iterator[str]:
    first = commits(path)[0]
    if present != contents(first, path):
        yield f"{path} is frozen, but differs from commit {first[:7]}; put it back, and add a new file beside it"


def list_faults(path: str, present: bytes) -> Iterator[str]:
    seen: set[str] = set()
    corrected: set[str] = set()
    for commit in commits(path, "--no-merges"):
        before, after = entries(contents(f"{commit}^", path)), entries(contents(commit, path))
        seen |= after
        corrected -= after - before
        if path == PINS and CORRECTION.search(git("log", "-1", "--format=%B", commit).decode()):
            corrected |= before - after
    problem = "moved, in no commit that has a `Corrects:` line" if path == PINS else "is gone, but a list may only grow"
    for line in sorted(seen - corrected - entries(present)):
        yield f"{path}: this line {problem}:\n    {line}"


def main() -> int:
    if git("rev-parse", "--is-shallow-repository").strip() == b"true":
        sys.exit("the whole history is needed; run `git fetch --unshallow`")
    names = git("log", "--full-history", "--no-renames", "--format=", "--name-only", "-z", "--", *FOLDERS)
    paths = sorted(set(names.decode().split("\0")) - {""})
    if PINS not in paths:
        sys.exit(f"no commit has {PINS}; run this in the project's root")
    faults: list[str] = []
    for path in paths:
        present = Path(path).read_bytes() if Path(path).exists() else b""
        faults += (list_faults if LISTS.fullmatch(path) else file_faults)(path, present)
    print("\n".join(faults) or f"{len(paths)} frozen files are as they were, or have grown")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
