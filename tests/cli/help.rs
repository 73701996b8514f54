//! `--help`, `--version`, the manual pages and the completions.

use predicates::str::contains;

use crate::sandbox::Sandbox;

const SCREEN_LINES: usize = 30;
const SCREEN_COLUMNS: usize = 80;

fn printed(arguments: &str) -> String {
    String::from_utf8(Sandbox::with(&[]).stdout(arguments)).unwrap()
}

/// The long flags that `text` names.
fn long_flags(text: &str) -> Vec<&str> {
    let words = text.split(|character: char| !character.is_ascii_lowercase() && character != '-');
    words.filter(|word| word.starts_with("--") && word.len() > 2).collect()
}

#[test]
fn help_fits_two_screens() {
    for arguments in ["--help", "-h", "--grep --help"] {
        let help = printed(arguments);
        assert!(help.lines().count() <= 2 * SCREEN_LINES, "{help}");
        assert_eq!(help.lines().find(|line| line.len() > SCREEN_COLUMNS), None);
    }
}

#[test]
fn help_names_every_flag_that_the_manual_page_explains() {
    for mode in ["", "--grep"] {
        let help = printed(&format!("{mode} --help"));
        let page = printed(&format!("{mode} --man")).replace(r"\-", "-");

        // An entry is `.TP`, a line with the flag, and then its explanation.
        let entries: Vec<&str> = page.split(".TP\n").filter(|it| it.starts_with(r"\fB-")).collect();
        assert!(entries.len() > 40, "{page}");
        for entry in entries {
            let (flags, explanation) = entry.split_once('\n').unwrap();
            assert!(explanation.starts_with(char::is_uppercase), "{entry}");
            for flag in long_flags(flags) {
                assert!(long_flags(&help).contains(&flag), "{flag}");
            }
        }
    }
}

#[test]
fn the_manual_pages_have_the_environment_and_the_exit_status() {
    for page in [printed("--man"), printed("--grep --man")] {
        assert!(page.contains(".B Z78_THREADS") && page.contains("EXIT STATUS"), "{page}");
    }
}

#[test]
fn help_has_examples_and_version_has_the_number() {
    let sandbox = Sandbox::with(&[]);
    sandbox.z78("--help").assert().success().stdout(contains("z78 -x file.z78 -o out.txt"));
    sandbox
        .z78("--version")
        .assert()
        .success()
        .stdout(format!("z78 {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn the_search_has_its_own_manual_and_completions() {
    let sandbox = Sandbox::with(&[]);
    let manual = sandbox.z78("--grep --man").assert().success();
    manual.stdout(contains(".TH z78grep 1")).stdout(contains(r"invert\-match"));
    for shell in ["bash", "zsh", "fish"] {
        let script = sandbox.z78(&format!("--grep --completions {shell}")).assert().success();
        script.stdout(contains("z78grep")).stdout(contains("invert-match"));
    }
    sandbox.z78("--grep --man pattern").assert().code(2);
}

#[test]
fn the_manual_and_completions_know_the_flags() {
    let sandbox = Sandbox::with(&[]);
    sandbox
        .z78("--man")
        .assert()
        .success()
        .stdout(contains(".TH z78 1"))
        .stdout(contains(r"output\-dir"));
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        sandbox
            .z78(&format!("--completions {shell}"))
            .assert()
            .success()
            .stdout(contains("output-dir"));
    }
    sandbox.z78("--completions dos").assert().code(2);
}
