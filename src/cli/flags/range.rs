//! `--from`, `--to`, `--tail` and `--lines`: a part of the original.

use std::ops::Range;
use std::str::FromStr;

/// A position in the original.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Offset {
    FromStart(u64),
    FromEnd(u64),
}

impl Offset {
    /// The position in an original of `size` bytes. One past either end is cut.
    fn within(self, size: u64) -> u64 {
        match self {
            Self::FromStart(bytes) => bytes.min(size),
            Self::FromEnd(bytes) => size.saturating_sub(bytes),
        }
    }
}

impl FromStr for Offset {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let from_end = text.strip_prefix('-');
        let number = from_end.unwrap_or(text);
        let digits = number.trim_end_matches(char::is_alphabetic);
        let unit: u64 = match number[digits.len()..].to_ascii_uppercase().as_str() {
            "" => 1,
            "K" | "KIB" => 1 << 10,
            "M" | "MIB" => 1 << 20,
            "G" | "GIB" => 1 << 30,
            _ => return Err("the unit must be K, M or G"),
        };
        let count: u64 =
            digits.parse().map_err(|_| "it must be a whole number, such as 100, 4K or -2M")?;
        let bytes = count.checked_mul(unit).ok_or("it is too large")?;
        Ok(if from_end.is_some() { Self::FromEnd(bytes) } else { Self::FromStart(bytes) })
    }
}

/// Some lines of the original. They count from 0 here, and `end` is exclusive.
#[derive(Clone, Copy)]
pub struct Lines {
    pub start: u64,
    pub end: u64,
}

impl FromStr for Lines {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "it must be FIRST:LAST, such as 10:20, 10:+5, 10: or :20";

        let number = |digits: &str, default: u64| match digits.parse() {
            _ if digits.is_empty() => Ok(default),
            Ok(0) => Err("lines count from 1"),
            result => result.map_err(|_| FORM),
        };
        let (first, last) = text.split_once(':').ok_or(FORM)?;
        let start = number(first, 1)? - 1;
        let end = match last.strip_prefix('+') {
            Some(count) => start.saturating_add(count.parse().map_err(|_| FORM)?),
            None => number(last, u64::MAX)?,
        };
        Ok(Self { start, end })
    }
}

/// The part of the original that is wanted.
#[derive(Clone, Copy)]
pub enum Part {
    /// `to` is exclusive.
    Bytes {
        from: Offset,
        to: Offset,
    },
    LastLines(u64),
    Lines(Lines),
}

impl Part {
    /// `None` if none of the three flags was given.
    pub fn new(from: Option<Offset>, to: Option<Offset>, tail: Option<u64>) -> Option<Self> {
        if from.is_none() && to.is_none() {
            return tail.map(Self::LastLines);
        }
        let from = from.unwrap_or(Offset::FromStart(0));
        Some(Self::Bytes { from, to: to.unwrap_or(Offset::FromStart(u64::MAX)) })
    }
}

/// The range between two offsets in an original of `size` bytes. It may be empty.
pub fn between(from: Offset, to: Offset, size: u64) -> Range<u64> {
    let start = from.within(size);
    start..to.within(size).max(start)
}
