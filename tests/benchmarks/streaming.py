"""Converts a 2 GB scan CSV, beside pandas reading it."""

import time

import pandas as pd
from measure import boxes, judge, meltpath, scratch

if __name__ == "__main__":
    meltpath("build", boxes("block.stl", (-50, -50, 0, 50, 50, 32)), "-o scan.csv order.kind=sequential")
    size_gb = scratch("scan.csv").stat().st_size / 1e9
    start = time.process_time()
    rows = len(pd.read_csv(scratch("scan.csv")))
    pandas_s = time.process_time() - start
    print(f"pandas reads {size_gb:.2f} GB, {rows} rows, in {pandas_s:.1f} CPU s")
    for name, command in [("reading", "info scan.csv"), ("reading and writing", "convert scan.csv -o copy.csv")]:
        done = meltpath(command)
        assert done.result["vectors"] == rows
        judge(f"{name}, times faster than pandas", pandas_s / done.cpu_s, ">=", 1, f"{done.cpu_s:.1f} CPU s")
        judge(f"{name}, MB", done.peak_mb, "<=", 200)
