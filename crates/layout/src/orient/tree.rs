//! A tree of boxes over a part's triangles, for rays and for its furthest point in a direction.

use super::vector::{Vector, normal};

/// So few triangles are quicker to test one by one than to divide again.
const LEAF: usize = 4;

/// How many places are tried for each cut.
const BINS: usize = 12;

/// Below this depth, cuts are by count, so that no walk needs more than [`MAX_DEPTH`] waiting nodes.
const FREE_DEPTH: usize = 30;
const MAX_DEPTH: usize = 64;

#[derive(Clone, Copy)]
struct Cuboid {
    min: [f64; 3],
    max: [f64; 3],
}

#[inline]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Cuboid {
    const EMPTY: Self = Self { min: [f64::MAX; 3], max: [f64::MIN; 3] };

    #[inline]
    fn union(mut self, other: Self) -> Self {
        for axis in 0..3 {
            self.min[axis] = lesser(self.min[axis], other.min[axis]);
            self.max[axis] = greater(self.max[axis], other.max[axis]);
        }
        self
    }

    #[inline]
    fn with(self, Vector(point): Vector) -> Self {
        self.union(Self { min: point, max: point })
    }

    #[inline]
    fn center(&self) -> Vector {
        (Vector(self.min) + Vector(self.max)) * 0.5
    }

    fn half_area(&self) -> f64 {
        let [x, y, z] = (Vector(self.max) - Vector(self.min)).0;
        x * y + y * z + z * x
    }

    /// How far along a ray it begins, or infinity if the ray misses it.
    #[inline]
    fn entry(&self, from: &[f64; 3], inverse: &[f64; 3]) -> f64 {
        let (mut enters, mut leaves) = (0.0, f64::MAX);
        for axis in 0..3 {
            let a = (self.min[axis] - from[axis]) * inverse[axis];
            let b = (self.max[axis] - from[axis]) * inverse[axis];
            (enters, leaves) = (greater(enters, lesser(a, b)), lesser(leaves, greater(a, b)));
        }
        if enters <= leaves + 1e-9 { enters } else { f64::INFINITY }
    }

    #[inline]
    fn furthest(&self, Vector([x, y, z]): Vector) -> f64 {
        let along = |axis: usize, part: f64| greater(self.min[axis] * part, self.max[axis] * part);
        along(0, x) + along(1, y) + along(2, z)
    }
}

#[derive(Clone, Copy)]
struct Node {
    cuboid: Cuboid,
    /// A leaf's first triangle, or else the first of its two halves.
    first: u32,
    /// How many triangles it holds, if it is a leaf.
    count: u32,
}

/// Where a ray meets the part.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub(super) distance_mm: f64,
    /// Whether it leaves metal there, and so began inside.
    pub(super) leaves: bool,
}

pub(super) struct Tree {
    /// The boxes lie along these axes.
    axes: [Vector; 3],
    nodes: Vec<Node>,
    /// In those axes, leaf by leaf.
    triangles: Vec<[Vector; 3]>,
}

#[inline]
fn along([x, y, z]: &[Vector; 3], vector: Vector) -> Vector {
    Vector([x.dot(vector), y.dot(vector), z.dot(vector)])
}

impl Tree {
    /// There is at least one triangle. Long thin ones get tight boxes if they run along `axes`.
    pub(super) fn new(triangles: impl Iterator<Item = [Vector; 3]>, axes: [Vector; 3]) -> Self {
        let local: Vec<_> = triangles.map(|corners| corners.map(|at| along(&axes, at))).collect();
        let around =
            |corners: &[Vector; 3]| corners.iter().copied().fold(Cuboid::EMPTY, Cuboid::with);
        let mut items: Vec<_> = local.iter().map(around).zip(0..).collect();
        let mut nodes = vec![Node { cuboid: Cuboid::EMPTY, first: 0, count: 0 }];
        divide(&mut items, 0, 0, 0, &mut nodes);
        Self { axes, nodes, triangles: items.iter().map(|item| local[item.1]).collect() }
    }

    /// The least `cost` of any triangle, if that is under `limit`. No triangle in a box may cost
    /// less than its `bound`.
    #[inline]
    fn least(
        &self,
        mut limit: f64,
        bound: impl Fn(&Cuboid) -> f64,
        cost: impl Fn(&[Vector; 3]) -> f64,
    ) -> Option<(f64, &[Vector; 3])> {
        let (mut waiting, mut count, mut best) = ([(0u32, f32::MIN); MAX_DEPTH], 1, None);
        while count > 0 {
            count -= 1;
            let (index, least) = waiting[count];
            if f64::from(least) >= limit {
                continue;
            }
            let mut node = &self.nodes[index as usize];
            while node.count == 0 {
                let half = |index: u32| (index, bound(&self.nodes[index as usize].cuboid));
                let (a, b) = (half(node.first), half(node.first + 1));
                let (near, far) = if a.1 <= b.1 { (a, b) } else { (b, a) };
                if near.1 >= limit {
                    break;
                }
                if far.1 < limit {
                    waiting[count] = (far.0, far.1 as f32);
                    count += 1;
                }
                node = &self.nodes[near.0 as usize];
            }
            for triangle in self.triangles_of(node) {
                let own = cost(triangle);
                if own < limit {
                    (limit, best) = (own, Some(triangle));
                }
            }
        }
        best.map(|triangle| (limit, triangle))
    }

    #[inline]
    fn triangles_of(&self, node: &Node) -> &[[Vector; 3]] {
        self.triangles.get(node.first as usize..(node.first + node.count) as usize).unwrap_or(&[])
    }

    /// The first face that a ray meets. `toward` is a unit vector.
    pub(super) fn cast(&self, from: Vector, toward: Vector) -> Option<Hit> {
        let (from, toward) = (along(&self.axes, from), along(&self.axes, toward));
        let inverse = toward.0.map(|part| if part.abs() < 1e-12 { 1e12 } else { 1.0 / part });
        // Möller and Trumbore's test. Triangles overlap a little, so that no ray slips between two.
        let distance = |&[a, b, c]: &[Vector; 3]| {
            let (first, second, offset) = (b - a, c - a, from - a);
            let (p, q) = (toward.cross(second), offset.cross(first));
            let scale = 1.0 / first.dot(p);
            let (u, v, t) = (offset.dot(p) * scale, toward.dot(q) * scale, second.dot(q) * scale);
            let meets = u >= -1e-9 && v >= -1e-9 && u + v <= 1.0 + 1e-9 && t > 0.0;
            if meets { t } else { f64::INFINITY }
        };
        let (distance_mm, &met) =
            self.least(f64::MAX, |cuboid| cuboid.entry(&from.0, &inverse), distance)?;
        Some(Hit { distance_mm, leaves: normal(met).dot(toward) > 0.0 })
    }

    /// Whether a ray leaves more shells than it enters, and so began in metal.
    pub(super) fn is_inside(&self, mut from: Vector, toward: Vector) -> bool {
        let mut left = 0;
        while let Some(hit) = self.cast(from, toward) {
            left += if hit.leaves { 1 } else { -1 };
            from = from + toward * (hit.distance_mm + 1e-6);
        }
        left > 0
    }

    /// The corner that lies furthest along `toward`, to within a micrometre.
    pub(super) fn furthest(&self, toward: Vector) -> Vector {
        let toward = along(&self.axes, toward);
        let best = |&[a, b, c]: &[Vector; 3]| {
            let better = |a: Vector, b: Vector| if a.dot(toward) >= b.dot(toward) { a } else { b };
            better(better(a, b), c)
        };
        // The allowance spares a look at every triangle of a flat face.
        let bound = |cuboid: &Cuboid| 5e-4 - cuboid.furthest(toward);
        let found = self.least(f64::MAX, bound, |triangle| -best(triangle).dot(toward));
        let Vector([x, y, z]) = best(found.expect("a tree has a triangle").1);
        self.axes[0] * x + self.axes[1] * y + self.axes[2] * z
    }

    /// Whether the surface crosses the disc around `center` that faces `up`.
    pub(super) fn crosses_disc(&self, center: Vector, up: Vector, radius_mm: f64) -> bool {
        let (center, up) = (along(&self.axes, center), along(&self.axes, up));
        let level = center.dot(up);
        let bound = |cuboid: &Cuboid| {
            let nearest =
                [0, 1, 2].map(|i| lesser(greater(center.0[i], cuboid.min[i]), cuboid.max[i]));
            let spans = cuboid.furthest(up) >= level && -cuboid.furthest(-up) <= level;
            if spans { (Vector(nearest) - center).length() } else { f64::INFINITY }
        };
        let distance = |&[a, b, c]: &[Vector; 3]| {
            let mut cuts = [(a, b), (b, c), (c, a)].into_iter().filter_map(|(from, to)| {
                let (start, end) = (from.dot(up) - level, to.dot(up) - level);
                ((start < 0.0) != (end < 0.0)).then(|| from + (to - from) * (start / (start - end)))
            });
            let (Some(from), Some(to)) = (cuts.next(), cuts.next()) else { return f64::INFINITY };
            let step = to - from;
            let share = (center - from).dot(step) / step.dot(step).max(1e-30);
            (from + step * share.clamp(0.0, 1.0) - center).length()
        };
        self.least(radius_mm, bound, distance).is_some()
    }
}

/// Makes `nodes[index]` the node of `items`, which begin at `offset` among all.
fn divide(
    items: &mut [(Cuboid, usize)],
    offset: usize,
    index: usize,
    depth: usize,
    nodes: &mut Vec<Node>,
) {
    if items.len() <= LEAF {
        let cuboid = items.iter().fold(Cuboid::EMPTY, |all, item| all.union(item.0));
        nodes[index] = Node { cuboid, first: offset as u32, count: items.len() as u32 };
        return;
    }
    let middle = (depth < FREE_DEPTH).then(|| cut(items)).flatten().unwrap_or(items.len() / 2);
    let first = nodes.len();
    nodes.extend([nodes[index]; 2]);
    let (low, high) = items.split_at_mut(middle);
    divide(low, offset, first, depth + 1, nodes);
    divide(high, offset + middle, first + 1, depth + 1, nodes);
    let cuboid = nodes[first].cuboid.union(nodes[first + 1].cuboid);
    nodes[index] = Node { cuboid, first: first as u32, count: 0 };
}

/// Sorts `items` into the two groups that a random ray is least likely to meet, and returns the
/// size of the first. Neither is empty.
fn cut(items: &mut [(Cuboid, usize)]) -> Option<usize> {
    let centers = items.iter().fold(Cuboid::EMPTY, |all, item| all.with(item.0.center()));
    let spread = (Vector(centers.max) - Vector(centers.min)).0;
    let axis =
        (0..3).max_by(|&a, &b| spread[a].total_cmp(&spread[b])).filter(|&i| spread[i] > 0.0)?;
    let (start, scale) = (centers.min[axis], BINS as f64 / spread[axis]);
    let bin =
        |cuboid: &Cuboid| (((cuboid.center().0[axis] - start) * scale) as usize).min(BINS - 1);
    let mut bins = [(Cuboid::EMPTY, 0.0); BINS];
    for (cuboid, _) in items.iter() {
        let (all, count) = &mut bins[bin(cuboid)];
        (*all, *count) = (all.union(*cuboid), *count + 1.0);
    }
    let (mut costs, mut low, mut high) = ([0.0; BINS], (Cuboid::EMPTY, 0.0), (Cuboid::EMPTY, 0.0));
    for step in 1..BINS {
        let (from_low, from_high) = (bins[step - 1], bins[BINS - step]);
        low = (low.0.union(from_low.0), low.1 + from_low.1);
        high = (high.0.union(from_high.0), high.1 + from_high.1);
        costs[step] += low.0.half_area() * low.1;
        costs[BINS - step] += high.0.half_area() * high.1;
    }
    let best = (1..BINS).min_by(|&a, &b| costs[a].total_cmp(&costs[b]))?;
    let mut middle = 0;
    for index in 0..items.len() {
        if bin(&items[index].0) < best {
            items.swap(index, middle);
            middle += 1;
        }
    }
    Some(middle).filter(|&middle| middle > 0 && middle < items.len())
}
