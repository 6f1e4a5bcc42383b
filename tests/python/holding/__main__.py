"""Prints a scan's findings, and ends with status 1 if there is one."""

import argparse
import sys

import trimesh

from . import fit, judge, read


def main() -> int:
    parser = argparse.ArgumentParser(prog="holding", description=__doc__)
    parser.add_argument("scan", help="a scan CSV, from layer 1 up")
    parser.add_argument("mesh", nargs="?", help="the parts, as they stand on the plate")
    parser.add_argument("--angle-deg", type=float, default=45.0)
    parser.add_argument("--reach-mm", type=float, default=1.0)
    parser.add_argument("--clearance-mm", type=float, default=0.3)
    arguments = parser.parse_args()

    scan = read(arguments.scan)
    verdict = judge(scan, angle_deg=arguments.angle_deg, reach_mm=arguments.reach_mm)
    findings = list(verdict.findings)
    print(f"{len(scan.layers)} layers; metal lies at most {verdict.farthest_mm:.3f} mm from held metal")
    if arguments.mesh:
        fitted = fit(scan, trimesh.load_mesh(arguments.mesh).triangles, clearance_mm=arguments.clearance_mm)
        findings += fitted.findings
        print(
            f"supports enter the part by {fitted.depth_mm:.3f} mm, keep {fitted.clearance_mm:.3f} mm from its "
            f"upright walls, and stand up to {fitted.outside_mm:.3f} mm outside its shadow"
        )
    for finding in findings:
        print(finding)
    return 1 if findings else 0


sys.exit(main())
