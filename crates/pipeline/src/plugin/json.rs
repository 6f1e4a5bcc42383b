//! Reads a request in JSON. `docs/layer-request.schema.json` describes it.

use std::fmt;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::request::{Part, Request, layer_number, refusal};
use super::written_scan::{WrittenExposure, scan_of};
use crate::error::{Error, Result};
use crate::json::VERSION;

/// A `T` that must be written as an object. Serde would take a list of its fields too.
struct Object<T>(T);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Object<T> {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> std::result::Result<Self, D::Error> {
        struct Fields<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Fields<T> {
            type Value = T;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> std::result::Result<T, A::Error> {
                T::deserialize(MapAccessDeserializer::new(map))
            }
        }
        reader.deserialize_map(Fields(PhantomData)).map(Self)
    }
}

struct Xy([f64; 2]);

impl<'de> Deserialize<'de> for Xy {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> std::result::Result<Self, D::Error> {
        struct Pair;
        impl<'de> Visitor<'de> for Pair {
            type Value = Xy;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a point, [x, y]")
            }

            fn visit_seq<A: SeqAccess<'de>>(
                self,
                mut list: A,
            ) -> std::result::Result<Xy, A::Error> {
                match (
                    list.next_element()?,
                    list.next_element()?,
                    list.next_element::<IgnoredAny>()?,
                ) {
                    (Some(x), Some(y), None) => Ok(Xy([x, y])),
                    _ => Err(de::Error::custom("a point has two numbers, [x, y]")),
                }
            }
        }
        reader.deserialize_seq(Pair)
    }
}

type Paths = Vec<Vec<Xy>>;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Role {
    Part,
    Support,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenPart {
    name: Option<String>,
    rings: Paths,
    walls: Option<Paths>,
    below: Option<Vec<Paths>>,
    above: Option<Vec<Paths>>,
    role: Option<Role>,
    spots: Option<Vec<Xy>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    version: Option<f64>,
    #[serde(rename = "id")]
    _id: Option<IgnoredAny>,
    /// Null is refused: JavaScript writes NaN so, and the first layer would be a wrong guess.
    #[serde(default = "first_layer")]
    layer: f64,
    parts: Option<Vec<Object<WrittenPart>>>,
    exposures: Option<Vec<Object<WrittenExposure>>>,
    set: Option<Map<String, Value>>,
    check: Option<bool>,
    quick: Option<bool>,
    start_k: Option<f64>,
    format: Option<String>,
    allow_loss: Option<bool>,
}

fn first_layer() -> f64 {
    1.0
}

impl From<Object<WrittenPart>> for Part {
    fn from(Object(part): Object<WrittenPart>) -> Self {
        let paths = |paths: Paths| {
            paths.into_iter().map(|path| path.into_iter().map(|xy| xy.0).collect()).collect()
        };
        Self {
            name: part.name.unwrap_or_default(),
            rings: paths(part.rings),
            walls: paths(part.walls.unwrap_or_default()),
            below: part.below.into_iter().flatten().map(paths).collect(),
            above: part.above.into_iter().flatten().map(paths).collect(),
            is_support: matches!(part.role, Some(Role::Support)),
            spots: part.spots.map(|spots| spots.into_iter().map(|xy| xy.0).collect()),
        }
    }
}

/// The request, and the job keys that it sets.
pub(super) fn request(
    text: &[u8],
    settings: &meltpath_job::Settings,
) -> Result<(Request, Map<String, Value>)> {
    if text.trim_ascii().is_empty() {
        return Err(Error::new("json", "the request is empty; send one JSON object a line"));
    }
    let text = str::from_utf8(text).map_err(|error| {
        let column = error.valid_up_to() + 1;
        Error::new("json", format!("column {column}: the request is not in UTF-8; send it so"))
    })?;
    let read = serde_json::from_str::<Object<Written>>(text);
    if let Some(version) = read.as_ref().map_or_else(|_| version(text), |written| written.0.version)
        && version != f64::from(VERSION)
    {
        let cure = "send version 1, or use a newer Meltpath";
        return Err(refusal(format!("the request has the version {version}; {cure}")));
    }
    let Object(written) = read.map_err(|error| explained(text, &error))?;
    if written.parts.is_none() && written.exposures.is_none() {
        return Err(refusal(
            "the request is missing the field `parts`; give it, or `exposures`".to_owned(),
        ));
    }
    let number = layer_number(written.layer)?;
    let exposures = written.exposures.map(|rows| rows.into_iter().map(|row| row.0));
    let request = Request {
        layer: number.0,
        steps: crate::Steps::default(),
        scan: exposures.map(|rows| scan_of(settings, number, rows)).transpose()?,
        parts: written.parts.unwrap_or_default().into_iter().map(Part::from).collect(),
        check: written.check.unwrap_or_default(),
        quick: written.quick.unwrap_or_default(),
        start_k: written.start_k,
        format: written.format,
        allow_loss: written.allow_loss.unwrap_or_default(),
    };
    Ok((request, written.set.unwrap_or_default()))
}

/// The version of a request that cannot be read. A newer one's unknown keys are not its fault.
fn version(text: &str) -> Option<f64> {
    field(text.as_bytes(), "version")?.parse().ok()
}

/// `error` with its place and a cure.
fn explained(text: &str, error: &serde_json::Error) -> Error {
    /// The message quotes the request, which may be huge.
    fn short(text: &str) -> String {
        const END: usize = 150;
        if text.len() <= 3 * END {
            return text.to_owned();
        }
        format!(
            "{}…{}",
            &text[..text.floor_char_boundary(END)],
            &text[text.ceil_char_boundary(text.len() - END)..]
        )
    }
    // Keeping track of the path is slow, so it waits until there is an error.
    let again = serde_path_to_error::deserialize::<_, Object<Written>>(
        &mut serde_json::Deserializer::from_str(text),
    );
    let path =
        again.err().map(|error| error.path().to_string()).filter(|path| path != "." && path != "?");
    let place = path.map(|path| format!("`{}`: ", short(&path))).unwrap_or_default();
    let problem = short(&error.to_string())
        .replace(" at line 1 column ", " at column ")
        .replace("expected f64", "expected a number")
        .replace("a sequence", "a list");
    let rest = text.as_bytes().get(error.column().saturating_sub(1)..).unwrap_or_default();
    let (code, cure) = if error.is_data() {
        (
            "request",
            r#"a request is like {"layer": 1, "parts": [{"name": "a", "rings": [[[0, 0], [9, 0], [0, 9]]]}]}"#,
        )
    } else if rest.starts_with(b"NaN") || rest.starts_with(b"Infinity") {
        ("json", "JSON has no NaN or Infinity, so give finite numbers")
    } else {
        ("json", "send one whole JSON object a line")
    };
    Error::new(code, format!("{place}{problem}; {cure}"))
}

/// The value of one of the outermost object's keys, as it was written. The rest may be broken or cut
/// off, so that even the error of such a request has its `id`.
pub(super) fn field<'a>(text: &'a [u8], key: &str) -> Option<&'a str> {
    let (mut depth, mut at) = (0_i64, 0);
    while let Some(&byte) = text.get(at) {
        at += 1;
        match byte {
            b'{' | b'[' => depth += 1,
            b'}' | b']' => depth -= 1,
            b'"' => {
                let start = at;
                while *text.get(at)? != b'"' {
                    at += if text[at] == b'\\' { 2 } else { 1 };
                }
                at += 1;
                if depth == 1
                    && &text[start..at - 1] == key.as_bytes()
                    && let Some(value) = text[at..].trim_ascii_start().strip_prefix(b":")
                {
                    let mut values =
                        serde_json::Deserializer::from_slice(value).into_iter::<IgnoredAny>();
                    values.next()?.ok()?;
                    // A number at the very end may have lost digits.
                    let end = Some(values.byte_offset()).filter(|&end| end < value.len())?;
                    return str::from_utf8(value[..end].trim_ascii()).ok();
                }
            }
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_id_is_found_beside_what_is_broken() {
        for (text, id) in [
            (r#"{"parts": [NaN], "id" : 7 }"#, Some("7")),
            (r#"{"id": {"a": [1, "}"]}, "parts": [[["#, Some(r#"{"a": [1, "}"]}"#)),
            (r#"{"id": 123456789012345678901234567890}"#, Some("123456789012345678901234567890")),
            (
                r#"{"format": "id", "set": {"id": 1}, "x": "\"id\": 2", "id": "mine"}"#,
                Some(r#""mine""#),
            ),
            (r#"{"id": 12"#, None),
            (r#"{"id": NaN}"#, None),
            (r#"{"a": "\"#, None),
        ] {
            assert_eq!(field(text.as_bytes(), "id"), id, "{text}");
        }
    }
}
