//! A build's outlines as one SVG, in millimetres, with a group for each layer.

use std::io::{self, Write};

use meltpath_file_io::xml::escape;
use meltpath_scan_model::{Bounds, LayerNumber, Outline, Point};

use crate::figure::{INK, PALE};
use crate::svg::{hex, trace};

/// Writes the document a layer at a time. Coordinates are the plate's own.
pub struct OutlineSvg<W> {
    out: W,
}

impl<W: Write> OutlineSvg<W> {
    /// Starts a drawing of `view`. Outlines are `filled` in grey, which only suits a single layer.
    pub fn new(mut out: W, view: Bounds, filled: bool) -> io::Result<Self> {
        let view = view.grown(1.0);
        let (size, ink) = (view.size(), hex(INK));
        let fill = if filled { hex(PALE) } else { "none".to_owned() };
        let (left, top, width, height, line) =
            (view.min.x, -view.max.y, size.x, size.y, size.length() / 1500.0);
        writeln!(
            out,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.3}mm\" height=\"{height:.3}mm\" \
             viewBox=\"{left:.3} {top:.3} {width:.3} {height:.3}\">\n<g transform=\"scale(1 -1)\" \
             fill=\"{fill}\" fill-rule=\"evenodd\" stroke=\"{ink}\" stroke-width=\"{line:.4}\">"
        )?;
        Ok(Self { out })
    }

    /// Adds a layer: for each part, its name, its outline and its walls of no thickness.
    pub fn append<'a>(
        &mut self,
        number: LayerNumber,
        z_mm: f64,
        parts: impl Iterator<Item = (&'a str, &'a Outline, &'a [Vec<Point>])>,
    ) -> io::Result<()> {
        writeln!(self.out, r#"<g id="layer-{number}" data-z-mm="{z_mm}">"#)?;
        for (name, outline, walls) in parts {
            let (mut closed, mut open) = (String::new(), String::new());
            for ring in outline.rings() {
                trace(&mut closed, ring.iter().copied(), 5);
                closed.push('Z');
            }
            walls.iter().for_each(|wall| trace(&mut open, wall.iter().copied(), 5));
            for (data, style) in
                [(closed, ""), (open, r#" fill="none""#)].iter().filter(|path| !path.0.is_empty())
            {
                writeln!(self.out, r#"<path data-part="{}"{style} d="{data}"/>"#, escape(name))?;
            }
        }
        writeln!(self.out, "</g>")
    }

    /// Completes the document.
    pub fn finish(mut self) -> io::Result<()> {
        writeln!(self.out, "</g>\n</svg>")?;
        self.out.flush()
    }
}
