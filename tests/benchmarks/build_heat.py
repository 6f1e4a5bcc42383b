"""The time and the memory that the heat of a whole build takes."""

from measure import boxes, judge, meltpath, scratch, setting

# Real parts that are 2,000 layers high or lower, and how many of each fill the plate.
PARTS = {"spiral-lattice-cone": 4, "parameter-nut": 2, "build-specimen": 2, "frame-guide": 1}


def full_plate() -> None:
    folder, job = setting("MELTPATH_DATA") / "meshes/parts", scratch("plate.toml")
    tables = [f"[[part]]\nfile = '{folder / name}.stl'\ncopies = {count}\n" for name, count in PARTS.items()]
    pillar = boxes("pillar.stl", (0, 0, 0, 15, 15, 80))
    job.write_text("version = 2\n" + "".join(tables) + f"[[part]]\nfile = '{pillar}'\ncopies = 30\n")
    meltpath("prepare", job, "-o", scratch("prepared.toml"))
    done = meltpath("heat", scratch("prepared.toml"), "slice.layer_mm=0.034 --threads 2")
    detail = f"{len(done.result['layers'])} layers, voxels of {done.result['voxel_mm']} mm"
    judge("a full plate, s", done.wall_s, "<=", 120, detail)
    judge("its memory, MB", done.peak_mb, "<=", 2000)
    judge("its energy error", done.result["energy_error"], "<=", 0.005)


def small_parts() -> None:
    sizes = [(10, 10, 15), (20, 25, 30)]
    small, large = (meltpath("heat", boxes("a.stl", (0, 0, 0, *size)), "heat.voxel_mm=0.5") for size in sizes)
    judge("a small part, s", small.wall_s, "<=", 5)
    judge("ten times its volume", large.cpu_s / small.cpu_s, "<=", 13)


if __name__ == "__main__":
    small_parts()
    full_plate()
