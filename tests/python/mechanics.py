"""The inherent-strain method on full voxels, by scikit-fem and by CalculiX. Each level is born in a step of its own."""

import re
import subprocess
from pathlib import Path

import numpy as np
import skfem
from skfem.helpers import sym_grad, trace
from skfem.models.elasticity import lame_parameters, linear_elasticity

CORNERS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])


def voxels_of(boxes, voxel_mm):
    """The voxels of boxes, each given by two corners."""
    ranges = [np.round(np.reshape(box, (2, 3)) / voxel_mm).astype(int) for box in boxes]
    return np.unique(np.concatenate([np.argwhere(np.ones(high - low)) + low for low, high in ranges]), axis=0)


def nodes_of(voxels, corners):
    nodes, cells = np.unique((voxels[:, None] + corners).reshape(-1, 3), axis=0, return_inverse=True)
    return nodes, cells.reshape(-1, 8)


def elastic(voxels, voxel_mm, poisson, strain, is_cut, is_held=lambda at: at[:, 2] == 0):
    """The nodes, their moves on the plate and their moves at the cut. `strain` is along x and y. Voxels below z = 0
    are a plate. `is_held` and `is_cut` choose among nodes."""
    nodes, cells = nodes_of(voxels, skfem.MeshHex().p.T[skfem.MeshHex().t[:, 0]].astype(int))
    at = nodes * voxel_mm
    mesh = skfem.MeshHex(np.ascontiguousarray(at.T), np.ascontiguousarray(cells.T))
    element, (lam, mu) = skfem.ElementVector(skfem.ElementHex1()), lame_parameters(1, poisson)

    @skfem.LinearForm
    def shrinking(v, _):
        own = sym_grad(v)
        return lam * sum(strain) * trace(own) + 2 * mu * (strain[0] * own[0, 0] + strain[1] * own[1, 1])

    def solved(stiffness, loads, is_fixed):
        is_free = ~np.repeat(is_fixed, 3) & (stiffness.diagonal() > 0)
        return skfem.solve(*skfem.condense(stiffness, loads, I=np.flatnonzero(is_free)))

    stiffness, built, unbalanced = 0, 0, 0
    for level in np.unique(voxels[:, 2]):
        basis = skfem.Basis(mesh, element, elements=np.flatnonzero(voxels[:, 2] == level), intorder=3)
        stiffness = stiffness + linear_elasticity(lam, mu).assemble(basis)
        if level >= 0:
            loads = shrinking.assemble(basis)
            moves = solved(stiffness, loads, is_held(at))
            built, unbalanced = built + moves, unbalanced + loads - stiffness @ moves
    released = solved(stiffness, unbalanced, is_held(at) & ~is_cut(at))
    return at, built.reshape(-1, 3), released.reshape(-1, 3)


def calculix(voxels, voxel_mm, metal, strain, is_cut, folder, timeout_s=None):
    """The nodes, and their moves at the cut. `metal` is the modulus, Poisson's ratio, the yield stress and the
    hardening, in MPa."""
    nodes, cells = nodes_of(voxels, CORNERS)
    at, levels = nodes * voxel_mm, range(voxels[:, 2].max() + 1)
    lines = ["*NODE, NSET=EVERY", *(f"{n}, {x}, {y}, {z}" for n, (x, y, z) in enumerate(at, 1))]
    for level in levels:
        lines.append(f"*ELEMENT, TYPE=C3D8, ELSET=L{level}")
        lines += [", ".join(map(str, [n + 1, *cells[n] + 1])) for n in np.flatnonzero(voxels[:, 2] == level)]
    for level in levels:
        # The temperature is the same everywhere, and counts the steps. Each level shrinks during its own.
        lines += [f"*MATERIAL, NAME=M{level}", "*ELASTIC", f"{metal[0]}, {metal[1]}", "*EXPANSION, TYPE=ORTHO"]
        secants = [(step, strain / step * (step > level)) for step in range(1, len(levels) + 1)]
        lines += [f"{own:.9g}, {own:.9g}, 0, {step}" for step, own in secants]
        lines += ["*PLASTIC", f"{metal[2]}, 0", f"{metal[2] + metal[3]}, 1"]
        lines.append(f"*SOLID SECTION, ELSET=L{level}, MATERIAL=M{level}")
    lines += ["*INITIAL CONDITIONS, TYPE=TEMPERATURE", "EVERY, 0"]

    def step(changes, is_fixed, temperature):
        fixed = [f"{n + 1}, 1, 3" for n in np.flatnonzero(is_fixed)]
        head = ["*STEP, INC=1000", "*STATIC", "1, 1", *changes, "*BOUNDARY, OP=NEW", *fixed]
        return [
            *head,
            "*TEMPERATURE",
            f"EVERY, {temperature}",
            "*NODE PRINT, NSET=EVERY, FREQUENCY=999",
            "U",
            "*END STEP",
        ]

    on_plate = at[:, 2] == 0
    lines += step(["*MODEL CHANGE, TYPE=ELEMENT, REMOVE", *(f"L{own}" for own in levels[1:])], on_plate, 1)
    for level in levels[1:]:
        lines += step(["*MODEL CHANGE, TYPE=ELEMENT, ADD", f"L{level}"], on_plate, level)
        lines += step([], on_plate, level + 1)
    lines += step([], on_plate & ~is_cut(at), len(levels))
    Path(folder, "build.inp").write_text("\n".join(lines) + "\n")
    subprocess.run(["ccx", "build"], cwd=folder, check=True, capture_output=True, timeout=timeout_s)
    tables = re.split(r"displacements.*", Path(folder, "build.dat").read_text())[-2:]
    before, after = (np.array(table.split(), float).reshape(-1, 4)[:, 1:] for table in tables)
    return at, after - before
