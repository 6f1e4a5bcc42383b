//! Finds the triangles or the beams at a height, in memory that does not depend on the number of layers.

use crate::mesh::Mesh;

#[derive(Clone, Copy)]
struct Span {
    bottom: f32,
    top: f32,
    triangle: u32,
}

/// Triangles of about one height, sorted by their lowest corner.
#[derive(Default)]
struct Class {
    tallest: f64,
    spans: Vec<Span>,
}

/// Heights within a class differ at most twofold, so about half of what a query reads is a hit.
pub(crate) struct HeightIndex {
    classes: Vec<Class>,
}

impl HeightIndex {
    pub(super) fn new(mesh: &Mesh, triangles: impl Iterator<Item = u32>) -> Self {
        Self::of_spans(triangles.map(|triangle| {
            let [a, b, c] = mesh.corners_of(triangle as usize);
            (triangle, [a[2].min(b[2]).min(c[2]), a[2].max(b[2]).max(c[2])])
        }))
    }

    /// Indexes anything that has a number, a bottom and a top.
    pub(crate) fn of_spans(spans: impl Iterator<Item = (u32, [f64; 2])>) -> Self {
        // From 4 µm, under any layer, to beyond the tallest part.
        const SHORTEST_EXPONENT: i32 = -8;
        const CLASSES: i32 = 24;
        let mut classes: Vec<Class> = (0..CLASSES).map(|_| Class::default()).collect();
        for (triangle, [bottom, top]) in spans {
            if bottom < top {
                // Rounded outward, so that no triangle is missed.
                let span = Span {
                    bottom: (bottom as f32).next_down(),
                    top: (top as f32).next_up(),
                    triangle,
                };
                let height = f64::from(span.top) - f64::from(span.bottom);
                let exponent = (height.to_bits() >> 52) as i32 - 1023;
                let class =
                    &mut classes[(exponent - SHORTEST_EXPONENT).clamp(0, CLASSES - 1) as usize];
                class.tallest = class.tallest.max(height);
                class.spans.push(span);
            }
        }
        classes.retain(|class| !class.spans.is_empty());
        for class in &mut classes {
            class.spans.sort_by(|a, b| a.bottom.total_cmp(&b.bottom));
        }
        Self { classes }
    }

    /// Every triangle that is not level and reaches `z`, and a few that barely miss it.
    pub(crate) fn near(&self, z: f64) -> impl Iterator<Item = usize> + '_ {
        self.classes.iter().flat_map(move |class| {
            let starting_below = |z: f64| class.spans.partition_point(|s| f64::from(s.bottom) < z);
            class.spans[starting_below(z - class.tallest)..starting_below(z)]
                .iter()
                .filter(move |span| f64::from(span.top) >= z)
                .map(|span| span.triangle as usize)
        })
    }
}
