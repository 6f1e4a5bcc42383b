//! A zip on disk that never prints.
//!
//! The zip library completes an archive when it is dropped, and prints if the disk refuses that. So it
//! is never shown a disk's error: the first one is kept aside, and returned by our own calls.

use std::fs::File;
use std::io::{self, BufWriter, Cursor, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::mpsc::{Receiver, Sender, channel};

use zip::write::SimpleFileOptions;
use zip::{DateTime, ZipArchive, ZipWriter};

/// Members have no date, so that the same build always gives the same bytes.
pub(crate) fn member_options(bytes: u64) -> SimpleFileOptions {
    let options = SimpleFileOptions::default().last_modified_time(DateTime::default());
    options.compression_level(Some(3)).large_file(bytes >= 1 << 31)
}

/// A zip of one member. So any thread can compress what [`ZipFile::copy_from`] then takes in order.
pub(crate) fn zip_of(name: &str, bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file(name, member_options(bytes.len() as u64))?;
    zip.write_all(bytes)?;
    Ok(zip.finish()?.into_inner())
}

/// A file whose calls all seem to succeed. After one has failed, it only keeps count of the bytes.
struct Unfailing {
    file: Option<BufWriter<File>>,
    errors: Sender<io::Error>,
    position: u64,
    length: u64,
}

impl Unfailing {
    fn attempt(&mut self, call: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) {
        if let Some(Err(error)) = self.file.as_mut().map(call) {
            self.file = None;
            // Nobody listens once the output has been given up.
            _ = self.errors.send(error);
        }
    }
}

impl Write for Unfailing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|file| file.write_all(bytes));
        self.position += bytes.len() as u64;
        self.length = self.length.max(self.position);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(Write::flush);
        Ok(())
    }
}

impl Seek for Unfailing {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::End(step) => self.length.saturating_add_signed(step),
            SeekFrom::Current(step) => self.position.saturating_add_signed(step),
        };
        if position != std::mem::replace(&mut self.position, position) {
            self.attempt(|file| file.seek(SeekFrom::Start(position)).map(drop));
        }
        Ok(position)
    }
}

pub(crate) struct ZipFile {
    zip: ZipWriter<Unfailing>,
    errors: Receiver<io::Error>,
}

impl ZipFile {
    pub(crate) fn create(path: &Path) -> io::Result<Self> {
        let (file, (sender, errors)) = (Some(BufWriter::new(File::create(path)?)), channel());
        let zip = ZipWriter::new(Unfailing { file, errors: sender, position: 0, length: 0 });
        Ok(Self { zip, errors })
    }

    /// Adds the members of the zip `other`, as they are compressed.
    pub(crate) fn copy_from(&mut self, other: &[u8]) -> io::Result<()> {
        self.zip.merge_archive(ZipArchive::new(Cursor::new(other))?)?;
        self.errors.try_recv().map_or(Ok(()), Err)
    }

    /// Adds a member of about `bytes`, whose content `write` gives.
    pub(crate) fn add_with(
        &mut self,
        name: &str,
        bytes: u64,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        self.zip.start_file(name, member_options(bytes))?;
        write(&mut self.zip)?;
        self.errors.try_recv().map_or(Ok(()), Err)
    }

    pub(crate) fn add(&mut self, name: &str, bytes: &[u8]) -> io::Result<()> {
        self.add_with(name, bytes.len() as u64, |member| member.write_all(bytes))
    }

    pub(crate) fn finish(self) -> io::Result<()> {
        self.zip.finish()?.flush()?;
        self.errors.try_recv().map_or(Ok(()), Err)
    }
}
