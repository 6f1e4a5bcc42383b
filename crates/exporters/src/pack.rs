//! One layer as a whole output, in memory.

use std::fs;
use std::io::{self, Cursor, Write};
use std::path::Path;

use meltpath_scan_model::{LayerScan, Warning};
use zip::ZipWriter;

use crate::folder::all_files_in;
use crate::zip_file::member_options;
use crate::{Format, Header, WriteError};

impl Format {
    /// The file that holds only `scan`; of a folder, a zip. Its warnings come with it. It passes through the system's temporary
    /// folder, since sinks write to paths.
    pub fn pack(
        &self,
        scan: &LayerScan,
        header: &Header,
    ) -> Result<(Vec<u8>, Vec<Warning>), WriteError> {
        let scratch = tempfile::Builder::new().prefix("meltpath-").tempdir()?;
        let path =
            if self.is_folder { scratch.path().to_owned() } else { scratch.path().join("layer") };
        let mut sink = self.create(&path, header)?;
        sink.append(scan, &self.encode(scan, header)?)?;
        let warnings = sink.warnings();
        sink.finish()?;
        Ok((if self.is_folder { zipped(&path)? } else { fs::read(&path)? }, warnings))
    }
}

fn zipped(folder: &Path) -> io::Result<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for name in all_files_in(folder)? {
        let bytes = fs::read(folder.join(&name))?;
        zip.start_file(name, member_options(bytes.len() as u64))?;
        zip.write_all(&bytes)?;
    }
    Ok(zip.finish()?.into_inner())
}
