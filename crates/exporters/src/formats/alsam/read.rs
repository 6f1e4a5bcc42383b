//! Reads the America Makes scan XML: one layer's file, a folder of them, or a `.scn`.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use meltpath_file_io::archive::{Archive, is_zip};
use meltpath_file_io::{FileError, Place};
use meltpath_scan_model::LayerNumber;

use super::layer::{Lasers, Layer, LayerHeader};
use crate::read::{ALSAM_LAYER_BYTES, Builder, Facts, Opened, Source, files_in, layer_number};

enum Container {
    File(PathBuf),
    Folder(PathBuf),
    Zip(Archive<File>),
}

struct Scn {
    container: Container,
    /// The layers' files. The next is last.
    names: Vec<String>,
    lasers: Lasers,
    /// The number of the layer before.
    last: Option<LayerNumber>,
}

pub(super) fn open(path: &Path, builder: &mut Builder) -> Opened {
    let mut start = Vec::new();
    let (container, mut names) = if path.is_dir() {
        (Container::Folder(path.to_owned()), files_in(path)?)
    } else if File::open(path)?.take(4).read_to_end(&mut start).is_ok() && is_zip(&start) {
        let archive = Archive::open(File::open(path)?)?;
        let names = archive.names().map(str::to_owned).collect();
        (Container::Zip(archive), names)
    } else {
        (Container::File(path.to_owned()), vec![".xml".to_owned()])
    };
    let is_layer = |name: &String| name.to_ascii_lowercase().ends_with(".xml");
    for other in names.iter().filter(|name| !is_layer(name)) {
        builder.notes.list("unread", "these members are not read", other);
    }
    names.retain(is_layer);
    names.reverse();
    let mut scn = Scn { container, names, lasers: Lasers::default(), last: None };
    let first = scn.names.last().cloned().unwrap_or_default();
    let LayerHeader { layer_mm, machine, .. } = scn.read(&first, builder, true)?;
    let ((timing, keepout), layer_count) = (machine.unzip(), Some(scn.names.len() as u64));
    Ok((Facts { layer_mm, timing, keepout, layer_count, ..Facts::default() }, Box::new(scn)))
}

impl Scn {
    fn read(
        &mut self,
        name: &str,
        builder: &mut Builder,
        header_only: bool,
    ) -> Result<LayerHeader, FileError> {
        let mut read = |source: &mut dyn Read, bytes: u64| {
            ALSAM_LAYER_BYTES.check_size(bytes)?;
            Layer::new(builder, &mut self.lasers).read(source, header_only)
        };
        let mut read_file = |path: &Path| read(&mut File::open(path)?, path.metadata()?.len());
        match &mut self.container {
            Container::File(path) => read_file(path),
            Container::Folder(path) => {
                read_file(&path.join(name)).map_err(|error| error.in_member(name))
            }
            Container::Zip(archive) => {
                let bytes = archive.size(name).unwrap_or_default();
                archive.read(name, |source| read(source, bytes))
            }
        }
    }
}

impl Source for Scn {
    fn next_layer(
        &mut self,
        builder: &mut Builder,
    ) -> Result<Option<(LayerNumber, f64)>, FileError> {
        let Some(name) = self.names.pop() else { return Ok(None) };
        let header = self.read(&name, builder, false)?;
        let layer_mm = header.layer_mm.unwrap_or(builder.defaults.layer_mm);
        let number = match header.number {
            Some(number) => number,
            None => {
                let message = "a layer without `LayerNum` is numbered by its height, or else follows the one before";
                builder.notes.add("assumed", message);
                let next = self.last.map_or(1.0, |last| f64::from(last.0 + 1));
                let by_height = header.z_mm.map_or(next, |z_mm| (z_mm / layer_mm + 0.01).round());
                layer_number(by_height.max(next), 1, || Place::Whole)?
            }
        };
        if header.z_mm.or(header.layer_mm).is_none() {
            builder.notes.assume_heights(layer_mm);
        }
        self.last = Some(number);
        Ok(Some((number, header.z_mm.unwrap_or(number.top_mm(layer_mm)))))
    }
}
