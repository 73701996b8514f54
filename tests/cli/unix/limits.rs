//! Tight limits, poor file systems and awkward streams.

use std::fs::File;
use std::io::{Read, Write};
use std::process::Stdio;
use std::thread::sleep;
use std::time::Duration;

use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::unistd::geteuid;
use predicates::str::{contains, is_match};

use super::access::AS_USER;
use super::signals::start;
use super::{eventually, has_program, shell};
use crate::common;
use crate::sandbox::{BINARY, Sandbox, sample};

#[test]
fn only_the_threads_that_fit_in_memory_are_used() {
    let sandbox = Sandbox::with(&[]);
    // Repeats take less time than new text, and as much address space.
    let text = common::prose(1_000_000, 1).repeat(12);
    sandbox.write("a.txt", &text);
    let script =
        "ulimit -v 200000; z78 -9 a.txt; ulimit -v 80000; Z78_THREADS=8 z78 -x a.z78 -o b.txt";
    let warning =
        "z78: a.txt: too little memory to look for far repeats; --no-long silences this\n";
    shell(&sandbox, script).success().stderr(warning);
    assert!(sandbox.read("b.txt") == text);
}

#[test]
fn a_lack_of_memory_is_one_line_and_leaves_no_file() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.txt", common::prose(12_000_000, 1));
    for (limit, level) in [("-v", "-9"), ("-v", "-0"), ("-v", "--bare"), ("-d", "-9")] {
        shell(&sandbox, &format!("ulimit {limit} 30000; RUST_BACKTRACE=1 z78 {level} a.txt"))
            .code(1)
            .stderr(is_match("^z78: out of memory: [^\n]+\n$").unwrap());
        assert_eq!(sandbox.names(), ["a.txt"]);
    }
}

#[test]
fn a_bare_stream_does_not_hold_its_input_twice() {
    let script = "ulimit -v 150000; head -c 70M /dev/zero | z78 --bare | z78 -x | wc -c";
    shell(&Sandbox::with(&[]), script).success().stdout("73400320\n");
}

#[test]
fn only_as_many_files_are_open_as_are_allowed() {
    let sandbox = Sandbox::with(&[]);
    for number in 0..100 {
        sandbox.write(format!("d/{number}.txt"), common::prose(100_000, number));
    }
    let script =
        "for limit in 64 8; do ulimit -n $limit; z78 -8rf -T64 d; done; z78 -r8 --rm -T64 d";
    shell(&sandbox, script).success().stderr("");
    assert_eq!(sandbox.names().len(), 100);
}

#[test]
fn the_flag_or_else_the_environment_sets_the_threads() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.txt", common::prose(8 << 20, 1));
    for (variable, flags, expected) in [("1", "-1", 1), ("2", "-1", 2), ("1", "-1T2", 2)] {
        let mut command = sandbox.process(BINARY);
        command.env("Z78_THREADS", variable).args([flags, "--stdout", "a.txt"]);
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        // The output outgrows the pipe, so z78 is still there, in its first write.
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        let threads = std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().count();
        assert_eq!(threads, expected);
        assert!(child.wait_with_output().unwrap().status.success());
    }
    let assert = sandbox.z78("-t a.txt").env("Z78_THREADS", "many").assert();
    assert.code(2).stderr(contains("Z78_THREADS is 'many'"));
}

#[test]
fn a_closed_folder_above_the_working_one_does_no_harm() {
    let sandbox = Sandbox::with(&["closed/work/a.txt"]);
    let user = if geteuid().is_root() { AS_USER } else { "as_user() { z78 \"$@\"; }\n" };
    let script = format!(
        "cd closed/work; {user} chmod 644 a.txt; chmod 0 ..; trap 'chmod 700 ..' EXIT
        as_user --rm a.txt --output-dir out; as_user -x out/a.z78; cat out/a.txt"
    );
    shell(&sandbox, &script).success().stdout(sample());
}

#[test]
fn a_file_system_needs_neither_hard_links_nor_exclusive_renames() {
    if !has_program("strace") {
        return;
    }
    let no_flags = "-e inject=renameat2:error=EINVAL:when=1";
    for faults in [no_flags.to_owned(), format!("{no_flags} -e inject=?link,linkat:error=EPERM")] {
        let sandbox = Sandbox::with(&["a.txt"]);
        let script = format!(
            "z78() {{ strace -f -o /dev/null {faults} z78 \"$@\"; }}
            z78 --rm a.txt; z78 -xf a.z78
            (until compgen -G '.z78-*'; do sleep .01; done; echo theirs > b) | z78 -o b"
        );
        shell(&sandbox, &script).code(1).stderr(contains("b: already exists"));
        assert_eq!(sandbox.names(), ["a.txt", "a.z78", "b"]);
        assert_eq!([sandbox.read("a.txt"), sandbox.read("b")], [sample(), b"theirs\n".into()]);
    }
}

#[test]
fn every_folder_above_the_output_is_synced_before_the_input_goes() {
    if !has_program("strace") {
        return;
    }
    let sandbox = Sandbox::with(&["d/sub/a.txt"]);
    let script =
        "strace -fy -o trace -e trace=fsync,?unlink,unlinkat z78 -r --rm d --output-dir x/y";
    shell(&sandbox, script).success();

    let trace = String::from_utf8(sandbox.read("trace")).unwrap();
    let (before_removal, _) = trace.split_once("d/sub/a.txt").unwrap();
    for folder in [".", "x", "x/y", "x/y/d", "x/y/d/sub"] {
        let path = sandbox.path(folder).canonicalize().unwrap();
        assert!(before_removal.contains(&format!("<{}>", path.display())), "{folder}: {trace}");
    }
}

#[test]
fn non_blocking_streams_are_waited_for() {
    let text = common::noise(1 << 20, 1);
    let packed = Sandbox::with(&[]).z78("-5").write_stdin(text.clone()).unwrap().stdout;
    for (flags, input, expected) in [("-5", &text, &packed), ("-d", &packed, &text)] {
        let (stdin, mut feed) = std::io::pipe().unwrap();
        let (mut drain, stdout) = std::io::pipe().unwrap();
        fcntl(&stdin, FcntlArg::F_SETFL(OFlag::O_NONBLOCK)).unwrap();
        fcntl(&stdout, FcntlArg::F_SETFL(OFlag::O_NONBLOCK)).unwrap();
        let sandbox = Sandbox::with(&[]);
        let mut child =
            sandbox.process(BINARY).arg(flags).stdin(stdin).stdout(stdout).spawn().unwrap();

        // z78 finds the input empty at first, and then the output full.
        let mut output = Vec::new();
        std::thread::scope(|scope| {
            sleep(Duration::from_millis(200));
            scope.spawn(move || feed.write_all(input).unwrap());
            sleep(Duration::from_millis(400));
            drain.read_to_end(&mut output).unwrap();
        });
        assert!(child.wait().unwrap().success() && output == *expected, "{flags}");
    }
}

#[test]
fn damage_is_reported_while_the_input_stalls() {
    let sandbox = Sandbox::with(&[]);
    let mut packed = sandbox.z78("-1").write_stdin(common::prose(3 << 20, 1)).unwrap().stdout;
    let first_block_end = 6 + 17 + 1 + u32::from_le_bytes([packed[10], packed[11], packed[12], 0]);
    packed[1000] ^= 1;

    for beyond in [0, 3, 13, 5000] {
        let mut child = start(&sandbox, "--default-signal", "-t -T2");
        let stalled_at = first_block_end as usize + beyond;
        _ = child.stdin.as_mut().unwrap().write_all(&packed[..stalled_at]);
        eventually(|| child.try_wait().unwrap().is_some());
        assert_eq!(child.wait().unwrap().code(), Some(1));
    }
}

#[test]
fn finished_blocks_are_written_while_the_input_stalls() {
    let sandbox = Sandbox::with(&[]);
    let mut command = sandbox.process(BINARY);
    command.args(["-2", "-T2"]).stdin(Stdio::piped());
    let mut child = command.stdout(File::create(sandbox.path("out")).unwrap()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&common::prose((1 << 20) + 1, 1)).unwrap();
    eventually(|| !sandbox.read("out").is_empty());
    assert!(child.wait().unwrap().success());
}

#[test]
fn one_file_does_not_wait_for_anothers_slow_fifo() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("big.txt", common::prose(6 << 20, 1));
    let script = "mkfifo slow
        for order in 'big.txt slow' 'slow big.txt'; do
            timeout 100 sh -c 'until test -e big.z78; do sleep .01; done' > slow &
            z78 -5f -T2 $order; wait $!; rm big.z78
        done";
    shell(&sandbox, script).success();
}

#[test]
fn a_window_that_does_not_fit_is_an_error_only_where_it_is_needed() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a", common::noise(40 << 20, 1).repeat(2));
    sandbox.ok("-1 --long a");
    let limited = |command: &str| shell(&sandbox, &format!("ulimit -v 50000; {command}"));
    limited(
        "z78 -dc a.z78 | cmp - a; z78 -t a.z78; z78 -dc --from -9 a.z78 | cmp - <(tail -c 9 a)",
    )
    .success()
    .stderr("");
    limited("cat a.z78 | z78 -t").code(1).stderr(contains("needs 64 MiB"));
    limited("z78 -1 --long a -o b").code(1).stderr(contains("--long needs 104 MiB"));
    assert_eq!(sandbox.names(), ["a", "a.z78"]);
}
