//! Copies of a mesh share its preparation, and each is cut where it lies.

use meltpath_job::Job;
use meltpath_layout::{Layout, Preparation, Sections};
use meltpath_scan_model::{LayerNumber, Point, Refusal};

/// Its section at a height z is a right triangle with sides of 8 - 2z mm.
const PYRAMID: &str = "v 0 0 0\nv 8 0 0\nv 0 8 0\nv 0 0 4\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4";

/// The layout of `job`, and how many meshes were prepared for it.
fn load(job: &str) -> (Layout, usize) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("pyramid.obj"), PYRAMID).unwrap();
    let job =
        Job::default().with_file_bytes(&folder.path().join("job.toml"), job.as_bytes()).unwrap();
    let (settings, mut prepared) = (job.resolve().unwrap().layout, 0);
    let prepare = |preparations: Vec<Preparation>| {
        prepared += preparations.len();
        Ok::<_, Refusal>(preparations.into_iter().map(Preparation::run).collect())
    };
    let layout = Layout::load(&settings, &settings.parts, 1.0, prepare, &mut Vec::new()).unwrap();
    (layout, prepared)
}

#[test]
fn copies_are_prepared_once_and_cut_in_their_own_poses() {
    let job = "part = [
        { file = 'pyramid.obj', at_mm = [-20, 0] },
        { file = 'pyramid.obj', at_mm = [0, 0], turn_deg = 180 },
        { file = 'pyramid.obj', at_mm = [20, 10] },
    ]";
    let (layout, prepared) = load(job);
    assert_eq!((layout.bodies.len(), prepared), (3, 1));

    // The second layer is cut at 1.5 mm.
    let geometry = Sections::new(layout, 0, 1).geometry(LayerNumber(2), &mut Vec::new()).unwrap();
    let corners = [Point::new(-24.0, -4.0), Point::new(-1.0, -1.0), Point::new(16.0, 6.0)];
    assert_eq!(geometry.parts.len(), 3);
    for (part, corner) in geometry.parts.iter().zip(corners) {
        assert!((part.outline.area_mm2() - 12.5).abs() < 1e-3);
        assert!((part.outline.bounds().min - corner).length() < 1e-4, "{corner}");
    }
}

#[test]
fn tables_with_one_scale_tilt_and_lift_share_a_preparation_whatever_their_labels() {
    let pose = "file = 'pyramid.obj', scale = 2, rotate_deg = [10, 20, 30], lift_mm = 3";
    let job = format!(
        "part = [
            {{ {pose}, at_mm = [-60, 0], copies = 4, label = 'A{{n}}' }},
            {{ {pose}, at_mm = [0, 0], turn_deg = 33, label = 'B' }},
            {{ {pose}, at_mm = [60, 0], support.avoid = 'pyramid.obj', copies = 2 }},
        ]"
    );
    let (layout, prepared) = load(&job);
    // One for the part, and one for the mesh that supports avoid.
    assert_eq!((layout.bodies.len(), prepared), (7, 2));
}
