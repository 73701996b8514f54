//! Makes a user's bytes safe to print.

use std::fmt::Write;
use std::path::Path;

/// `bytes` as text, with backslashes, control characters and invalid UTF-8 escaped.
pub fn text(bytes: &[u8]) -> String {
    let mut shown = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\\' | '\n' | '\r' | '\t' => shown.extend(character.escape_default()),
                _ if character.is_ascii_control() => {
                    _ = write!(shown, "\\x{:02x}", u32::from(character))
                }
                _ if steers_display(character) => shown.extend(character.escape_unicode()),
                _ => shown.push(character),
            }
        }
        chunk.invalid().iter().for_each(|byte| _ = write!(shown, "\\x{byte:02x}"));
    }
    shown
}

/// [`text`] in double quotes, with those inside escaped.
pub fn quoted(bytes: &[u8]) -> String {
    format!("\"{}\"", text(bytes).replace('"', "\\\""))
}

/// Controls, line separators, direction overrides and the invisible byte-order mark.
fn steers_display(character: char) -> bool {
    let code = u32::from(character);
    character.is_control()
        || matches!(code, 0x200e | 0x200f | 0x2028..=0x202e | 0x2066..=0x2069 | 0xfeff)
}

/// A path as messages and tables show it.
pub fn path(path: &Path) -> String {
    text(path.as_os_str().as_encoded_bytes())
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_what_could_mislead_is_escaped() {
        let bytes = ["é日 a\\\n\x1b\u{85}\u{202e}".as_bytes(), b"\xff"].concat();
        assert_eq!(super::text(&bytes), r"é日 a\\\n\x1b\u{85}\u{202e}\xff");
    }
}
