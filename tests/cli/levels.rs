//! Choosing a level.

use predicates::str::contains;

use crate::sandbox::{Sandbox, sample};

#[test]
fn every_level_writes_what_the_library_writes() {
    let sandbox = Sandbox::with(&["a.txt"]);
    for level in 0..=9 {
        let mut expected = Vec::new();
        z78::compress(&sample()[..], &mut expected, &z78::Options::new().level(level)).unwrap();
        sandbox.ok(&format!("-cf -{level} a.txt"));
        assert_eq!(sandbox.read("a.z78"), expected);
        assert_eq!(sandbox.stdout("-dc -3 a.z78"), sample());
    }
}

#[test]
fn the_last_flag_wins_over_the_environment() {
    let sandbox = Sandbox::with(&["a.txt"]);
    let with = |variable: &str, flags: &str| {
        sandbox.z78(&format!("{flags} --stdout a.txt")).env("Z78_LEVEL", variable).unwrap().stdout
    };
    assert_ne!(with("", "-5"), with("", ""));
    for (variable, flags) in
        [("5", ""), ("1", "-5"), ("nonsense", "-5"), ("", "-7 -0 -5"), ("", "-5 -0 -c5")]
    {
        assert_eq!(with(variable, flags), with("", "-5"), "{variable} {flags}");
    }
    assert_eq!([with("", "--fast"), with("", "--best")], [with("", "-1"), with("", "-9")]);
    assert_eq!(with("5", "-0"), with("", ""));
    assert_eq!(with("5", "--bare"), with("", "-0 --bare"));
}

#[test]
fn a_bad_level_is_a_usage_error_only_when_compressing() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox
        .z78("a.txt")
        .env("Z78_LEVEL", "12")
        .assert()
        .code(2)
        .stderr(contains("Z78_LEVEL is '12'"));
    sandbox.z78("-5 --bare a.txt").assert().code(2);
    sandbox.ok("a.txt");
    sandbox.z78("-x -5 --bare a.z78").env("Z78_LEVEL", "12").assert().success();
}

#[test]
fn two_digits_are_no_level_in_any_group_of_flags() {
    let sandbox = Sandbox::with(&["a.txt"]);
    for flags in ["-19", "-c19", "-19k", "-19T2"] {
        sandbox.z78(&format!("{flags} a.txt")).assert().code(2).stderr(contains("no level -19;"));
    }
    sandbox.ok("-5T16 -o19 a.txt");
    assert_eq!(sandbox.names(), ["19", "a.txt"]);
}
