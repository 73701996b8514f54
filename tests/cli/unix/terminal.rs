//! Behaviour on a pseudo-terminal.

use std::fs::File;
use std::io::Read;
use std::process::Stdio;
use std::thread;

use nix::pty::{Winsize, openpty};

use crate::sandbox::Sandbox;

/// Runs a script with all three standard streams on a terminal: its status and what was shown.
fn on_terminal(sandbox: &Sandbox, script: &str) -> (i32, String) {
    let pty =
        openpty(&Winsize { ws_row: 24, ws_col: 100, ws_xpixel: 0, ws_ypixel: 0 }, None).unwrap();
    let stream = || Stdio::from(pty.slave.try_clone().unwrap());
    let mut command = sandbox.process("bash");
    command
        .args(["-c", &format!("{script}\nstatus=$?; printf '<end>'; exit $status")])
        .env("TERM", "xterm");
    let mut child = command.stdin(stream()).stdout(stream()).stderr(stream()).spawn().unwrap();
    // Other tests' children may inherit the terminal, so its end of file cannot be waited for.
    let mut screen = File::from(pty.master);
    let mut shown = Vec::new();
    let mut byte = [0];
    while !shown.ends_with(b"<end>") {
        screen.read_exact(&mut byte).unwrap();
        shown.extend(byte);
    }
    (child.wait().unwrap().code().unwrap(), String::from_utf8_lossy(&shown).replace("<end>", ""))
}

#[test]
fn plain_z78_prints_help() {
    let (status, shown) = on_terminal(&Sandbox::with(&[]), "z78");
    assert!(status == 2 && shown.contains("Examples:"), "{shown}");
}

#[test]
fn compressed_data_needs_force() {
    let sandbox = Sandbox::with(&["a.txt"]);
    for script in ["z78 --stdout a.txt", "z78 < a.txt", "z78 -x", "z78 -t", "z78 -l"] {
        let (status, shown) = on_terminal(&sandbox, script);
        assert!(status == 1 && shown.contains("a terminal; use -f"), "{script}: {shown}");
    }
    assert_eq!(on_terminal(&sandbox, "z78 -f --stdout a.txt").0, 0);
    assert!(on_terminal(&sandbox, "z78 a.txt; z78 -dc a.z78").1.starts_with("The Keeper"));
}

#[test]
fn the_gzip_habit_gets_a_hint() {
    let sandbox = Sandbox::with(&["a.txt"]);
    let (status, shown) = on_terminal(&sandbox, "z78 -c a.txt > out");
    assert!(status == 0 && shown.contains("--stdout") && shown.lines().count() == 1, "{shown}");
    assert_eq!((sandbox.read("out").len(), sandbox.names().len()), (0, 3));
    assert!(on_terminal(&sandbox, "z78 -c a.txt | wc -c").1.contains("--stdout"));

    for script in [
        "z78 -c a.txt",
        "z78 -qc a.txt > out",
        "z78 -c a.txt > out 2> err; cat err",
        "z78 -c a.txt > a.z78",
        #[cfg(target_os = "linux")]
        "bash -c 'z78 -c a.txt; true' > run.log",
    ] {
        assert_eq!(on_terminal(&sandbox, script), (0, String::new()), "{script}");
    }
}

/// Runs scripts that mostly sleep side by side, each in a folder with `a.txt` and `a.z78`.
fn all_on_terminals<const N: usize>(scripts: [String; N]) -> [(i32, String); N] {
    let run = |script: String| {
        let sandbox = Sandbox::with(&["a.txt"]);
        sandbox.ok("a.txt");
        on_terminal(&sandbox, &script)
    };
    scripts.map(|script| thread::spawn(move || run(script))).map(|run| run.join().unwrap())
}

#[test]
fn no_progress_is_drawn_over_a_pager() {
    let script = |flags| format!("(cat a.z78; sleep 1.5) | z78 {flags} | cat > out");
    for result in all_on_terminals(["-dc", "-l", "-x -o /dev/stdout"].map(script)) {
        assert_eq!(result, (0, String::new()));
    }
}

#[test]
fn long_work_shows_progress_only_on_a_terminal() {
    let script = |rest| format!("(cat a.txt; sleep 2) | z78 -o out.z78 {rest}");
    let results = all_on_terminals(["", "-q", "2> err; cat err"].map(script));
    let [usual, quiet, redirected] = results.map(|(_, shown)| shown);
    assert!(usual.contains("kB read"));
    assert_eq!([quiet, redirected], ["", ""]);
}

#[test]
fn the_bar_counts_finished_blocks() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.txt", crate::common::prose(3 << 20, 1));
    // Nothing is finished while the output is blocked, though all of the input has been read.
    let script = "mkfifo out; (exec < out; sleep 2; cat > /dev/null) & z78 -5 a.txt -o out; wait";
    let shown = on_terminal(&sandbox, script).1;
    assert!(shown.contains(" 0%") && !shown.contains("100%"), "{shown}");
    assert!(shown.contains(" in 1s") && !shown.contains("left"), "{shown}");
}
