//! `-l` and its JSON.

use predicates::str::contains;
use serde_json::{Value, json};

use crate::common;
use crate::sandbox::Sandbox;

fn three_kinds() -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.txt", "abracadabra");
    sandbox.write("noise.txt", common::noise(1000, 1));
    sandbox.ok("a.txt noise.txt");
    sandbox.ok("--bare a.txt -o bare.z78");
    sandbox
}

#[test]
fn the_table_has_each_file_and_a_total() {
    let table = "\
method  compressed  original  ratio  checked  name
pairs           29        11   0.38  yes      a.z78
stored        1024      1000   0.98  yes      noise.z78
pairs           16        11   0.69  no       bare.z78
-             1069      1022   0.96  no       (total)
";
    three_kinds().z78("-l a.z78 noise.z78 bare.z78").assert().success().stdout(table);
}

#[test]
fn json_stays_whole_when_a_file_fails() {
    let assert = three_kinds()
        .z78("-l --json a.txt a.z78")
        .assert()
        .code(1)
        .stderr(contains("a.txt: not a z78 file"));
    let listing: Value = serde_json::from_slice(&assert.get_output().stdout).unwrap();
    let ratio = &listing["total"]["ratio"];
    assert!((ratio.as_f64().unwrap() - 11.0 / 29.0).abs() < 1e-9);
    let file = json!({
        "path": "a.z78", "methods": ["pairs"], "checked": true,
        "compressed_bytes": 29, "original_bytes": 11, "ratio": ratio, "indexed_bytes": 0,
        "recovery_percent": 0,
    });
    let total = json!({
        "checked": true, "compressed_bytes": 29, "original_bytes": 11, "ratio": ratio,
        "indexed_bytes": 0,
        "recovery_percent": 0,
    });
    assert_eq!(listing, json!({ "files": [file], "total": total }));
}

#[test]
fn frames_are_listed_without_decoding() {
    let sandbox = three_kinds();
    let mut packed = sandbox.read("noise.z78");
    packed[500] ^= 1;
    sandbox.z78("-l").write_stdin(packed.clone()).assert().success().stdout(contains("1000"));
    sandbox.z78("-t").write_stdin(packed).assert().code(1);
}
