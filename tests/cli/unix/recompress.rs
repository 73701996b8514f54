//! `--recompress`.

use predicates::str::{contains, is_match};

use super::foreign::compressors;
use super::{has_program, shell};
use crate::sandbox::{Sandbox, sample};

#[test]
fn the_result_is_what_compressing_the_original_gives() {
    for tool in compressors() {
        let sandbox = Sandbox::with(&["a.log"]);
        let script = format!(
            "{tool} < a.log > b.log.gz; chmod 640 b.log.gz; touch -d @1000000000 b.log.gz
            cat b.log.gz | z78 --recompress -6 | cmp - <(z78 -6 < a.log)
            z78 --recompress -6 --rm b.log.gz
            z78 -6 < a.log | cmp - b.log.z78; stat -c '%a %Y' b.log.z78"
        );
        shell(&sandbox, &script).success().stdout("640 1000000000\n").stderr("");
        assert_eq!(sandbox.names(), ["a.log", "b.log.z78"]);
    }
}

#[test]
fn a_folder_is_converted_and_all_else_in_it_is_left_alone() {
    let sandbox = Sandbox::with(&["d/app.log.2", "d/Makefile", "d/notes.txt", "d/x", "d/y", "d/z"]);
    let script = "cd d; gzip app.log.2 Makefile notes.txt; gzip < x > x.tgz; gzip < x > x.svgz
        z78 --rm y; cp y.z78 odd.gz; cp y.z78 ../before
        z78 --recompress -5 -r --rm .; cmp y.z78 ../before; cmp odd.gz ../before
        z78 -xr --rm .; rm ../before";
    shell(&sandbox, script).success().stderr("");
    let names = ["Makefile", "app.log.2", "notes.txt", "odd.gz", "x", "x.svgz", "x.tar", "y", "z"];
    assert_eq!(sandbox.names(), names.map(|name| format!("d/{name}")));
    assert_eq!(sandbox.read("d/x.tar"), sample());
}

#[test]
fn a_plain_file_is_left_alone_unless_an_output_is_expected() {
    let sandbox = Sandbox::with(&["a.log", "b.gz", "c.z78"]);
    sandbox.write("empty", "");
    let run = sandbox.z78("--recompress --rm a.log b.gz empty").assert();
    run.success().stderr(contains("left alone").count(3));
    for arguments in ["c.z78", "a.log --stdout", "a.log -o out"] {
        sandbox.fails(&format!("--recompress --rm {arguments}"), "not a z78 file");
    }
    sandbox.z78("--recompress").write_stdin("text\n").assert().code(1);
    assert_eq!(sandbox.names(), ["a.log", "b.gz", "c.z78", "empty"]);
}

#[test]
fn damage_leaves_no_output_and_keeps_the_input() {
    let sandbox = Sandbox::with(&["a"]);
    let script = "gzip < a | head -c -1 > cut.gz; (gzip < a; echo junk) > junk.gz
        z78 < a | head -c -20 > cut.log.z78; (z78 < a; head -c 99 /dev/zero; z78 < a) > gap.z78";
    shell(&sandbox, script).success();
    let names = sandbox.names();
    for (name, cause) in [
        ("cut.gz", "truncated"),
        ("junk.gz", "trailing bytes"),
        ("cut.log.z78", "--salvage"),
        ("gap.z78", "zeros between members"),
    ] {
        let before = sandbox.read(name);
        let run = sandbox.z78(&format!("--recompress -5 --rm -f {name}")).assert();
        run.code(1).stderr(contains(cause));
        assert_eq!(sandbox.read(name), before);
    }
    assert_eq!(sandbox.names(), names);
}

#[test]
fn of_two_inputs_with_one_name_the_second_stays() {
    for (first, second) in [("a.log.gz", "a.log.xz"), ("a.gz", "a.txt.gz"), ("a.tar.gz", "a.tgz")] {
        let sandbox = Sandbox::with(&[]);
        shell(&sandbox, &format!("echo 1 | gzip > {first}; echo 2 | gzip > {second}")).success();
        sandbox.fails("--recompress -6rf --rm .", &format!("{second}): was already written"));
        assert_eq!(sandbox.stdout("--grep -rh ^ .").len(), 4);
        assert!(sandbox.path(second).exists() && !sandbox.path(first).exists());
        sandbox.fails("--recompress -r --rm .", "already exists");
    }
}

#[test]
fn not_even_force_replaces_the_archive_of_a_namesake() {
    let sandbox = Sandbox::with(&["a", "a.txt"]);
    shell(&sandbox, "gzip a a.txt; z78 --recompress a.gz; z78 --recompress -f5 a.gz").success();
    sandbox.fails("--recompress -f a.txt.gz", "holds a;");
}

#[test]
fn a_named_archive_is_replaced_with_its_time_rights_and_flag() {
    let sandbox = Sandbox::with(&["Makefile"]);
    let script = "z78 -6 --stdout Makefile > wanted; z78 --rm Makefile; cp Makefile.z78 log.z78.1
        chmod 440 Makefile.z78; touch -d @1000000000 Makefile.z78
        z78 --recompress -6 --rm Makefile.z78 log.z78.1
        cmp Makefile.z78 wanted; cmp log.z78.1 wanted; stat -c '%a %Y' Makefile.z78";
    shell(&sandbox, script).success().stdout("440 1000000000\n").stderr("");
    assert_eq!(sandbox.names(), ["Makefile.z78", "log.z78.1", "wanted"]);
}

#[test]
fn the_level_is_6_unless_another_is_named() {
    let script = "gzip < a > a.gz; z78 --recompress < a.gz | cmp - <(z78 -6 < a)
        z78 --recompress --long < a.gz | cmp - <(z78 -6 < a)
        for level in 0 3; do
            Z78_LEVEL=$level z78 -q --recompress < a.gz | cmp - <(z78 -$level < a)
        done";
    shell(&Sandbox::with(&["a"]), script).success().stderr("");
}

#[test]
fn an_index_is_kept_unless_that_is_declined() {
    let script = "text() { echo short; seq 50000; }
        (echo short | z78; seq 50000 | z78 -1 --index) > a.z78
        z78 --recompress -q a.z78; text | z78 -6 --index | cmp - a.z78
        cat a.z78 | z78 --recompress -q | cmp - a.z78
        z78 --recompress --no-index a.z78; text | z78 -6 | cmp - a.z78";
    shell(&Sandbox::with(&[]), script).success();
}

#[test]
fn a_conversion_can_be_run_again_at_another_level() {
    let sandbox = Sandbox::with(&["a"]);
    let script = "gzip a; z78 --recompress -9 a.gz; cp a.z78 first
        z78 --recompress -1 --rm a.gz; cmp a.z78 first";
    shell(&sandbox, script).success().stderr("");
    assert_eq!(sandbox.names(), ["a.z78", "first"]);
}

#[test]
fn a_text_without_a_checksum_does_not_get_one_in_silence() {
    for (tool, flag) in [("zstd", "--no-check"), ("xz", "--check=none")] {
        if has_program(tool) {
            let script = format!("({tool} {flag} < a; {tool} < a) | z78 --recompress -5 > b");
            shell(&Sandbox::with(&["a"]), &script).success().stderr(contains("has no checksum"));
        }
    }
}

#[test]
fn a_folder_of_z78_files_is_not_skipped_in_silence() {
    let sandbox = Sandbox::with(&["d/a"]);
    sandbox.ok("-r d");
    sandbox.z78("--recompress -5 -r d").assert().success().stderr(contains("name them"));
}

#[test]
fn a_rotated_archive_with_a_damaged_start_is_not_plain() {
    let sandbox = Sandbox::with(&["text.z78.1"]);
    sandbox.write("log.z78.1", crate::common::noise(3000, 1));
    sandbox.z78("--grep -c a log.z78.1").assert().code(2);
    sandbox.fails("-dcf log.z78.1", "log.z78.1");
    sandbox.fails("--recompress -5 log.z78.1", "log.z78.1");
    assert_eq!(sandbox.stdout("-dcf text.z78.1"), sample());
}

#[test]
fn links_are_not_broken_in_silence() {
    let sandbox = Sandbox::with(&["a"]);
    shell(&sandbox, "z78 a; ln -s a.z78 soft.z78; ln a.z78 hard.z78").success();
    sandbox.fails("--recompress -5 soft.z78", "not a regular file");
    sandbox.z78("--recompress -5 hard.z78").assert().success().stderr(contains("hard links"));
}

#[cfg(target_os = "linux")]
#[test]
fn an_archive_that_has_a_writer_is_not_replaced() {
    let sandbox = Sandbox::with(&["a"]);
    let script = "z78 a; exec 3>> a.z78; z78 --recompress -5 a.z78";
    shell(&sandbox, script).code(1).stderr(contains("open for writing"));
    shell(&sandbox, &format!("{script} -f")).code(1).stderr(contains("open for writing"));
}

/// A script that recompresses `a.z78`, and runs `step` while z78 is stopped in the sync of the new
/// file, which is its last step before the rename.
#[cfg(target_os = "linux")]
fn recompressing_around(step: &str) -> String {
    format!(
        "echo one | z78 > a.z78
        strace -o trace -e trace=fsync -e inject=fsync:signal=STOP:when=1 \
            bash -c 'echo $$ > pid; exec z78 --recompress -5 a.z78' &
        until grep -qs 'stopped by' trace; do kill -0 $!; sleep 0.01; done
        {step}; kill -CONT $(cat pid); rm pid trace; wait $!"
    )
}

#[cfg(target_os = "linux")]
#[test]
fn an_archive_that_changes_meanwhile_is_not_replaced() {
    if !has_program("strace") {
        return;
    }
    let script = recompressing_around("echo two | z78 >> a.z78");
    let sandbox = Sandbox::with(&[]);
    shell(&sandbox, &script).code(1).stderr(contains("changed while it was being read"));
    assert_eq!(sandbox.names(), ["a.z78"]);
    assert_eq!(sandbox.stdout("-dc a.z78"), b"one\ntwo\n");
}

#[cfg(target_os = "linux")]
#[test]
fn an_archive_that_gets_a_writer_meanwhile_is_not_replaced() {
    if !has_program("strace") {
        return;
    }
    let script = recompressing_around("exec 3>> a.z78");
    shell(&Sandbox::with(&[]), &script).code(1).stderr(contains("open for writing"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_faulty_write_does_not_replace_an_archive() {
    if !has_program("strace") {
        return;
    }
    // The first write claims to have written a byte, and has not.
    let script = "strace -o /dev/null -e inject=write:retval=1:when=1 z78 --recompress -5 a.z78";
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("--rm a.txt");
    shell(&sandbox, script).code(1).stderr(contains("failed verification"));
    assert_eq!(sandbox.stdout("-dc a.z78"), sample());
}

#[test]
fn verbose_ends_with_the_total_saved() {
    let sandbox = Sandbox::with(&["a.log"]);
    shell(&sandbox, "gzip -1 a.log").success();
    let run = sandbox.z78("--recompress -9 -v a.log.gz").assert().success();
    let (old, new) = (sandbox.read("a.log.gz").len(), sandbox.read("a.log.z78").len());
    let total = format!(r"\ntotal: {old} -> {new} bytes, saved {} bytes \(.*%\)\n$", old - new);
    run.stderr(is_match(total).unwrap());
}

#[test]
fn flags_that_contradict_it_are_usage_errors() {
    for flag in ["-d", "-t", "--bare", "--flush-after 1", "--salvage", "--exclude-compressed"] {
        Sandbox::with(&[]).z78(&format!("--recompress {flag}")).assert().code(2);
    }
}

#[test]
fn a_glob_with_a_slash_protects_its_path() {
    let sandbox = Sandbox::with(&["k/keep/a", "k/other/keep/a", "k/other/b"]);
    let script = "gzip -r k; z78 --recompress -r --rm --exclude-dir k/keep --exclude 'other/b*' k";
    shell(&sandbox, script).success();
    assert_eq!(sandbox.names(), ["k/keep/a.gz", "k/other/b.gz", "k/other/keep/a.z78"]);
}

#[test]
fn archives_that_are_not_read_are_not_passed_over_in_silence() {
    let sandbox = Sandbox::with(&["d/a", "d/b"]);
    let script = "z78 --rm d/a; gzip d/b; z78 -dcr d";
    shell(&sandbox, script).success().stdout(sample()).stderr(contains("skipped"));

    sandbox.write("log.br.1", crate::common::noise(3000, 1));
    sandbox.z78("--grep -c a log.br.1").assert().code(2).stderr(contains("brotli"));
}

#[test]
fn a_file_that_grows_gets_a_warning_at_any_level() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a", crate::common::text("service.log"));
    sandbox.ok("-9 a");
    for level in ["-0", "-1", "-2"] {
        let mut command = sandbox.z78(&format!("--recompress {level} a.z78 -fo b"));
        command.assert().success().stderr(contains("grew from")).stderr(contains("try -6"));
    }
    sandbox.ok("--recompress -9 --index a.z78 -fo b");
}

#[cfg(target_os = "linux")]
#[test]
fn a_level_that_is_not_named_is_lowered_to_fit_the_memory() {
    let script = "seq 2000000 > s; gzip -1k s; (ulimit -v 125000; z78 --recompress s.gz)
        z78 -dc s.z78 | cmp - s";
    shell(&Sandbox::with(&[]), script).success().stderr(contains("too little memory for -6"));
}
