//! z78 among other programs.

use predicates::str::contains;

use super::{has_program, shell};
use crate::common;
use crate::sandbox::{Sandbox, sample};

#[test]
fn tar_can_use_z78() {
    for program in ["z78", "z78 -c"] {
        let sandbox = Sandbox::with(&["site/a.txt", "site/sub/b.txt"]);
        let script = format!(
            "tar -I '{program}' -cf t site; rm -r site; z78 -t t; tar -I '{program}' -xf t"
        );
        shell(&sandbox, &script).success().stderr("");
        assert_eq!(sandbox.read("site/sub/b.txt"), sample());
    }
}

#[test]
fn tar_may_stop_reading_early() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.write("big", common::prose(3 << 20, 1));
    let script = "tar -I z78 -cf t a.txt big; tar -I z78 --occurrence -xOf t a.txt";
    shell(&sandbox, script).success().stdout(sample());
}

#[test]
fn walking_skips_symlinks_and_special_files() {
    let sandbox = Sandbox::with(&["d/a.txt", "far/b.txt"]);
    let script =
        "mkfifo d/fifo; ln -s a.txt d/link; ln -s ../far d/far; z78 -r d; find . -name '*.z78'";
    shell(&sandbox, script).success().stderr("").stdout("./d/a.z78\n");
}

#[test]
fn a_fifo_at_a_derived_name_is_left_alone() {
    let sandbox = Sandbox::with(&["a.txt"]);
    shell(&sandbox, "mkfifo a.z78; z78 -f a.txt").code(1).stderr(contains("not a regular file"));
}

#[test]
fn names_are_escaped_in_tables_and_exact_in_json() {
    let sandbox = Sandbox::with(&["a.txt"]);
    shell(&sandbox, r"z78 a.txt -o $'\e\xff.z78'; z78 -lr .")
        .success()
        .stdout(contains(r"./\x1b\xff.z78"));
    let listing: serde_json::Value =
        serde_json::from_slice(&sandbox.stdout("-lr --json .")).unwrap();
    assert_eq!(listing["files"][0]["path_bytes"], serde_json::json!(b"./\x1b\xff.z78"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_standard_output_is_a_failure() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("a.txt");
    for arguments in ["--stdout a.txt", "-dc a.z78", "-l a.z78", "--help"] {
        let message = "z78: (stdout): No space left on device\n";
        shell(&sandbox, &format!("z78 {arguments} > /dev/full")).code(1).stderr(message);
    }
    shell(&sandbox, "z78 missing 2> /dev/full").code(1);
}

#[test]
fn gnu_parallel_can_spread_a_file_and_a_batch() {
    let sandbox = Sandbox::with(&["a.txt", "b.txt"]);
    if !has_program("parallel") {
        return;
    }
    let text = common::prose(3 << 20, 1);
    sandbox.write("big.log", &text);
    let script = "export PARALLEL_HOME=$PWD
        parallel --pipepart -a big.log --block 500k --keep-order --sshlogin 2/: z78 -T1 > big.log.z78
        parallel --sshlogin 2/: 'z78 -T1 {}' ::: *.txt";
    shell(&sandbox, script).success();
    assert!(sandbox.stdout("-dc big.log.z78") == text);
    assert_eq!(sandbox.stdout("-dc a.z78 b.z78"), sample().repeat(2));
}

#[test]
#[ignore = "streams 5 GiB"]
fn five_gibibytes_go_through_a_pipe() {
    let script =
        "data() { (seq 1 999999999 || true) | head -c 5G; }; cmp <(data) <(data | z78 | z78 -x)";
    shell(&Sandbox::with(&[]), script).success();
}

#[test]
#[ignore = "holds 1 GiB"]
fn bare_refuses_more_than_its_limit() {
    let sandbox = Sandbox::with(&[]);
    shell(&sandbox, "head -c 1G /dev/zero | z78 --bare -o a.z78")
        .code(1)
        .stderr(contains("leave out --bare"));
    assert!(sandbox.names().is_empty());
    let script = "head -c 1073741823 /dev/zero | z78 --bare | z78 -x | wc -c";
    shell(&sandbox, script).success().stdout("1073741823\n");
}

#[test]
fn other_names_make_the_program_extract() {
    let sandbox = Sandbox::with(&["a.txt", "plain"]);
    let script = r#"ln -s "$(command -v z78)" z78cat; ln -s z78cat unz78; z78 --rm a.txt
        ./z78cat a.z78; ./z78cat < a.z78; ./z78cat -f plain; ./z78cat -t a.z78
        ./unz78 -c a.z78; test ! -e a.txt; ./unz78 a.z78; cat a.txt"#;
    shell(&sandbox, script).success().stderr("").stdout(sample().repeat(5));
}
