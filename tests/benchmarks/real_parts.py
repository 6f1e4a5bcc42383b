"""Takes each real part from its mesh to a checked machine file, with version 2's defaults."""

import sys

from measure import judge, meltpath, scratch, setting

# It is drawn larger than the plate.
SCALES = {"propeller": 0.15}


def main() -> None:
    meshes = sorted((setting("MELTPATH_DATA") / "meshes/parts").glob("*.stl"))
    for mesh in (own for own in meshes if own.stem in sys.argv[1:] or not sys.argv[1:]):
        job, scale = scratch("plate.toml"), f"part.scale={SCALES.get(mesh.stem, 1)}"
        runs = [meltpath("prepare", mesh, scale, "-o", job), meltpath("build", job, "--check --quick -o a.ovf")]
        check = runs[-1].result["check"]
        failed = sorted({failure["code"] for layer in check["layers"] for failure in layer["failures"]})
        judge(f"{mesh.stem} passes", check["passed"], ">=", 1, f"{sum(run.wall_s for run in runs):.0f} s {failed}")
        if mesh.stem == "rear-case":
            runs += [meltpath("heat", job), meltpath("distort", job)]
            judge("the rear case, with heat and distortion, s", sum(run.wall_s for run in runs), "<=", 600)
            judge("its memory, MB", max(run.peak_mb for run in runs), "<=", 4000)


if __name__ == "__main__":
    main()
