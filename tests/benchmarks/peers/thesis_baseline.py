"""Run ORNL's 3DThesis, on one thread, on one layer of a generic scan CSV.

THESIS_BIN names the program; this was written for its commit 34a9a7d. The script prints one JSON line, and
needs only the standard library. 3DThesis doubles the power itself for the insulated surface, so we do not.
"""

import argparse
import csv
import json
import math
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

Row = dict[str, float]
NUMBERS = ("layer", "z_mm", "beam", "t_us", "duration_us", "x0_mm", "y0_mm", "x1_mm", "y1_mm", "power_w", "diameter_mm")
FIELDS = ("layer", "x_mm", "y_mm", "z_mm", "gradient_k_m", "velocity_m_s", "cooling_k_s", "t_us")
WIDTH_PER_SIGMA = math.sqrt(6)  # 3DThesis's source is exp(-3 x^2 / width^2).
SURFACE_DEPTH_M = 1e-6  # Stands in for a surface flux, as 3DThesis's step size is proportional to the depth.


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("scan", type=Path)
    for flag, default, text in (
        ("density-kg-m3", 7451, "density"),
        ("specific-heat-j-kg-k", 600, "specific heat"),
        ("conductivity-w-m-k", 26.6, "conductivity"),
        ("liquidus-k", 1610, "liquidus"),
        ("preheat-k", 353, "starting temperature"),
        ("absorptivity", 0.4, "share of the power that the metal takes"),
        ("diameter-mm", 0.1, "1/e^2 diameter, where the scan gives none"),
        ("depth-mm", 0, "two standard deviations of the source below the surface"),
        ("grid-mm", 0.05, "pitch of the grid, which passes through the origin"),
        ("margin-mm", 0.5, "how far the grid reaches beyond the scan and below the surface"),
        ("timestep-us", 10, "a point that melts and freezes within one step is missed"),
        ("tolerance", 1e-3, "of the freezing temperature, relative"),
        ("timeout-s", 3600, "wall-clock limit"),
    ):
        parser.add_argument(f"--{flag}", type=float, default=default, help=text)
    parser.add_argument("--layer", type=int, help="the first in the file if not given")
    parser.add_argument("--tracking", choices=("Surface", "Volume", "None"), default="Surface", help="points followed")
    parser.add_argument("--compress", action="store_true", help="merge old path segments; changes G and V")
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--fields", type=Path, help="save each melted point's last solidification as CSV")
    output.add_argument("--probes", type=Path, help="CSV of x_mm,y_mm,z_mm,t_us: print probes_k instead of G and V")
    return parser.parse_args()


def read_csv(path: Path, names: tuple[str, ...] | None = None) -> list[Row]:
    with path.open(newline="") as file:
        return [
            {k: float(v) for k, v in row.items() if v and (names is None or k in names)} for row in csv.DictReader(file)
        ]


def write_groups(path: Path, **groups: dict[str, object]) -> None:
    path.write_text(
        "".join(
            name + "\n{\n" + "".join(f"\t{k}\t{v}\n" for k, v in keys.items()) + "}\n" for name, keys in groups.items()
        )
    )


def write_path(path: Path, rows: list[Row]) -> None:
    """A gap becomes a rest without power; the power factor carries the watts."""
    lines, now = ["Mode X(mm) Y(mm) Z(mm) Pmod Vel(m/s)/Time(s)"], 0.0
    for row in rows:
        start, seconds = row.get("t_us", now), row["duration_us"] * 1e-6
        gap, length = max(start - now, 0), math.hypot(row["x1_mm"] - row["x0_mm"], row["y1_mm"] - row["y0_mm"])
        if gap or length:
            lines.append(f"1 {row['x0_mm']} {row['y0_mm']} 0 0 {gap * 1e-6}")
        mode, last = (0, length * 1e-3 / seconds) if length else (1, seconds)
        lines.append(f"{mode} {row['x1_mm']} {row['y1_mm']} 0 {row['power_w']} {last}")
        now += gap + row["duration_us"]
    path.write_text("\n".join(lines) + "\n")


def axis(low_mm: float, high_mm: float, grid_mm: float) -> dict[str, object]:
    pitch = grid_mm * 1e-3
    return {"Min": math.floor(low_mm / grid_mm) * pitch, "Max": math.ceil(high_mm / grid_mm) * pitch, "Res": pitch}


def write_case(folder: Path, rows: list[Row], probes: list[Row], args: argparse.Namespace) -> None:
    for number, beam in enumerate(sorted({row.get("beam", 0) for row in rows}), 1):
        beam_rows = [row for row in rows if row.get("beam", 0) == beam]
        diameters = {row.get("diameter_mm", args.diameter_mm) for row in beam_rows}
        if len(diameters) > 1:
            sys.exit("3DThesis takes one diameter for each beam")
        width = WIDTH_PER_SIGMA * diameters.pop() / 4 * 1e-3
        depth = WIDTH_PER_SIGMA * args.depth_mm / 2 * 1e-3 or SURFACE_DEPTH_M
        write_groups(
            folder / f"Beam.{number}.txt",
            Shape={"Width_X": width, "Width_Y": width, "Depth_Z": depth},
            Intensity={"Power": 1, "Efficiency": args.absorptivity},
        )
        write_path(folder / f"Path.{number}.txt", beam_rows)
    write_groups(
        folder / "Material.txt",
        Constants={
            "T_0": args.preheat_k,
            "T_L": args.liquidus_k,
            "k": args.conductivity_w_m_k,
            "c": args.specific_heat_j_kg_k,
            "p": args.density_kg_m3,
        },
    )
    write_groups(
        folder / "Settings.txt",
        Temperature={"Sol_Tol": args.tolerance, "Sol_Iter": 10 if args.tolerance >= 1e-3 else 50},
        Path={"Compression": int(args.compress)},
        Compute={"MaxThreads": 1},
    )
    write_groups(
        folder / "Output.txt",
        Grid=dict.fromkeys("xyz", 1),
        Temperature={"T": int(bool(probes))},
        Solidification=dict.fromkeys(("tSol", "G", "V", "dTdt"), int(not probes)),
    )
    if probes:
        (folder / "Points.txt").write_text(
            "x y z\n" + "".join(f"{p['x_mm']} {p['y_mm']} {p['z_mm']}\n" for p in probes)
        )
        write_groups(folder / "Domain.txt", Custom={"File": "Points.txt"})
        times = ",".join(str(t * 1e-6) for t in sorted({p["t_us"] for p in probes}))
        write_groups(folder / "Mode.txt", Snapshots={"Times": times, "Tracking": "None"})
    else:
        xs, ys = ([row[f"{c}{end}_mm"] for row in rows for end in "01"] for c in "xy")
        margin, grid = args.margin_mm, args.grid_mm
        write_groups(
            folder / "Domain.txt",
            X=axis(min(xs) - margin, max(xs) + margin, grid),
            Y=axis(min(ys) - margin, max(ys) + margin, grid),
            Z=axis(-margin, 0, grid),
        )
        write_groups(
            folder / "Mode.txt", Solidification={"Tracking": args.tracking, "Timestep": args.timestep_us * 1e-6}
        )
    write_groups(
        folder / "Input.txt",
        Simulation={
            "Name": "case",
            "Mode": "Mode.txt",
            "Material": "Material.txt",
            "Beam": "Beam.*.txt",
            "Path": "Path.*.txt",
        },
        Options={"Domain": "Domain.txt", "Output": "Output.txt", "Settings": "Settings.txt"},
    )


def probe_results(data: Path, probes: list[Row]) -> dict[str, object]:
    shots = {t: read_csv(data / f"case.Snapshot.{i:02}.csv") for i, t in enumerate(sorted({p["t_us"] for p in probes}))}
    return {"probes_k": [shots[p["t_us"]][i]["T"] for i, p in enumerate(probes)]}


def field_results(data: Path, layer: int, args: argparse.Namespace) -> dict[str, object]:
    melted = read_csv(data / "case.Solidification.Final.csv")
    # A melted point that 3DThesis never saw freeze keeps a placeholder for its gradient.
    solved = [p for p in melted if p["G"] > 1e-100]
    if any(p["z"] * 1e3 < args.grid_mm / 2 - args.margin_mm for p in melted):
        print("warning: the melt reaches the bottom of the grid; raise --margin-mm", file=sys.stderr)
    if args.fields:
        with args.fields.open("w") as file:
            print(*FIELDS, sep=",", file=file)
            for p in solved:
                position = (f"{round(p[c] * 1e3, 6) + 0.0:g}" for c in "xyz")
                print(
                    layer,
                    *position,
                    *(f"{v:.6g}" for v in (p["G"], p["V"], p["dTdt"], p["tSol"] * 1e6)),
                    sep=",",
                    file=file,
                )
    return {
        "melted_points": len(melted),
        "unsolved_points": len(melted) - len(solved),
        "median_gradient_k_m": statistics.median(p["G"] for p in solved) if solved else None,
        "median_velocity_m_s": statistics.median(p["V"] for p in solved) if solved else None,
    }


def main() -> None:
    args = arguments()
    program = shutil.which(os.environ.get("THESIS_BIN", ""))
    if not program:
        sys.exit("set THESIS_BIN to the 3DThesis program")
    rows = read_csv(args.scan, NUMBERS)
    layer = args.layer or int(rows[0].get("layer", 1) if rows else 1)
    rows = [row for row in rows if row.get("layer", 1) == layer and row["duration_us"] > 0]
    if not rows:
        sys.exit(f"no exposures in layer {layer}")
    probes = read_csv(args.probes, ("x_mm", "y_mm", "z_mm", "t_us")) if args.probes else []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_case(folder, rows, probes, args)
        subprocess.run(
            [os.path.abspath(program), "Input.txt"],
            cwd=folder,
            check=True,
            timeout=args.timeout_s,
            stdout=subprocess.DEVNULL,
            env=os.environ | {"OMP_NUM_THREADS": "1"},
        )
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        results = probe_results(folder / "Data", probes) if probes else field_results(folder / "Data", layer, args)
    print(
        json.dumps(
            {
                "cpu_s": round(usage.ru_utime + usage.ru_stime, 3),
                "beam_s": round(sum(row["duration_us"] for row in rows) * 1e-6, 6),
                **results,
            }
        )
    )


if __name__ == "__main__":
    main()
