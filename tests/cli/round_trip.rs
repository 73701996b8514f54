//! The main job.

use std::fs;
use std::path::PathBuf;

use sha2::{Digest, Sha256};

use crate::common;
use crate::sandbox::{Sandbox, sample};

#[test]
fn the_corpus_comes_back() {
    let sandbox = Sandbox::with(&[]);
    for path in common::corpus() {
        let text = fs::read(&path).unwrap();
        sandbox.write("file.txt", &text);
        for options in ["", "--bare"] {
            sandbox.ok(&format!("-cf {options} file.txt"));
            sandbox.ok("-xf file.z78 -o out.txt");
            assert!(sandbox.read("out.txt") == text, "{path:?} {options}");
        }
    }
}

/// The named columns of the known results, by file: those of `testdata/`, and those of the corpus
/// if it has an `expected.tsv`.
pub fn expected<const N: usize>(columns: [&str; N]) -> Vec<(PathBuf, [String; N])> {
    let corpus = std::env::var_os("Z78_CORPUS").map(PathBuf::from);
    let corpus = corpus.filter(|folder| folder.join("expected.tsv").exists());

    let mut results = Vec::new();
    for folder in [common::testdata("")].into_iter().chain(corpus) {
        let table = fs::read_to_string(folder.join("expected.tsv")).unwrap();
        let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split('\t').collect()).collect();
        assert!(rows.len() > 1, "{folder:?} has no known results");

        let places = columns.map(|column| rows[0].iter().position(|&name| name == column).unwrap());
        for row in &rows[1..] {
            results.push((folder.join(row[0]), places.map(|place| row[place].to_owned())));
        }
    }
    results
}

#[test]
fn bare_streams_have_the_corpus_digests() {
    let sandbox = Sandbox::with(&[]);
    for (path, [size, digest]) in expected(["pair_stream_size", "pair_stream_sha256"]) {
        let stream = sandbox.z78("--bare -o -").arg(&path).unwrap().stdout;
        let found: String =
            Sha256::digest(&stream).iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!((stream.len().to_string(), found), (size, digest), "{path:?}");
    }
}

#[test]
fn empty_and_binary_files_come_back() {
    let sandbox = Sandbox::with(&[]);
    for bytes in [Vec::new(), vec![0], common::noise(5000, 1), common::prose(1 << 20, 1)] {
        sandbox.write("in.bin", &bytes);
        sandbox.ok("-f in.bin");
        assert!(sandbox.stdout("-x in.bin.z78 -o -") == bytes);
    }
}

#[test]
fn damage_gives_an_error_and_no_file() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.txt", "abracadabra");
    let packed = sandbox.stdout("a.txt -o -");
    for bit in 0..packed.len() * 8 {
        let mut damaged = packed.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        sandbox.write_old("b.z78", damaged);
        sandbox.fails("-x b.z78", "b.z78: damaged: ");
    }
    for size in (1..packed.len()).filter(|&size| size != packed.len() - 13) {
        sandbox.write_old("b.z78", &packed[..size]);
        sandbox.fails("-x b.z78", "b.z78: truncated: ");
    }
    assert_eq!(sandbox.names(), ["a.txt", "b.z78"]);
}

#[test]
fn compressing_is_the_default_and_keeps_the_input() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("a.txt");
    assert_eq!(sandbox.read("a.txt"), sample());
    assert_eq!(sandbox.read("a.z78"), sandbox.stdout("-c a.txt -o -"));
}

#[test]
fn encodings_and_line_ends_come_back_in_any_locale() {
    let sandbox = Sandbox::with(&[]);
    let text = String::from_utf8(common::text("scripts.txt")).unwrap();
    let marked = || "\u{feff}".chars().chain(text.chars());
    let forms = [
        String::from_iter(marked()).into_bytes(),
        String::from_iter(marked()).encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
        text.replace('\n', "\r").into_bytes(),
        [text.replace('\n', "\r\n").as_bytes(), b"\x1a"].concat(),
        common::text("latin1.txt"),
    ];
    for (form, locale) in forms
        .iter()
        .flat_map(|form| ["C", "C.UTF-8", "tr_TR.ISO-8859-9"].map(|locale| (form, locale)))
    {
        sandbox.write("İı é.txt", form);
        for level in ["-0", "-5", "-9"] {
            sandbox
                .z78(&format!("--rm {level}"))
                .arg("İı é.txt")
                .env("LC_ALL", locale)
                .assert()
                .success();
            sandbox.z78("--rm -x").arg("İı é.z78").env("LC_ALL", locale).assert().success();
            assert_eq!(&sandbox.read("İı é.txt"), form);
        }
    }
}
