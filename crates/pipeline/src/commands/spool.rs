//! Layers in a temporary file. A machine file starts with the names of all its parts, which a stream tells last.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;
use std::sync::Arc;

use meltpath_scan_model::{Exposure, LayerScan, Point};

/// The numbers of one exposure: eight of its own, its cell, its part, and its kind.
const NUMBERS: usize = 11;

pub(super) struct Spool {
    file: BufWriter<File>,
    /// Each layer without its exposures, and how many each beam has.
    layers: Vec<(LayerScan, Vec<usize>)>,
    /// One exposure for each combination of what is no plain number.
    kinds: Vec<Exposure>,
    names: Vec<String>,
}

impl Spool {
    pub(super) fn new(folder: &Path) -> io::Result<Self> {
        let (layers, kinds, names) = Default::default();
        Ok(Self { file: BufWriter::new(tempfile::tempfile_in(folder)?), layers, kinds, names })
    }

    pub(super) fn last(&self) -> Option<&LayerScan> {
        self.layers.last().map(|own| &own.0)
    }

    pub(super) fn add(&mut self, mut scan: LayerScan) -> io::Result<()> {
        fn index<T>(list: &mut Vec<T>, is_it: impl Fn(&T) -> bool, new: impl FnOnce() -> T) -> f64 {
            let index = list.iter().rposition(is_it).unwrap_or(list.len());
            list.extend((index == list.len()).then(new));
            index as f64
        }
        let parts: Vec<f64> = scan
            .parts
            .iter()
            .map(|name| index(&mut self.names, |own| own == name, || name.clone()))
            .collect();
        let kind =
            |own: &Exposure| (own.role, own.parameter_set, own.focus_mm, own.focus_offset_ma);
        for own @ &Exposure {
            from, to, t_us, duration_us, power_w, diameter_mm, cell, part, ..
        } in scan.exposures()
        {
            let (cell, kind) = (
                cell.map_or(-1.0, f64::from),
                index(&mut self.kinds, |other| kind(other) == kind(own), || *own),
            );
            let numbers: [f64; NUMBERS] = [
                from.x,
                from.y,
                to.x,
                to.y,
                t_us,
                duration_us,
                power_w,
                diameter_mm,
                cell,
                parts[part as usize],
                kind,
            ];
            self.file.write_all(numbers.map(f64::to_ne_bytes).as_flattened())?;
        }
        let counts = std::mem::take(&mut scan.beams).iter().map(Vec::len).collect();
        self.layers.push((LayerScan { parts: Arc::new([]), ..scan }, counts));
        Ok(())
    }

    /// The names of all parts, with the empty one of the sweeps last, and the layers.
    pub(super) fn replay(
        self,
    ) -> io::Result<(Arc<[String]>, impl Iterator<Item = io::Result<LayerScan>>)> {
        let (mut file, mut sorted) = (self.file.into_inner()?, self.names.clone());
        file.rewind()?;
        sorted.sort_by_key(String::is_empty);
        let places: Vec<u32> = self
            .names
            .iter()
            .filter_map(|name| Some(sorted.iter().position(|own| own == name)? as u32))
            .collect();
        let (mut file, names) = (BufReader::new(file), Arc::<[String]>::from(sorted));
        let mut exposure = move || {
            let mut bytes = [[0; 8]; NUMBERS];
            file.read_exact(bytes.as_flattened_mut())?;
            let [x0, y0, x1, y1, t_us, duration_us, power_w, diameter_mm, cell, part, kind] =
                bytes.map(f64::from_ne_bytes);
            let (from, to, cell, part) = (
                Point::new(x0, y0),
                Point::new(x1, y1),
                (cell >= 0.0).then_some(cell as u32),
                places[part as usize],
            );
            Ok(Exposure {
                from,
                to,
                t_us,
                duration_us,
                power_w,
                diameter_mm,
                cell,
                part,
                ..self.kinds[kind as usize]
            })
        };
        let parts = names.clone();
        let layers = self.layers.into_iter().map(move |(scan, counts)| {
            let beams = counts
                .into_iter()
                .map(|count| (0..count).map(|_| exposure()).collect())
                .collect::<io::Result<_>>()?;
            Ok(LayerScan { beams, parts: parts.clone(), ..scan })
        });
        Ok((names, layers))
    }
}
