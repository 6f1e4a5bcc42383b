//! Completes a package of 3MF Toolpath: its model, and the lists that a 3MF needs.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;

use meltpath_file_io::xml::escape;
use meltpath_scan_model::{Bounds, LayerNumber, LayerScan, MAX_BEAMS, Point};
use prost::Message;

use super::write::{Encoded, member_name, units};
use super::{NAMESPACE, UNITS_PER_MM, uuid};
use crate::zip_file::ZipFile;
use crate::{Header, Sink, WriteError, machine_note};

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

const CONTENT_TYPES: &str = r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
<Default Extension="xml" ContentType="application/xml"/>
</Types>
"#;

const NAMESPACES: &str = r#"xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" xmlns:p="http://schemas.microsoft.com/3dmanufacturing/production/2015/06" xmlns:sky="http://schemas.scanlab.com/skywriting/2023/01" xmlns:mp="urn:meltpath:toolpath:1""#;

const MODEL: &str = "3D/3dmodel.model";

/// The faces of a box, seen from outside. A corner's bits tell its x, y and z.
const BOX_FACES: [[u8; 4]; 6] =
    [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

/// Keeps a box from being flat, in units.
const BOX_MARGIN: i64 = 1000;

/// Where a part is melted. Every item of a 3MF needs a mesh, and a scan has none, so it gets this box.
#[derive(Clone, Copy)]
struct Extent {
    bounds: Bounds,
    heights_mm: Option<(f64, f64)>,
}

impl Extent {
    const NOTHING: Self = Self { bounds: Bounds::EMPTY, heights_mm: None };

    fn mesh(&self, layer_mm: f64) -> String {
        let Bounds { min, max } =
            if self.bounds.is_empty() { Bounds::around([Point::default()]) } else { self.bounds };
        let (first_mm, last_mm) = self.heights_mm.unwrap_or((layer_mm, layer_mm));
        let least = [
            units(min.x) - BOX_MARGIN,
            units(min.y) - BOX_MARGIN,
            units(first_mm) - units(layer_mm),
        ];
        let most = [units(max.x) + BOX_MARGIN, units(max.y) + BOX_MARGIN, units(last_mm)];
        let mut xml = "<mesh><vertices>".to_owned();
        for corner in 0..8 {
            let [x, y, z] =
                [0, 1, 2].map(|axis| [least, most][corner >> axis & 1][axis] as f64 / UNITS_PER_MM);
            xml += &format!(r#"<vertex x="{x}" y="{y}" z="{z}"/>"#);
        }
        xml += "</vertices><triangles>";
        for [a, b, c, d] in BOX_FACES {
            xml += &format!(
                r#"<triangle v1="{a}" v2="{b}" v3="{c}"/><triangle v1="{a}" v2="{c}" v3="{d}"/>"#
            );
        }
        xml + "</triangles></mesh>"
    }
}

struct Package {
    zip: ZipFile,
    header: Header,
    extents: Vec<Extent>,
    profiles: BTreeSet<String>,
    groups: BTreeSet<u64>,
    lasers: usize,
    layers: Vec<(LayerNumber, f64)>,
}

pub(super) fn create(path: &Path, header: &Header) -> Result<Box<dyn Sink>, WriteError> {
    Ok(Box::new(Package {
        zip: ZipFile::create(path)?,
        header: header.clone(),
        extents: vec![Extent::NOTHING; header.parts.len()],
        profiles: BTreeSet::new(),
        groups: BTreeSet::new(),
        lasers: 1,
        layers: Vec::new(),
    }))
}

fn relationships(kind: &str, targets: impl Iterator<Item = String>) -> String {
    let mut xml = format!(
        "{DECLARATION}<Relationships xmlns=\"http://schemas.openxmlformats.org/package/2006/relationships\">\n"
    );
    for (id, target) in (1..).zip(targets) {
        xml += &format!("<Relationship Id=\"rel{id}\" Type=\"{kind}\" Target=\"/{target}\"/>\n");
    }
    xml + "</Relationships>\n"
}

impl Package {
    fn toolpath(&self) -> String {
        let mut xml = "<tp:lasersources>\n".to_owned();
        (1..=self.lasers).for_each(|laser| {
            xml += &format!("<tp:lasersource index=\"{laser}\" name=\"Laser {laser}\"/>\n")
        });
        for group in &self.groups {
            let lasers = (0..MAX_BEAMS)
                .filter(|beam| group >> beam & 1 == 1)
                .map(|beam| (beam + 1).to_string());
            xml += &format!(
                "<tp:syncgroup id=\"{group}\" lasers=\"{}\"/>\n",
                lasers.collect::<Vec<_>>().join(" ")
            );
        }
        xml += "</tp:lasersources>\n<tp:toolpathprofiles>\n";
        for attributes in &self.profiles {
            xml += &format!(
                "<tp:toolpathprofile uuid=\"{}\" {attributes}/>\n",
                uuid("profile", attributes)
            );
        }
        let bottom =
            self.layers.first().map_or(0, |first| units(first.1) - units(self.header.layer_mm));
        xml +=
            &format!("</tp:toolpathprofiles>\n<tp:toolpathlayers zbottom=\"{}\">\n", bottom.max(0));
        for &(number, z_mm) in &self.layers {
            xml += &format!(
                "<tp:toolpathlayer ztop=\"{}\" path=\"/{}\"/>\n",
                units(z_mm),
                member_name(number)
            );
        }
        xml + "</tp:toolpathlayers>\n"
    }

    fn model(&self) -> String {
        let (mut objects, mut items) = (String::new(), String::new());
        for ((name, extent), id) in self.header.parts.iter().zip(&self.extents).zip(2..) {
            let (object, mesh) = (uuid("object", name), extent.mesh(self.header.layer_mm));
            objects += &format!(
                "<object id=\"{id}\" type=\"model\" name=\"{}\" p:UUID=\"{object}\">{mesh}</object>\n",
                escape(name)
            );
            items += &format!("<item objectid=\"{id}\" p:UUID=\"{}\"/>\n", uuid("item", name));
        }
        let toolpath = self.toolpath();
        format!(
            "{DECLARATION}<model unit=\"millimeter\" {NAMESPACES} xmlns:tp=\"{NAMESPACE}\" requiredextensions=\"p tp\">\n\
             <metadata name=\"Description\">{}</metadata>\n<resources>\n{objects}\
             <tp:toolpathresource id=\"1\" uuid=\"{}\" unitfactor=\"{}\">\n{toolpath}</tp:toolpathresource>\n\
             </resources>\n<build p:UUID=\"{}\" tp:toolpathid=\"1\">\n{items}</build>\n</model>\n",
            machine_note::write(&self.header),
            uuid("toolpath", &toolpath),
            1.0 / UNITS_PER_MM,
            uuid("build", &objects),
        )
    }
}

impl Sink for Package {
    fn append(&mut self, scan: &LayerScan, encoded: &[u8]) -> Result<(), WriteError> {
        let parts = &mut self.header.parts;
        parts.extend_from_slice(scan.parts.get(parts.len()..).unwrap_or_default());
        self.extents.resize(parts.len(), Extent::NOTHING);
        for exposure in scan.exposures() {
            let extent = &mut self.extents[exposure.part as usize];
            extent.bounds = extent.bounds.with(exposure.from).with(exposure.to);
            extent.heights_mm.get_or_insert((scan.z_mm, scan.z_mm)).1 = scan.z_mm;
        }
        let last_beam = scan.beams.iter().rposition(|beam| !beam.is_empty());
        self.lasers = self.lasers.max(last_beam.unwrap_or(0) + 1);
        let Encoded { profiles, groups, zip } =
            Encoded::decode(encoded).map_err(io::Error::from)?;
        self.profiles.extend(profiles);
        self.groups.extend(groups);
        self.layers.push((scan.number, scan.z_mm));
        Ok(self.zip.copy_from(&zip)?)
    }

    fn finish(mut self: Box<Self>) -> Result<(), WriteError> {
        let of_model = "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel";
        let layers = self.layers.iter().map(|layer| member_name(layer.0));
        for (name, xml) in [
            (MODEL, self.model()),
            ("3D/_rels/3dmodel.model.rels", relationships(&format!("{NAMESPACE}/layer"), layers)),
            ("_rels/.rels", relationships(of_model, [MODEL.to_owned()].into_iter())),
            ("[Content_Types].xml", format!("{DECLARATION}{CONTENT_TYPES}")),
        ] {
            self.zip.add(name, xml.as_bytes())?;
        }
        Ok(self.zip.finish()?)
    }
}
