//! Mesh files, one format a module.

mod obj;
mod stl;
mod three_mf;

use std::io::{Read, Seek, SeekFrom};

use meltpath_scan_model::archive::{Archive, is_zip};
use meltpath_scan_model::{FileError, Place, excerpt, text};

use crate::Mesh;

/// A kind of mesh file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MeshFormat {
    /// STL with 50 bytes a triangle.
    BinaryStl,
    /// STL as text.
    AsciiStl,
    /// Wavefront OBJ.
    Obj,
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
        if stl::has_binary_size(&start, size) {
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
            _ if is_text && stl::starts_as_ascii(&start) => Some(Self::AsciiStl),
            _ if is_text && obj::has_vertex(&start) => Some(Self::Obj),
            "stl" if is_text => Some(Self::AsciiStl),
            "stl" => Some(Self::BinaryStl),
            "obj" => Some(Self::Obj),
            "3mf" => Some(Self::ThreeMf),
            _ => None,
        })
    }

    /// Reads the whole of `file`. A file without a triangle is refused.
    pub fn read(self, mut file: impl Read + Seek) -> Result<MeshFile, FileError> {
        file.rewind()?;
        let plain = |model| MeshFile { model, support: Mesh::default(), unit: None };
        let contents = match self {
            Self::BinaryStl => plain(stl::read_binary(file)?),
            Self::AsciiStl => plain(stl::read_ascii(file)?),
            Self::Obj => plain(obj::read(file)?),
            Self::ThreeMf => three_mf::read(file)?,
        };
        if contents.model.is_empty() && contents.support.is_empty() {
            let (problem, cure) =
                ("the mesh is empty: it has no triangles", "export the part again");
            return Err(FileError::new(Place::Whole, problem, cure));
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
}

fn coordinate(word: &str, place: impl FnOnce() -> Place) -> Result<f64, FileError> {
    text::finite(word).ok_or_else(|| {
        let cure = if word.contains(',') {
            "export the mesh again with a decimal point, not a comma"
        } else {
            "repair the mesh or export it again"
        };
        FileError::new(
            place(),
            format!("the coordinate {} is not a finite number", excerpt(word)),
            cure,
        )
    })
}

fn check_count(triangles: usize, place: impl FnOnce() -> Place) -> Result<(), FileError> {
    if triangles <= Mesh::MAX_TRIANGLES {
        return Ok(());
    }
    let problem = format!("has more than {} triangles", Mesh::MAX_TRIANGLES);
    Err(FileError::new(place(), problem, "export it with a coarser tolerance"))
}
