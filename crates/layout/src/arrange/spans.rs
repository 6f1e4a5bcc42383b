//! An area as spans of x in narrow rows. A span covers all that the area has anywhere in its row.

use meltpath_scan_model::Segment;

/// From the first x to the second.
pub(super) type Span = (f64, f64);

/// Adds `span` to `spans`, which are in order and apart.
pub(super) fn insert(spans: &mut Vec<Span>, span: Span) {
    let first = spans.partition_point(|own| own.1 < span.0);
    let end = first + spans[first..].iter().take_while(|own| own.0 <= span.1).count();
    if first == end {
        return spans.insert(first, span);
    }
    spans[first] = (spans[first].0.min(span.0), spans[end - 1].1.max(span.1));
    spans.drain(first + 1..end);
}

/// For each row, the spans of all that `edges` wind around. Row 0 begins at y = 0, and what is below
/// that counts as in it.
pub(super) fn covered(edges: impl Iterator<Item = Segment>, row_mm: f64) -> Vec<Vec<Span>> {
    let (mut rows, mut crossings) = (Vec::<Vec<Span>>::new(), Vec::<Vec<(f64, i32)>>::new());
    for edge in edges {
        let (low, high, winding) = match edge.from.y <= edge.to.y {
            true => (edge.from, edge.to, 1),
            false => (edge.to, edge.from, -1),
        };
        let x_at =
            |y: f64| low.x + (high.x - low.x) * ((y - low.y) / (high.y - low.y)).clamp(0.0, 1.0);
        let (first, last) = ((low.y / row_mm) as usize, (high.y / row_mm) as usize);
        if rows.len() <= last {
            rows.resize(last + 1, Vec::new());
            crossings.resize(last + 1, Vec::new());
        }
        let mut from = low.x;
        for row in first..=last {
            let to = if row == last { high.x } else { x_at((row + 1) as f64 * row_mm) };
            insert(&mut rows[row], (from.min(to), from.max(to)));
            from = to;
            let middle = (row as f64 + 0.5) * row_mm;
            if low.y <= middle && middle < high.y {
                crossings[row].push((x_at(middle), winding));
            }
        }
    }
    for (spans, crossings) in rows.iter_mut().zip(&mut crossings) {
        crossings.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut start, mut inside) = (0.0, 0);
        for &(x, winding) in crossings.iter() {
            start = if inside == 0 { x } else { start };
            inside += winding;
            if inside == 0 {
                insert(spans, (start, x));
            }
        }
    }
    rows
}
