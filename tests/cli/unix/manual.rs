//! The manual's recipes, read out of its pages, and its links.

use std::fs;
use std::path::Path;

use super::shell;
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
fn a_range_of_times_has_its_start_and_not_its_end() {
    let script = format!(
        "printf '2026-03-01T%s up\\n' 09:59:59 10:00:00 10:59:59 11:00:00 | z78 > app.log.z78\n{}",
        recipe("A range of times")
    );
    let lines = "2026-03-01T10:00:00 up\n2026-03-01T10:59:59 up\n";
    shell(&Sandbox::with(&[]), &script).success().stdout(lines).stderr("");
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
    for page in pages.chain([root.join("README.md")]) {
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
