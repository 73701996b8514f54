//! When `--rm` holds back or warns, and inputs that change while they are read.

use std::fs::File;
use std::io::Write;

use nix::sys::signal::Signal;
use predicates::str::contains;

use super::shell;
use super::signals::{send, start, temporary_file};
use crate::common;
use crate::sandbox::Sandbox;

#[test]
fn an_input_that_changes_meanwhile_is_kept() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.txt", common::prose(60 << 20, 1));
    let child = start(&sandbox, "--default-signal", "--rm -T1 a.txt");
    temporary_file(&sandbox);
    send(&child, Signal::SIGSTOP);
    // The same size and the same time: only the change time gives this edit away.
    let mut file = File::options().write(true).open(sandbox.path("a.txt")).unwrap();
    let time = file.metadata().unwrap().modified().unwrap();
    file.write_all(b"edited").and_then(|()| file.set_modified(time)).unwrap();
    drop(file);
    send(&child, Signal::SIGCONT);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.stderr, b"z78: a.txt: not removed: it changed while it was being read\n");
    assert_eq!((output.status.code(), sandbox.names().len()), (Some(1), 2));
}

#[test]
fn only_a_regular_file_is_removed_and_only_for_one() {
    let sandbox = Sandbox::with(&["a.txt"]);
    for script in [
        "z78 --rm a.txt -o /dev/null",
        "z78 --rm --stdout a.txt > out",
        "ln -s a.txt link; z78 --rm link; test -L link",
        "mkfifo fifo; cat a.txt > fifo & z78 --rm fifo; test -p fifo",
    ] {
        shell(&sandbox, script).success().stderr(contains("not removed"));
        assert!(sandbox.path("a.txt").exists());
    }
}

#[test]
fn removing_a_file_without_a_checksum_warns() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("--bare --rm a.txt");
    sandbox.z78("-x --rm a.z78").assert().success().stderr(contains("has no checksum"));
    assert_eq!(sandbox.names(), ["a.txt"]);
}

#[test]
fn an_input_that_grows_meanwhile_gets_a_warning() {
    for (arguments, name) in [("--stdout a.txt", "a.txt"), ("< a.txt", "(stdin)")] {
        let sandbox = Sandbox::with(&[]);
        sandbox.write("a.txt", common::noise(1 << 20, 1));
        // The output outgrows the pipe, so z78 is still at work when the line is added.
        let script = format!(
            "z78 {arguments} | {{ dd bs=1 count=1 status=none; echo late >> a.txt; cat; }} > out"
        );
        let warning = "changed while it was being read; the archive may lack some of it";
        shell(&sandbox, &script).success().stderr(format!("z78: {name}: {warning}\n"));
        sandbox.ok("-t out");
    }
}

#[test]
fn standard_input_that_starts_within_a_file_gets_no_warning() {
    let script = "seq 3 > a; { read -r; z78; } < a | z78 -d";
    shell(&Sandbox::with(&[]), script).success().stdout("2\n3\n").stderr("");
}

#[test]
fn removing_one_of_several_hard_links_warns() {
    let sandbox = Sandbox::with(&["a.txt"]);
    let warning = "z78: a.txt: removed, but other hard links keep its data\n";
    shell(&sandbox, "ln a.txt b.txt; z78 --rm a.txt").success().stderr(warning);
    sandbox.ok("--rm b.txt");
    assert_eq!(sandbox.names(), ["a.z78", "b.z78"]);
}

#[cfg(target_os = "linux")]
#[test]
fn an_input_that_has_a_writer_stays_even_with_force() {
    for (before, input, flags) in
        [(":", "a", ""), ("z78 --rm a", "a.z78", "-x"), ("gzip a", "a.gz", "--recompress")]
    {
        for force in ["", "-f"] {
            let sandbox = Sandbox::with(&["a"]);
            let script = format!("{before}; exec 3>> {input}; z78 {flags} {force} --rm {input}");
            let message = format!("z78: {input}: not removed: a program has it open for writing\n");
            shell(&sandbox, &script).code(1).stderr(message);
            assert_eq!(sandbox.names(), [input]);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_refused_lease_says_nothing_on_a_network_file_system() {
    if super::has_program("strace") {
        let as_on_nfs = "strace -o /dev/null -e inject=fstatfs:poke_exit=@arg2=69690000";
        let sandbox = Sandbox::with(&["a"]);
        shell(&sandbox, &format!("exec 3>> a; {as_on_nfs} z78 --rm a")).success();
        assert_eq!(sandbox.names(), ["a.z78"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_output_that_has_a_writer_is_replaced_only_with_force() {
    let sandbox = Sandbox::with(&["app.log", "b"]);
    sandbox.ok("--rm app.log");
    for script in [
        "exec 3>> app.log; z78 -x app.log.z78",
        "z78 b; echo more >> b; touch -d '1 hour' b; exec 3>> b.z78; z78 -u b",
    ] {
        shell(&sandbox, script).code(1).stderr(contains("open for writing"));
    }
    assert_eq!(sandbox.read("app.log"), b"");
    shell(&sandbox, "exec 3>> app.log; z78 -xf app.log.z78; test -s app.log").success();
    shell(&sandbox, "sh -c 'z78 -c app.log > out.z78 -o out.z78; z78 -t out.z78'").success();
}

#[test]
fn an_output_that_is_the_log_of_the_script_keeps_its_later_lines() {
    for redirection in [">", ">>"] {
        let script = format!(
            "echo hi > app.log; chmod 600 app.log; z78 --rm app.log
            (exec {redirection} app.log; z78 -x app.log.z78; echo later)
            cat app.log; stat -c %a app.log"
        );
        shell(&Sandbox::with(&[]), &script).success().stdout("hi\nlater\n600\n");
    }
    shell(&Sandbox::with(&["f.txt"]), "timeout 99 z78 -c f.txt >> f.z78; z78 -t f.z78").success();
}
