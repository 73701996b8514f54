//! `--salvage`, and the messages that lead to it.

use predicates::prelude::*;
use predicates::str::contains;

use crate::sandbox::{Sandbox, sample};

/// `a.z78` has three members, and the second is damaged. Returns the offset of its block.
fn damage_middle(sandbox: &Sandbox) -> usize {
    const FRAME_HEADER_BYTES: usize = 6;

    let member = sandbox.stdout("-5 -c a.txt -o -");
    let mut packed = member.repeat(3);
    packed[member.len() + 100] ^= 1;
    sandbox.write("a.z78", packed);
    sandbox.remove("a.txt");
    member.len() + FRAME_HEADER_BYTES
}

#[test]
fn a_damage_message_gives_the_offset_and_the_flag() {
    let sandbox = Sandbox::with(&["a.txt"]);
    let offset = damage_middle(&sandbox);
    for mode in ["-x", "-d", "-t"] {
        sandbox.fails(
            &format!("{mode} a.z78"),
            &format!("at offset {offset}; --repair may mend it, and --salvage"),
        );
    }
    assert_eq!(sandbox.names(), ["a.z78"]);
}

#[test]
fn a_loss_is_an_error_that_keeps_both_files() {
    for mode in ["-x --rm -o out", "-d -o out", "-t"] {
        let sandbox = Sandbox::with(&["a.txt"]);
        let offset = damage_middle(&sandbox);
        let in_archive = contains(format!("at offset {offset} of the archive"));
        let in_original = contains(format!("at offset {} of the original", sample().len()));
        let mut command = sandbox.z78(&format!("{mode} --salvage a.z78"));
        command.assert().code(1).stderr(in_archive.and(in_original));

        assert!(sandbox.path("a.z78").exists());
        assert!(mode == "-t" || sandbox.read("out") == sample().repeat(2));
    }
}

#[test]
fn an_intact_file_is_a_success() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("-c a.txt");
    assert!(sandbox.stdout("-dc --salvage a.z78") == sample());
}

#[test]
fn pairs_without_their_checksum_are_called_unverified() {
    let sandbox = Sandbox::with(&["a.txt"]);
    let packed = sandbox.stdout("-c a.txt -o -");
    sandbox.write("cut.z78", &packed[..packed.len() - 1]);
    sandbox
        .z78("-dc --salvage cut.z78")
        .assert()
        .code(1)
        .stdout(sample())
        .stderr(contains("unverified"));
}
