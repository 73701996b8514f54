//! Inputs that are slow, still growing, or on a failing disk.

use predicates::str::contains;

use super::{has_program, shell};
use crate::common;
use crate::sandbox::Sandbox;

#[test]
fn a_plain_line_is_answered_while_its_writer_waits() {
    // The writer ends only once it has its answer.
    let script = r#"for line in ready '\033[32mready' y '\351'; do
        for reader in "--grep -q ''" -dcf; do
            mkfifo in out; eval "timeout 60 z78 $reader < in > out &"; exec 3> in 4< out
            printf "$line\n" >&3
            if [ "$reader" = -dcf ]; then head -n 1 <&4 | cmp - <(printf "$line\n"); else wait $!; fi
            exec 3>&- 4<&-; wait; rm in out
        done
    done"#;
    shell(&Sandbox::with(&[]), script).success().stderr("");
}

#[test]
fn short_and_emptied_logs_are_searched_as_plain_files() {
    let script = r"printf '\351\n' > a; printf z > b; truncate -s 1M c; echo line >> c
        z78 --grep -c '' a b c";
    shell(&Sandbox::with(&[]), script).success().stdout("a:1\nb:1\nc:1\n");

    let script = "truncate -s 1M log; echo line | z78 >> log; z78 --grep line log";
    shell(&Sandbox::with(&[]), script).code(2).stderr(contains("zeros"));
}

#[test]
fn a_reader_waits_for_the_rest_of_a_member() {
    for reader in ["--grep ''", "-dc", "-dc --tail 2000"] {
        let script = format!(
            "seq 1000 | z78 -5 > member; (cat member; head -c 30 member) > log.z78
            (sleep 0.1; tail -c +31 member >> log.z78) &
            z78 {reader} log.z78 | cmp - <(seq 1000; seq 1000)"
        );
        shell(&Sandbox::with(&[]), &script).success();
    }
}

#[test]
fn salvage_skips_what_the_disk_cannot_read() {
    const BLOCK_BYTES: usize = 512 << 10;

    if !has_program("strace") {
        return;
    }
    let sandbox = Sandbox::with(&[]);
    let text = common::prose(6 * BLOCK_BYTES, 1);
    sandbox.write("a.txt", &text);
    sandbox.ok("-1 a.txt");
    let salvage = |failing_reads: &str| {
        let strace = format!(
            "strace -o /dev/null -P $PWD/a.z78 -e inject=read:error=EIO:when={failing_reads}"
        );
        shell(&sandbox, &format!("{strace} z78 -xf --salvage a.z78 -o out"))
    };

    salvage("3").success();
    assert!(sandbox.read("out") == text);

    salvage("3..4").code(1).stderr(contains("cannot read"));
    assert!(sandbox.read("out") == [&text[..BLOCK_BYTES], &text[2 * BLOCK_BYTES..]].concat());

    salvage("3+").code(1).stderr(contains("Input/output error"));
    assert!(sandbox.read("out") == text[..BLOCK_BYTES]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_cut_archive_that_has_stood_still_is_not_waited_for() {
    if has_program("strace") {
        let script = "seq 1000 | z78 -5 | head -c -9 > a.z78; touch -d '2 seconds ago' a.z78
            strace -fo trace -e trace=/sleep z78 -tr . || grep -c sleep trace";
        shell(&Sandbox::with(&[]), script).stdout("0\n").stderr(contains("truncated"));
    }
}
