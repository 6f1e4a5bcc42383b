//! Zip archives, opened with the guards that every zipped format needs.

use std::io::{self, Read, Seek};

use zip::ZipArchive;

use crate::{FileError, Place};

/// Real meshes and scans shrink 3 to 50 times; a file built to exhaust memory, about 1000 times.
const MAX_INFLATION: u64 = 200;

/// Below this size, any inflation is harmless.
const FREE_BYTES: u64 = 32 << 20;

/// The most that `packed_bytes` of compressed data may inflate to.
pub fn inflation_limit(packed_bytes: u64) -> u64 {
    FREE_BYTES.saturating_add(packed_bytes.saturating_mul(MAX_INFLATION))
}

/// Whether `start` begins a zip archive.
pub fn is_zip(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06")
}

fn inflates_too_far(limit: u64) -> FileError {
    FileError::new(
        Place::Whole,
        format!("inflates to more than {limit} bytes, which no file of its size should"),
        "export it again, or store it without compression",
    )
}

/// A reader that fails once more than a set number of bytes have come through.
pub struct Limited<R> {
    source: R,
    limit: u64,
    seen: u64,
}

impl<R> Limited<R> {
    /// Lets `limit` bytes of `source` through.
    pub fn new(source: R, limit: u64) -> Self {
        Self { source, limit, seen: 0 }
    }
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(into)?;
        self.seen += count as u64;
        if self.seen > self.limit {
            return Err(io::Error::other(inflates_too_far(self.limit)));
        }
        Ok(count)
    }
}

/// An open zip archive. Nothing is ever unpacked to disk.
pub struct Archive<R> {
    zip: ZipArchive<R>,
    /// Each file's name and its index in `zip`.
    members: Vec<(String, usize)>,
    inflated: u64,
}

impl<R: Read + Seek> Archive<R> {
    /// Reads the directory. Refuses names that leave the archive, and sizes out of all proportion.
    pub fn open(mut source: R) -> Result<Self, FileError> {
        let limit = inflation_limit(source.seek(io::SeekFrom::End(0))?);
        let damaged =
            |error| FileError::damaged(Place::Whole, format!("not a whole zip ({error})"));
        let mut zip = ZipArchive::new(source).map_err(damaged)?;
        let (mut members, mut inflated) = (Vec::new(), 0u64);
        for index in 0..zip.len() {
            let member = zip.by_index_raw(index).map_err(damaged)?;
            let name = member.name().map_err(damaged)?.replace('\\', "/");
            let has_drive = name.as_bytes().get(1) == Some(&b':');
            if name.starts_with('/') || has_drive || name.split('/').any(|step| step == "..") {
                let (problem, cure) = ("its name leaves the archive's folder", "export it again");
                return Err(FileError::new(Place::Whole, problem, cure).in_member(&name));
            }
            inflated = inflated.saturating_add(member.size());
            if inflated > limit {
                return Err(inflates_too_far(limit).in_member(&name));
            }
            // macOS adds a twin of every file that it zips.
            if !name.ends_with('/') && !name.starts_with("__MACOSX/") {
                members.push((name, index));
            }
        }
        members.sort();
        Ok(Self { zip, members, inflated })
    }

    /// The size of all its files together.
    pub fn inflated_bytes(&self) -> u64 {
        self.inflated
    }

    /// The names of its files, sorted.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.members.iter().map(|(name, _)| name.as_str())
    }

    /// The index in `zip` of the member `name`, in any letter case.
    fn index(&self, name: &str) -> Option<usize> {
        let exact = self.members.binary_search_by(|(other, _)| other.as_str().cmp(name)).ok();
        let found = exact.or_else(|| {
            self.members.iter().position(|(other, _)| other.eq_ignore_ascii_case(name))
        });
        found.map(|found| self.members[found].1)
    }

    /// The size of the member `name` once inflated, if there is one.
    pub fn size(&mut self, name: &str) -> Option<u64> {
        self.zip.by_index_raw(self.index(name)?).ok().map(|member| member.size())
    }

    /// Runs `read` on the member `name`, in any letter case. Its errors gain the member's name.
    pub fn read<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&mut dyn Read) -> Result<T, FileError>,
    ) -> Result<T, FileError> {
        let damaged = |problem: String| FileError::damaged(Place::Whole, problem);
        self.index(name)
            .ok_or_else(|| damaged("is missing".to_owned()))
            .and_then(|index| {
                let member = self.zip.by_index(index);
                let member =
                    member.map_err(|error| damaged(format!("cannot be opened ({error})")))?;
                let declared = member.size();
                read(&mut Limited::new(member, declared))
            })
            .map_err(|error| error.in_member(name))
    }

    /// The whole of the member `name`.
    pub fn bytes(&mut self, name: &str) -> Result<Vec<u8>, FileError> {
        self.read(name, |member| {
            let mut bytes = Vec::new();
            member.read_to_end(&mut bytes)?;
            Ok(bytes)
        })
    }
}
