//! Running a batch again, with and without `--update`.

use std::fs::File;
use std::time::{Duration, SystemTime};

use predicates::str::contains;

use crate::common;
use crate::sandbox::{Sandbox, sample};

fn set_time(sandbox: &Sandbox, name: &str, seconds: u64) {
    let file = File::options().write(true).open(sandbox.path(name)).unwrap();
    file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds)).unwrap();
}

/// Writes `text`, with a time that is `seconds` after 1970.
fn edit(sandbox: &Sandbox, name: &str, text: &str, seconds: u64) {
    sandbox.write(name, text);
    set_time(sandbox, name, seconds);
}

#[test]
fn an_archive_of_the_same_text_is_kept_whatever_its_level() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("-1 a.txt");
    let first = sandbox.read("a.z78");
    let kept = "a.txt: kept a.z78, which holds the same text\n";
    sandbox.z78("-9v a.txt").assert().success().stderr(kept);
    sandbox.z78("-o a.z78").write_stdin(sample()).assert().success();
    assert_eq!(sandbox.read("a.z78"), first);

    sandbox.ok("-9f a.txt");
    assert_eq!(sandbox.read("a.z78"), sandbox.stdout("-9 --stdout a.txt"));
    sandbox.ok("--rm a.txt");
    assert_eq!(sandbox.names(), ["a.z78"]);
}

#[test]
fn an_archive_of_another_text_or_with_damage_does_not_count() {
    let sandbox = Sandbox::with(&["a.txt"]);
    let packed = |text: &[u8]| sandbox.z78("-5").write_stdin(text).unwrap().stdout;
    let (text, mut edited, mut damaged) = (sample(), sample(), packed(&sample()));
    edited[1000] ^= 1;
    *damaged.last_mut().unwrap() ^= 1;
    let unchecked = sandbox.stdout("--bare --stdout a.txt");
    let longer = packed(&[&text[..], b"!"].concat());
    for archive in [packed(&text[..text.len() - 1]), longer, packed(&edited), damaged, unchecked] {
        sandbox.write_old("a.z78", &archive);
        sandbox.fails("--rm a.txt", "already exists with other contents");
        assert_eq!([sandbox.read("a.txt"), sandbox.read("a.z78")], [sample(), archive]);
    }
}

#[test]
fn an_archive_that_lacks_its_index_does_not_count() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("long", common::prose(200_000, 1));
    sandbox.write("short", "too short for an index\n");
    sandbox.write("line", "x".repeat(200_000));
    sandbox.ok("-1 long short line");
    sandbox.fails("-1 --index long short line", "long.z78: already exists without an index");

    let run = sandbox.z78("-1uv --index long short line").assert().success();
    run.stderr(contains("up to date").count(2));
    sandbox.z78("-l long.z78").assert().stdout(contains("+index"));
    sandbox.ok("-1 --index long short line");
}

#[test]
fn update_goes_by_the_time_and_the_stated_size() {
    for (level, after_same_time) in [("-0", "two"), ("-5", "three")] {
        let sandbox = Sandbox::with(&[]);
        let updated = |text: &str, seconds: u64| {
            edit(&sandbox, "a.txt", text, seconds);
            sandbox.ok(&format!("{level} -u a.txt"));
            String::from_utf8(sandbox.stdout("-dc a.z78")).unwrap()
        };
        assert_eq!(updated("one", 100), "one");
        assert_eq!(updated("uno", 100), "one");
        assert_eq!(updated("two", 101), "two");
        assert_eq!(updated("three", 101), after_same_time);
    }
}

#[test]
fn update_spares_what_is_newer_or_no_archive() {
    let sandbox = Sandbox::with(&[]);
    edit(&sandbox, "a.txt", "new", 200);
    sandbox.ok("a.txt");
    edit(&sandbox, "a.txt", "new", 100);
    sandbox.ok("-u a.txt");
    edit(&sandbox, "a.txt", "old", 100);
    sandbox.fails("-u a.txt", "is newer than its input");
    assert_eq!(sandbox.stdout("-dc a.z78"), b"new");

    for seconds in [50, 100] {
        edit(&sandbox, "a.z78", "my notes\n", seconds);
        sandbox.fails("-u a.txt", "is no z78 archive");
        assert_eq!(sandbox.read("a.z78"), b"my notes\n");
    }

    edit(&sandbox, "b", "without an extension", 100);
    sandbox.ok("--rm b");
    edit(&sandbox, "b.txt", "its namesake", 200);
    sandbox.fails("-u b.txt", "holds b;");
}

#[test]
fn update_needs_files_that_stay() {
    let sandbox = Sandbox::with(&["a.txt"]);
    for flags in ["--rm a.txt", "--stdout a.txt", "-o a.z78", "-x a.txt", "--recompress a.txt"] {
        sandbox.z78(&format!("--update {flags}")).assert().code(2).stderr(contains("--update"));
    }
    assert_eq!(sandbox.names(), ["a.txt"]);
}

#[test]
fn a_temporary_file_that_was_left_behind_is_no_input() {
    let sandbox = Sandbox::with(&["d/.z78-Ab3dEf9h", "d/.z78-notes"]);
    sandbox.ok("-r --rm d");
    assert_eq!(sandbox.names(), ["d/.z78-Ab3dEf9h", "d/.z78-notes.z78"]);
}

#[test]
fn runs_that_overlap_all_succeed() {
    for flags in ["", "-f", "-u"] {
        let sandbox = &Sandbox::with(&[]);
        for number in 0..300 {
            sandbox.write(format!("d/{number}.txt"), format!("text {number}"));
        }
        std::thread::scope(|scope| {
            for level in 0..3 {
                scope.spawn(move || sandbox.ok(&format!("-r -{level} {flags} d")));
            }
        });
        assert_eq!(sandbox.names().len(), 600);
        sandbox.ok("-xr d");
    }
}

#[test]
fn an_archive_without_checksums_is_not_up_to_date() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("--bare a.txt");
    let bare = sandbox.read("a.z78");
    sandbox.ok("-u a.txt");
    assert!(sandbox.read("a.z78").len() > bare.len());
}
