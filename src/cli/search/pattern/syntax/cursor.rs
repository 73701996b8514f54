//! Reads a pattern from left to right.

use crate::cli::search::pattern::tree::Unit;

/// The characters of `pattern`.
pub fn units(pattern: &[u8], is_utf8: bool) -> Vec<Unit> {
    if !is_utf8 {
        return pattern.iter().copied().map(unit_of_byte).collect();
    }
    let mut units = Vec::new();
    for chunk in pattern.utf8_chunks() {
        units.extend(chunk.valid().chars().map(Unit::Char));
        units.extend(chunk.invalid().iter().copied().map(Unit::Byte));
    }
    units
}

pub fn unit_of_byte(byte: u8) -> Unit {
    if byte.is_ascii() { Unit::Char(byte.into()) } else { Unit::Byte(byte) }
}

/// What is left of a pattern. A copy serves to look ahead.
#[derive(Clone, Copy)]
pub struct Cursor<'a>(pub &'a [Unit]);

impl Cursor<'_> {
    pub fn is_at_end(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_at(&self, text: &str) -> bool {
        let mut ahead = self.0.iter();
        text.chars().all(|character| ahead.next() == Some(&Unit::Char(character)))
    }

    pub fn next(&mut self) -> Option<Unit> {
        self.0.split_off_first().copied()
    }

    /// Passes `text`, if that comes next.
    pub fn take(&mut self, text: &str) -> bool {
        let is_next = self.is_at(text);
        if is_next {
            self.0 = &self.0[text.chars().count()..];
        }
        is_next
    }

    /// Takes up to `limit` characters, as long as `test` holds for them.
    pub fn take_up_to(&mut self, limit: usize, test: impl Fn(char) -> bool) -> String {
        let mut text = String::new();
        for _ in 0..limit {
            match self.0.first() {
                Some(&Unit::Char(character)) if test(character) => text.push(character),
                _ => break,
            }
            self.next();
        }
        text
    }

    pub fn take_while(&mut self, test: impl Fn(char) -> bool) -> String {
        self.take_up_to(usize::MAX, test)
    }

    /// Takes a decimal number. One that is too large counts as the largest.
    pub fn number(&mut self) -> Option<u32> {
        let digits = self.take_while(|character| character.is_ascii_digit());
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(u32::MAX))
    }
}
