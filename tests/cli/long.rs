//! `--long` and `--no-long`.

use predicates::str::contains;

use crate::common;
use crate::sandbox::Sandbox;

/// A file `a` that has the same 1.5 MB several times.
fn with_repeats(count: usize) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a", common::prose(1_500_000, 1).repeat(count));
    sandbox
}

#[test]
fn the_flags_and_the_level_choose_the_window() {
    let sandbox = with_repeats(6);
    for (flags, has_copies) in [
        ("-1", false),
        ("-1 --long", true),
        ("-1 --long=2M", true),
        ("-1 --long=21", true),
        ("-1 --long=1G", true),
        ("-1 --long --no-long", false),
        ("-6", true),
        ("-6 --no-long", false),
        ("-6 --rsyncable", false),
    ] {
        sandbox.ok(&format!("-f --verify {flags} a"));
        let listing = String::from_utf8(sandbox.stdout("-l a.z78")).unwrap();
        assert_eq!(listing.contains("copies"), has_copies, "{flags}");
    }
}

#[test]
fn some_flags_rule_it_out() {
    let sandbox = Sandbox::with(&["a"]);
    for flags in
        ["", "-0", "--bare", "--method bytes", "-5 --rsyncable", "-5 --flush-after 1 --stdout"]
    {
        sandbox.z78(&format!("--long {flags} a")).assert().code(2).stderr(contains("--long"));
    }
    for size in ["3G", "0", "-1M", "9", "x"] {
        sandbox.z78(&format!("-5 --long={size} a")).assert().code(2);
    }
    // As `tar -I` calls it.
    sandbox.ok("--no-long a");
    assert_eq!(sandbox.stdout("--long -dc a.z78"), sandbox.read("a"));
}

#[test]
fn parts_and_searches_are_those_of_the_text() {
    let sandbox = with_repeats(3);
    sandbox.ok("-1 --long --index a");
    for arguments in
        ["-dcf --tail 5", "-dcf --lines 40000:+9", "-dcf --from 4M", "--grep -n the.tide"]
    {
        let [ours, plain] = ["a.z78", "a"]
            .map(|name| sandbox.z78(&format!("{arguments} {name}")).output().unwrap());
        assert!(ours == plain, "{arguments}");
    }
}

#[test]
fn recompressing_points_to_it() {
    let sandbox = with_repeats(3);
    sandbox.ok("-1 --long a");
    sandbox.z78("--recompress -1 a.z78").assert().success().stderr(contains("add --long"));
}

#[test]
fn comparing_points_to_it() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a", common::noise(30_000, 1).repeat(145));
    sandbox.z78("--compare a").assert().success().stdout(contains("-5 --long gives"));
}
