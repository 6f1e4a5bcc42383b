//! A part's name in a `$$LABEL`. CLI has no quoting, so what could end the statement or start a
//! comment is written as `%` and two hex digits.

fn is_special(character: char) -> bool {
    character.is_ascii_control() || matches!(character, '$' | '/' | '%' | '"')
}

pub(super) fn encode(name: &str) -> String {
    let piece =
        |c: char| if is_special(c) { format!("%{:02X}", u32::from(c)) } else { c.to_string() };
    name.chars().map(piece).collect()
}

pub(super) fn decode(label: &str) -> String {
    let mut pieces = label.trim().trim_matches('"').split('%');
    let mut name = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let code = piece.get(..2).and_then(|hex| u8::from_str_radix(hex, 16).ok()).map(char::from);
        match code.filter(|&character| is_special(character)) {
            Some(character) => name.extend([character].into_iter().chain(piece[2..].chars())),
            None => name.extend(['%'].into_iter().chain(piece.chars())),
        }
    }
    name
}
