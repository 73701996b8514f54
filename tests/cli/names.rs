//! Output names.

use crate::sandbox::{Sandbox, sample};

#[test]
fn every_name_comes_back() {
    for (original, packed) in [
        ("file.txt", "file.z78"),
        ("data.csv", "data.csv.z78"),
        ("notes.v2.txt", "notes.v2.txt.z78"),
        ("A.TXT", "A.TXT.z78"),
        ("Makefile", "Makefile.z78"),
        (".bashrc", ".bashrc.z78"),
        ("v1.2/README", "v1.2/README.z78"),
        ("日本語.txt", "日本語.z78"),
        ("-dash.txt", "-dash.z78"),
    ] {
        let sandbox = Sandbox::with(&[original]);
        sandbox.ok(&format!("-c -- {original}"));
        sandbox.remove(original);
        assert_eq!(sandbox.names(), [packed]);
        sandbox.ok(&format!("-x -- {packed}"));
        assert_eq!(sandbox.read(original), sample());
    }
}

#[test]
fn the_format_is_found_under_any_name() {
    for (packed, extracted) in
        [("b.z78", "b.txt"), ("b.bin", "b.txt"), ("b.csv.Z78", "b.csv"), ("b", "b.txt")]
    {
        let sandbox = Sandbox::with(&["a.txt"]);
        sandbox.ok(&format!("a.txt -o {packed}"));
        sandbox.ok(&format!("-x {packed}"));
        assert_eq!(sandbox.read(extracted), sample());
    }
}

#[test]
fn no_name_is_stored() {
    let sandbox = Sandbox::with(&["a.txt", "other/b.csv"]);
    assert_eq!(sandbox.stdout("a.txt -o -"), sandbox.stdout("other/b.csv -o -"));
}

#[test]
fn control_characters_are_escaped_in_messages() {
    let assert = Sandbox::with(&[]).z78("-c").arg("a\n\x1b[2Jb").assert();
    assert.code(1).stderr(predicates::str::starts_with(r"z78: a\n\x1b[2Jb: "));
}

#[test]
fn a_shared_name_is_explained_before_force_is_offered() {
    for (first, second) in [("notes", "notes.txt"), ("notes.txt", "notes")] {
        let sandbox = Sandbox::with(&[first, second]);
        sandbox.ok(first);
        sandbox.fails(second, &format!("already exists, and holds {first}; use -o"));
        sandbox.ok(first);
    }
}

#[test]
fn force_does_not_replace_a_namesakes_archive() {
    for (first, second) in [("notes", "notes.txt"), ("notes.txt", "notes")] {
        for level in ["-0", "-5"] {
            let sandbox = Sandbox::with(&[first]);
            sandbox.write(second, "other");
            sandbox.ok(&format!("-f {level} {first}"));
            sandbox.ok(&format!("-f --rm {level} {first}"));
            for flags in ["-f --rm", "-f --bare", "-f --output-dir ."] {
                sandbox.fails(&format!("{flags} {second}"), &format!("{first}; use -o"));
            }
            assert_eq!(sandbox.stdout("-dc notes.z78"), sample());
            sandbox.ok(&format!("-f {second} -o notes.z78"));
        }
    }
}

#[test]
fn a_bare_stream_is_not_left_as_the_only_copy_of_a_namesake() {
    let sandbox = Sandbox::with(&["notes", "notes.txt", "Makefile"]);
    sandbox.fails("-f --bare --rm notes", "could be replaced by notes.txt");
    sandbox.fails("-f --bare --rm notes.txt", "could be replaced by notes;");
    sandbox.ok("--bare Makefile");
    sandbox.ok("-f --bare --rm Makefile");
    assert_eq!(sandbox.names(), ["Makefile.z78", "notes", "notes.txt"]);
}
