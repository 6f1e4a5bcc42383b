//! Which bodies can hold or hinder one another.

use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap, HashSet};

use meltpath_job::StandOn;
use meltpath_scan_model::{Bounds, Groups, LayerNumber, Point, Polygon};
use meltpath_slicing_geometry::{BoxTree, Pose};

use crate::body::Body;
use crate::layout::Layout;

/// The farthest that a support leans out to reach the plate.
pub(crate) const MOST_LEAN_MM: f64 = 15.0;

/// Other supports stay this near to their part's footprint.
const NEAR_MM: f64 = 1.0;

/// Footprints are compared on cells of this size.
const CELL_MM: f64 = 0.5;

/// Bodies that lie above one another, in a frame of their own whose origin is the corner of their box.
pub(crate) struct Group {
    /// Their indices in the layout, and where each lies in the frame.
    pub(crate) members: Vec<(usize, Pose)>,
    /// The box around them, in the frame.
    pub(crate) bounds: Bounds,
    /// Where the frame lies on the plate.
    pub(crate) pose: Pose,
}

impl Group {
    /// The bodies with `indices`. If they lie in one pose, the frame turns with them, and so suits every copy.
    pub(crate) fn new(layout: &Layout, indices: &[usize]) -> Self {
        let bodies = || indices.iter().map(|&index| &layout.bodies[index]);
        let shared = layout.bodies[indices[0]].pose;
        let is_shared = bodies().all(|body| body.pose == shared);
        let within = |body: &Body| if is_shared { Pose::default() } else { body.pose };
        let around = bodies().map(|body| posed(body.extent().plan, &within(body)));
        let around = around.fold(Bounds::EMPTY, Bounds::union);
        let (corner, outer) = (around.min, if is_shared { shared } else { Pose::default() });
        let in_frame = |body: &Body| Pose { shift: within(body).shift - corner, ..within(body) };
        Self {
            members: indices.iter().copied().zip(bodies().map(in_frame)).collect(),
            bounds: Bounds { min: Point::default(), max: around.size() },
            pose: Pose {
                turn: outer.turn.map(|(frame, pivot)| (frame, pivot - corner)),
                shift: outer.shift + corner,
            },
        }
    }

    pub(crate) fn bodies<'a>(&'a self, layout: &'a Layout) -> impl Iterator<Item = &'a Body> {
        self.members.iter().map(|&(index, _)| &layout.bodies[index])
    }

    /// Where a point of the plate lies in the frame.
    pub(crate) fn in_frame(&self, point: Point) -> Point {
        let unshifted = point - self.pose.shift;
        self.pose.turn.map_or(unshifted, |(frame, pivot)| pivot + frame.to_local(unshifted - pivot))
    }

    /// Whether `other` is the same in its own frame, and needs the same supports.
    pub(crate) fn is_copy_of(&self, other: &Self, layout: &Layout) -> bool {
        let is_same = |(a, b): (&(usize, Pose), &(usize, Pose))| {
            let (one, two) = (&layout.bodies[a.0], &layout.bodies[b.0]);
            let tracks = |body: &Body| {
                (body.recipe.support_parameters.beam.diameter_mm, body.recipe.core().spacing_mm)
            };
            a.1 == b.1
                && one.shape_id() == two.shape_id()
                && one.recipe.support == two.recipe.support
                && tracks(one) == tracks(two)
        };
        self.members.len() == other.members.len()
            && self.members.iter().zip(&other.members).all(is_same)
    }
}

/// The box around `bounds` in `pose`.
pub(crate) fn posed(bounds: Bounds, pose: &Pose) -> Bounds {
    let corners = bounds.corners().into_iter().filter(|_| !bounds.is_empty());
    Bounds::around(corners.map(|corner| pose.apply(corner)))
}

/// Whether the supports of `body` may lean out from under it.
pub(crate) fn leans_out(body: &Body) -> bool {
    body.gets_supports() && body.recipe.support.stand_on == StandOn::Plate
}

/// The cells of the plate that a body lies above, or at least those.
fn footprint(body: &Body) -> HashSet<[i32; 2]> {
    let (mut cells, cell) = (HashSet::new(), |mm: f64| (mm / CELL_MM).floor() as i32);
    let mut add = |corners: Vec<Point>| {
        let polygon = Polygon { rings: vec![corners] };
        let bounds = polygon.bounds();
        for row in cell(bounds.min.y)..=cell(bounds.max.y) {
            let band = [row, row + 1].map(|row| f64::from(row) * CELL_MM);
            let in_band = polygon.edges().flat_map(|edge| {
                let [low, high] = [edge.from.y.min(edge.to.y), edge.from.y.max(edge.to.y)];
                let share =
                    |y: f64| if low < high { (y - edge.from.y) / edge.step().y } else { 0.0 };
                let at = move |y: f64| edge.from.lerp(edge.to, share(y.clamp(low, high)));
                (low <= band[1] && band[0] <= high).then(|| band.map(at)).into_iter().flatten()
            });
            let stretch = Bounds::around(in_band);
            cells.extend((cell(stretch.min.x)..=cell(stretch.max.x)).map(|column| [column, row]));
        }
    };
    let on_plate = |point: Point| body.pose.apply(point);
    match body.solid() {
        Some(solid) => {
            solid.shadows().for_each(|ring| add(ring.into_iter().map(on_plate).collect()))
        }
        None => add(body.extent().plan.corners().map(on_plate).to_vec()),
    }
    cells
}

fn are_near(a: &HashSet<[i32; 2]>, b: &HashSet<[i32; 2]>, within: Bounds) -> bool {
    const CELLS: i32 = (NEAR_MM / CELL_MM) as i32;
    let has_neighbour = |&[column, row]: &[i32; 2]| {
        let across = |up: i32| -(CELLS - up.abs())..=CELLS - up.abs();
        (-CELLS..=CELLS).any(|up| across(up).any(|right| b.contains(&[column + right, row + up])))
    };
    let is_within =
        |cell: &&[i32; 2]| within.contains(Point::new(cell[0].into(), cell[1].into()) * CELL_MM);
    a.iter().filter(is_within).any(has_neighbour)
}

/// The indices of the bodies of each group in which some body may overhang.
pub(crate) fn overhanging_groups(layout: &Layout) -> Vec<Vec<usize>> {
    let (bodies, mut known) = (&layout.bodies, HashMap::new());
    let floor_mm = LayerNumber(1).section_mm(layout.layer_mm);
    let may_overhang = |body: &Body| {
        let lean = body.recipe.support.lean();
        let judge = || match body.solid() {
            Some(solid) => solid.may_overhang(lean, floor_mm),
            None => !body.extent().plan.is_empty(),
        };
        *known.entry((body.shape_id(), lean.to_bits())).or_insert_with(judge)
    };
    let overhangs: Vec<bool> = bodies.iter().map(may_overhang).collect();
    let overhanging = || (0..bodies.len()).filter(|&index| overhangs[index]);
    let boxes: Vec<Bounds> =
        bodies.iter().map(|body| posed(body.extent().plan, &body.pose)).collect();
    let (tree, mut groups) =
        (BoxTree::new(boxes.iter().copied().zip(0..)), Groups::new(bodies.len()));
    let footprints: Vec<OnceCell<_>> = vec![OnceCell::new(); bodies.len()];
    let footprint = |index: usize| footprints[index].get_or_init(|| footprint(&bodies[index]));
    for index in overhanging() {
        let leans = leans_out(&bodies[index]);
        for other in
            tree.meeting(boxes[index].grown(if leans { MOST_LEAN_MM + NEAR_MM } else { NEAR_MM }))
        {
            let is_joined = groups.leader(index as u32) == groups.leader(other as u32);
            let within = boxes[other].grown(NEAR_MM + CELL_MM);
            if !is_joined && (leans || are_near(footprint(index), footprint(other), within)) {
                groups.join(index as u32, other as u32);
            }
        }
    }
    let mut members: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    for index in 0..bodies.len() {
        members.entry(groups.leader(index as u32)).or_default().push(index);
    }
    members.into_values().filter(|group| group.iter().any(|&index| overhangs[index])).collect()
}
