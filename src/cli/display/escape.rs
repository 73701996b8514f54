//! Makes a user's bytes safe to print.

use std::path::{MAIN_SEPARATOR, MAIN_SEPARATOR_STR, Path};

/// `bytes` as text, with backslashes, control characters and invalid UTF-8 escaped.
pub fn text(bytes: &[u8]) -> String {
    let mut shown = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\\' | '\n' | '\r' | '\t' => shown.extend(character.escape_default()),
                _ if character.is_ascii_control() => shown += &hex(character as u8),
                _ if steers_display(character) => shown.extend(character.escape_unicode()),
                _ => shown.push(character),
            }
        }
        for &byte in chunk.invalid() {
            shown += &hex(byte);
        }
    }
    shown
}

fn hex(byte: u8) -> String {
    format!("\\x{byte:02x}")
}

/// [`text`] in double quotes, with those inside escaped.
pub fn quoted(bytes: &[u8]) -> String {
    format!("\"{}\"", text(bytes).replace('"', "\\\""))
}

/// Whether a terminal would act on `character`, or hide it.
fn steers_display(character: char) -> bool {
    let is_line_separator = matches!(character, '\u{2028}' | '\u{2029}');
    let sets_direction = matches!(character, '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let is_byte_order_mark = character == '\u{feff}';
    character.is_control() || is_line_separator || sets_direction || is_byte_order_mark
}

/// A path as messages and tables show it. The backslashes between Windows' folders stay single.
pub fn path(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    let parts = bytes.split(|&byte| char::from(byte) == MAIN_SEPARATOR);
    parts.map(text).collect::<Vec<_>>().join(MAIN_SEPARATOR_STR)
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_what_could_mislead_is_escaped() {
        let bytes = ["é日 a\\\n\x1b\u{85}\u{202e}".as_bytes(), b"\xff"].concat();
        assert_eq!(super::text(&bytes), r"é日 a\\\n\x1b\u{85}\u{202e}\xff");
    }
}
