//! Which files a batch takes.

use crate::sandbox::Sandbox;

const FILES: [&str; 5] = ["d/a.log", "d/b.csv", "d/c.log.gz", "d/old/e.log", "f.log"];

/// The files that `arguments` compress.
fn taken(arguments: &str) -> Vec<String> {
    let sandbox = Sandbox::with(&FILES);
    sandbox.ok(&format!("-1 {arguments}"));
    let names = sandbox.names();
    names.iter().filter_map(|name| name.strip_suffix(".z78")).map(str::to_owned).collect()
}

#[test]
fn a_plain_walk_takes_other_compressors_files() {
    assert_eq!(taken("-r d f.log"), FILES);
}

#[test]
fn globs_choose_within_folders() {
    assert_eq!(taken("-r d --include *.log"), ["d/a.log", "d/old/e.log"]);
    assert_eq!(taken("-r d --exclude *.log*"), ["d/b.csv"]);
    assert_eq!(taken("-r d --include *.log --exclude a*"), ["d/old/e.log"]);
    assert_eq!(taken("-r d --include *.log --exclude-dir old"), ["d/a.log"]);
}

#[test]
fn globs_choose_among_operands() {
    assert_eq!(taken("d/a.log d/b.csv f.log --include *.log"), ["d/a.log", "f.log"]);
    assert_eq!(taken("d/a.log f.log --exclude d/*"), ["f.log"]);
    assert_eq!(taken("-r d/old f.log --exclude-dir old"), ["f.log"]);
}

#[test]
fn a_missing_operand_is_an_error_whatever_the_globs_say() {
    Sandbox::with(&FILES).fails("-r missing --include *.log", "missing");
}

#[test]
fn compressed_files_can_be_excluded() {
    assert_eq!(taken("-r d --exclude-compressed"), ["d/a.log", "d/b.csv", "d/old/e.log"]);
    assert_eq!(taken("d/c.log.gz f.log --exclude-compressed"), ["f.log"]);
}

#[test]
fn globs_choose_what_is_extracted() {
    let sandbox = Sandbox::with(&["a.log", "b.log"]);
    sandbox.ok("--rm a.log b.log");
    sandbox.ok("-xr . --rm --exclude a.* --exclude-compressed");
    assert_eq!(sandbox.names(), ["a.log.z78", "b.log"]);
}

#[test]
fn a_glob_may_start_at_the_current_folder() {
    assert_eq!(taken("-r d --include *.log --exclude ./d/a.log"), ["d/old/e.log"]);
    assert_eq!(taken("-r ./d --include *.log --exclude-dir ./d/old"), ["d/a.log"]);
    assert_eq!(taken("-r d --include *.log --exclude ./a.log"), ["d/a.log", "d/old/e.log"]);
}

#[cfg(unix)]
#[test]
fn a_glob_may_start_at_the_root() {
    let sandbox = Sandbox::with(&["d/a.log", "d/b.log"]);
    let kept = sandbox.path("d/a.log").canonicalize().unwrap();
    sandbox.z78("-r --rm d --exclude").arg(kept).assert().success();
    assert_eq!(sandbox.names(), ["d/a.log", "d/b.log.z78"]);
}

#[cfg(unix)]
#[test]
fn a_whole_glob_does_not_depend_on_how_the_folder_is_spelt() {
    for arguments in [
        "-r . --exclude-dir ./*",
        "-r ROOT/real/ --exclude-dir ROOT/real/*",
        "-r . --exclude-dir ROOT/link/old",
        "-r ROOT/link --exclude-dir ./old",
        "-r old/.. --exclude-dir ROOT/real/old",
    ] {
        let sandbox = Sandbox::with(&["real/a.log", "real/old/b.log"]);
        let root = sandbox.path("").canonicalize().unwrap();
        std::os::unix::fs::symlink("real", root.join("link")).unwrap();

        let mut command = sandbox.z78(&arguments.replace("ROOT", root.to_str().unwrap()));
        command.current_dir(root.join("link")).env("PWD", root.join("link")).assert().success();
        let is_compressed = |name: &str| root.join(format!("real/{name}.z78")).exists();
        assert_eq!(["a.log", "old/b.log"].map(is_compressed), [true, false], "{arguments}");
    }
}

#[test]
fn globs_do_not_leave_nothing_in_silence() {
    let sandbox = Sandbox::with(&["d/a.log"]);
    sandbox.ok("-r d");
    for arguments in [
        "-tr . --exclude-dir .*",
        "-xr d --include *.log",
        "d/a.log -o out --exclude *",
        "--recompress -r d --include *.gz",
    ] {
        let warning = "z78: the globs leave no file to work on\n";
        sandbox.z78(arguments).assert().success().stderr(warning);
    }
    sandbox.ok("-r d --include *.csv");

    sandbox.write("plain/b.log", "b");
    let warning = "z78: plain: has no archive that the globs take, so nothing was tested\n";
    sandbox.z78("-tr d plain --exclude *.gz").assert().success().stderr(warning);
}

/// Those of `names` that `--exclude GLOB` keeps from `--rm`. A search must skip the same.
fn excluded<'a>(flag: &str, glob: &str, names: &[&'a str]) -> Vec<&'a str> {
    let sandbox = Sandbox::with(names);
    let search = sandbox.z78("--grep -rl ^ .").args([flag, glob]).output().unwrap();
    let searched = String::from_utf8(search.stdout).unwrap().replace('\\', "/");
    sandbox.z78("-1 -r --rm .").args([flag, glob]).assert().success();

    let kept = Vec::from_iter(names.iter().copied().filter(|name| sandbox.path(name).exists()));
    assert_eq!(searched.lines().count(), names.len() - kept.len(), "{glob}");
    assert!(kept.iter().all(|name| !searched.lines().any(|line| line[2..] == **name)), "{glob}");
    kept
}

#[test]
fn each_alternative_in_braces_counts() {
    let names = ["a", "a.1", "a.2", "{1}", "d/a.2"];
    for (glob, expected) in [
        ("a{,.1}", &["a", "a.1"][..]),
        ("a{.1,}", &["a", "a.1"]),
        ("a{,.{1,2}}", &["a", "a.1", "a.2", "d/a.2"]),
        ("{./a.2,a}", &["a", "a.2"]),
        ("a.{0..1}", &["a.1"]),
        ("{a..c}", &["a"]),
        ("{1}", &["{1}"]),
        ("[{]*", &["{1}"]),
    ] {
        assert_eq!(excluded("--exclude", glob, &names), expected, "{glob}");
    }
}

#[cfg(unix)]
#[test]
fn brackets_are_those_of_the_shell() {
    let names = ["]", "-", "!", "a", "b", "d", "[a", "é"];
    for (glob, expected) in [
        (r"[\]]", &["]"][..]),
        (r"[a\]]", &["]", "a"]),
        (r"[a\-d]", &["-", "a", "d"]),
        (r"[\!a]", &["!", "a"]),
        (r"[!\]a-c]", &["-", "!", "d", "é"]),
        ("[]-]", &["]", "-"]),
        ("[a-b-e]", &["-", "a", "b"]),
        ("[[:punct:]b]", &["]", "-", "!", "b"]),
        ("[[=a=]]", &["a"]),
        ("[éa]", &["a", "é"]),
        ("[a", &["[a"]),
    ] {
        assert_eq!(excluded("--exclude", glob, &names), expected, "{glob}");
    }
}

#[test]
fn a_glob_with_a_slash_matches_the_ends_of_paths() {
    let names = ["app/tmp/a", "tmp/b", "old/app/tmp/c"];
    for glob in ["app/tmp", "app//tmp/", "app/./tmp", "{app/tmp/,x}", "*p/t*"] {
        assert_eq!(excluded("--exclude-dir", glob, &names), [names[0], names[2]], "{glob}");
    }
}

#[test]
fn a_bad_glob_is_a_usage_error() {
    let sandbox = Sandbox::with(&["a"]);
    for glob in ["{a", "a}", "[b-a]", &"{a,b}".repeat(20), &"{".repeat(5000)] {
        sandbox.z78("--rm a --exclude").arg(glob).assert().code(2);
    }
    assert_eq!(sandbox.names(), ["a"]);
}

#[test]
fn a_wide_character_counts_as_one() {
    let names = ["é1", "ü1", "日1", "本1", "旦1", "a1"];
    for (glob, expected) in [
        ("[é日]*", &["é1", "日1"][..]),
        ("[!é日]*", &["ü1", "本1", "旦1", "a1"]),
        ("[à-ö]1", &["é1"]),
        ("?1", &names),
        ("??1", &[]),
    ] {
        assert_eq!(excluded("--exclude", glob, &names), expected, "{glob}");
    }
}

#[test]
fn two_stars_stand_for_any_folders_or_none() {
    let names = ["a/x", "a/b/c/x", "b/x"];
    assert_eq!(excluded("--exclude", "a/**/x", &names), names[..2]);
}
