//! Mesh files, one format a module.
//!
//! Whatever may bear on the shape is read, refused, or named in a warning. Names, colours, normals and
//! triangles of no area are passed over in silence.

mod faces;
mod limits;
mod obj;
mod ply;
mod stl;
mod three_mf;

use std::io::{Read, Seek, SeekFrom};

use meltpath_file_io::archive::{Archive, is_zip};
use meltpath_file_io::{Decimals, FileError, Place, text};
use meltpath_scan_model::Warning;

use crate::Mesh;
use limits::{OBJ_LINES, TEXT_BYTES, TRIANGLES};

/// A kind of mesh file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MeshFormat {
    /// STL with 50 bytes a triangle.
    BinaryStl,
    /// STL as text.
    AsciiStl,
    /// Wavefront OBJ.
    Obj,
    /// Stanford PLY, as text or binary.
    Ply,
    /// 3D Manufacturing Format.
    ThreeMf,
}

impl MeshFormat {
    /// Its name, for users.
    pub fn name(self) -> &'static str {
        match self {
            Self::BinaryStl => "stl",
            Self::AsciiStl => "stl-ascii",
            Self::Obj => "obj",
            Self::Ply => "ply",
            Self::ThreeMf => "3mf",
        }
    }

    /// Tells the format by content.
    ///
    /// A damaged file may show no format. Then `extension` decides, so that its reader can say what
    /// is wrong.
    pub fn detect(
        file: &mut (impl Read + Seek),
        extension: &str,
    ) -> Result<Option<Self>, FileError> {
        let size = file.seek(SeekFrom::End(0))?;
        file.rewind()?;
        let mut start = Vec::new();
        file.take(1 << 16).read_to_end(&mut start)?;
        if stl::binary::has_its_size(&start, size) {
            return Ok(Some(Self::BinaryStl));
        }
        if is_zip(&start) {
            let has_model = Archive::open(file)?.names().any(three_mf::is_model);
            return Ok((has_model || extension == "3mf").then_some(Self::ThreeMf));
        }
        let start = text::decode(&start);
        let is_text =
            !start.chars().take(1000).any(|c| c < ' ' && !c.is_whitespace() && c != '\x1a');
        Ok(match extension {
            _ if ply::is_start(&start) => Some(Self::Ply),
            _ if is_text && stl::ascii::is_start(&start) => Some(Self::AsciiStl),
            _ if is_text && obj::has_vertex(&start) => Some(Self::Obj),
            "stl" if is_text => Some(Self::AsciiStl),
            "stl" => Some(Self::BinaryStl),
            "obj" => Some(Self::Obj),
            "ply" => Some(Self::Ply),
            "3mf" => Some(Self::ThreeMf),
            _ => None,
        })
    }

    /// Reads the whole of `file`. A file that holds no shape is refused.
    pub fn read(self, mut file: impl Read + Seek) -> Result<MeshFile, FileError> {
        let bytes = file.seek(SeekFrom::End(0))?;
        if matches!(self, Self::AsciiStl | Self::Obj) {
            TEXT_BYTES.check_size(bytes)?;
        }
        // A file has no more lines than bytes.
        if self == Self::Obj && bytes > OBJ_LINES.most {
            file.rewind()?;
            OBJ_LINES.check_lines(&mut file, 0)?;
        }
        file.rewind()?;
        let contents = match self {
            Self::BinaryStl => stl::binary::read(file)?,
            Self::AsciiStl => stl::ascii::read(file)?,
            Self::Obj => obj::read(file)?,
            Self::Ply => ply::read(file, bytes)?,
            Self::ThreeMf => three_mf::read(file)?,
        };
        if contents.model.is_empty() && contents.support.is_empty() {
            let reason =
                contents.warnings.first().map(|left_out| format!(" ({})", left_out.message));
            let problem =
                format!("the mesh is empty: it has no triangles{}", reason.unwrap_or_default());
            return Err(FileError::new(Place::Whole, problem, "export the part again"));
        }
        Ok(contents)
    }
}

/// What a mesh file holds.
#[derive(Clone, Debug)]
pub struct MeshFile {
    /// The part.
    pub model: Mesh,
    /// The objects that the file itself calls supports. Only 3MF has them.
    pub support: Mesh,
    /// The unit that the file states. If it states one, the meshes are already in millimetres.
    pub unit: Option<&'static str>,
    /// What the reader left out or had to assume.
    pub warnings: Vec<Warning>,
}

impl MeshFile {
    /// A file that knows neither supports nor units.
    fn plain(model: Mesh, warnings: Vec<Warning>) -> Self {
        Self { model, support: Mesh::default(), unit: None, warnings }
    }

    /// Scales it to millimetres, unless the file has stated its own unit.
    pub fn assume_unit(&mut self, mm_per_unit: f64) {
        if self.unit.is_none() {
            self.model.transform(|vertex| vertex.map(|length| length * mm_per_unit));
        }
    }
}

#[inline]
fn coordinate(
    word: &str,
    decimals: &Decimals,
    place: impl FnOnce() -> Place,
) -> Result<f64, FileError> {
    decimals.read(word, || (place(), "a coordinate".to_owned())).map_err(|error| FileError {
        cure: "repair the mesh, or export it again with decimal points".to_owned(),
        ..error
    })
}
