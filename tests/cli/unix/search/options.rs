//! The options of `--grep` that the generated mixes cannot reach: messages, links and long files.

use predicates::str::contains;

use super::{has_program, outcome, shell};
use crate::sandbox::Sandbox;

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs GNU grep")]
fn folders_links_and_globs_are_taken_as_by_grep() {
    if !has_program("grep") {
        return;
    }
    let sandbox = Sandbox::with(&["top/a.log", "top/b.txt", "top/old/c.log", "other/d.log"]);
    shell(&sandbox, "cd top; ln -s ../other link; ln -s b.txt e.log; ln -s .. old/loop").success();
    for line in [
        "-r",
        "-R",
        "-R -r top",
        "-r top/link",
        "-r --include=*.log top other",
        "-R --include=*.log --exclude=[ac]* top",
        "-r --exclude=*.log --include=a.* top",
        "-r --exclude=top/a.log other top/a.log",
        "-r --exclude-dir=old --exclude-dir=other",
        "-R --exclude-dir=link top/ other",
        "-r --exclude-dir=top top other",
        "--exclude-dir=top top other/d.log",
        "--include=*.log top/a.log top/b.txt",
        "--exclude=old/* top/old/c.log top/a.log",
        "--exclude=* missing",
    ] {
        // grep takes the files of a folder in no order.
        let sorted = |program: [&str; 2]| {
            let command: Vec<&str> =
                program.into_iter().chain(["-c", "the"]).chain(line.split(' ')).collect();
            let (status, output) = outcome(&sandbox, ".", &command);
            let mut lines: Vec<String> = output.lines().map(String::from).collect();
            lines.sort();
            (status, lines)
        };
        assert_eq!(sorted(["z78", "--grep"]), sorted(["grep", "-a"]), "{line}");
    }
}

#[test]
fn no_messages_hides_missing_files_but_not_damage() {
    let sandbox = Sandbox::with(&["text.z78"]);
    shell(&sandbox, "mkdir links; ln -s nowhere links/broken").success();
    sandbox.z78("--grep -s x missing links").assert().code(2).stderr("");
    sandbox.z78("--grep -sR x links").assert().code(2).stderr("");
    sandbox.z78("--grep -R x links").assert().code(2).stderr(contains("broken"));
    sandbox.z78("--grep -s x text.z78").assert().code(2).stderr(contains("text.z78"));
}

#[test]
fn binary_files_are_told_by_their_text() {
    let sandbox = Sandbox::with(&[]);
    let script = r"seq 100000 | z78 -5 > text; printf '1\n\0' | z78 -5 > binary
        (seq 100000; printf '\0') | z78 -5 > late; head -c -20 text > cut";
    shell(&sandbox, script).success();
    sandbox.z78("--grep -Icx 1 text binary late").assert().stdout("text:1\nbinary:0\nlate:0\n");
    sandbox.z78("--grep -Ix 1 binary late").assert().code(1).stdout("late:1\n");
    sandbox.z78("--grep -I x cut").assert().code(2).stderr(contains("cut"));
    shell(&sandbox, r"printf 'a line\n\0' | z78 --grep -I a").code(1).stdout("");
}

#[test]
fn offsets_count_the_text_of_all_blocks() {
    let script = "seq 700000 | z78 -1 | z78 --grep -bx 700000";
    shell(&Sandbox::with(&[]), script).success().stdout("4788888:700000\n");
}

#[test]
fn a_number_is_context_unless_it_is_a_value() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("f", "a\n-1\nb\nc\n");
    for (arguments, output) in [
        ("-1 c f", "b\nc\n"),
        ("c f -3 -n1", "3-b\n4:c\n"),
        ("-e -1 f", "-1\n"),
        ("-1e-1 f", "a\n-1\nb\n"),
        ("--regexp -1 f", "-1\n"),
        ("-m -1 -- -1 f", "-1\n"),
        ("--color -1 c f", "b\nc\n"),
    ] {
        sandbox.z78(&format!("--grep {arguments}")).assert().success().stdout(output);
    }
    sandbox.z78("--grep -1- c f").assert().code(2);
}

#[test]
fn two_syntaxes_conflict_but_one_may_be_repeated() {
    let sandbox = Sandbox::with(&["a"]);
    for flags in ["-E -G", "-G -P", "-P -F", "-FE"] {
        let mut command = sandbox.z78(&format!("--grep {flags} the a"));
        command.assert().code(2).stderr(contains("cannot be used with"));
    }
    sandbox.ok("--grep -q -G -G the a");
}
