//! Reads a glob as a shell does: first its braces, and then each alternative as a regular
//! expression. `globset` matches bytes and not characters, and `glob` has no escapes or classes.

use std::path::{MAIN_SEPARATOR, is_separator};

use regex_syntax::ast::ClassAsciiKind;

/// Braces multiply, so their alternatives need a limit.
const MAX_ALTERNATIVES: usize = 4096;

/// This bounds the recursion.
const MAX_NESTING: usize = 100;

/// On Windows a backslash is a slash.
fn is_escape(character: char) -> bool {
    character == '\\' && !is_separator('\\')
}

/// Simpler globs, of which one matches wherever `glob` does.
pub fn alternatives(glob: &str) -> Result<Vec<String>, String> {
    let mut rest = glob;
    let alternatives = sequence(&mut rest, 0)?;
    if rest.is_empty() { Ok(alternatives) } else { Err("it has a } without a {".to_owned()) }
}

/// The regular expression for all of a name, given a `glob` whose braces have been read.
pub fn expression(mut glob: &str) -> Result<String, String> {
    let mut expression = r"(?s)\A".to_owned();
    let mut starts_part = true;
    loop {
        // This stands for any folders, or none.
        if let Some(rest) = glob.strip_prefix("**").and_then(|rest| rest.strip_prefix(is_separator))
            && starts_part
        {
            expression += &format!("(?:.*{})?", literal(MAIN_SEPARATOR));
            glob = rest;
            continue;
        }
        let Some(character) = take(&mut glob) else {
            return Ok(expression + r"\z");
        };
        starts_part = is_separator(character);
        expression += &match character {
            '*' => ".*".to_owned(),
            '?' => ".".to_owned(),
            '[' => class(&mut glob)?.unwrap_or(literal('[')),
            escape if is_escape(escape) => literal(take(&mut glob).unwrap_or(escape)),
            _ => literal(character),
        };
    }
}

/// `character` in a regular expression, also within brackets.
fn literal(character: char) -> String {
    format!(r"\x{{{:x}}}", u32::from(character))
}

/// Reads up to the end, or to the `,` or `}` of the braces that are `depth` deep around it.
fn sequence(rest: &mut &str, depth: usize) -> Result<Vec<String>, String> {
    let mut starts = vec![String::new()];
    while !rest.starts_with('}') && (depth == 0 || !rest.starts_with(',')) {
        let ends = match take(rest) {
            None => break,
            Some('{') => braces(rest, depth + 1)?,
            Some('[') => {
                let inside = *rest;
                class(rest)?;
                vec![format!("[{}", &inside[..inside.len() - rest.len()])]
            }
            Some(escape) if is_escape(escape) => {
                vec![format!("\\{}", take(rest).ok_or("it ends in a backslash")?)]
            }
            Some(character) => vec![character.to_string()],
        };
        if starts.len() * ends.len() > MAX_ALTERNATIVES {
            return Err(format!("its braces give over {MAX_ALTERNATIVES} alternatives"));
        }
        let extend = |start: &String| Vec::from_iter(ends.iter().map(|end| start.clone() + end));
        starts = starts.iter().flat_map(extend).collect();
    }
    Ok(starts)
}

/// Reads what follows a `{`.
fn braces(rest: &mut &str, depth: usize) -> Result<Vec<String>, String> {
    if depth > MAX_NESTING {
        return Err("its braces are nested too deeply".to_owned());
    }
    let mut alternatives = sequence(rest, depth)?;
    // Braces without a comma also stand for themselves, as in a name that holds a GUID.
    if rest.starts_with('}') {
        let literal = Vec::from_iter(alternatives.iter().map(|inside| format!("[{{]{inside}[}}]")));
        let range = alternatives.first().and_then(|inside| expand_range(inside));
        alternatives.extend(literal.into_iter().chain(range.into_iter().flatten()));
    }
    while take(rest).ok_or("it has a { without a }")? == ',' {
        alternatives.extend(sequence(rest, depth)?);
    }
    Ok(alternatives)
}

/// The values of `1..3`, `08..10` or `a..c`. A longer range than is allowed is cut after one too many.
fn expand_range(inside: &str) -> Option<Vec<String>> {
    let (first, last) = inside.split_once("..")?;
    if let (Ok(from), Ok(to)) = (first.parse::<u64>(), last.parse::<u64>()) {
        let is_padded = [first, last].iter().any(|end| end.len() > 1 && end.starts_with('0'));
        let width = if is_padded { first.len().max(last.len()) } else { 0 };
        let numbers = (from.min(to)..=from.max(to)).take(MAX_ALTERNATIVES + 1);
        return Some(numbers.map(|number| format!("{number:0width$}")).collect());
    }
    let (from, to) = (first.parse::<char>().ok()?, last.parse::<char>().ok()?);
    let letters = (from.min(to)..=from.max(to)).filter(char::is_ascii_alphabetic);
    Some(letters.map(String::from).collect())
}

/// Reads what follows a `[`, and gives its regular expression. If no `]` closes that, nothing is read.
fn class(after_bracket: &mut &str) -> Result<Option<String>, String> {
    let mut rest = after_bracket.strip_prefix(['!', '^']).unwrap_or(after_bracket);
    let negation = if rest.len() < after_bracket.len() { "^" } else { "" };

    let mut members = String::new();
    // A `]` is a member if it comes first.
    while !rest.starts_with(']') || members.is_empty() {
        if let Some((name, after)) = rest.strip_prefix("[:").and_then(|it| it.split_once(":]")) {
            ClassAsciiKind::from_name(name).ok_or(format!("[:{name}:] is no class"))?;
            members += &format!("[:{name}:]");
            rest = after;
            continue;
        }
        let Some(first) = member(&mut rest) else { return Ok(None) };
        let mut last = first;
        if rest.starts_with('-') && !rest.starts_with("-]") {
            take(&mut rest);
            let Some(end) = member(&mut rest) else { return Ok(None) };
            last = end;
        }
        if last < first {
            return Err(format!("{first}-{last} is no range"));
        }
        members += &format!("{}-{}", literal(first), literal(last));
    }
    *after_bracket = &rest[1..];
    Ok(Some(format!("[{negation}{members}]")))
}

/// Reads a character in brackets, which may be escaped, or written as `[.a.]` or `[=a=]`.
fn member(rest: &mut &str) -> Option<char> {
    if let [b'[', opening @ (b'.' | b'='), byte, closing, b']', ..] = *rest.as_bytes()
        && opening == closing
    {
        *rest = &rest["[.a.]".len()..];
        return Some(byte.into());
    }
    let character = take(rest)?;
    if is_escape(character) { take(rest) } else { Some(character) }
}

fn take(rest: &mut &str) -> Option<char> {
    let character = rest.chars().next()?;
    *rest = &rest[character.len_utf8()..];
    Some(character)
}
