//! Binary STL: a header of 80 bytes, a count, and a record of 50 bytes for each triangle.
//!
//! A record ends in a 16-bit number. Most writers leave it 0 or put a colour there, but some take it
//! as the format once meant it: as the size of extra data that follows the record. Others leave the
//! count at 0, or pad the file with zeros. So where the size is not the one that the count gives, the
//! file is walked in both ways, to find the one that accounts for it.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use meltpath_file_io::{FileError, Place};
use meltpath_scan_model::Warning;
use nom::bytes::complete::take;
use nom::number::complete::{le_f32, le_u16, le_u32};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use crate::mesh::{MeshBuilder, Vertex, length};
use crate::read::{MeshFile, TRIANGLES};

const HEADER_BYTES: u64 = 84;
const RECORD_BYTES: u64 = 50;
const COUNT_PLACE: Place = Place::Byte(80);

fn declared_triangles(header: &[u8]) -> Option<u64> {
    let parsed: IResult<_, _> = preceded(take(80usize), le_u32).parse(header);
    parsed.ok().map(|(_, count)| u64::from(count))
}

/// Many binary files begin with `solid`, so the size is the test.
pub(in crate::read) fn has_its_size(start: &[u8], size: u64) -> bool {
    declared_triangles(start).is_some_and(|count| size == HEADER_BYTES + count * RECORD_BYTES)
}

struct Record {
    normal: Vertex,
    corners: [Vertex; 3],
    attribute: u16,
}

impl Record {
    fn parse(bytes: &[u8]) -> IResult<&[u8], Self> {
        let vertex = || (le_f32, le_f32, le_f32).map(|(x, y, z)| [x, y, z].map(f64::from));
        (vertex(), vertex(), vertex(), vertex(), le_u16)
            .map(|(normal, a, b, c, attribute)| Self { normal, corners: [a, b, c], attribute })
            .parse(bytes)
    }

    /// Whether its numbers look like those of a record that is read out of step.
    fn is_odd(&self) -> bool {
        let is_usual = |value: &f64| *value == 0.0 || (1e-30..1e9).contains(&value.abs());
        let size = length(self.normal);
        !(self.corners.as_flattened().iter().all(is_usual)
            && (size == 0.0 || (size - 1.0).abs() < 0.01))
    }
}

/// How the records lie in a file.
#[derive(Clone, Copy)]
struct Layout {
    triangles: u64,
    /// Whether each record's attribute counts the bytes that follow it.
    has_payloads: bool,
}

/// What a walk through the file in one layout found.
struct Walk {
    layout: Layout,
    /// Where the last record ends.
    end: u64,
    odd_records: u64,
    /// Whether all the bytes from there on are 0.
    ends_in_zeros: bool,
}

impl Layout {
    /// Calls `visit` with each record and its offset, as far as the file's `size` allows. Returns how
    /// many there were, and where the last ends.
    fn for_each(
        self,
        file: &mut BufReader<impl Read + Seek>,
        size: u64,
        mut visit: impl FnMut(Record, u64) -> Result<(), FileError>,
    ) -> Result<(u64, u64), FileError> {
        let (mut count, mut offset) = (0, file.seek(SeekFrom::Start(HEADER_BYTES))?);
        let mut bytes = [0; RECORD_BYTES as usize];
        while count < self.triangles && offset + RECORD_BYTES <= size {
            file.read_exact(&mut bytes)?;
            let (_, record) = Record::parse(&bytes).expect("a record has its 50 bytes");
            let payload = if self.has_payloads { record.attribute } else { 0 };
            visit(record, offset)?;
            if payload > 0 {
                file.seek_relative(payload.into())?;
            }
            (count, offset) = (count + 1, offset + RECORD_BYTES + u64::from(payload));
        }
        Ok((count, offset))
    }
}

/// `None` if the file ends too soon. A count of 0 stands for as many triangles as there is room for.
fn walk(
    file: &mut BufReader<impl Read + Seek>,
    size: u64,
    declared: u64,
    has_payloads: bool,
) -> Result<Option<Walk>, FileError> {
    let mut odd_records = 0;
    let most = Layout { triangles: if declared == 0 { u64::MAX } else { declared }, has_payloads };
    let (triangles, end) = most.for_each(file, size, |record, _| {
        odd_records += u64::from(record.is_odd());
        Ok(())
    })?;
    if triangles < declared || end > size {
        return Ok(None);
    }
    let first_other = file.bytes().find(|byte| !matches!(byte, Ok(0))).transpose()?;
    let layout = Layout { triangles, has_payloads };
    Ok(Some(Walk { layout, end, odd_records, ends_in_zeros: first_other.is_none() }))
}

/// The layout of a file that is longer than its count says, and what the user should know of it.
fn irregular_layout(
    file: &mut BufReader<impl Read + Seek>,
    size: u64,
    declared: u64,
) -> Result<(Layout, Vec<Warning>), FileError> {
    // Under a true count, a few stray bytes at the end cannot be a triangle.
    let fits = |walk: &Walk| walk.ends_in_zeros || (declared > 0 && size - walk.end < RECORD_BYTES);
    let walks = [walk(file, size, declared, false)?, walk(file, size, declared, true)?];
    let doubt = |walk: &Walk| (walk.odd_records, !walk.ends_in_zeros, walk.end != size);
    let Some(best) = walks.into_iter().flatten().filter(fits).min_by_key(doubt) else {
        let room = (size - HEADER_BYTES) / RECORD_BYTES;
        return Err(match declared {
            0 => FileError::damaged(Place::Byte(size), format!("ends in triangle {}", room + 1)),
            _ => FileError::damaged(
                COUNT_PLACE,
                format!("declares {declared} triangles but has room for {room}"),
            ),
        });
    };
    let (triangles, mut warnings) = (best.layout.triangles, Vec::new());
    if declared == 0 {
        let message = format!(
            "declares no triangles, so all {triangles} that it has room for are read; check that the part is whole"
        );
        warnings.push(Warning::new("assumed", message));
    }
    let payload_bytes = best.end - HEADER_BYTES - triangles * RECORD_BYTES;
    if payload_bytes > 0 {
        let message =
            format!("its triangles carry {payload_bytes} bytes of extra data, which are not read");
        warnings.push(Warning::new("unread", message));
    }
    if !best.ends_in_zeros {
        let message = format!("{} bytes after its last triangle are not read", size - best.end);
        warnings.push(Warning::new("unread", message));
    }
    Ok((best.layout, warnings))
}

pub(in crate::read) fn read(file: impl Read + Seek) -> Result<MeshFile, FileError> {
    let mut file = BufReader::with_capacity(1 << 18, file);
    let size = file.seek(SeekFrom::End(0))?;
    file.rewind()?;
    let mut header = Vec::new();
    io::copy(&mut (&mut file).take(HEADER_BYTES), &mut header)?;
    let declared = declared_triangles(&header)
        .ok_or_else(|| FileError::damaged(Place::Byte(size), "ends inside its 84-byte header"))?;
    let room = (size - HEADER_BYTES) / RECORD_BYTES;
    if room < declared {
        let problem = format!("ends in triangle {} of {declared}", room + 1);
        return Err(FileError::damaged(Place::Byte(size), problem));
    }
    TRIANGLES.check(if declared == 0 { room } else { declared }, || COUNT_PLACE)?;
    let (layout, warnings) = match has_its_size(&header, size) {
        true => (Layout { triangles: declared, has_payloads: false }, Vec::new()),
        false => irregular_layout(&mut file, size, declared)?,
    };

    let (mut builder, mut number) = (MeshBuilder::with_capacity(layout.triangles as usize), 0);
    layout.for_each(&mut file, size, |Record { corners, .. }, offset| {
        number += 1;
        if !corners.as_flattened().iter().all(|value| value.is_finite()) {
            return Err(FileError::new(
                Place::Byte(offset),
                format!("triangle {number} has a coordinate that is NaN or infinite"),
                "repair the mesh or export it again",
            ));
        }
        builder.push(corners);
        Ok(())
    })?;
    Ok(MeshFile::plain(builder.finish(), warnings))
}
