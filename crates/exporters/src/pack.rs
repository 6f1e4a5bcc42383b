//! One layer as a whole output, in memory.

use std::fs;
use std::io::{self, Cursor, Write};
use std::path::Path;

use meltpath_scan_model::LayerScan;
use zip::write::SimpleFileOptions;
use zip::{DateTime, ZipWriter};

use crate::read::files_in;
use crate::{Format, Header, WriteError};

impl Format {
    /// The file that holds only `scan`; of a folder, a zip. It passes through the system's temporary
    /// folder, since sinks write to paths.
    pub fn pack(&self, scan: &LayerScan, header: &Header) -> Result<Vec<u8>, WriteError> {
        let scratch = tempfile::Builder::new().prefix("meltpath-").tempdir()?;
        let path =
            if self.is_folder { scratch.path().to_owned() } else { scratch.path().join("layer") };
        let mut sink = self.create(&path, header)?;
        sink.append(scan, &self.encode(scan, header)?)?;
        sink.finish()?;
        Ok(if self.is_folder { zipped(&path)? } else { fs::read(&path)? })
    }
}

fn zipped(folder: &Path) -> io::Result<Vec<u8>> {
    let options = SimpleFileOptions::default()
        .last_modified_time(DateTime::default())
        .compression_level(Some(3));
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for name in files_in(folder).map_err(io::Error::other)? {
        let bytes = fs::read(folder.join(&name))?;
        zip.start_file(name, options.large_file(bytes.len() >= 1 << 31))?;
        zip.write_all(&bytes)?;
    }
    Ok(zip.finish()?.into_inner())
}
