//! Nothing is ever lost.

use std::fs;

use predicates::str::contains;

use crate::sandbox::{Sandbox, sample};

#[test]
fn an_existing_output_needs_force() {
    let sandbox = Sandbox::with(&["a.txt"]);
    let packed = sandbox.stdout("a.txt -o -");
    for older in [&b"older"[..], &packed[..100], &[&packed[..], b"!"].concat()] {
        sandbox.write("a.z78", older);
        sandbox.fails("a.txt", "use -f");
        assert_eq!(sandbox.read("a.z78"), older);
    }
    sandbox.ok("-f a.txt");
    assert_eq!(sandbox.read("a.z78"), packed);
}

#[test]
fn an_empty_or_identical_output_is_accepted() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.write("a.z78", "");
    for arguments in ["-c a.txt", "-c a.txt", "-x a.z78"] {
        sandbox.ok(arguments);
    }
    assert_eq!(sandbox.stdout("-x a.z78 -o -"), sample());
    assert_eq!(sandbox.names(), ["a.txt", "a.z78"]);
}

#[test]
fn a_failure_leaves_the_older_output_whole() {
    let sandbox = Sandbox::with(&["a.txt"]);
    let mut packed = sandbox.stdout("a.txt -o -");
    *packed.last_mut().unwrap() ^= 1;
    sandbox.write("a.z78", packed);
    sandbox.fails("-xf a.z78", "checksum");
    assert_eq!(sandbox.read("a.txt"), sample());
    assert_eq!(sandbox.names(), ["a.txt", "a.z78"]);
}

#[test]
fn force_spares_the_input_and_folders() {
    let sandbox = Sandbox::with(&["a.txt", "a.z78/inside"]);
    sandbox.fails("-f a.txt -o ./a.txt", "is the input itself");
    sandbox.fails("-f a.txt", "is a folder");
    sandbox.fails("-f a.txt -o a.z78", "is a folder");
    assert_eq!(sandbox.read("a.txt"), sample());
}

#[test]
fn missing_paths_are_errors() {
    let sandbox = Sandbox::with(&["a.txt", "folder/b.txt"]);
    sandbox.fails("nothing.txt", "z78: nothing.txt: ");
    sandbox.fails("folder", "use -r");
    sandbox.fails("a.txt -o nowhere/a.z78", "z78: ");
    assert_eq!(sandbox.names(), ["a.txt", "folder/b.txt"]);
}

#[test]
fn the_modification_time_is_kept_to_the_nanosecond() {
    let sandbox = Sandbox::with(&["a.txt"]);
    let time = std::time::UNIX_EPOCH + std::time::Duration::new(1_000_000_000, 123_456_789);
    fs::File::options()
        .write(true)
        .open(sandbox.path("a.txt"))
        .unwrap()
        .set_modified(time)
        .unwrap();
    sandbox.ok("a.txt");
    sandbox.ok("-x a.z78 -o b.txt");
    let modified = |name| fs::metadata(sandbox.path(name)).unwrap().modified().unwrap();
    assert_eq!([modified("a.z78"), modified("b.txt")], [modified("a.txt"); 2]);
}

#[test]
fn zeros_between_members_fail_after_all_of_the_text() {
    for level in ["-0", "-5"] {
        let sandbox = Sandbox::with(&["a.txt"]);
        let member = sandbox.stdout(&format!("{level} --stdout a.txt"));
        let size = member.len();
        sandbox.write("j.z78", [&member[..], &vec![0; size], &member].concat());

        let cause = format!("zeros between members, where one may be missing, at offset {size};");
        for flags in ["-t", "-l", "-x --rm"] {
            sandbox.fails(&format!("{flags} j.z78"), &cause);
        }
        assert_eq!(sandbox.names(), ["a.txt", "j.z78"]);
        let both = sample().repeat(2);
        for part in [String::new(), format!("--to {}", both.len()), "--from 0".into()] {
            let named = sandbox.z78(&format!("-dc {part} j.z78")).assert();
            let piped =
                sandbox.z78(&format!("-d {part}")).write_stdin(sandbox.read("j.z78")).assert();
            for run in [named, piped] {
                run.code(1).stdout(both.clone()).stderr(contains(&cause));
            }
        }
        assert_eq!(sandbox.stdout("-dc --to 9 j.z78"), sample()[..9]);
        sandbox.z78("--grep -c ^ j.z78").assert().code(2).stderr(contains(&cause));
        sandbox.z78("-x --salvage j.z78").assert().code(1);
        assert_eq!(sandbox.read("j.txt"), both);
    }
}
