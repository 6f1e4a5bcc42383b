//! Leaves out the stretches on which a path runs along what it has already melted.
//!
//! A loop around a fin that is barely wider than twice the loop's inset goes out and comes back on
//! nearly the same line. Only the way out is kept.

use meltpath_scan_model::{Bounds, HAIRLINE_MM, Segment};

use crate::box_tree::BoxTree;

/// Two lines this near each other are one line: it is a tenth of a fine beam's diameter.
const SAME_LINE_MM: f64 = 2.0 * HAIRLINE_MM;

/// The sine of the largest angle between two vectors that run along each other: about 3°.
const SAME_HEADING: f64 = 0.05;

/// How near two lines must be to count as one, where neighbouring lines are `spacing_mm` apart.
pub(super) fn same_line_mm(spacing_mm: f64) -> f64 {
    SAME_LINE_MM.min(spacing_mm / 4.0)
}

/// Cuts from `paths`, which are melted in turn, what runs along an earlier vector of any of them.
///
/// Lines that are meant to be neighbours lie `spacing_mm` apart. A stretch under `shortest_mm` stays.
pub(super) fn remove(paths: &mut [Vec<Segment>], spacing_mm: f64, shortest_mm: f64) {
    let near_mm = same_line_mm(spacing_mm);
    let mut stretches = retraced(&paths.concat(), near_mm);
    stretches.retain(|[low, high]| high - low >= shortest_mm);
    if stretches.is_empty() {
        return;
    }
    let mut start_mm = 0.0;
    for path in paths {
        let mut kept = Vec::new();
        for vector in path.iter() {
            let end_mm = start_mm + vector.length_mm();
            let point =
                |mm: f64| vector.from.lerp(vector.to, (mm - start_mm) / vector.length_mm()).tidy();
            // A stretch takes the stubs at its ends with it, such as the turn at a fin's tip.
            let first = stretches.partition_point(|[_, high]| high + near_mm < start_mm);
            let own = stretches[first..].iter().take_while(|[low, _]| low - near_mm < end_mm);
            let (mut from_mm, mut is_whole) = (start_mm, true);
            for &[low, high] in own {
                if low.min(end_mm) - from_mm > near_mm {
                    kept.push(Segment::new(point(from_mm), point(low.min(end_mm))));
                }
                (from_mm, is_whole) = (high.max(from_mm), false);
            }
            if is_whole {
                kept.push(*vector);
            } else if end_mm - from_mm > near_mm {
                kept.push(Segment::new(point(from_mm), vector.to));
            }
            start_mm = end_mm;
        }
        *path = kept;
    }
}

/// Where each retraced stretch starts and ends, measured along all of `vectors`, in their order.
fn retraced(vectors: &[Segment], near_mm: f64) -> Vec<[f64; 2]> {
    let around = |vector: &Segment| Bounds::around([vector.from, vector.to]);
    let tree = BoxTree::new(vectors.iter().map(around).zip(0..));
    let (mut stretches, mut start_mm) = (Vec::<[f64; 2]>::new(), 0.0);
    for (index, vector) in vectors.iter().enumerate() {
        let reach = around(vector).grown(near_mm);
        let note = |earlier: usize| {
            if earlier < index
                && let Some(own) = alongside(*vector, vectors[earlier], near_mm)
            {
                stretches.push(own.map(|mm| start_mm + mm));
            }
        };
        tree.for_each(|bounds| bounds.meets(reach), note);
        start_mm += vector.length_mm();
    }
    stretches.sort_by(|a, b| a[0].total_cmp(&b[0]));
    stretches.dedup_by(|next, stretch| {
        let joins = next[0] <= stretch[1] + near_mm;
        stretch[1] = if joins { stretch[1].max(next[1]) } else { stretch[1] };
        joins
    });
    stretches
}

/// From where to where, measured from its start, `vector` runs within `near_mm` beside `earlier`.
fn alongside(vector: Segment, earlier: Segment, near_mm: f64) -> Option<[f64; 2]> {
    let (heading, axis) = (vector.step().unit(), earlier.step().unit());
    if axis.dot(heading) == 0.0 || axis.cross(heading).abs() > SAME_HEADING {
        return None;
    }
    // The vector is clipped to a thin rectangle around the earlier one, a pair of sides at a time.
    let (offset, mut within) = (vector.from - earlier.from, [0.0, vector.length_mm()]);
    for (normal, sides) in [(axis, [0.0, earlier.length_mm()]), (axis.left(), [-near_mm, near_mm])]
    {
        let [a, b] = sides.map(|side| (side - normal.dot(offset)) / normal.dot(heading));
        within = [within[0].max(a.min(b)), within[1].min(a.max(b))];
    }
    (within[0] < within[1]).then_some(within)
}
