//! POSIX's bracket expressions, such as `[^a-z[:digit:]]`. A backslash in them is literal.

use anyhow::{Result, bail, ensure};

use super::cursor::Cursor;
use crate::cli::search::pattern::expression::escaped;
use crate::cli::search::pattern::tree::Unit;

/// Each class's name, and its members in a UTF-8 locale as glibc has them.
const NAMED_CLASSES: [(&str, &str); 12] = [
    ("alnum", r"\p{Alphabetic}\p{Nd}"),
    ("alpha", r"[\p{Alphabetic}\p{Nd}--0-9]"),
    ("blank", r"[\t\p{Zs}--\xa0\u2007\u202f]"),
    ("cntrl", r"\p{Cc}\u2028\u2029"),
    ("digit", "0-9"),
    ("graph", r"[^\p{Cc}\p{Cn}\p{Z}]\xa0\u2007\u202f"),
    ("lower", r"\p{Lowercase}\u01c5\u01c8\u01cb\u01f2"),
    ("print", r"[^\p{Cc}\p{Cn}\u2028\u2029]"),
    ("punct", r"[^\p{Cc}\p{Cn}\p{Z}\p{Alphabetic}\p{Nd}]\xa0\u2007\u202f"),
    ("space", r"[\s--\x85\xa0\u2007\u202f]"),
    ("upper", r"\p{Uppercase}\p{Lt}"),
    ("xdigit", "0-9A-Fa-f"),
];

/// The members of `[:name:]`, to be put in brackets.
pub fn named_class(name: &str, is_utf8: bool) -> Result<String> {
    match NAMED_CLASSES.iter().find(|(known, _)| *known == name) {
        Some((_, members)) if is_utf8 => Ok((*members).to_owned()),
        Some(_) => Ok(format!("[:{name}:]")),
        None => bail!("invalid character class [:{name}:]"),
    }
}

/// Refuses `[:digit:]`, which is a slip for `[[:digit:]]`. `input` is just after the `[` or `[^`.
pub fn refuse_bare_class(mut input: Cursor) -> Result<()> {
    let inside = input.take_while(|character| !"[]-".contains(character));
    let name = inside.trim_matches(':');
    let is_bare_class =
        input.is_at("]") && inside.starts_with(':') && inside.ends_with(':') && !name.is_empty();
    ensure!(!is_bare_class, "a character class is written as [[:space:]], not [:space:]");
    Ok(())
}

/// Reads what follows a `[`, and gives the class in the syntax of the regex crates.
pub fn parse(input: &mut Cursor, is_utf8: bool) -> Result<String> {
    let mut class = if input.take("^") { "[^" } else { "[" }.to_owned();
    refuse_bare_class(*input)?;

    // A `]` is literal if it comes first, and a `-` if it comes first or last.
    class += &members(input, is_utf8)?;
    while !input.take("]") {
        ensure!(!is_at_range(input), "invalid range end");
        class += &members(input, is_utf8)?;
    }
    Ok(class + "]")
}

/// Whether a `-` comes next that is not the last member.
pub fn is_at_range(input: &Cursor) -> bool {
    input.is_at("-") && !input.is_at("-]")
}

pub fn range(first: Unit, last: Unit) -> Result<String> {
    ensure!(first <= last, "invalid range end");
    Ok(format!("{}-{}", escaped(first), escaped(last)))
}

/// Reads a character, a range or a named class.
fn members(input: &mut Cursor, is_utf8: bool) -> Result<String> {
    if input.take("[:") {
        let name = input.take_while(|character| character.is_ascii_alphabetic());
        ensure!(input.take(":]"), "invalid character class [:{name}");
        return named_class(&name, is_utf8);
    }
    if input.take("[=") {
        return Ok(escaped(enclosed_character(input, "=]")?));
    }

    let first = character(input)?;
    if !is_at_range(input) {
        return Ok(escaped(first));
    }
    input.take("-");
    ensure!(!input.is_at("[:") && !input.is_at("[="), "invalid range end");
    range(first, character(input)?)
}

/// Reads a character, which may be written as `[.a.]`.
fn character(input: &mut Cursor) -> Result<Unit> {
    if input.take("[.") {
        return enclosed_character(input, ".]");
    }
    let Some(unit) = input.next() else { bail!("unmatched [") };
    Ok(unit)
}

fn enclosed_character(input: &mut Cursor, closing: &str) -> Result<Unit> {
    match input.next() {
        Some(unit) if input.take(closing) => Ok(unit),
        _ => bail!("invalid collating element"),
    }
}
