//! Translates grep's extended regular expressions into the syntax of the `regex` crates.
//!
//! The two look alike, but differ in what is literal. In grep, a backslash in brackets is itself,
//! so is a `{` that starts no interval, `\d` is `d`, and `a+?` repeats twice instead of lazily.

use std::iter::Peekable;
use std::vec;

use anyhow::{Result, bail, ensure};

/// grep's own limit on the numbers in an interval.
const MAX_REPEATS: u32 = 32_767;

/// One character of a pattern.
#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Char(char),
    /// A byte that is no character: not valid UTF-8, or not ASCII outside a UTF-8 locale.
    Byte(u8),
}

fn units(pattern: &[u8], is_utf8: bool) -> Vec<Unit> {
    let of_byte =
        |&byte: &u8| if byte.is_ascii() { Unit::Char(byte.into()) } else { Unit::Byte(byte) };
    if !is_utf8 {
        return pattern.iter().map(of_byte).collect();
    }
    let mut units = Vec::new();
    for chunk in pattern.utf8_chunks() {
        units.extend(chunk.valid().chars().map(Unit::Char));
        units.extend(chunk.invalid().iter().map(of_byte));
    }
    units
}

impl Unit {
    /// The unit as a literal within brackets.
    fn escaped(self) -> String {
        match self {
            Self::Char(character) if character.is_ascii() && !character.is_ascii_alphanumeric() => {
                format!("\\x{:02x}", character as u8)
            }
            Self::Char(character) => character.to_string(),
            Self::Byte(byte) => format!("\\x{byte:02x}"),
        }
    }

    fn literal(self) -> String {
        match self {
            Self::Char(_) => self.escaped(),
            Self::Byte(_) => format!("(?-u:{})", self.escaped()),
        }
    }
}

/// A regular expression that matches `pattern` as it stands.
pub fn fixed(pattern: &[u8], is_utf8: bool) -> String {
    units(pattern, is_utf8).into_iter().map(Unit::literal).collect()
}

/// The same for an extended regular expression.
pub fn extended(pattern: &[u8], is_utf8: bool) -> Result<String> {
    let mut translator = Translator {
        input: units(pattern, is_utf8).into_iter().peekable(),
        is_utf8,
        output: String::new(),
        atom_start: None,
        is_repeated: false,
        open_groups: Vec::new(),
    };
    while let Some(unit) = translator.input.next() {
        translator.translate(unit)?;
    }
    ensure!(translator.open_groups.is_empty(), "unmatched (");
    Ok(translator.output)
}

struct Translator {
    input: Peekable<vec::IntoIter<Unit>>,
    is_utf8: bool,
    output: String,
    /// Where in the output the thing starts that a repetition would apply to, if there is one.
    atom_start: Option<usize>,
    /// Whether that has a repetition already.
    is_repeated: bool,
    /// Where each unclosed group starts in the output.
    open_groups: Vec<usize>,
}

impl Translator {
    fn translate(&mut self, unit: Unit) -> Result<()> {
        let Unit::Char(character) = unit else {
            self.push_atom(&unit.literal());
            return Ok(());
        };
        match character {
            '(' => {
                self.open_groups.push(self.output.len());
                self.output += "(?:";
                self.atom_start = None;
            }
            ')' if !self.open_groups.is_empty() => {
                self.output.push(')');
                self.atom_start = self.open_groups.pop();
                self.is_repeated = false;
            }
            '|' => {
                self.output.push('|');
                self.atom_start = None;
            }
            '*' | '+' | '?' => self.push_repetition(&character.to_string()),
            '{' => match self.interval()? {
                Some(interval) => self.push_repetition(&interval),
                None => self.push_atom(&unit.literal()),
            },
            '.' | '^' | '$' => self.push_atom(&character.to_string()),
            '[' => {
                let class = self.brackets()?;
                self.push_atom(&class);
            }
            '\\' => {
                let escape = self.escape()?;
                self.push_atom(&escape);
            }
            _ => self.push_atom(&unit.literal()),
        }
        Ok(())
    }

    fn push_atom(&mut self, atom: &str) {
        self.atom_start = Some(self.output.len());
        self.is_repeated = false;
        self.output += atom;
    }

    /// With nothing before it, a repetition repeats the empty string.
    fn push_repetition(&mut self, repetition: &str) {
        let Some(start) = self.atom_start else { return };
        if self.is_repeated {
            self.output.insert_str(start, "(?:");
            self.output.push(')');
        }
        self.output += repetition;
        self.is_repeated = true;
    }

    fn next_is(&mut self, character: char) -> bool {
        self.input.next_if_eq(&Unit::Char(character)).is_some()
    }

    /// Reads what follows a `{`, if that is an interval.
    fn interval(&mut self) -> Result<Option<String>> {
        let mut inside = String::new();
        let mut ahead = self.input.clone();
        loop {
            match ahead.next() {
                Some(Unit::Char(character @ ('0'..='9' | ','))) => inside.push(character),
                Some(Unit::Char('}')) => break,
                _ => return Ok(None),
            }
        }
        if self.atom_start.is_none() && inside.is_empty() {
            return Ok(None);
        }
        self.input = ahead;

        let (least, most) = inside.split_once(',').unwrap_or((&inside, &inside));
        let bound = |digits: &str, default: u32| {
            if digits.is_empty() { Some(default) } else { digits.parse().ok() }
        };
        match (bound(least, 0), bound(most, MAX_REPEATS)) {
            (Some(low), Some(high)) if !inside.is_empty() && low <= high && high <= MAX_REPEATS => {
                Ok(Some(format!("{{{low},{most}}}")))
            }
            _ => bail!("invalid interval {{{inside}}}"),
        }
    }

    /// Reads what follows a backslash.
    fn escape(&mut self) -> Result<String> {
        Ok(match self.input.next() {
            None => bail!("trailing backslash"),
            Some(Unit::Char('1'..='9')) => bail!("back-references are not supported"),
            Some(Unit::Char(class @ ('w' | 'W' | 's' | 'S' | 'b' | 'B' | '<' | '>'))) => {
                format!("\\{class}")
            }
            Some(Unit::Char('`')) => "^".to_owned(),
            Some(Unit::Char('\'')) => "$".to_owned(),
            Some(unit) => unit.literal(),
        })
    }

    /// Reads what follows a `[`.
    fn brackets(&mut self) -> Result<String> {
        let mut class = if self.next_is('^') { "[^" } else { "[" }.to_owned();
        // A `]` that comes first is literal.
        let mut is_first = true;
        while is_first || !self.next_is(']') {
            is_first = false;
            let Some(unit) = self.input.next() else { bail!("unmatched [") };
            if unit == Unit::Char('[') && self.next_is(':') {
                class += &self.named_class()?;
                continue;
            }

            class += &self.member(unit)?.escaped();
            // A `-` that comes last is literal.
            let mut ahead = self.input.clone();
            if let (Some(Unit::Char('-')), Some(end)) = (ahead.next(), ahead.next())
                && end != Unit::Char(']')
            {
                self.input = ahead;
                class += &format!("-{}", self.member(end)?.escaped());
            }
        }
        Ok(class + "]")
    }

    /// The character that `unit` starts within brackets, where `[.a.]` and `[=a=]` stand for `a`.
    fn member(&mut self, unit: Unit) -> Result<Unit> {
        for mark in ['.', '='] {
            if unit == Unit::Char('[') && self.next_is(mark) {
                return match self.input.next() {
                    Some(inner) if self.next_is(mark) && self.next_is(']') => Ok(inner),
                    _ => bail!("invalid collating element"),
                };
            }
        }
        Ok(unit)
    }

    /// Reads what follows a `[:` within brackets.
    fn named_class(&mut self) -> Result<String> {
        const ASCII_CLASSES: [&str; 12] = [
            "alnum", "alpha", "blank", "cntrl", "digit", "graph", "lower", "print", "punct",
            "space", "upper", "xdigit",
        ];

        let mut name = String::new();
        while let Some(Unit::Char(letter)) =
            self.input.next_if(|unit| matches!(unit, Unit::Char('a'..='z')))
        {
            name.push(letter);
        }
        let is_closed = self.next_is(':') && self.next_is(']');
        ensure!(
            is_closed && ASCII_CLASSES.contains(&name.as_str()),
            "invalid character class [:{name}:]"
        );

        let beyond_ascii = match name.as_str() {
            _ if !self.is_utf8 => "",
            "alpha" | "alnum" => r"\p{Alphabetic}",
            "lower" => r"\p{Lowercase}",
            "upper" => r"\p{Uppercase}",
            "space" => r"\s",
            "punct" => r"\p{P}\p{S}",
            "print" => r"\P{C}",
            "graph" => r"[\P{C}&&\S]",
            _ => "",
        };
        Ok(format!("[:{name}:]{beyond_ascii}"))
    }
}
