//! The header of a CLI file that we write.

use meltpath_scan_model::{Bounds, Point};

use super::label;
use crate::number::widen;

/// What a header states, but for the parts' names.
#[derive(Clone)]
pub(super) struct Heading {
    pub(super) ascii: bool,
    layer_mm: f64,
    /// The description of the machine, which CLI+ has.
    machine: Option<String>,
    bounds: Bounds,
    heights_mm: Option<(f64, f64)>,
    layers: u32,
}

impl Heading {
    pub(super) fn new(ascii: bool, layer_mm: f64, machine: Option<String>) -> Self {
        Self { ascii, layer_mm, machine, bounds: Bounds::EMPTY, heights_mm: None, layers: 0 }
    }

    pub(super) fn add_layer(&mut self, z_mm: f64, bounds: Bounds) {
        self.bounds = self.bounds.union(bounds);
        self.heights_mm.get_or_insert((z_mm, z_mm)).1 = z_mm;
        self.layers += 1;
    }

    /// Starts the count and the heights anew, and keeps the extent in x and y.
    pub(super) fn forget_layers(&mut self) {
        (self.heights_mm, self.layers) = (None, 0);
    }

    /// Its length depends only on `parts`, which are each a name and an id.
    pub(super) fn text<'a>(&self, parts: impl Iterator<Item = (&'a String, u32)>) -> String {
        let bounds =
            if self.bounds.is_empty() { Bounds::around([Point::default()]) } else { self.bounds };
        let (first, last) = self.heights_mm.unwrap_or_default();
        let extent = [
            bounds.min.x,
            bounds.min.y,
            (first - self.layer_mm).max(0.0),
            bounds.max.x,
            bounds.max.y,
            last,
        ];
        // Single precision first, so that a file read back and written again has the same header.
        let extent = extent.map(|mm| format!("{:013.6}", widen(mm as f32) + 0.0)).join(",");
        let label = |(name, id): (&String, u32)| format!("$$LABEL/{id},{}\n", label::encode(name));
        let labels: String = parts.map(label).collect();
        let machine = self
            .machine
            .as_ref()
            .map_or(String::new(), |text| format!("$$USERDATA/meltpath,{},{text}\n", text.len()));
        let (kind, start) =
            if self.ascii { ("ASCII", "\n$$GEOMETRYSTART\n") } else { ("BINARY", "") };
        format!(
            "$$HEADERSTART\n$${kind}\n$$UNITS/1.0\n$$VERSION/200\n{machine}{labels}$$DIMENSION/{extent}\n\
             $$LAYERS/{:07}\n$$HEADEREND{start}",
            self.layers
        )
    }
}
