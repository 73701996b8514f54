//! The worked examples, read out of `docs/format.md`. Its "Conventions" describe their form.

use crate::forge::{self, Block};
use crate::{extract, reference};

const SPECIFICATION: &str = include_str!("../../../docs/format.md");

struct Example {
    /// The method of which `bytes` are a payload. Without one they are a whole file.
    method: Option<&'static str>,
    text: Vec<u8>,
    bytes: Vec<u8>,
}

impl Example {
    /// Reads the lines between an example's fences.
    fn parse(block: &'static str) -> Option<Self> {
        let (fields, hex) = block.split_once("bytes:")?;
        let (method, text) = fields.split_once("text:")?;
        let method = match method.trim() {
            "" => None,
            line => Some(line.strip_prefix("method:")?.trim()),
        };
        let text = match text.trim().strip_prefix('"') {
            Some(rest) => rest.strip_suffix('"')?.replace("\\n", "\n").replace("\\r", "\r").into(),
            None => from_hex(text)?,
        };
        Some(Self { method, text, bytes: from_hex(hex)? })
    }

    /// The example as a file: a payload gets a frame around it.
    fn file(&self) -> Vec<u8> {
        let Some(method) = self.method else { return self.bytes.clone() };
        let Some((number, _)) = methods().into_iter().find(|&(_, name)| name == method) else {
            panic!("{method} is not in the table of methods")
        };
        forge::frame(&[Block::new(number, &self.text, &self.bytes)])
    }
}

fn from_hex(hex: &str) -> Option<Vec<u8>> {
    let byte = |digits: &str| u8::from_str_radix(digits, 16).ok().filter(|_| digits.len() == 2);
    hex.split_whitespace().map(byte).collect()
}

fn examples() -> Vec<Example> {
    let mut examples = Vec::new();
    for rest in SPECIFICATION.split("```example").skip(1) {
        let (block, _) = rest.split_once("```").expect("an example has no closing fence");
        examples.push(Example::parse(block).unwrap_or_else(|| panic!("malformed example:{block}")));
    }
    examples
}

/// The number and name in each row of the table of methods.
fn methods() -> Vec<(u8, &'static str)> {
    let table = SPECIFICATION.lines().skip_while(|line| !line.starts_with("| Method | Name |"));
    let rows = table.skip(2).take_while(|line| line.starts_with('|'));

    let mut methods = Vec::new();
    for row in rows {
        let cells = Vec::from_iter(row.split('|').map(str::trim));
        methods.push((cells[1].parse().expect(row), cells[2]));
    }
    assert!(!methods.is_empty(), "the table of methods was not found");
    methods
}

#[test]
fn both_decoders_give_the_text() {
    for example in examples() {
        let method = example.method.unwrap_or("file");
        let name = format!("{method} example \"{}\"", example.text.escape_ascii());
        let file = example.file();
        let text = &example.text[..];

        let extracted = extract(&file).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(extracted, text, "{name}");
        assert_eq!(reference::check(&file).as_deref(), Some(text), "{name}, by the reference");
    }
}

#[test]
fn every_method_has_one() {
    let examples = examples();
    for (_, name) in methods() {
        let Some(example) = examples.iter().find(|example| example.method == Some(name)) else {
            panic!("the method {name} has no example")
        };
        assert_eq!(z78::list(&example.file()[..]).unwrap().methods, [name]);
    }
}
