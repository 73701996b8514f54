//! Many files, folders and `--rm`.

use crate::common;
use crate::sandbox::{Sandbox, sample};

#[test]
fn a_failure_does_not_stop_the_rest() {
    let sandbox = Sandbox::with(&["a.txt", "c.txt"]);
    sandbox.fails("a.txt b.txt c.txt a.txt", "z78: b.txt: ");
    sandbox.remove("c.z78");
    sandbox.z78("").args(["", "c.txt"]).assert().code(1);
    assert_eq!(sandbox.names(), ["a.txt", "a.z78", "c.txt", "c.z78"]);
}

#[test]
fn a_folder_goes_there_and_back() {
    let names = ["d/.hidden", "d/a.txt", "d/sub/Makefile", "d/sub/b.csv"];
    let sandbox = Sandbox::with(&names);
    for arguments in ["-cr d", "-cr d", "-tr d", "-xr d", "-cr --rm d"] {
        sandbox.ok(arguments);
    }
    assert_eq!(
        sandbox.names(),
        ["d/.hidden.z78", "d/a.z78", "d/sub/Makefile.z78", "d/sub/b.csv.z78"]
    );
    sandbox.ok("-xr --rm d");
    assert_eq!(sandbox.names(), names);
    assert!(names.iter().all(|name| sandbox.read(name) == sample()));
}

#[test]
fn an_empty_folder_succeeds() {
    let sandbox = Sandbox::with(&[]);
    for arguments in ["-cr .", "-xr .", "-lr ."] {
        sandbox.ok(arguments);
    }
}

#[test]
fn testing_a_folder_without_archives_warns() {
    let assert = Sandbox::with(&["d/a.txt"]).z78("-tr d").assert();
    assert.success().stderr("z78: d: has no archive, so nothing was tested\n");
}

#[test]
fn output_dir_mirrors_the_tree() {
    let sandbox = Sandbox::with(&["x/a.txt", "x/sub/b.txt", "deep/y/a.txt", "other/c.txt"]);
    sandbox.ok("-r --rm x/ deep/y other/c.txt --output-dir new/z");
    assert_eq!(
        sandbox.names(),
        ["new/z/c.z78", "new/z/x/a.z78", "new/z/x/sub/b.z78", "new/z/y/a.z78"]
    );
    sandbox.ok("-xr --rm new/z/. --output-dir out");
    assert_eq!(sandbox.names(), ["out/c.txt", "out/x/a.txt", "out/x/sub/b.txt", "out/y/a.txt"]);
}

#[test]
fn force_spares_another_input() {
    let sandbox = Sandbox::with(&["a.txt", "a.z78"]);
    sandbox.fails("-f a.txt a.z78", "a.z78: is another input");
    assert_eq!(sandbox.read("a.z78"), sample());
}

#[test]
fn two_inputs_with_one_output_name_lose_nothing() {
    let sandbox = Sandbox::with(&["notes.txt"]);
    let text = common::prose(1 << 20, 1);
    sandbox.write("notes", &text);
    sandbox.fails("-f --rm -T4 notes ./notes.txt", "notes.z78: was already written");
    let survivor = if sandbox.path("notes").exists() { "notes" } else { "notes.txt" };
    let mut kept = [sandbox.read(survivor), sandbox.stdout("-dc notes.z78")];
    kept.sort_by_key(Vec::len);
    assert!(kept == [sample(), text.clone()]);

    let sandbox = Sandbox::with(&["notes.txt"]);
    sandbox.write("notes", &text);
    sandbox.fails("-f -T4 notes notes.txt", "already written");
    assert!(sandbox.stdout("-dc notes.z78") == text);
}

#[test]
fn large_and_small_files_share_the_threads() {
    let sandbox = Sandbox::with(&["d/a.txt", "d/z.txt"]);
    for seed in 0..3 {
        sandbox.write(format!("d/{seed}.txt"), common::prose(9 << 20, seed));
    }
    sandbox.ok("-r -T3 d --output-dir packed");
    assert!(sandbox.read("packed/d/0.z78") == sandbox.stdout("-T1 --stdout d/0.txt"));
    // This succeeds only if every output already holds exactly the same bytes.
    sandbox.ok("-xr -T2 packed/d --output-dir .");
    assert_eq!(sandbox.names().len(), 10);
}

#[test]
fn rm_keeps_the_input_without_a_whole_output_file() {
    let sandbox = Sandbox::with(&["a.txt", "b.z78", "b.txt"]);
    sandbox.ok("a.txt");
    sandbox.write("tail.z78", [sandbox.read("a.z78"), b"junk".to_vec()].concat());
    for arguments in ["--stdout a.txt", "-dc a.z78", "-t a.z78", "-l a.z78"] {
        sandbox.z78(&format!("--rm {arguments}")).assert().success();
    }
    sandbox.fails("--rm b.txt", "use -f");
    sandbox.fails("--rm -x tail.z78", "trailing bytes");
    assert_eq!(sandbox.names(), ["a.txt", "a.z78", "b.txt", "b.z78", "tail.z78"]);
}

#[test]
fn a_final_dot_stands_for_the_contents_of_a_folder() {
    let sandbox = Sandbox::with(&["d/a.txt"]);
    sandbox.ok("-r d/./ --output-dir out");
    assert_eq!(sandbox.names(), ["d/a.txt", "out/a.z78"]);
    sandbox.fails("-r d/. --output-dir out/a.z78", "a file is in the place of its folder");
}
