//! `--explain`.

use predicates::str::is_match;
use serde_json::{Value, json};

use crate::sandbox::Sandbox;

fn explain(flags: &str, text: &[u8]) -> String {
    String::from_utf8(Sandbox::with(&[]).z78(flags).write_stdin(text).unwrap().stdout).unwrap()
}

const ABRACADABRA: &str = r#"
field           bits  value
alphabet size      9  5
alphabet       5 x 8  "abcdr"
pair count        30  7
each code          3  an earlier pair, or 0
each byte          3  its rank in the alphabet

pair  code  byte  phrase
   1     0  "a"   "a"
   2     0  "b"   "b"
   3     0  "r"   "r"
   4     1  "c"   "ac"
   5     1  "d"   "ad"
   6     1  "b"   "ab"
   7     3  "a"   "ra"

part     bits   share
header     79   61.7%
codes      21   16.4%
bytes      21   16.4%
padding     7    5.5%
total     128  100.0%
"#;

#[test]
fn a_text_and_its_compressed_forms_are_explained_alike() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.txt", "abracadabra");
    sandbox.ok("a.txt");
    sandbox.ok("--bare a.txt -o bare");
    for (name, origin) in
        [("a.txt", "text, as a pair stream"), ("a.z78", "a pair stream"), ("bare", "a pair stream")]
    {
        sandbox
            .z78(&format!("--explain {name}"))
            .assert()
            .success()
            .stdout(format!("{name}: {origin}\n{ABRACADABRA}"));
    }
}

#[test]
fn a_repeated_last_pair_adds_no_node() {
    let graph = explain("--explain=dot", b"aba");
    assert_eq!(graph.matches("->").count(), 2);
    assert!(
        graph.starts_with("digraph trie {") && graph.contains(r#"0 -> 2 [label=" \"b\""];"#),
        "{graph}"
    );
}

#[test]
fn a_cut_is_announced_and_can_be_lifted() {
    let text = Vec::from_iter(0..150);
    for flags in ["--explain", "--explain=dot"] {
        assert!(explain(flags, &text).contains("the first 100 of 150 pairs; --limit"));
        assert!(explain(&format!("{flags} --limit 3"), &text).contains("the first 3 of 150"));
        assert!(!explain(&format!("{flags} --limit 150"), &text).contains("the first"));
    }
    let report: Value =
        serde_json::from_str(&explain("--explain --json --limit 0", &text)).unwrap();
    assert_eq!((report["pairs"].as_array().unwrap().len(), &report["cut"]), (150, &json!(false)));
}

#[test]
fn the_users_bytes_stay_text() {
    let text = b"\"\\\x1b\n\xff&";
    let table = explain("--explain", text);
    assert!(
        [r#""\"""#, r#""\\""#, r#""\x1b""#, r#""\n""#, r#""\xff""#]
            .iter()
            .all(|cell| table.contains(cell)),
        "{table}"
    );
    let graph = explain("--explain=dot", text);
    assert!(
        [r#"1: \"\\\"\""]"#, r#"2: \"\\\\\""]"#, r#"3: \"\\x1b\""]"#, "&amp;"]
            .iter()
            .all(|cell| graph.contains(cell)),
        "{graph}"
    );
    let report: Value = serde_json::from_str(&explain("--explain --json", text)).unwrap();
    assert_eq!(
        report["pairs"][2],
        json!({ "number": 3, "code": 0, "byte": 27, "phrase": r"\x1b" })
    );
}

#[test]
fn empty_text_has_only_a_header() {
    assert!(explain("--explain", b"").ends_with("padding     1    2.5%\ntotal      40  100.0%\n"));
}

#[test]
fn frames_damage_and_misuse_are_errors() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("-5 a.txt");
    sandbox.fails("--explain a.z78", "not a single pair stream");
    sandbox.write("cut.z78", &sandbox.stdout("--stdout a.txt")[..500]);
    sandbox.fails("--explain cut.z78", "truncated");
    for arguments in [
        "--explain a.txt a.z78",
        "--explain=png a.txt",
        "--explain=dot --json a.txt",
        "--limit 3 a.txt",
    ] {
        sandbox.z78(arguments).assert().code(2).stderr(is_match("^z78: [^\n]+\n$").unwrap());
    }
}
