"""What we write, as other people's readers see it, value by value against the scan CSV."""

import csv
import gzip
import itertools
import json
import math
import re
import struct
import zipfile
from pathlib import Path

import numpy as np
import obplib
import pytest
from google.protobuf import empty_pb2, proto, unknown_fields
from lxml import etree

ENDS = ("x0_mm", "y0_mm", "x1_mm", "y1_mm")
EBEAM = "--preset ebeam-ti64 fill.spacing_mm=1 contour.power_w=300 pass=[{power_w=90,diameter_mm=1,spacing_mm=3}]"


def rows(path="a.csv"):
    with open(path, newline="") as file:
        found = list(csv.DictReader(file))
    assert len(found) > 100
    return [{key: text if key in ("part", "role", "cell") else float(text) for key, text in r.items()} for r in found]


def speed_or_dwell(row):
    length_mm = math.dist([row[key] for key in ENDS[:2]], [row[key] for key in ENDS[2:]])
    return length_mm / row["duration_us"] * 1e6 if length_mm else row["duration_us"]


def values(*more):
    return np.array([[*(row[key] for key in ENDS), speed_or_dwell(row), *(row[key] for key in more)] for row in rows()])


def obp_values(path):
    """As `values`, with power and diameter."""
    for item in obplib.read_obp(str(path)):
        beam = [item.bp.power, item.bp.spot_size / 588.7]
        if isinstance(item, obplib.Line):
            yield [item.P1.x / 1e3, item.P1.y / 1e3, item.P2.x / 1e3, item.P2.y / 1e3, item.Speed / 1e3, *beam]
        else:
            for point, dwell_ns in zip(item.points, item.dwellTimes, strict=True):
                yield [point.x / 1e3, point.y / 1e3] * 2 + [dwell_ns / 1e3, *beam]


def test_obplib_reads_our_obp_and_our_build_folder(meltpath, project):
    job = project / "fixtures/bracket.stl"
    meltpath("build", job, EBEAM, "--layers 3 -o a.csv -o a.obp -o a.obp.gz")
    assert np.array(list(obp_values("a.obp"))) == pytest.approx(values("power_w", "diameter_mm"), rel=1e-6)
    assert gzip.decompress(Path("a.obp.gz").read_bytes()) == Path("a.obp").read_bytes()

    meltpath("build", job, EBEAM, "--layers 59-62 -o a.csv")
    meltpath("build", job, EBEAM, "--layers 59-62 -o folder --format obf")
    index = json.loads(Path("folder/buildInfo.json").read_text())
    files = [entry["file"] for layer in index["layers"] for stage in ("jumpSafe", "melt") for entry in layer[stage]]
    theirs = [value for name in files for value in obp_values(Path("folder", name))]
    assert np.array(theirs) == pytest.approx(values("power_w", "diameter_mm"), rel=1e-6)
    assert index["layerDefaults"]["layerFeed"]["buildPistonDistance"] == -0.05


def test_we_read_obplibs_repeated_dwells_curves_and_ramps(meltpath):
    beam, point = obplib.Beamparameters(235.48, 600), obplib.Point
    arc = [point(10_000, 0), point(10_000, 5523), point(5523, 10_000), point(0, 10_000)]
    items = [
        obplib.TimedPoints([point(0, 0), point(100, 0), point(200, 0)], [50_000] * 3, beam),
        obplib.Curve(*arc, 1_000_000, beam),
        obplib.AcceleratingLine(point(0, 0), point(4000, 0), 1_000_000, 3_000_000, beam),
    ]
    obplib.write_obp(items, "a.obp")
    Path("zipped").write_bytes(gzip.compress(Path("a.obp").read_bytes()))
    info = meltpath("info zipped")
    assert (info["spots"], info["mark_mm"]) == (3, pytest.approx(5 * math.pi + 4, rel=1e-3))
    assert info["scan_time_s"] == pytest.approx(150e-6 + 5e-3 * math.pi + 2e-3, rel=1e-3)


def fields(message):
    """Each field's values by number. A float is its bits, and a message its bytes."""
    if isinstance(message, bytes):
        message = empty_pb2.Empty.FromString(message)
    found = {}
    for field in unknown_fields.UnknownFieldSet(message):
        found.setdefault(field.field_number, []).append(field.data)
    return found


def first(found, number, default=0):
    return found.get(number, [default])[0]


def single(found, number):
    return struct.unpack("<f", struct.pack("<I", first(found, number)))[0]


def varints(packed):
    for digits in re.findall(b"[\x80-\xff]*[\x00-\x7f]", packed):
        yield sum((digit & 0x7F) << 7 * place for place, digit in enumerate(digits))


def ovf_values(file):
    """As `values`, with power and z; and each exposure's part."""

    def message(position):
        file.seek(position)
        return fields(proto.parse_length_prefixed(empty_pb2.Empty, file))

    def table(position):
        file.seek(position)
        found = message(int.from_bytes(file.read(8), "little"))
        return message(first(found, 1)), list(varints(first(found, 2, b"")))

    job, layers = table(4)
    params, parts = ({first(e, 1): fields(first(e, 2, b"")) for e in map(fields, job[number])} for number in (3, 4))
    assert first(job, 6) == len(layers)
    for index, (plane, positions) in enumerate(map(table, layers)):
        assert (first(plane, 8), first(plane, 10)) == (len(positions), index)
        for block in map(message, positions):
            (kind,) = block.keys() & {1, 2, 3}
            points = np.frombuffer(first(fields(first(block, kind)), 1), "<f4").reshape(-1, 2)
            starts, ends = {1: (points[:-1], points[1:]), 2: (points[::2], points[1::2]), 3: (points, points)}[kind]
            own, part = params[first(block, 50)], parts[first(fields(first(block, 100, b"")), 3)]
            for start, end in zip(starts, ends, strict=True):
                numbers = [*start, *end, single(own, 4 if kind == 3 else 2), single(own, 1), single(plane, 4)]
                yield numbers, first(part, 1, b"").decode()


@pytest.mark.parametrize("settings", ["fill.spacing_mm=0.5", f"{EBEAM} --allow-loss"])
def test_protobuf_reads_our_ovf(meltpath, project, settings):
    meltpath("build", project / "fixtures/bracket.toml", settings, "slice.layer_mm=1 -o a.csv -o a.ovf")
    with open("a.ovf", "rb") as file:
        assert file.read(4) == b"LVF!"
        numbers, parts = zip(*ovf_values(file), strict=True)
    assert np.array(numbers) == pytest.approx(values("power_w", "z_mm"), rel=1e-6)
    assert list(parts) == [row["part"] for row in rows()]


def test_lxml_finds_our_xml_valid_and_equal_to_the_csv(meltpath, project):
    schema = etree.XMLSchema(file=project / "docs/scan.xsd")
    schema.assertValid(etree.parse(project / "fixtures/formats/v1/scan.xml"))
    meltpath("build", project / "fixtures/bracket.toml", "slice.layer_mm=1 fill.spacing_mm=0.5 -o a.csv -o a.xml")
    tree = etree.parse("a.xml")
    schema.assertValid(tree)
    for element, row in zip(tree.iter("exposure"), rows(), strict=True):
        beam, layer = element.getparent(), element.getparent().getparent()
        found = {"cell": "", "beam": beam.get("index"), "layer": layer.get("number"), "z_mm": layer.get("z_mm")}
        assert {key: type(row[key])(text) for key, text in (found | dict(element.attrib)).items()} == row


def test_lxml_reads_our_america_makes_layers(meltpath, project):
    meltpath("build", project / "fixtures/bracket.toml", "slice.layer_mm=1 fill.spacing_mm=0.5 -o a.csv -o a.scn")
    theirs = []
    with zipfile.ZipFile("a.scn") as archive:
        layers = [etree.fromstring(archive.read(name)) for name in sorted(archive.namelist())]
    for layer in layers:
        speeds = {p.findtext("ID"): float(p.findtext("Velocity")) for p in layer.iter("VelocityProfile")}
        styles = {style.findtext("ID"): style for style in layer.iter("SegmentStyle")}
        for path in layer.iter("Path"):
            segments, at = path.findall("Segment"), [float(path.findtext(f"Start/{axis}")) for axis in "XY"]
            assert len(segments) == int(path.findtext("NumSegments"))
            assert styles[segments[0].findtext("SegStyle")].find("Traveler") is not None
            for segment in segments:
                style, end = styles[segment.findtext("SegStyle")], [float(segment.findtext(f"End/{a}")) for a in "XY"]
                if style.find("Traveler") is not None:
                    power_w, size_um = (float(style.findtext(f"Traveler/{name}")) for name in ("Power", "SpotSize"))
                    z_mm = float(layer.findtext("Header/AbsoluteHeight"))
                    theirs.append(
                        [*at, *end, speeds[style.findtext("VelocityProfileID")], power_w, size_um / 1e3, z_mm]
                    )
                at = end
    assert np.array(theirs) == pytest.approx(values("power_w", "diameter_mm", "z_mm"), abs=1e-6)


@pytest.mark.parametrize(
    ("solver", "path", "settings", "mm_per_unit", "width_m"),
    [
        ("thesis", "Path.1.txt", "Beam.1.txt", 1, 0.6124e-4),
        ("additivefoam", "scanPath_1.txt", "heatSourceDict", 1000, 0.5e-4),
    ],
)
def test_numpy_reads_our_solver_paths(meltpath, project, solver, path, settings, mm_per_unit, width_m):
    meltpath("build", project / "fixtures/bracket.toml", "--layers 326 -o a.csv")
    meltpath("convert a.csv -o folder --format", solver)
    text = Path("folder/layer_0000326", settings).read_text()
    assert float(re.search(r"(?:Width_X\s+|dimensions \()(\S+)", text)[1]) == pytest.approx(width_m, rel=1e-4)
    unit_w = float(re.search(r"Power\s+(\S+)", text)[1]) if solver == "thesis" else 1
    at, now_us, theirs = None, 0, []
    for mode, x, y, _, power, value in np.loadtxt(Path("folder/layer_0000326", path), skiprows=1):
        end = [x * mm_per_unit, y * mm_per_unit]
        if power > 0:
            theirs.append([*at, *end, value * 1e3, power * unit_w, now_us])
        at, now_us = end, now_us + (value * 1e6 if mode == 1 else math.dist(at, end) / value * 1e3)
    assert np.array(theirs) == pytest.approx(values("power_w", "t_us"), rel=1e-9)


def toolpath_schema(path):
    """lxml takes the schema once its largest count is unbounded. Nothing in it needs its one import."""
    text = re.sub(r"<xs:import [^>]*>", "", path.read_text(encoding="utf-8-sig"))
    return etree.XMLSchema(etree.fromstring(text.replace('maxOccurs="2147483647"', 'maxOccurs="unbounded"').encode()))


@pytest.mark.parametrize("settings", ["", "version=2 machine.beams=4 machine.separation_mm=3 scanner.skywriting=true"])
def test_our_toolpath_is_valid_under_both_schemas_and_equal_to_the_csv(meltpath, project, data, settings):
    meltpath("build", project / "fixtures/bracket.toml", "slice.layer_mm=1", settings, "-o a.csv -o a.3mf")
    of_model, of_layer = (toolpath_schema(data / f"formats/3mf/toolpath{name}_2026_03.xsd") for name in ("", "_layer"))
    archive = zipfile.ZipFile("a.3mf")
    resource = etree.fromstring(archive.read("3D/3dmodel.model")).find(".//{*}toolpathresource")
    of_model.assertValid(resource)
    profiles, theirs = {own.get("uuid"): own for own in resource.iter("{*}toolpathprofile")}, []
    for listed in resource.iter("{*}toolpathlayer"):
        layer = etree.fromstring(archive.read(listed.get("path").lstrip("/")))
        of_layer.assertValid(layer)
        own_profiles = {own.get("id"): profiles[own.get("uuid")] for own in layer.iter("{*}profile")}
        for segment in layer.iter("{*}segment"):
            points = [[own.get("x"), own.get("y")] for own in segment.iter("{*}point")]
            points += points[:1] if segment.get("type") == "loop" else []
            vectors = [[own.get(end) for end in ("x1", "y1", "x2", "y2")] for own in segment.iter("{*}hatch")]
            profile = own_profiles[segment.get("profileid")]
            beam = [float(profile.get(name)) for name in ("laserspeed", "laserpower")]
            for ends in vectors + [a + b for a, b in itertools.pairwise(points)]:
                theirs.append([*(int(end) * float(resource.get("unitfactor")) for end in ends), *beam])
    np.testing.assert_allclose(np.sort(theirs, axis=0), np.sort(values("power_w"), axis=0), rtol=1e-5, atol=1e-5)
