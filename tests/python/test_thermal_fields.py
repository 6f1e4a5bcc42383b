"""The half-space beside 3DThesis's fields, and its images as VTK reads them."""

import json

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

TABLES = {
    "material": ["density_kg_m3", "specific_heat_j_kg_k", "conductivity_w_m_k", "liquidus_k", "preheat_k"],
    "beam": ["absorptivity", "depth_mm"],
    "thermal": ["grid_mm"],
}


def points(path, grid_mm):
    rows = np.genfromtxt(path, delimiter=",", names=True)
    return {tuple(round(row[axis] / grid_mm) for axis in ("x_mm", "y_mm", "z_mm")): row for row in rows}


@pytest.mark.parametrize("case", ["track", "raster", "spots"])
def test_the_fields_agree_with_3dthesis(meltpath, data, case):
    folder = data / "3dthesis" / case
    settings = json.loads((folder / "settings.json").read_text())
    job = [f"{table}.{key}={settings[key]}" for table, keys in TABLES.items() for key in keys]
    meltpath(
        "check", folder / "scan.csv", "--fields own.csv limits.unmelted_fraction=1 limits.unmelted_patch_mm2=9", *job
    )
    own, theirs = (points(path, settings["grid_mm"]) for path in ("own.csv", folder / "fields.csv"))
    assert len(own.keys() ^ theirs.keys()) < 0.02 * len(theirs)
    for field in ("gradient_k_m", "velocity_m_s"):
        errors = [abs(own[point][field] / theirs[point][field] - 1) for point in own.keys() & theirs.keys()]
        assert np.median(errors) < 0.02
        assert np.percentile(errors, 95) < 0.1


def test_vtk_reads_the_same_fields_as_the_table_holds(meltpath, project):
    for name in ("own.csv", "own.vti"):
        meltpath("check", project / "fixtures/bracket.stl", "--layers 100 --fields", name)
    reader = vtkXMLImageDataReader()
    reader.SetFileName("own.vti")
    reader.Update()
    image, rows = reader.GetOutput(), np.genfromtxt("own.csv", delimiter=",", names=True)
    indices = [image.FindPoint(row["x_mm"], row["y_mm"], row["z_mm"]) for row in rows]
    for field in ("gradient_k_m", "velocity_m_s", "cooling_k_s", "equiaxed"):
        values = vtk_to_numpy(image.GetPointData().GetArray(field))
        np.testing.assert_allclose(values[indices], rows[field], rtol=1e-5, atol=1e-30)
    assert np.count_nonzero(vtk_to_numpy(image.GetPointData().GetArray("gradient_k_m"))) == len(rows) > 10_000
