//! `--explain`: the fields, pairs and trie of a pair stream.

use std::collections::HashSet;

use anyhow::{Context, Result, bail};
use serde_json::{Value, json};
use z78::{Pair, PairStream};

use crate::cli::display::console::Console;
use crate::cli::display::report::Align::{Left, Right};
use crate::cli::display::report::Table;
use crate::cli::display::{escape, json};
use crate::cli::files::input::Input;
use crate::cli::files::job::Job;
use crate::cli::files::names;
use crate::cli::flags::settings::Explanation;

/// The explanation of each job's text or pair-format file.
pub fn run(jobs: &[Job], console: &Console, view: Explanation, limit: usize) -> String {
    jobs.iter().filter_map(|job| console.check(explain(job, view, limit))).collect()
}

fn explain(job: &Job, view: Explanation, limit: usize) -> Result<String> {
    let (stream, origin) = load(job).context(job.label())?;
    let shown = match limit {
        0 => stream.pairs(),
        limit => &stream.pairs()[..limit.min(stream.pairs().len())],
    };
    let explanation = Explained { stream: &stream, shown };

    Ok(match view {
        Explanation::Tables => format!("{}: {origin}\n\n{}", job.label(), explanation.tables()),
        Explanation::Json => {
            json::render(&json::merged([json::path(job.path.as_deref()), explanation.json()]))
        }
        Explanation::Dot => explanation.dot(),
    })
}

/// The stream, and the words for where it came from.
fn load(job: &Job) -> Result<(PairStream, &'static str)> {
    let bytes = Input::open(job.path.as_deref())?.read_whole()?;
    match PairStream::read(&bytes) {
        Ok(Some(stream)) => Ok((stream, "a pair stream")),
        Ok(None) => bail!("is not a single pair stream; extract it and explain the text"),
        // Any bytes are a valid text, so damage is an error only where the name promises z78.
        Err(error) if job.path.as_deref().is_some_and(names::is_compressed) => Err(error.into()),
        Err(_) => Ok((PairStream::parse(&bytes)?, "text, as a pair stream")),
    }
}

struct Explained<'a> {
    stream: &'a PairStream,
    /// The pairs within the limit.
    shown: &'a [Pair],
}

impl Explained<'_> {
    fn tables(&self) -> String {
        [self.fields_table(), self.pairs_table(), self.shares_table()].join("\n")
    }

    fn fields_table(&self) -> String {
        let stream = self.stream;
        let alphabet = stream.alphabet();
        let mut table = Table::new([("field", Left), ("bits", Right), ("value", Left)]);
        let mut row = |name: &str, bits: &dyn ToString, value: &dyn ToString| {
            table.push([name.to_owned(), bits.to_string(), value.to_string()]);
        };

        row("alphabet size", &PairStream::ALPHABET_SIZE_BITS, &alphabet.len());
        row("alphabet", &format!("{} x 8", alphabet.len()), &escape::quoted(alphabet));
        row("pair count", &PairStream::PAIR_COUNT_BITS, &stream.pairs().len());
        row("each code", &stream.code_bits(), &"an earlier pair, or 0");
        row("each byte", &stream.rank_bits(), &"its rank in the alphabet");
        table.render()
    }

    fn pairs_table(&self) -> String {
        let mut table =
            Table::new([("pair", Right), ("code", Right), ("byte", Left), ("phrase", Left)]);
        for (number, pair) in self.numbered_pairs() {
            table.push([
                number.to_string(),
                pair.code.to_string(),
                escape::quoted(&[pair.byte]),
                escape::quoted(&self.phrase(number)),
            ]);
        }
        match self.cut_notice() {
            Some(notice) => format!("{}{notice}\n", table.render()),
            None => table.render(),
        }
    }

    fn shares_table(&self) -> String {
        let parts @ [.., (_, total)] = self.bits_by_part();
        let mut table = Table::new([("part", Left), ("bits", Right), ("share", Right)]);
        for (part, bits) in parts {
            let share = 100.0 * bits as f64 / total as f64;
            table.push([part.to_owned(), bits.to_string(), format!("{share:.1}%")]);
        }
        table.render()
    }

    /// How the stream's bits divide, ending with their total.
    fn bits_by_part(&self) -> [(&'static str, u64); 5] {
        let stream = self.stream;
        let pairs = stream.pairs().len() as u64;
        let fixed_fields = PairStream::ALPHABET_SIZE_BITS + PairStream::PAIR_COUNT_BITS;

        let header = u64::from(fixed_fields) + 8 * stream.alphabet().len() as u64;
        let codes = pairs * u64::from(stream.code_bits());
        let bytes = pairs * u64::from(stream.rank_bits());
        let total = (header + codes + bytes).next_multiple_of(8);
        let padding = total - header - codes - bytes;
        [
            ("header", header),
            ("codes", codes),
            ("bytes", bytes),
            ("padding", padding),
            ("total", total),
        ]
    }

    fn json(&self) -> Value {
        let mut pairs = Vec::new();
        for (number, Pair { code, byte }) in self.numbered_pairs() {
            let phrase = escape::text(&self.phrase(number));
            pairs.push(json!({ "number": number, "code": code, "byte": byte, "phrase": phrase }));
        }
        json!({
            "alphabet": self.stream.alphabet(),
            "pair_count": self.stream.pairs().len(),
            "code_bits": self.stream.code_bits(),
            "rank_bits": self.stream.rank_bits(),
            "bits": Value::from_iter(self.bits_by_part()),
            "cut": self.cut_notice().is_some(),
            "pairs": pairs,
        })
    }

    /// The trie, in the language of Graphviz.
    fn dot(&self) -> String {
        let mut graph = "digraph trie {\n  node [shape=box, style=rounded];\n".to_owned();
        if let Some(notice) = self.cut_notice() {
            graph += &format!("  label=\"{notice}\";\n");
        }
        graph += "  0 [label=\"0\"];\n";

        let mut edges = HashSet::new();
        for (number, Pair { code, byte }) in self.numbered_pairs() {
            // A pair that repeats a phrase adds no node.
            if edges.insert((code, byte)) {
                let phrase = dot_label(&self.phrase(number));
                graph += &format!("  {number} [label=\"{number}: {phrase}\"];\n");
                graph += &format!("  {code} -> {number} [label=\" {}\"];\n", dot_label(&[byte]));
            }
        }
        graph + "}\n"
    }

    fn cut_notice(&self) -> Option<String> {
        let shown = self.shown.len();
        let all = self.stream.pairs().len();
        (shown < all).then(|| format!("(the first {shown} of {all} pairs; --limit shows more)"))
    }

    fn numbered_pairs(&self) -> impl Iterator<Item = (usize, Pair)> {
        (1..).zip(self.shown.iter().copied())
    }

    /// The text of pair `number`, counted from 1.
    fn phrase(&self, mut number: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        while number != 0 {
            let pair = self.shown[number - 1];
            bytes.push(pair.byte);
            number = pair.code as usize;
        }
        bytes.reverse();
        bytes
    }
}

/// Graphviz reads backslashes and ampersands in labels as escapes of its own.
fn dot_label(bytes: &[u8]) -> String {
    escape::quoted(bytes).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
