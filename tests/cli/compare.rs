//! `--compare`.

use serde_json::Value;

use crate::sandbox::Sandbox;

const NAMES: [&str; 14] = [
    "pairs", "bytes", "fixed", "bits", "huffman", "-1", "-2", "-3", "-4", "-5", "-6", "-7", "-8",
    "-9",
];

fn two_files() -> Sandbox {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.write("b\"b.txt", "aabc".repeat(500));
    sandbox
}

#[test]
fn json_has_the_sizes_of_real_runs_and_their_totals() {
    let sandbox = two_files();
    let report: Value =
        serde_json::from_slice(&sandbox.stdout("--compare --json a.txt b\"b.txt")).unwrap();
    let second = &report["files"][1];
    let total = &report["total"];
    assert_eq!(
        (&second["path"], &second["entropy_bits_per_byte"]),
        (&"b\"b.txt".into(), &1.5.into())
    );
    for (index, name) in NAMES.into_iter().enumerate() {
        let flags =
            if name.starts_with('-') { name.to_owned() } else { format!("--method {name}") };
        let size = |file| sandbox.stdout(&format!("{flags} --stdout {file}")).len();
        let result = &second["results"][index];
        let bytes = size("b\"b.txt");
        assert_eq!((&result["method"], &result["compressed_bytes"]), (&name.into(), &bytes.into()));
        for (key, value) in [
            ("percent", bytes as f64 / 20.0),
            ("ratio", 2000.0 / bytes as f64),
            ("bits_per_byte", bytes as f64 / 250.0),
        ] {
            assert!((result[key].as_f64().unwrap() - value).abs() < 1e-9, "{name} {key}");
        }
        assert!(
            result["compress_mb_per_s"].as_f64() > Some(0.0)
                && result["extract_mb_per_s"].as_f64() > Some(0.0)
        );
        assert_eq!(total["results"][index]["compressed_bytes"], bytes + size("a.txt"));
    }
    assert_eq!(sandbox.names().len(), 2);
}

#[test]
fn tables_are_aligned_and_survive_a_failure() {
    let assert = two_files().z78("--compare a.txt missing b\"b.txt").assert().code(1);
    let report = String::from_utf8(assert.get_output().stdout.clone()).unwrap();
    let tables: Vec<Vec<&str>> =
        report.split("\n\n").map(|table| table.lines().collect()).collect();
    assert_eq!(tables[1][0], "b\"b.txt: 2000 bytes, order-0 entropy 1.500 bits/byte");
    assert!(tables[2][0].starts_with("(total): "));
    for table in tables {
        assert_eq!(
            Vec::from_iter(table[2..].iter().filter_map(|row| row.split(' ').next())),
            NAMES
        );
        assert!(table[2..].iter().all(|row| row.len() == table[1].len()));
    }
}

#[test]
fn an_empty_input_has_no_figures_per_byte() {
    let sandbox = Sandbox::with(&[]);
    let table = String::from_utf8(sandbox.stdout("--compare")).unwrap();
    assert!(
        table.contains("entropy - bits") && !table.contains("NaN") && !table.contains("inf"),
        "{table}"
    );
    let report: Value = serde_json::from_slice(&sandbox.stdout("--compare --json")).unwrap();
    assert_eq!(report["total"]["results"][0].get("percent"), Some(&Value::Null));
}
