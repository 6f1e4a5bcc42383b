//! Writes ILT: a member of CLI+ for each beam, part, role and set of settings.
//!
//! In every layer, the members run in one order. Where the plan comes back to a part or a role, it therefore
//! gets a further member. Their records wait in a temporary file until the last layer is known.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use meltpath_scan_model::{Bounds, Exposure, LayerScan, MAX_BEAMS, Point, Role};
use prost::Message;

use super::header::Heading;
use super::plus;
use super::write::{GEOMETRY_END, layer};
use crate::clock::{Stored, in_decimals};
use crate::zip_file::ZipFile;
use crate::{Header, Sink, WriteError, machine_note};

/// Where the settings change more often than this within one role of a part, as tuning makes them, one member
/// holds them all. Its own statements then overrule its section of the parameter file.
const MOST_SETS: usize = 8;

/// What the records of one member share.
#[derive(Clone, PartialEq, Message)]
struct Kind {
    #[prost(uint32, tag = "1")]
    beam: u32,
    #[prost(uint32, tag = "2")]
    part: u32,
    /// The end of the member's name, which gives its role.
    #[prost(string, tag = "3")]
    mark: String,
    /// As [`Stored::settings`] gives them. Empty if they vary.
    #[prost(double, repeated, tag = "4")]
    settings: Vec<f64>,
}

/// Records that follow each other in a layer and in a member.
#[derive(Clone, PartialEq, Message)]
struct Stretch {
    #[prost(message, required, tag = "1")]
    kind: Kind,
    #[prost(double, repeated, tag = "2")]
    first_settings: Vec<f64>,
    /// The least x and y, and the greatest.
    #[prost(double, repeated, tag = "3")]
    corners: Vec<f64>,
    #[prost(bytes = "vec", tag = "4")]
    text: Vec<u8>,
}

/// What `encode` hands to the sink.
#[derive(Clone, PartialEq, Message)]
struct Stretches {
    #[prost(message, repeated, tag = "1")]
    all: Vec<Stretch>,
}

fn role_of(exposure: &Exposure) -> Role {
    match exposure.role {
        Role::Spot | Role::Heat | Role::Preheat => Role::Hatch,
        other => other,
    }
}

/// Magics' marks, which are the ones that other readers know.
fn mark(role: Role) -> &'static str {
    match role {
        Role::Contour => "s1_vk",
        Role::Downskin => "s1_us",
        Role::Upskin => "s1_skin",
        Role::Support => "st_sx",
        _ => "s1_vs",
    }
}

pub(super) fn encode(
    scan: &LayerScan,
    header: &Header,
    out: &mut Vec<u8>,
) -> Result<(), WriteError> {
    let (timing, beams) = in_decimals(scan, header.timing, role_of);
    let mut all = Vec::new();
    for (beam, stored) in beams.iter().enumerate() {
        let purpose = |stored: &Stored| (stored.exposure.part, stored.exposure.role);
        for run in stored.chunk_by(|a, b| purpose(a) == purpose(b)) {
            let varies = run.chunk_by(|a, b| a.settings() == b.settings()).nth(MOST_SETS).is_some();
            for run in run.chunk_by(|a, b| varies || a.settings() == b.settings()) {
                let ((part, role), first_settings) = (purpose(&run[0]), run[0].settings().to_vec());
                let settings = if varies { Vec::new() } else { first_settings.clone() };
                let kind = Kind { beam: beam as u32, part, mark: mark(role).to_owned(), settings };
                let Bounds { min, max } =
                    Bounds::around(run.iter().flat_map(|s| [s.exposure.from, s.exposure.to]));
                let mut text = Vec::new();
                plus::stretch(&mut text, beam, timing, run);
                all.push(Stretch {
                    kind,
                    first_settings,
                    corners: vec![min.x, min.y, max.x, max.y],
                    text,
                });
            }
        }
    }
    *out = Stretches { all }.encode_to_vec();
    Ok(())
}

struct Member {
    kind: Kind,
    first_settings: Vec<f64>,
    heading: Heading,
    /// For each layer in which it has records: the layer's index, and where they lie in the temporary file.
    pieces: Vec<(usize, u64, u64)>,
}

struct Ilt {
    zip: ZipFile,
    records: File,
    parts: Vec<String>,
    empty: Heading,
    heights_mm: Vec<f64>,
    /// For each beam, in the order in which they run.
    members: Vec<Vec<Member>>,
}

pub(super) fn create(path: &Path, header: &Header) -> Result<Box<dyn Sink>, WriteError> {
    Ok(Box::new(Ilt {
        zip: ZipFile::create(path)?,
        // Beside the output, there is room for a file of its size.
        records: tempfile::tempfile_in(path.parent().unwrap_or(path))?,
        parts: header.parts.clone(),
        empty: Heading::new(true, header.layer_mm, Some(machine_note::write(header))),
        heights_mm: Vec::new(),
        members: (0..MAX_BEAMS).map(|_| Vec::new()).collect(),
    }))
}

impl Ilt {
    /// The first member also lists every part and every layer, so that the empty ones are not lost.
    fn write_member(&mut self, name: &str, mut member: Member, is_first: bool) -> io::Result<()> {
        let mut pieces = member.pieces;
        if is_first {
            let mut own = pieces.into_iter().peekable();
            let piece = |index| own.next_if(|piece| piece.0 == index).unwrap_or((index, 0, 0));
            pieces = (0..self.heights_mm.len()).map(piece).collect();
            member.heading.forget_layers();
            self.heights_mm.iter().for_each(|&z_mm| member.heading.add_layer(z_mm, Bounds::EMPTY));
        }
        let parts =
            self.parts.iter().zip(1..).filter(|part| is_first || part.1 == member.kind.part + 1);
        let header = member.heading.text(parts);
        let bytes = pieces.iter().map(|piece| piece.2 + 32).sum::<u64>() + header.len() as u64;
        self.zip.add_with(name, bytes, |out| {
            out.write_all(header.as_bytes())?;
            for (index, start, length) in pieces {
                let mut text = Vec::new();
                layer(&mut text, true, self.heights_mm[index]);
                self.records.seek(SeekFrom::Start(start))?;
                (&self.records).take(length).read_to_end(&mut text)?;
                out.write_all(&text)?;
            }
            out.write_all(GEOMETRY_END)
        })
    }
}

impl Sink for Ilt {
    fn append(&mut self, scan: &LayerScan, encoded: &[u8]) -> Result<(), WriteError> {
        self.parts.extend_from_slice(scan.parts.get(self.parts.len()..).unwrap_or_default());
        let mut passed = [0; MAX_BEAMS];
        for stretch in Stretches::decode(encoded).map_err(io::Error::from)?.all {
            let Stretch { kind, first_settings, corners, text } = stretch;
            let (members, passed) =
                (&mut self.members[kind.beam as usize], &mut passed[kind.beam as usize]);
            match members[*passed..].iter().position(|member| member.kind == kind) {
                Some(skipped) => *passed += skipped,
                None => members.insert(
                    *passed,
                    Member {
                        kind,
                        first_settings,
                        heading: self.empty.clone(),
                        pieces: Vec::new(),
                    },
                ),
            }
            let member = &mut members[*passed];
            let corners = corners.chunks_exact(2).map(|xy| Point::new(xy[0], xy[1]));
            member.heading.add_layer(scan.z_mm, Bounds::around(corners));
            member.pieces.push((
                self.heights_mm.len(),
                self.records.stream_position()?,
                text.len() as u64,
            ));
            self.records.write_all(&text)?;
            *passed += 1;
        }
        self.heights_mm.push(scan.z_mm);
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<(), WriteError> {
        let mut members: Vec<Member> = self.members.drain(..).flatten().collect();
        if members.is_empty() {
            let kind = Kind { mark: mark(Role::Hatch).to_owned(), ..Kind::default() };
            members.push(Member {
                kind,
                first_settings: vec![0.0; 4],
                heading: self.empty.clone(),
                pieces: Vec::new(),
            });
        }
        let (digits, mut sections) = (members.len().to_string().len().max(3), String::new());
        for (number, member) in (1..).zip(members) {
            let name = format!("modelsection_{number:0digits$}_{}.cli", member.kind.mark);
            let [power_w, speed_mm_s, focus_mm] =
                [0, 1, 2].map(|index| member.first_settings[index]);
            // Aachen's reader takes exactly these five lines.
            sections += &format!(
                "[{name}]\r\nLaserSpeed = {speed_mm_s} mm/s\r\nLaserPower = {power_w} watt\r\n\
                 FocusShift = {focus_mm} mm\r\nPointDistance = 0 \u{b5}m\r\nExposureTime = 0 \u{b5}s\r\n"
            );
            self.write_member(&name, member, number == 1)?;
        }
        let latin_1: Vec<u8> = sections.chars().map(|letter| letter as u8).collect();
        self.zip.add("modelsection_param.txt", &latin_1)?;
        Ok(self.zip.finish()?)
    }
}
