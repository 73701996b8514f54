//! Reading outputs back, with faults that strace puts into the writes.

use predicates::str::{contains, is_match};

use super::{has_program, shell};
use crate::common;
use crate::sandbox::{Sandbox, sample};

/// z78, with the first bytes of its first write changed on their way to the kernel.
const GARBLING: &str =
    "strace -o /dev/null -e inject=write:poke_enter=@arg2=5858585858585858:when=1 z78";

/// z78, which is told that its first write took five bytes, though it took none.
const DROPPING: &str = "strace -o /dev/null -e inject=write:retval=5:when=1 z78";

#[track_caller]
fn assert_fails_verification(sandbox: &Sandbox, script: &str) {
    let one_line = is_match("^z78: [^\n]+: failed verification: [^\n]+\n$").unwrap();
    shell(sandbox, script).code(1).stderr(one_line);
}

#[test]
fn a_bad_archive_keeps_the_input_and_leaves_no_output() {
    if !has_program("strace") {
        return;
    }
    let sandbox = Sandbox::with(&["a.txt"]);
    for faulty in [GARBLING, DROPPING] {
        for flags in ["--rm", "--rm -5", "--rm --bare", "--verify", "--no-verify --verify -o b"] {
            assert_fails_verification(&sandbox, &format!("{faulty} {flags} a.txt"));
            assert_eq!(sandbox.names(), ["a.txt"]);
        }
    }
    sandbox.write("a.z78", "older");
    assert_fails_verification(&sandbox, &format!("{GARBLING} -f --rm a.txt"));
    assert_eq!([sandbox.read("a.txt"), sandbox.read("a.z78")], [sample(), b"older".into()]);
}

#[test]
fn a_fault_in_a_later_block_is_found() {
    if !has_program("strace") {
        return;
    }
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.txt", common::prose(3 << 20, 1));
    let faulty = GARBLING.replace("when=1", "when=4");
    assert_fails_verification(&sandbox, &format!("{faulty} -1 --rm a.txt"));
    assert_eq!(sandbox.names(), ["a.txt"]);
}

#[test]
fn a_badly_extracted_file_keeps_the_archive() {
    if !has_program("strace") {
        return;
    }
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("--rm a.txt");
    for faulty in [GARBLING, DROPPING] {
        assert_fails_verification(&sandbox, &format!("{faulty} -x --rm a.z78"));
        assert_eq!(sandbox.names(), ["a.z78"]);
    }
}

#[test]
fn nothing_is_read_back_unless_that_is_wanted() {
    if !has_program("strace") {
        return;
    }
    for flags in ["", "--rm --no-verify", "--verify --no-verify"] {
        let sandbox = Sandbox::with(&["a.txt"]);
        shell(&sandbox, &format!("{GARBLING} {flags} a.txt")).success();
        sandbox.z78("-t a.z78").assert().code(1);
    }
}

#[test]
fn only_the_new_part_of_a_file_on_standard_output_is_verified() {
    if !has_program("strace") {
        return;
    }
    let sandbox = Sandbox::with(&[]);
    shell(&sandbox, "echo 1 | z78 --verify > log; echo 2 | z78 --verify >> log").success();
    assert_fails_verification(&sandbox, &format!("echo 3 | {GARBLING} --verify >> log"));
    shell(&sandbox, "z78 -dc --verify log > text; cat text").success().stdout("1\n2\n");
}

#[test]
fn what_cannot_be_read_back_is_refused() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.fails("--verify --stdout a.txt", "cannot be read back");
    sandbox.fails("--verify a.txt -o /dev/null", "cannot be read back");
    for flags in ["-t", "-l", "--flush-after 1"] {
        sandbox.z78(&format!("--verify {flags}")).assert().code(2).stderr(contains("--verify"));
    }
}
