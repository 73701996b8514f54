//! What gzip's users type.

use std::fs;

use crate::common;
use crate::sandbox::{Sandbox, sample};

#[test]
fn the_long_and_idle_flags_of_gzip_are_accepted() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("-n --no-name a.txt");
    assert_eq!(sandbox.stdout("-0n --to-stdout a.txt"), sandbox.read("a.z78"));
    assert_eq!(sandbox.stdout("--uncompress --to-stdout a.z78"), sample());
}

#[test]
fn dcf_passes_plain_files_through() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("a.txt");
    let short = ["", "a", "\n\n", "BZh is a text", "\x1b[1mbold\n"].map(Vec::from);
    let binary = [common::noise(300_000, 1), b"\x7fELF\x02\x01\x01\0\0\0".repeat(50)];
    let texts = common::corpus().into_iter().map(|path| fs::read(path).unwrap());

    for plain in short.into_iter().chain(binary).chain(texts) {
        sandbox.write("plain", &plain);
        assert!(
            sandbox.stdout("-dcf plain a.z78 plain") == [&plain[..], &sample(), &plain].concat()
        );
        assert!(sandbox.z78("-df").write_stdin(plain.clone()).unwrap().stdout == plain);
    }
}

#[test]
fn only_dcf_passes_them_and_never_under_an_archives_name() {
    let sandbox = Sandbox::with(&["a.log", "plain.z78", "plain.Z78"]);
    sandbox.write("empty.z78", "");
    sandbox.write("a.zip", b"PK\x03\x04\x14\0");
    for arguments in [
        "-dc a.log",
        "-df a.log",
        "-tf a.log",
        "-dcf plain.z78",
        "-dcf plain.Z78",
        "-dcf empty.z78",
        "-dcf a.zip",
    ] {
        sandbox.fails(arguments, "not a z78 file");
    }
}

#[test]
fn a_damaged_archive_is_not_passed_through() {
    let sandbox = Sandbox::with(&["a.txt"]);
    for level in ["-0", "-5", "--bare"] {
        let packed = sandbox.stdout(&format!("{level} --stdout a.txt"));
        let mut damaged = vec![packed[..20].to_vec(), packed[..packed.len() - 1].to_vec()];
        damaged.push([&[0; 512], &packed[512..]].concat());
        for place in 0..30 {
            let mut altered = packed.clone();
            altered[place] ^= 0xc4;
            damaged.push(altered);
        }

        for (index, bytes) in damaged.into_iter().enumerate() {
            let output = sandbox.z78("-dcf").write_stdin(bytes.clone()).output().unwrap();
            // Without a checksum, some damage gives other text; but never the archive itself.
            let is_refused =
                output.status.code() == Some(1) && sample().starts_with(&output.stdout);
            assert!(is_refused || (level == "--bare" && output.stdout != bytes), "{level} {index}");
        }
    }
}
