//! `--method`.

use std::fs;

use crate::common;
use crate::round_trip::expected;
use crate::sandbox::Sandbox;

#[test]
fn each_method_is_listed_and_detected() {
    let sandbox = Sandbox::with(&[]);
    let text = common::text("service.log").repeat(4);
    sandbox.write("a.txt", &text);
    for name in ["pairs", "bytes", "fixed", "bits", "huffman"] {
        sandbox.z78(&format!("-f --method {name} a.txt")).env("Z78_LEVEL", "9").assert().success();
        sandbox.z78("-l a.z78").assert().stdout(predicates::str::contains(format!("\n{name} ")));
        assert!(sandbox.stdout("-dc --method bits a.z78") == text);
    }
    assert!(sandbox.stdout("--method pairs --stdout a.txt") == sandbox.stdout("--stdout a.txt"));
}

#[test]
fn a_method_excludes_a_level_and_bare() {
    let sandbox = Sandbox::with(&["a.txt"]);
    for flags in
        ["--method zip", "--method bits -5", "--method pairs -5", "--method huffman --bare"]
    {
        sandbox.z78(&format!("{flags} a.txt")).assert().code(2);
    }
    sandbox.ok("--method pairs -0 --bare a.txt");
}

#[test]
fn sizes_are_within_64_bytes_of_the_corpus_figures() {
    let sandbox = Sandbox::with(&[]);
    for (path, figures) in
        expected(["bytes_payload", "fixed_payload", "bits_payload", "huffman_size"])
    {
        for (method, figure) in ["bytes", "fixed", "bits", "huffman"].into_iter().zip(figures) {
            let figure =
                figure.parse::<usize>().unwrap().min(fs::metadata(&path).unwrap().len() as usize);
            let size = sandbox
                .z78(&format!("--stdout --method {method}"))
                .arg(&path)
                .unwrap()
                .stdout
                .len();
            assert!(size <= figure + 64, "{method} on {path:?}: {size} against {figure}");
        }
    }
}

#[test]
fn up_to_8_mib_is_one_block() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("zeros", vec![0; 8 << 20]);
    // 4,095 phrases of 1 to 4,095 zeros, and a repeat; two blocks would need more.
    assert_eq!(sandbox.stdout("--method fixed --stdout zeros").len(), 4096 * 5 + 28);
}
