"""Runs the command in a case's folder."""

import json
import subprocess

from conftest import BINARY

# Only a hang takes this long.
PATIENCE_S = 300


def succeeds(folder, line, may_refuse=(), threads=1):
    """False if it is refused with one of the codes `may_refuse`. Any other failure is an error."""
    words = [BINARY, *line.split(), "--json", "--force", "--threads", str(threads)]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=PATIENCE_S, check=False)
    if done.returncode == 2 and json.loads(done.stdout)["error"]["code"] in may_refuse:
        return False
    assert done.returncode == 0, f"{line}: status {done.returncode}: {done.stderr}"
    return True
