//! The values of attributes.

use meltpath_file_io::xml::Element;
use meltpath_file_io::{Decimals, FileError, excerpt};

use crate::read::coordinate;

pub(super) fn number(text: &str, element: &Element<'_>) -> Result<f64, FileError> {
    coordinate(text, &Decimals::without_comma(), || element.place())
}

/// A length in millimetres.
pub(super) fn length(
    text: &str,
    mm_per_unit: f64,
    element: &Element<'_>,
) -> Result<f64, FileError> {
    Ok(number(text, element)? * mm_per_unit)
}

/// The index of one of `count` vertices.
pub(super) fn index(text: &str, count: usize, element: &Element<'_>) -> Result<u32, FileError> {
    text.trim().parse().ok().filter(|&index: &u32| (index as usize) < count).ok_or_else(|| {
        let problem = format!("{} is none of the {count} vertices", excerpt(text));
        FileError::damaged(element.place(), problem)
    })
}

/// The meaning of one of the `known` words. The first is the default.
pub(super) fn word<T: Copy>(
    text: Option<&str>,
    known: &[(&str, T)],
    element: &Element<'_>,
) -> Result<T, FileError> {
    let text = text.map_or(known[0].0, str::trim);
    known.iter().find(|own| own.0.eq_ignore_ascii_case(text)).map(|own| own.1).ok_or_else(|| {
        let words: Vec<&str> = known.iter().map(|own| own.0).collect();
        let problem = format!("{} is none of {}", excerpt(text), words.join(", "));
        FileError::damaged(element.place(), problem)
    })
}

/// Reads the attributes `names` in one pass over the element.
pub(super) fn several<T: Copy + Default, const N: usize>(
    element: &Element<'_>,
    names: [&str; N],
    read: impl Fn(&str) -> Result<T, FileError>,
) -> Result<[T; N], FileError> {
    let mut values = [None; N];
    element.attributes(|key, value| {
        if let Some(index) = names.iter().position(|&name| name == key) {
            values[index] = Some(read(value)?);
        }
        Ok(())
    })?;
    match values.iter().position(Option::is_none) {
        Some(index) => Err(element.lacks(names[index])),
        None => Ok(values.map(Option::unwrap_or_default)),
    }
}
