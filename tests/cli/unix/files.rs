//! Modes, links, devices and limits.

use std::ffi::OsStr;
use std::fs::{self, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};

use predicates::str::contains;

use super::shell;
use crate::sandbox::{Sandbox, sample};

pub fn mode(sandbox: &Sandbox, name: &str) -> u32 {
    fs::metadata(sandbox.path(name)).unwrap().permissions().mode() & 0o7777
}

#[test]
fn permissions_are_kept_but_not_setuid() {
    let sandbox = Sandbox::with(&["a.txt"]);
    fs::set_permissions(sandbox.path("a.txt"), Permissions::from_mode(0o4450)).unwrap();
    sandbox.ok("a.txt");
    sandbox.ok("-x a.z78 -o b.txt");
    assert_eq!([mode(&sandbox, "a.z78"), mode(&sandbox, "b.txt")], [0o450; 2]);
}

#[test]
fn output_from_a_pipe_follows_the_umask() {
    let sandbox = Sandbox::with(&["a.txt"]);
    shell(&sandbox, "umask 027; z78 <(cat a.txt) -o a.z78").success();
    assert_eq!(mode(&sandbox, "a.z78"), 0o640);
    assert_eq!(sandbox.stdout("-x a.z78 -o -"), sample());
}

#[test]
fn long_and_non_utf8_names_work() {
    for stem in [vec![b'n'; 251], b"caf\xe9 \n*".to_vec()] {
        let sandbox = Sandbox::with(&[]);
        let [text, packed] =
            [b".txt", b".z78"].map(|end| OsStr::from_bytes(&[&stem[..], end].concat()).to_owned());
        sandbox.write(&text, sample());
        sandbox.z78("-c").arg(&text).assert().success();
        sandbox.remove(&text);
        sandbox.z78("-x").arg(&packed).assert().success();
        assert_eq!(sandbox.read(&text), sample());
    }
}

#[test]
fn links_to_the_input_are_the_input() {
    let sandbox = Sandbox::with(&["a.txt"]);
    fs::hard_link(sandbox.path("a.txt"), sandbox.path("hard")).unwrap();
    symlink("a.txt", sandbox.path("a.z78")).unwrap();
    for arguments in ["-f a.txt -o hard", "-f a.txt -o a.z78", "-f a.txt"] {
        sandbox.fails(arguments, "is the input itself");
    }
    shell(&sandbox, "z78 a.txt -o - >> a.txt").code(1).stderr(contains("is an input"));
    assert_eq!(sandbox.read("a.txt"), sample());
}

#[test]
fn a_named_symlink_keeps_pointing_at_the_result() {
    let sandbox = Sandbox::with(&["a.txt", "far/old"]);
    for (link, target) in [("one", "far/old"), ("two", "far/new")] {
        symlink(target, sandbox.path(link)).unwrap();
        sandbox.ok(&format!("-f a.txt -o {link}"));
        assert!(sandbox.path(link).is_symlink());
        assert_eq!(sandbox.stdout(&format!("-x {target} -o -")), sample());
    }
    symlink("loop", sandbox.path("loop")).unwrap();
    sandbox.fails("-f a.txt -o loop", "symbolic links");
}

#[test]
fn a_symlink_at_a_derived_name_is_not_written_through() {
    let sandbox = Sandbox::with(&["a.txt", "precious"]);
    symlink("precious", sandbox.path("a.z78")).unwrap();
    sandbox.fails("a.txt", "use -f");
    sandbox.ok("-f a.txt");
    assert_eq!(sandbox.read("precious"), sample());
}

#[test]
fn a_fifo_is_written_directly() {
    let sandbox = Sandbox::with(&["a.txt"]);
    let script = "mkfifo -m 622 fifo; cat fifo > got & z78 a.txt -o fifo; wait; test -p fifo";
    shell(&sandbox, script).success();
    assert_eq!(mode(&sandbox, "fifo"), 0o622);
    assert_eq!(sandbox.stdout("-x got -o -"), sample());
}

#[test]
fn a_named_descriptor_is_written_where_the_shell_left_it() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("a.txt");
    for (name, number) in [("/dev/stdout", 1), ("/dev/stderr", 2), ("/dev/fd/7", 7)] {
        let script = format!(
            "exec {number}> log; echo 1 >&{number}; z78 -xf a.z78 -o {name}; echo 2 >&{number}"
        );
        shell(&sandbox, &script).success();
        assert_eq!(sandbox.read("log"), [b"1\n", &sample()[..], b"2\n"].concat());
    }
    shell(&sandbox, "z78 <(cat a.txt)").code(1).stderr(contains("use -o or --stdout"));
}

#[test]
fn what_is_private_stays_so() {
    let sandbox = Sandbox::with(&["d/secret/a.txt", "b.txt"]);
    let script = "umask 022; chmod 700 d/secret; z78 -r d --output-dir out
        z78 b.txt; chmod 600 b.txt; z78 --rm b.txt";
    shell(&sandbox, script).success();
    assert_eq!(
        ["out", "out/d/secret", "b.z78"].map(|name| mode(&sandbox, name)),
        [0o755, 0o700, 0o600]
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_closed_standard_stream_is_a_failure() {
    let sandbox = Sandbox::with(&["a.txt"]);
    shell(&sandbox, "z78 a.txt <&- >&- 2>&-").success();
    for script in ["z78 -dc a.z78 >&-", "z78 -l a.z78 >&-", "z78 -f -o a.z78 <&-"] {
        shell(&sandbox, script).code(1).stderr(contains("Bad file descriptor"));
    }
    assert_eq!(sandbox.stdout("-dc a.z78"), sample());
}

#[test]
fn a_write_that_fails_midway_leaves_nothing() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.write("a.z78", "older");
    shell(&sandbox, "ulimit -f 1; z78 -f a.txt").code(1).stderr(contains("too large"));
    assert_eq!(sandbox.read("a.z78"), b"older");
    assert_eq!(sandbox.names(), ["a.txt", "a.z78"]);
}

#[cfg(target_os = "linux")]
#[test]
fn special_files_are_read_and_written_honestly() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.fails("a.txt -o /dev/full", "No space left");
    sandbox.fails("/proc/self/mem -o mem.z78", "cannot read");
    sandbox.ok("/proc/version -o version.z78");
    assert_eq!(sandbox.stdout("-x version.z78 -o -"), fs::read("/proc/version").unwrap());
    assert_eq!(sandbox.names(), ["a.txt", "version.z78"]);
}

/// A stream of the byte `a` that claims `claimed` pairs and has `count`, each extending the last.
#[cfg(target_os = "linux")]
fn chain(claimed: u32, count: u32) -> Vec<u8> {
    let header = [(1, 9), (u32::from(b'a'), 8), (claimed, 30)];
    let fields = header.into_iter().chain((0..count).map(|code| (code, 17)));
    let mut bits: bitvec::vec::BitVec<u8> =
        fields.flat_map(|(value, bits)| (0..bits).map(move |bit| value >> bit & 1 == 1)).collect();
    bits.set_uninitialized(false);
    bits.into_vec()
}

#[cfg(target_os = "linux")]
#[test]
fn huge_claims_need_little_memory() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write_old("claim.z78", chain((1 << 30) - 1, 0));
    sandbox.write("bomb.z78", chain(60_000, 60_000));
    sandbox.write("legal.z78", chain(33_000, 33_000));
    shell(&sandbox, "ulimit -v 500000; z78 -x claim.z78").code(1).stderr(contains("truncated"));
    shell(&sandbox, "ulimit -v 500000; z78 -x bomb.z78").code(1).stderr(contains("size limit"));
    shell(&sandbox, "ulimit -v 50000; z78 -x legal.z78 -o - | wc -c")
        .success()
        .stdout("544516500\n");
    assert_eq!(sandbox.names(), ["bomb.z78", "claim.z78", "legal.z78"]);
}

#[test]
fn a_link_to_a_descriptor_gives_no_output_name() {
    let sandbox = Sandbox::with(&[]);
    symlink("/dev/stdin", sandbox.path("link")).unwrap();
    shell(&sandbox, "z78 link <<< text").code(1).stderr(contains("has no name"));
    assert!(!sandbox.path("link.z78").exists());
}

#[test]
fn a_rerun_accepts_identical_outputs_that_were_hard_linked() {
    let sandbox = Sandbox::with(&["a.txt", "b.txt", "d/a.txt"]);
    let script =
        "z78 -r .; ln -f a.z78 b.z78; ln -f a.z78 d/a.z78; z78 -T1 -r .; z78 -T1 -r --rm .";
    shell(&sandbox, script).success().stderr("");
    assert_eq!(sandbox.names(), ["a.z78", "b.z78", "d/a.z78"]);

    // One name still serves one input only.
    sandbox.ok("-xr .");
    sandbox.fails("-T1 --rm a.txt d/a.txt --output-dir .", "was already written");
}
