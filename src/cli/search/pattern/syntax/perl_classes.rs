//! Perl's characters and sets of them: `\t`, `\x41`, `\d`, `\p{Greek}` and `[...]`.
//!
//! As in grep 3.8, `\d`, `\s`, `\w` and the named classes are ASCII in every locale.

use anyhow::{Context, Result, bail, ensure};
use regex_automata::meta::Regex;

use super::brackets;
use super::cursor::{Cursor, unit_of_byte};
use crate::cli::search::pattern::expression::escaped;
use crate::cli::search::pattern::tree::Unit;

/// What an escape, or a member of a class, stands for.
pub enum Characters {
    One(Unit),
    /// A class in brackets, in the syntax of the regex crates.
    Set(String),
}

/// Reads what follows a backslash.
pub fn escape(input: &mut Cursor, is_utf8: bool) -> Result<Characters> {
    let is_octal = |digit: char| digit.is_digit(8);
    let octal = input.take_up_to(3, is_octal);
    if !octal.is_empty() {
        return by_number(&octal, 8, is_utf8);
    }
    let letter = match input.next() {
        Some(Unit::Char(letter)) if letter.is_ascii_alphabetic() => letter,
        Some(unit) => return Ok(Characters::One(unit)),
        None => bail!("trailing backslash"),
    };

    let one = |character| Ok(Characters::One(Unit::Char(character)));
    // A capital letter stands for all that the small one does not.
    let negation = if letter.is_ascii_uppercase() { "^" } else { "" };
    let set = |members: &str| Ok(Characters::Set(format!("[{negation}{members}]")));
    match letter {
        'a' => one('\x07'),
        'e' => one('\x1b'),
        'f' => one('\x0c'),
        'n' => one('\n'),
        'r' => one('\r'),
        't' => one('\t'),
        'c' => match input.next() {
            Some(Unit::Char(key @ ' '..='~')) => {
                one((key.to_ascii_uppercase() as u8 ^ 0x40).into())
            }
            _ => bail!(r"\c needs an ASCII character"),
        },
        'o' => by_number(&in_braces(input)?, 8, is_utf8),
        'x' if input.is_at("{") => by_number(&in_braces(input)?, 16, is_utf8),
        'x' => {
            let digits = input.take_up_to(2, |digit| digit.is_ascii_hexdigit());
            by_number(&format!("0{digits}"), 16, is_utf8)
        }
        'd' | 'D' => set("0-9"),
        's' | 'S' => set("[:space:]"),
        'w' | 'W' => set("[:word:]"),
        'h' | 'H' => set(&in_locale(r"\t\p{Zs}\u180e", is_utf8)?),
        'v' | 'V' => set(&vertical_space(is_utf8)?),
        'p' | 'P' => set(&in_locale(&property(input)?, is_utf8)?),
        _ => bail!(r"\{letter} is not supported"),
    }
}

/// The members of `\v`.
pub fn vertical_space(is_utf8: bool) -> Result<String> {
    in_locale(r"\n-\r\x85\u2028\u2029", is_utf8)
}

fn in_braces(input: &mut Cursor) -> Result<String> {
    let is_opened = input.take("{");
    let inside = input.take_while(|character| character != '}');
    ensure!(is_opened && input.take("}"), "an escape lacks its braces");
    Ok(inside)
}

fn by_number(digits: &str, radix: u32, is_utf8: bool) -> Result<Characters> {
    let code = u32::from_str_radix(digits, radix).ok();
    let unit = if is_utf8 {
        code.and_then(char::from_u32).map(Unit::Char)
    } else {
        code.and_then(|code| code.try_into().ok()).map(unit_of_byte)
    };
    unit.map(Characters::One).context("an escape names no character of this locale")
}

/// Reads what follows a `\p`.
fn property(input: &mut Cursor) -> Result<String> {
    let name = if input.is_at("{") { in_braces(input)? } else { input.take_up_to(1, |_| true) };
    let name = name.replace("L&", "LC");
    Ok(match name.strip_prefix('^') {
        Some(name) => format!(r"\P{{{name}}}"),
        None => format!(r"\p{{{name}}}"),
    })
}

/// Unicode's `members` for the locale. Outside UTF-8, each byte counts as in Latin-1.
fn in_locale(members: &str, is_utf8: bool) -> Result<String> {
    if is_utf8 {
        return Ok(members.to_owned());
    }
    let class = Regex::new(&format!("[{members}]")).ok().context("unknown Unicode property")?;
    let is_member = |&byte: &u8| class.is_match(&char::from(byte).to_string());
    let bytes: String = (0..=u8::MAX).filter(is_member).map(unit_of_byte).map(escaped).collect();
    // Brackets may not be empty.
    Ok(bytes + r"[^\s\S]")
}

/// Reads what follows a `[`, and gives the class in the syntax of the regex crates.
pub fn class(input: &mut Cursor, is_utf8: bool) -> Result<String> {
    brackets::refuse_bare_class(*input)?;
    let is_word_boundary = input.is_at("[:<:]]") || input.is_at("[:>:]]");
    ensure!(!is_word_boundary, r"[[:<:]] and [[:>:]] are not supported; use \b");
    let mut class = if input.take("^") { "[^" } else { "[" }.to_owned();

    // A `]` that comes first is literal.
    class += &members(input, is_utf8)?;
    while !input.take("]") {
        class += &members(input, is_utf8)?;
    }
    Ok(class + "]")
}

/// Reads a character, a range, a set or the text from `\Q` to `\E`.
fn members(input: &mut Cursor, is_utf8: bool) -> Result<String> {
    if input.take(r"\Q") {
        let units = quoted(input);
        ensure!(!brackets::is_at_range(input), r"a range after \E is not supported");
        return Ok(units.into_iter().map(escaped).collect());
    }
    match member(input, is_utf8)? {
        Characters::Set(set) => Ok(set),
        Characters::One(first) if brackets::is_at_range(input) => {
            input.take("-");
            match member(input, is_utf8)? {
                Characters::One(last) => brackets::range(first, last),
                Characters::Set(_) => bail!("invalid range end"),
            }
        }
        Characters::One(unit) => Ok(escaped(unit)),
    }
}

fn member(input: &mut Cursor, is_utf8: bool) -> Result<Characters> {
    if let Some(class) = named_class(input)? {
        return Ok(Characters::Set(class));
    }
    match input.next() {
        Some(Unit::Char('\\')) if input.take("b") => Ok(Characters::One(Unit::Char('\x08'))),
        Some(Unit::Char('\\')) => escape(input, is_utf8),
        Some(unit) => Ok(Characters::One(unit)),
        None => bail!("unmatched ["),
    }
}

/// Reads `[:name:]` or `[:^name:]`, if that comes next.
fn named_class(input: &mut Cursor) -> Result<Option<String>> {
    let mut ahead = *input;
    if !ahead.take("[:") {
        return Ok(None);
    }
    let negation = if ahead.take("^") { "^" } else { "" };
    let name = ahead.take_while(|character| character.is_ascii_alphabetic());
    if !ahead.take(":]") {
        return Ok(None);
    }
    *input = ahead;
    let members = match name.as_str() {
        "ascii" | "word" => format!("[:{name}:]"),
        _ => brackets::named_class(&name, false)?,
    };
    Ok(Some(format!("[{negation}{members}]")))
}

/// Reads what follows a `\Q`, up to `\E` or the end.
pub fn quoted(input: &mut Cursor) -> Vec<Unit> {
    std::iter::from_fn(|| if input.take(r"\E") { None } else { input.next() }).collect()
}
