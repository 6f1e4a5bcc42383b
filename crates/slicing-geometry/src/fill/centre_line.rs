//! The centre line of a thin piece.
//!
//! The piece is cut into Delaunay triangles. The midpoints of the edges that cross it lie on its
//! centre line, and the step between two of them never leaves their triangle.
//!
//! A piece may be tangled. An inset of a wall that is just twice as wide as the inset has two edges on
//! one line, and rounding may push one through the other. Such edges do not fence the triangles in, so
//! the piece is first split into those that have an area.

use meltpath_scan_model::{Point, Polygon, Segment, edges, path_length_mm};
use spade::handles::{FixedDirectedEdgeHandle, FixedVertexHandle};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use crate::edge_index::EdgeIndex;
use crate::region;

/// How far a centre line is straightened. A straight wall becomes one vector.
const STRAIGHTEN_MM: f64 = 0.0005;

/// A triangle inside the piece, with its neighbours and the midpoints of the edges that they share.
#[derive(Clone, Default)]
struct Node {
    doors: Vec<(usize, Point)>,
    center: Point,
}

/// The triangles that can be reached from the inner side of a piece's edges.
struct Triangles {
    nodes: Vec<Node>,
    /// Whether the edges failed to fence them in, so that some lie outside the piece.
    have_leaked: bool,
}

/// Paths along the middle of `piece`, which is nowhere much wider than `width_mm`. They stay inside
/// it, and there is always at least one unless the piece is under a micrometre long.
pub(super) fn centre_lines(piece: &Polygon, width_mm: f64) -> Vec<Vec<Point>> {
    // Finer triangles than this would cost time and tell nothing.
    let width_mm = width_mm.max(0.02);
    let Triangles { nodes, have_leaked } = triangles(piece, 2.0 * width_mm);
    if !have_leaked {
        return lines_through(piece, nodes, width_mm);
    }
    let of_untangled = |piece: &Polygon| {
        let Triangles { mut nodes, have_leaked } = triangles(piece, 2.0 * width_mm);
        // A corner may still lie so near an edge that the points set along that edge pass it.
        if have_leaked {
            shut_out(&mut nodes, &EdgeIndex::new(&piece.rings));
        }
        lines_through(piece, nodes, width_mm)
    };
    region::fill_non_zero(&piece.rings).polygons.iter().flat_map(of_untangled).collect()
}

/// The centre lines of `piece`, whose triangles are `nodes`.
fn lines_through(piece: &Polygon, mut nodes: Vec<Node>, width_mm: f64) -> Vec<Vec<Point>> {
    let (outline, mut lines) = (EdgeIndex::new(&piece.rings), Vec::new());
    if piece.bounds().size().length() > 3.0 * width_mm || piece.rings.len() > 1 {
        prune(&mut nodes, width_mm);
        lines.extend(
            branches(&nodes).into_iter().filter_map(|branch| branch.line(&outline, width_mm)),
        );
    }
    // In a stubby piece, the few midpoints may point anywhere.
    let length_mm = |line: &Vec<Point>| path_length_mm(line);
    let found_mm: f64 = lines.iter().map(length_mm).sum();
    if lines.len() <= 1
        && found_mm < 8.0 * width_mm
        && let Some(chord) =
            longest_chord(piece, &outline, &nodes).filter(|chord| length_mm(chord) > found_mm)
    {
        return vec![chord];
    }
    lines
}

fn triangles(piece: &Polygon, longest_edge_mm: f64) -> Triangles {
    let mut mesh = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
    let mut boundary: Vec<[FixedVertexHandle; 2]> = Vec::new();
    for ring in &piece.rings {
        let points = edges(ring).flat_map(|edge| {
            let steps = (edge.length_mm() / longest_edge_mm).ceil().max(1.0);
            (0..steps as usize).map(move |step| edge.from.lerp(edge.to, step as f64 / steps).tidy())
        });
        let handles: Vec<_> =
            points.filter_map(|p| mesh.insert(Point2::new(p.x, p.y)).ok()).collect();
        boundary.extend((0..handles.len()).map(|i| [handles[i], handles[(i + 1) % handles.len()]]));
    }
    let (mut fence, mut has_gap) = (Vec::new(), false);
    for [from, to] in boundary {
        // An edge that crosses an earlier one is refused.
        let added = mesh.try_add_constraint(from, to);
        has_gap |= added.is_empty() && from != to;
        fence.extend(added);
    }
    // The solid lies to the left of every boundary edge.
    let mut waiting: Vec<_> = fence
        .iter()
        .filter_map(|&edge| Some(mesh.directed_edge(edge).face().as_inner()?.fix()))
        .collect();

    let point = |position: Point2<f64>| Point::new(position.x, position.y);
    let mut nodes = vec![Node::default(); mesh.num_all_faces()];
    let mut seen = vec![false; nodes.len()];
    while let Some(face) = waiting.pop() {
        if std::mem::replace(&mut seen[face.index()], true) {
            continue;
        }
        let node = &mut nodes[face.index()];
        node.center = point(mesh.face(face).center());
        for edge in mesh.face(face).adjacent_edges().into_iter().filter(|e| !e.is_constraint_edge())
        {
            if let Some(other) = edge.rev().face().as_inner() {
                node.doors.push((other.index(), point(edge.center())));
                waiting.push(other.fix());
            }
        }
    }
    let is_passed =
        |edge: &FixedDirectedEdgeHandle| seen[mesh.directed_edge(*edge).rev().face().index()];
    Triangles { nodes, have_leaked: has_gap || fence.iter().any(is_passed) }
}

/// Closes every door of the triangles outside `outline`.
fn shut_out(nodes: &mut [Node], outline: &EdgeIndex<'_>) {
    let is_inside: Vec<bool> = nodes.iter().map(|node| outline.contains(node.center)).collect();
    for (index, node) in nodes.iter_mut().enumerate() {
        node.doors.retain(|door| is_inside[index] && is_inside[door.0]);
    }
}

/// A run of triangles between two ends or forks, or once around a loop.
struct Branch {
    nodes: Vec<usize>,
    points: Vec<Point>,
    /// Whether its first and its last end are free.
    free: [bool; 2],
}

/// Walks from `start` through its door `door` to the next end or fork.
fn walk(nodes: &[Node], start: usize, door: usize) -> Branch {
    let (mut before, (mut at, point)) = (start, nodes[start].doors[door]);
    let mut branch = Branch { nodes: vec![start, at], points: vec![point], free: [false; 2] };
    while at != start
        && let [first, second] = nodes[at].doors[..]
    {
        let (next, point) = if first.0 == before { second } else { first };
        branch.nodes.push(next);
        branch.points.push(point);
        (before, at) = (at, next);
    }
    branch.free = [start, at].map(|end| nodes[end].doors.len() == 1);
    branch
}

/// Removes the short spurs that run into the corners of a wall's end, shortest first.
fn prune(nodes: &mut [Node], width_mm: f64) {
    loop {
        let ends = (0..nodes.len()).filter(|&node| nodes[node].doors.len() == 1);
        let mut spurs: Vec<(f64, Branch)> = ends
            .map(|end| walk(nodes, end, 0))
            .map(|spur| {
                (nodes[spur.nodes[0]].center.distance(spur.points[spur.points.len() - 1]), spur)
            })
            .filter(|(length_mm, spur)| !spur.free[1] && *length_mm < width_mm)
            .collect();
        if spurs.is_empty() {
            return;
        }
        spurs.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, spur) in spurs {
            let (&fork, stem) = spur.nodes.split_last().expect("a branch has two nodes");
            if nodes[fork].doors.len() == 3 {
                nodes[fork].doors.retain(|door| Some(&door.0) != stem.last());
                stem.iter().for_each(|&node| nodes[node].doors.clear());
            }
        }
    }
}

fn branches(nodes: &[Node]) -> Vec<Branch> {
    let mut walked = hashbrown::HashSet::new();
    let mut branches = Vec::new();
    // Ends and forks first; whatever they leave is a loop.
    for in_loop in [false, true] {
        for start in (0..nodes.len()).filter(|&node| (nodes[node].doors.len() == 2) == in_loop) {
            for door in 0..nodes[start].doors.len() {
                let next = nodes[start].doors[door].0;
                if walked.contains(&(start.min(next), start.max(next))) {
                    continue;
                }
                let mut branch = walk(nodes, start, door);
                walked.extend(branch.nodes.windows(2).map(|p| (p[0].min(p[1]), p[0].max(p[1]))));
                let fork = |node: usize| {
                    let doors = &nodes[node].doors;
                    (doors.len() == 3).then(|| (doors[0].1 + doors[1].1 + doors[2].1) * (1.0 / 3.0))
                };
                let closing = in_loop.then_some(branch.points[0]);
                branch.points.extend(closing.or(fork(branch.nodes[branch.nodes.len() - 1])));
                branch.points.splice(..0, fork(start));
                branches.push(branch);
            }
        }
    }
    branches
}

impl Branch {
    /// Near a free end the midpoints veer into a corner. Those are dropped, and the line goes
    /// straight on instead.
    fn line(self, outline: &EdgeIndex<'_>, width_mm: f64) -> Option<Vec<Point>> {
        let mut line = self.points;
        for is_free in self.free {
            line.reverse();
            let end = line[line.len() - 1];
            while is_free && line.len() > 2 && line[line.len() - 1].distance(end) < width_mm {
                line.pop();
            }
        }
        line = region::simplify_path(&line, STRAIGHTEN_MM);
        line.dedup();
        if line.len() < 2 {
            return None;
        }
        for is_free in self.free {
            line.reverse();
            if is_free {
                let end = line[line.len() - 1];
                let before =
                    line.iter().rfind(|point| point.distance(end) >= width_mm).unwrap_or(&line[0]);
                let farther = run_on(outline, end, (end - *before).unit());
                if Segment::new(line[line.len() - 2], farther).distance(end) <= STRAIGHTEN_MM {
                    line.pop();
                }
                line.push(farther);
            }
        }
        Some(line)
    }
}

/// Goes from `start` along `heading` until it is as far from the edge ahead as from the sides.
fn run_on(outline: &EdgeIndex<'_>, start: Point, heading: Point) -> Point {
    let room = |heading: Point| {
        let mut nearest: Option<f64> = None;
        outline.on_line(start, heading, |edge| {
            let (from, to) = (heading.cross(edge.from - start), heading.cross(edge.to - start));
            let ahead = heading.dot(edge.from.lerp(edge.to, from / (from - to)) - start);
            if (from > 0.0) != (to > 0.0) && ahead >= 0.0 {
                nearest = Some(nearest.map_or(ahead, |mm| mm.min(ahead)));
            }
        });
        nearest.unwrap_or_default()
    };
    let (ahead, beside) = (room(heading), room(heading.left()).min(room(-heading.left())));
    start + heading * (ahead - beside.min(ahead / 2.0))
}

/// One vector through a small piece, along its longer axis.
fn longest_chord(piece: &Polygon, outline: &EdgeIndex<'_>, nodes: &[Node]) -> Option<Vec<Point>> {
    // The outline's second moments, with each edge as a rod.
    let perimeter_mm = piece.perimeter_mm();
    let middle = piece
        .edges()
        .fold(Point::default(), |sum, e| sum + e.middle() * (e.length_mm() / perimeter_mm));
    let doubled =
        |step: Point| Point::new(step.x * step.x - step.y * step.y, 2.0 * step.x * step.y);
    let moment = piece.edges().fold(Point::default(), |sum, edge| {
        sum + (doubled(edge.middle() - middle) + doubled(edge.step()) * (1.0 / 12.0))
            * edge.length_mm()
    });
    let heading = Point::direction(libm::atan2(moment.y, moment.x).to_degrees() / 2.0);
    let mut inner_points = std::iter::once(middle).chain(nodes.iter().map(|node| node.center));
    let start = inner_points.find(|&point| outline.contains(point))?;
    let line = vec![run_on(outline, start, -heading), run_on(outline, start, heading)];
    (line[0].distance(line[1]) > 10.0 * region::GRID_MM).then_some(line)
}
