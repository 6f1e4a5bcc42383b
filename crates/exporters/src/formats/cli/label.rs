//! A part's name in a `$$LABEL`. CLI has no quoting, and other readers take its header for ASCII. So
//! each byte of UTF-8 that is not ASCII, or that could end the label or start a comment, is written as
//! `%` and two hex digits.

fn is_special(byte: u8) -> bool {
    !byte.is_ascii() || byte.is_ascii_control() || b"$/%\",".contains(&byte)
}

pub(super) fn encode(name: &str) -> String {
    let piece = |byte: u8| {
        if is_special(byte) { format!("%{byte:02X}") } else { char::from(byte).to_string() }
    };
    name.bytes().map(piece).collect()
}

/// Another tool's label stays as it is, even if it has a `%`.
pub(super) fn decode(label: &str) -> String {
    let label = label.trim().trim_matches('"');
    let mut pieces = label.split('%');
    let mut name = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let code = piece.get(..2).and_then(|hex| u8::from_str_radix(hex, 16).ok());
        match code.filter(|&byte| is_special(byte)) {
            Some(byte) => name.extend([byte].into_iter().chain(piece[2..].bytes())),
            None => name.extend([b'%'].into_iter().chain(piece.bytes())),
        }
    }
    String::from_utf8(name).unwrap_or_else(|_| label.to_owned())
}
