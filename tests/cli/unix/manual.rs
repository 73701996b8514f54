//! The manual's recipes, read out of its pages, and its links.

use std::fs;
use std::path::Path;

use super::{has_program, shell};
use crate::sandbox::Sandbox;

/// The first shell example under `heading` in the page on scripting.
fn recipe(heading: &str) -> &'static str {
    let page = include_str!("../../../docs/scripting.md");
    let (_, section) = page.split_once(&format!("\n## {heading}\n")).unwrap();
    let (_, example) = section.split_once("```sh\n").unwrap();
    example.split_once("```").unwrap().0
}

#[test]
fn rotated_logs_come_oldest_first() {
    let script = format!(
        "echo 0 > app.log; echo 1 > app.log.1; echo 11 | gzip > app.log.11.gz
        for age in 2 9 10; do echo $age | z78 > app.log.$age.z78; done
        {}",
        recipe("Rotated logs, oldest first")
    );
    shell(&Sandbox::with(&[]), &script).success().stdout("11\n10\n9\n2\n1\n0\n").stderr("");
}

#[test]
fn a_range_of_times_has_its_start_and_its_stack_traces_and_not_its_end() {
    let entry = |time| format!("2026-03-01T{time} failed\n  at main\n2026 files are left\n");
    let sandbox = Sandbox::with(&[]);
    sandbox.write("app.log", ["09:59:59", "10:00:00", "10:59:59", "11:00:00"].map(entry).concat());
    let script = format!("z78 app.log\n{}", recipe("A range of times"));
    let entries = ["10:00:00", "10:59:59"].map(entry).concat();
    shell(&sandbox, &script).success().stdout(entries).stderr("");
}

/// Makes the files and programs that the examples name. Each text matches all of their patterns.
const FILES_OF_EXAMPLES: &str = r#"
    app() { echo 'ERROR timeout Accepted user=ann 7f3a9c1e5b2d8046 203.0.113.147'; seq 200; }
    reports_loss() { "$@" || [ $? = 1 ]; }
    mkdir -p bin links logs/tmp reports notes release-1 release-2 archives old var/log/old
    for name in z78cat unz78 z78grep; do ln -s "$(command -v z78)" links/$name; done
    ln -s "$(command -v z78)" bin; PATH=$PWD/bin:$PWD/links:$PATH
    for name in {app,auth,access,old}.log {file,notes,report,long-report,thesis}.txt data.csv dump.sql \
        exports.json logs/{a.txt,big.log} reports/a.txt notes/todo.json var/log/app.log; do app > $name; done
    z78 -5 {app,old}.log file.txt logs/big.log; cp file.z78 old.z78; cp file.z78 archives
    for name in app.log.2.gz var/log/{.,old}/app.log.2.gz; do app | gzip > $name; done
    echo 203.0.113.147 > addresses.txt; tar -czf logs.tgz logs; git init -q
    app | iconv -t UTF-16LE | z78 > windows.log.z78
"#;
const DAMAGED_FILE: &str =
    "cp file.z78 damaged.z78; printf x | dd of=damaged.z78 bs=1 seek=60 conv=notrunc status=none\n";

/// An example with one of these installs something, or never ends.
const NOT_FOR_A_TEST: [&str; 2] = ["cargo ", "tail -c +1 -f"];

#[test]
fn every_shell_example_for_users_runs() {
    if !["jq", "rg", "git", "parallel", "less", "man"].into_iter().all(has_program) {
        return;
    }
    let pages = [
        include_str!("../../../README.md"),
        include_str!("../../../docs/compressing.md"),
        include_str!("../../../docs/live-logs-and-recovery.md"),
        include_str!("../../../docs/scripting.md"),
        include_str!("../../../docs/searching.md"),
        include_str!("../../../docs/switching-from-gzip.md"),
    ];
    let examples = pages.iter().flat_map(|page| page.split("```sh\n").skip(1));
    let examples = examples.map(|rest| rest.split_once("```").unwrap().0);
    let mut failures = Vec::new();
    for example in examples.filter(|it| !NOT_FOR_A_TEST.iter().any(|part| it.contains(part))) {
        let adapted = |line: &str| {
            let prefix = if line.contains("--salvage") { "reports_loss " } else { "" };
            format!("{prefix}{}\n", line.replace("/var/log", "var/log"))
        };
        let damage = if example.contains("damaged.z78") { DAMAGED_FILE } else { "" };
        let commands = String::from_iter(example.lines().map(adapted));
        let script = [FILES_OF_EXAMPLES, damage, &commands].concat();
        let run = shell(&Sandbox::with(&[]), &script);
        if !run.get_output().status.success() {
            failures
                .push(format!("{example}{}", String::from_utf8_lossy(&run.get_output().stderr)));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn small_files_are_smaller_in_a_tar_file_and_come_back() {
    let (pack, unpack) = recipe("Many small files").split_once('\n').unwrap();
    let script = format!(
        "mkdir notes; for number in $(seq 50); do head -c $((1000 + number)) a > notes/$number; done
        {pack}
        mv notes before
        {unpack}
        diff -r before notes
        [ $(z78 -6 --stdout notes/* | wc -c) -gt $((5 * $(wc -c < notes.tar.z78))) ]"
    );
    shell(&Sandbox::with(&["a"]), &script).success().stderr("");
}

/// As GitHub makes it of a heading.
fn anchor_of(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|&letter| letter.is_alphanumeric() || letter == '-').collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|page| page.extension().is_some_and(|extension| extension == "md"));

    let mut broken = Vec::new();
    for page in pages.chain(["README.md", "CHANGELOG.md"].map(|name| root.join(name))) {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_anchor = |text: String| {
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                anchor.is_empty() || headings.any(|heading| anchor_of(heading) == anchor)
            };
            if !fs::read_to_string(target).is_ok_and(has_anchor) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_nightly_job_follows_an_edit() {
    let job = recipe("A nightly job");
    let script = format!("{job}\necho edited > reports/a.txt\n{job}\nz78 -dc backup/reports/a.z78");
    let sandbox = Sandbox::with(&["reports/b.txt"]);
    sandbox.write_old("reports/a.txt", "first");
    shell(&sandbox, &script).success().stdout("edited\n").stderr("");
}
