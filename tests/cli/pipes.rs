//! Standard input and output, and what `-x` says of other files.

use crate::common;
use crate::sandbox::{Sandbox, sample};

#[test]
fn no_file_or_a_dash_is_a_filter() {
    let sandbox = Sandbox::with(&["a.txt"]);
    let packed = sandbox.stdout("--stdout a.txt");
    for operand in ["", "-"] {
        sandbox.z78(operand).write_stdin(sample()).assert().success().stdout(packed.clone());
        sandbox
            .z78(&format!("-x {operand}"))
            .write_stdin(packed.clone())
            .assert()
            .success()
            .stdout(sample());
    }
    assert_eq!(sandbox.names(), ["a.txt"]);
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_pipes() {
    let sandbox = Sandbox::with(&[]);
    let text = common::prose(11 << 20, 1);
    sandbox.write("a.txt", &text);
    let packed = sandbox.stdout("-T1 --stdout a.txt");
    assert!(sandbox.stdout("-T99999 --stdout a.txt") == packed);
    assert!(sandbox.z78("-T2").write_stdin(text.clone()).unwrap().stdout == packed);
    assert!(sandbox.z78("-xT3").write_stdin(packed).unwrap().stdout == text);
}

#[test]
fn several_files_to_stdout_concatenate_in_order() {
    let sandbox = Sandbox::with(&["a.txt"]);
    let noise = common::noise(3000, 1);
    sandbox.write("b.txt", &noise);
    sandbox
        .write("all.z78", [sandbox.stdout("--stdout a.txt b.txt a.txt"), vec![0; 10_240]].concat());
    assert_eq!(sandbox.stdout("-dc all.z78"), [sample(), noise, sample()].concat());
}

#[test]
fn what_is_wrong_is_told_apart() {
    let sandbox = Sandbox::with(&["a.txt"]);
    let packed = sandbox.stdout("--stdout a.txt");
    for (bytes, cause) in [
        (&b""[..], "it is empty"),
        (&[0; 4096], "nothing but zeros"),
        (b"\x1f\x8b\x08\0\0\0\0\0", "gzip"),
        (b"\x28\xb5\x2f\xfd\x04\0", "zstd"),
        (b"\xfd7zXZ\0\0\x04", "xz"),
        (b"BZh91AY&SY", "bzip2"),
        (b"PK\x03\x04\x14\0", "zip"),
        (b"\x1f\x9d\x90a\xc4", ".Z"),
        (&packed[..900], "truncated"),
        (&[&packed[..], b"junk"].concat(), "trailing bytes"),
        (b"z78\xf8\x02\xfd", "a newer z78 is needed"),
    ] {
        sandbox.write_old("b.z78", bytes);
        sandbox.fails("-x b.z78", cause);
    }
    assert_eq!(sandbox.names(), ["a.txt", "b.z78"]);
}

#[test]
fn plain_text_is_not_a_z78_file() {
    let sandbox = Sandbox::with(&[]);
    let short = ["a", "hd\n", "\n\n", "z78 is a compressor", "\t\tindented\n"].map(Vec::from);
    for text in common::corpus().iter().map(|path| std::fs::read(path).unwrap()).chain(short) {
        sandbox.write("b.z78", text);
        sandbox.fails("-t b.z78", "not a z78 file");
    }
}
