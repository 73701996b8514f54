//! `--explain`: the fields, pairs and trie of a pair stream.

use std::collections::HashSet;
use std::fmt::Write;

use anyhow::{Context, Result, bail};
use serde_json::json;
use z78::{Pair, PairStream};

use super::args::View;
use super::input::Input;
use super::report::{merged, path_json};
use super::settings::Settings;
use super::walk::Job;
use super::{escape, names, table};

const DEFAULT_LIMIT: usize = 100;

/// The explanation of one text or pair-format file.
pub fn run(job: &Job, settings: &Settings) -> Result<String> {
    let (stream, is_compressed) = load(job).context(job.label())?;
    let limit = match settings.args.limit.unwrap_or(DEFAULT_LIMIT) {
        0 => usize::MAX,
        limit => limit,
    };
    let explanation =
        Explanation { shown: &stream.pairs()[..limit.min(stream.pairs().len())], stream: &stream };
    Ok(match settings.args.explain {
        Some(View::Dot) => explanation.dot(),
        _ if settings.args.json => format!("{:#}\n", merged([path_json(job), explanation.json()])),
        _ => explanation.text(&job.label(), is_compressed),
    })
}

/// The stream, and whether the input was one already.
fn load(job: &Job) -> Result<(PairStream, bool)> {
    let bytes = Input::open(job.path.as_deref())?.read_whole()?;
    // Any bytes are a valid text, so damage is an error only where the name promises z78.
    match PairStream::read(&bytes) {
        Ok(Some(stream)) => Ok((stream, true)),
        Ok(None) => bail!("is not a single pair stream; extract it and explain the text"),
        Err(error) if job.path.as_deref().is_some_and(names::is_compressed) => Err(error.into()),
        Err(_) => Ok((PairStream::parse(&bytes)?, false)),
    }
}

struct Explanation<'a> {
    stream: &'a PairStream,
    /// The pairs within the limit.
    shown: &'a [Pair],
}

impl Explanation<'_> {
    fn text(&self, label: &str, is_compressed: bool) -> String {
        let origin = if is_compressed { "a pair stream" } else { "text, as a pair stream" };
        let mut pairs = vec![table::heading(&["pair", "code", "byte", "phrase"])];
        pairs.extend((1..).zip(self.shown).map(|(number, pair)| {
            vec![
                number.to_string(),
                pair.code.to_string(),
                escape::quoted(&[pair.byte]),
                escape::quoted(&self.phrase(number)),
            ]
        }));
        let cut = self.cut_notice().map_or(String::new(), |notice| notice + "\n");
        format!(
            "{label}: {origin}\n\n{}\n{}{cut}\n{}",
            self.fields(),
            table::render(">><<", &pairs),
            self.shares()
        )
    }

    fn fields(&self) -> String {
        let (stream, alphabet) = (self.stream, self.stream.alphabet());
        let row = |name: &str, bits: String, value: String| vec![name.to_owned(), bits, value];
        let rows = [
            table::heading(&["field", "bits", "value"]),
            row(
                "alphabet size",
                PairStream::ALPHABET_SIZE_BITS.to_string(),
                alphabet.len().to_string(),
            ),
            row("alphabet", format!("{} x 8", alphabet.len()), escape::quoted(alphabet)),
            row(
                "pair count",
                PairStream::PAIR_COUNT_BITS.to_string(),
                stream.pairs().len().to_string(),
            ),
            row("each code", stream.code_bits().to_string(), "an earlier pair, or 0".to_owned()),
            row("each byte", stream.rank_bits().to_string(), "its rank in the alphabet".to_owned()),
        ];
        table::render("<><", &rows)
    }

    /// How the stream's bits divide, ending with their total.
    fn bits(&self) -> [(&'static str, u64); 5] {
        let (stream, count) = (self.stream, self.stream.pairs().len() as u64);
        let header = u64::from(PairStream::ALPHABET_SIZE_BITS + PairStream::PAIR_COUNT_BITS)
            + 8 * stream.alphabet().len() as u64;
        let (codes, bytes) =
            (count * u64::from(stream.code_bits()), count * u64::from(stream.rank_bits()));
        let total = (header + codes + bytes).next_multiple_of(8);
        [
            ("header", header),
            ("codes", codes),
            ("bytes", bytes),
            ("padding", total - header - codes - bytes),
            ("total", total),
        ]
    }

    fn shares(&self) -> String {
        let parts @ [.., (_, total)] = self.bits();
        let mut rows = vec![table::heading(&["part", "bits", "share"])];
        rows.extend(parts.map(|(part, bits)| {
            vec![
                part.to_owned(),
                bits.to_string(),
                format!("{:.1}%", 100.0 * bits as f64 / total as f64),
            ]
        }));
        table::render("<>>", &rows)
    }

    fn json(&self) -> serde_json::Value {
        let pair = |(number, pair): (usize, &Pair)| {
            let phrase = escape::text(&self.phrase(number));
            json!({ "number": number, "code": pair.code, "byte": pair.byte, "phrase": phrase })
        };
        json!({
            "alphabet": self.stream.alphabet(),
            "pair_count": self.stream.pairs().len(),
            "code_bits": self.stream.code_bits(),
            "rank_bits": self.stream.rank_bits(),
            "bits": serde_json::Value::from_iter(self.bits()),
            "cut": self.cut_notice().is_some(),
            "pairs": Vec::from_iter((1..).zip(self.shown).map(pair)),
        })
    }

    fn dot(&self) -> String {
        // Graphviz reads backslashes and ampersands in labels as escapes of its own.
        let label = |bytes: &[u8]| {
            escape::quoted(bytes).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
        };
        let mut graph = "digraph trie {\n  node [shape=box, style=rounded];\n".to_owned();
        graph.extend(self.cut_notice().map(|notice| format!("  label=\"{notice}\";\n")));
        graph.push_str("  0 [label=\"0\"];\n");
        // A pair that repeats a phrase adds no node.
        let mut edges = HashSet::new();
        for (number, pair) in
            (1..).zip(self.shown).filter(|(_, pair)| edges.insert((pair.code, pair.byte)))
        {
            _ = writeln!(
                graph,
                "  {number} [label=\"{number}: {}\"];",
                label(&self.phrase(number))
            );
            _ = writeln!(
                graph,
                "  {} -> {number} [label=\" {}\"];",
                pair.code,
                label(&[pair.byte])
            );
        }
        graph + "}\n"
    }

    fn cut_notice(&self) -> Option<String> {
        let (shown, all) = (self.shown.len(), self.stream.pairs().len());
        (shown < all).then(|| format!("(the first {shown} of {all} pairs; --limit shows more)"))
    }

    /// The text of pair `number`, counted from 1.
    fn phrase(&self, number: usize) -> Vec<u8> {
        let parent = |pair: &&Pair| self.shown.get((pair.code as usize).checked_sub(1)?);
        let mut bytes = Vec::from_iter(
            std::iter::successors(self.shown.get(number - 1), parent).map(|pair| pair.byte),
        );
        bytes.reverse();
        bytes
    }
}
