"""The quick check against the full one."""

import json
import subprocess

from .command import BINARY, PATIENCE_S


def quick_and_full(folder, number):
    def layer(*more):
        words = [BINARY, "check", "job.toml", "--layers", str(number), "--json", "--threads", "1", *more]
        done = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=PATIENCE_S, check=False)
        assert done.returncode in (0, 1), done.stderr
        return json.loads(done.stdout)["layers"][0]

    full, quick = layer(), layer("--quick")
    missed = {own["code"] for own in full["failures"]} - {own["code"] for own in quick["failures"]}
    if missed:
        yield f"the quick check misses {sorted(missed)}"
    exact, found = full["unmelted_fraction"], quick["unmelted_fraction"]
    if abs(found - exact) > max(0.03 * exact, 2e-4):
        yield f"the quick check leaves {found} unmelted, and the full one {exact}"
