//! The generic scan XML: the same as the scan CSV, under `docs/scan.xsd`.

use std::fs::File;
use std::path::Path;

use meltpath_file_io::count::ElementCounter;
use meltpath_file_io::xml::{Element, Node, XmlReader, escape};
use meltpath_file_io::{FileError, excerpt, text};
use meltpath_scan_model::{Exposure, LayerNumber, LayerScan, Point, Role, Segment};
use quick_xml::Writer;
use quick_xml::events::{BytesStart, BytesText, Event};

use crate::number::exact;
use crate::read::{
    Builder, Facts, LAYER_EXPOSURES, Opened, ScanKind, Source, Stated, layer_number,
};
use crate::write::Framed;
use crate::{Carries, Format, Header, Sink, WriteError};

const VERSION: &str = "1";

/// An exposure's attributes that are numbers. The first eight are written always.
const NUMBERS: [&str; 9] =
    ["t_us", "duration_us", "x0_mm", "y0_mm", "x1_mm", "y1_mm", "power_w", "diameter_mm", "cell"];

pub(crate) static FORMAT: Format = Format {
    name: "xml",
    endings: &[".xml"],
    is_folder: false,
    carries: Carries::EVERYTHING,
    encode,
    create,
};

pub(crate) static READER: ScanKind =
    ScanKind { name: "xml", detect: |probe| probe.has_root("scan"), open };

fn create(path: &Path, header: &Header) -> Result<Box<dyn Sink>, WriteError> {
    let head = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<scan version=\"{VERSION}\" layer_mm=\"{}\">\n",
        header.layer_mm
    );
    Framed::create(path, head.as_bytes(), b"</scan>\n")
}

fn encode(scan: &LayerScan, _: &Header, out: &mut Vec<u8>) -> Result<(), WriteError> {
    let parts: Vec<String> = scan.parts.iter().map(|name| escape(name)).collect();
    let mut writer = Writer::new(out);
    let mut line = |event: Event<'_>| {
        writer.write_event(event)?;
        writer.write_event(Event::Text(BytesText::from_escaped("\n")))
    };
    let (number, z_mm) = (scan.number.to_string(), scan.z_mm.to_string());
    let layer = BytesStart::new("layer").with_attributes([("number", &*number), ("z_mm", &*z_mm)]);
    line(Event::Start(layer.borrow()))?;
    // One buffer for every exposure's tag: building each from pairs would allocate a dozen times.
    let mut tag = Vec::new();
    for (index, exposures) in scan.beams.iter().enumerate().filter(|(_, beam)| !beam.is_empty()) {
        let beam = BytesStart::new("beam").with_attributes([("index", &*index.to_string())]);
        line(Event::Start(beam.borrow()))?;
        for e in exposures {
            tag.clear();
            for piece in
                ["exposure part=\"", &parts[e.part as usize], "\" role=\"", e.role.name(), "\""]
            {
                tag.extend_from_slice(piece.as_bytes());
            }
            let values = [
                e.t_us,
                e.duration_us,
                e.from.x,
                e.from.y,
                e.to.x,
                e.to.y,
                e.power_w,
                e.diameter_mm,
            ];
            for (name, value) in NUMBERS.iter().zip(values.into_iter().chain(e.cell.map(f64::from)))
            {
                [" ", name, "=\""].iter().for_each(|piece| tag.extend_from_slice(piece.as_bytes()));
                exact(&mut tag, value);
                tag.push(b'"');
            }
            let content = std::str::from_utf8(&tag).expect("a tag is built from text");
            line(Event::Empty(BytesStart::from_content(content, "exposure".len())))?;
        }
        line(Event::End(beam.to_end()))?;
    }
    Ok(line(Event::End(layer.to_end()))?)
}

fn parse(element: &Element<'_>, name: &str, value: &str) -> Result<f64, FileError> {
    text::finite(value).ok_or_else(|| {
        let problem = format!("`{name}` is {}, not a finite number", excerpt(value));
        FileError::new(element.place(), problem, "write plain digits with a decimal point")
    })
}

fn number(element: &Element<'_>, name: &str) -> Result<f64, FileError> {
    parse(element, name, &element.required(name)?)
}

/// Warns of the attributes that are not `known`. Those of XML's own namespaces say nothing of the scan.
fn note_unread(
    element: &Element<'_>,
    known: &[&str],
    builder: &mut Builder,
) -> Result<(), FileError> {
    element.attributes(|key, _| {
        let is_markup = key.starts_with("xml") || key.starts_with("xsi:");
        if !is_markup && !known.iter().any(|name| name.eq_ignore_ascii_case(key)) {
            builder.notes.list("unread", "these attributes are not read", key);
        }
        Ok(())
    })
}

fn open(path: &Path, builder: &mut Builder) -> Opened {
    let mut reader = XmlReader::new(File::open(path)?);
    let layer_mm = loop {
        match reader.node()? {
            Node::Open(root) => {
                let version = root.required("version")?;
                if version.trim() != VERSION {
                    let problem = format!("has format version {}", excerpt(&version));
                    return Err(FileError::new(
                        root.place(),
                        problem,
                        "open it with a newer Meltpath",
                    ));
                }
                note_unread(&root, &["version", "layer_mm"], builder)?;
                break root
                    .attribute("layer_mm")?
                    .map(|mm| parse(&root, "layer_mm", &mm))
                    .transpose()?;
            }
            Node::End => break None,
            _ => {}
        }
    };
    let counter = ElementCounter::open(path, "layer", "exposure", LAYER_EXPOSURES)?;
    Ok((
        Facts { layer_mm: layer_mm.filter(|&mm| mm > 0.0), ..Facts::default() },
        Box::new(Layers { reader, counter }),
    ))
}

struct Layers {
    reader: XmlReader<File>,
    counter: ElementCounter,
}

impl Source for Layers {
    fn next_layer(
        &mut self,
        builder: &mut Builder,
    ) -> Result<Option<(LayerNumber, f64)>, FileError> {
        let (mut layer, mut beam) = (None, 0);
        loop {
            match (self.reader.depth(), self.reader.node()?) {
                (1, Node::Open(element)) if element.is("layer") => {
                    let stated = layer_number(number(&element, "number")?, 0, || element.place())?;
                    layer = Some((stated, number(&element, "z_mm")?));
                    note_unread(&element, &["number", "z_mm"], builder)?;
                    self.counter.begin_layer();
                }
                (2, Node::Open(element)) if element.is("beam") => {
                    beam = Builder::beam_index(number(&element, "index")?, || element.place())?;
                    note_unread(&element, &["index"], builder)?;
                }
                (3, Node::Open(element)) if element.is("exposure") => {
                    read_exposure(&element, beam, builder)?;
                    self.counter.note_item(|| element.place())?;
                }
                (_, Node::Open(element)) => {
                    let problem = format!("{} does not belong here", excerpt(element.name()));
                    return Err(FileError::new(
                        element.place(),
                        problem,
                        "follow the schema, scan.xsd",
                    ));
                }
                (2, Node::Close) | (_, Node::End) => return Ok(layer),
                _ => {}
            }
        }
    }
}

fn read_exposure(
    element: &Element<'_>,
    beam: usize,
    builder: &mut Builder,
) -> Result<(), FileError> {
    let refuse =
        |problem: String| FileError::new(element.place(), problem, "follow the schema, scan.xsd");
    let (mut numbers, mut part, mut role) = ([None; NUMBERS.len()], None, None);
    element.attributes(|key, value| {
        if let Some(index) = NUMBERS.iter().position(|name| name.eq_ignore_ascii_case(key)) {
            numbers[index] = Some(parse(element, key, value)?);
        } else if key.eq_ignore_ascii_case("part") {
            part = Some(builder.part(value));
        } else if key.eq_ignore_ascii_case("role") {
            let known = Role::from_name(value.trim());
            role = Some(known.ok_or_else(|| refuse(format!("unknown role {}", excerpt(value))))?);
        } else {
            return Err(refuse(format!("unknown attribute {}", excerpt(key))));
        }
        Ok(())
    })?;
    let required = |index: usize| numbers[index].ok_or_else(|| element.lacks(NUMBERS[index]));
    let path = Segment::new(
        Point::new(required(2)?, required(3)?),
        Point::new(required(4)?, required(5)?),
    );
    for (name, is_stated) in [("role", role.is_some()), ("t_us", numbers[0].is_some())] {
        if !is_stated {
            builder.notes.list(
                "assumed",
                "some exposures lack these, and get their defaults",
                name,
            );
        }
    }
    let role = role.unwrap_or(if path.from == path.to { Role::Spot } else { Role::Hatch });
    let stated = Stated {
        power_w: Some(required(6)?),
        diameter_mm: numbers[7],
        ..Stated::nothing(part.unwrap_or_else(|| builder.part("")), role)
    };
    let exposure = Exposure {
        t_us: numbers[0].unwrap_or(builder.clock_us(beam)),
        cell: numbers[8].map(super::csv::cell_number).transpose().map_err(refuse)?,
        ..builder.exposure(path, required(1)?, &stated)
    };
    builder.push(beam, exposure, || element.place())
}
