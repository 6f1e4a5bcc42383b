//! A pull reader for XML that knows its line, and that notices when a file is cut off.

use std::io::{self, BufRead, Read};

use quick_xml::XmlVersion;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};

use crate::text::{self, TextReader};
use crate::{FileError, Place, excerpt};

/// No format that we read nests a tenth as deep.
const MAX_DEPTH: usize = 100;

/// The most bytes from one opening tag to the next. They are all held in memory.
const MAX_NODE_BYTES: usize = 64 << 20;

/// Where the markup of `start` begins, below any title.
pub fn markup_start(start: &str) -> Option<usize> {
    text::title_end(start, |line| line.starts_with('<'))
}

struct LineCounter<R> {
    text: TextReader<R>,
    /// 0 until the title has been passed.
    line: u64,
    node_bytes: usize,
}

impl<R: Read> Read for LineCounter<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(into)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: Read> BufRead for LineCounter<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.line == 0 {
            self.text.skip_title(|start| markup_start(start).unwrap_or(0))?;
            self.line = self.text.title_lines() + 1;
        }
        if self.node_bytes > MAX_NODE_BYTES {
            let problem = format!("more than {} MiB lie between two tags", MAX_NODE_BYTES >> 20);
            return Err(io::Error::new(io::ErrorKind::InvalidData, problem));
        }
        self.text.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        let passed = &self.text.buffered()[..count];
        let line_end = if self.text.ends_lines_with_cr() { b'\r' } else { b'\n' };
        self.line += passed.iter().filter(|&&byte| byte == line_end).count() as u64;
        self.node_bytes += count;
        self.text.consume(count);
    }
}

/// An opening tag.
pub struct Element<'a> {
    start: BytesStart<'a>,
    line: u64,
}

impl Element<'_> {
    /// Its name, without a namespace prefix.
    pub fn name(&self) -> &str {
        self.start.local_name().into_inner()
    }

    /// Whether it has this name, in any letter case.
    pub fn is(&self, name: &str) -> bool {
        self.name().eq_ignore_ascii_case(name)
    }

    /// Where it stands.
    pub fn place(&self) -> Place {
        Place::Line(self.line)
    }

    /// Calls `visit` with the full name and the value of each attribute.
    pub fn attributes(
        &self,
        mut visit: impl FnMut(&str, &str) -> Result<(), FileError>,
    ) -> Result<(), FileError> {
        let damaged = |error: quick_xml::Error| FileError::damaged(self.place(), error.to_string());
        for attribute in self.start.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| damaged(error.into()))?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(damaged)?;
            visit(attribute.key.0, &value)?;
        }
        Ok(())
    }

    /// The value of the attribute `name`, whatever its prefix and letter case.
    pub fn attribute(&self, name: &str) -> Result<Option<String>, FileError> {
        let mut found = None;
        self.attributes(|key, value| {
            if key.rsplit(':').next().is_some_and(|local| local.eq_ignore_ascii_case(name)) {
                found = Some(value.to_owned());
            }
            Ok(())
        })?;
        Ok(found)
    }

    /// The value of an attribute that must be there.
    pub fn required(&self, name: &str) -> Result<String, FileError> {
        self.attribute(name)?.ok_or_else(|| self.lacks(name))
    }

    /// The error for a missing attribute.
    pub fn lacks(&self, name: &str) -> FileError {
        FileError::damaged(self.place(), format!("{} has no `{name}`", excerpt(self.name())))
    }
}

/// One step through a document.
pub enum Node<'a> {
    /// An element opens. `<a/>` opens and closes.
    Open(Element<'a>),
    /// The innermost open element closes.
    Close,
    /// Text, a comment or anything else. [`XmlReader::text`] collects the text.
    Other,
    /// The document ends, with every element closed.
    End,
}

/// Reads one document.
pub struct XmlReader<R> {
    reader: quick_xml::Reader<LineCounter<R>>,
    buffer: Vec<u8>,
    text: String,
    depth: usize,
    has_root: bool,
}

impl<R: Read> XmlReader<R> {
    /// Wraps `source`, in any encoding that [`crate::text`] knows.
    pub fn new(source: R) -> Self {
        let counter = LineCounter { text: TextReader::new(source), line: 0, node_bytes: 0 };
        let mut reader = quick_xml::Reader::from_reader(counter);
        reader.config_mut().expand_empty_elements = true;
        Self { reader, buffer: Vec::new(), text: String::new(), depth: 0, has_root: false }
    }

    /// The line that it has reached.
    pub fn place(&self) -> Place {
        Place::Line(self.reader.get_ref().line)
    }

    /// How many elements are open.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The text since the last element opened.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The next node.
    pub fn node(&mut self) -> Result<Node<'_>, FileError> {
        self.buffer.clear();
        let event = self.reader.read_event_into(&mut self.buffer);
        let line = self.reader.get_ref().line;
        let damaged = |problem: String| FileError::damaged(Place::Line(line), problem);
        // The library's own text for a failed read leaves out why it failed.
        let failed = |error| match error {
            quick_xml::Error::Io(cause) => damaged(cause.to_string()),
            other => damaged(other.to_string()),
        };
        match event.map_err(failed)? {
            Event::Start(_) if self.depth == MAX_DEPTH => {
                return Err(damaged(format!("elements nest more than {MAX_DEPTH} deep")));
            }
            Event::Start(_) if self.depth == 0 && self.has_root => {
                let cure = "keep each document in a file of its own, and name them all";
                return Err(FileError::new(
                    Place::Line(line),
                    "a second document starts here",
                    cure,
                ));
            }
            Event::Start(start) => {
                self.has_root = true;
                self.depth += 1;
                self.text.clear();
                self.reader.get_mut().node_bytes = 0;
                return Ok(Node::Open(Element { start, line }));
            }
            Event::End(_) => {
                self.depth -= 1;
                return Ok(Node::Close);
            }
            Event::Eof if self.depth > 0 => return Err(damaged("ends inside an element".into())),
            Event::Eof => return Ok(Node::End),
            Event::Text(text) => self.text.push_str(&text.xml10_content()),
            Event::CData(text) => self.text.push_str(&text.xml10_content()),
            Event::GeneralRef(name) => match (name.resolve_char_ref(), resolve_xml_entity(&name)) {
                (Ok(Some(character)), _) => self.text.push(character),
                (_, Some(text)) => self.text.push_str(text),
                _ => return Err(damaged(format!("unknown entity {}", excerpt(&name)))),
            },
            _ => {}
        }
        Ok(Node::Other)
    }
}

/// Escapes `text` for an attribute or an element, so that it reads back as written.
///
/// XML cannot hold control characters other than tab and line breaks; they become U+FFFD.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in quick_xml::escape::escape(text).chars() {
        match character {
            '\t' | '\n' | '\r' => escaped.push_str(&format!("&#{};", u32::from(character))),
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last_text(document: &str) -> Result<String, FileError> {
        let mut reader = XmlReader::new(document.as_bytes());
        while !matches!(reader.node()?, Node::End) {}
        Ok(reader.text().to_owned())
    }

    #[test]
    fn escaped_text_reads_back() {
        let text = "a<b>&\"c'\r\n\td";
        assert_eq!(last_text(&format!("<a>{}</a>", escape(text))).unwrap(), text);
    }

    #[test]
    fn endless_text_is_refused_with_the_limit() {
        let mut reader = XmlReader::new(b"<a>".chain(io::repeat(b' ')));
        let error = std::iter::repeat_with(|| reader.node().err()).flatten().next().unwrap();
        assert!(error.problem.contains("64 MiB"), "{error}");
    }

    #[test]
    fn a_cut_off_document_names_its_last_line() {
        for end in ["\n", "\r\n", "\r"] {
            let document = ["R&D's title", "<a>", "<b/>", "<b/>"].join(end);
            assert_eq!(last_text(&document).unwrap_err().place, Place::Line(4), "{end:?}");
        }
    }
}
