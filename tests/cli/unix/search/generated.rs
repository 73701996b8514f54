//! Seeded mixes of options and patterns, against GNU grep 3.8.
//!
//! `Z78_GREP_CASES` and `Z78_GREP_SEED` ask for a longer round, or another one. The generator steers
//! around the differences that `docs/reference.md` lists.

use std::env;
use std::fs::File;
use std::process::Command;

use fastrand::Rng;

use super::random_pattern::{RandomPattern, Syntax};
use crate::sandbox::Sandbox;

/// Each takes a few milliseconds.
const DEFAULT_CASES: u64 = 600;

/// What lines are made of. They are few, so that patterns often match.
const WORDS: &[&str] = &[
    "a", "a", "b", "b", "ab", "aa", "c", "A", "B", "1", "12", " ", " ", "\t", "_", "-", ".", "{",
    "*", "+", "|", "(", "é", "É", "\u{3000}",
];

/// Each file's name, and the bytes that are strewn among its words.
const FILES: [(&str, &[u8]); 5] = [
    ("a.log", b""),
    ("b.txt", b""),
    ("nul", b"\0"),
    ("invalid", b"\xff\xe9\xc3"),
    ("folder/sub/c.log", b""),
];

const OPTIONS: &[&str] = &[
    "-i",
    "-i",
    "-v",
    "-w",
    "-w",
    "-x",
    "-o",
    "-o",
    "-o",
    "-o",
    "-ob",
    "-n",
    "-b",
    "-c",
    "-l",
    "-L",
    "-q",
    "-h",
    "-H",
    "-s",
    "-z",
    "-z",
    "-Z",
    "-I",
    "-I",
    "-a",
    "-r",
    "-R",
    "-m1",
    "-m 3",
    "-A1",
    "-B 2",
    "-C1",
    "-0",
    "-2",
    "-1n",
    "-n10",
    "--color=always",
    "--color=always",
    "--label=in",
    "--label -1",
    "--no-group-separator",
    "--group-separator=:",
    "--byte-offset",
    "--null",
    "--null-data",
    "--no-messages",
    "--binary-files=without-match",
    "--binary-files=text",
    "--include=*.log",
    "--exclude=[ab].*",
    "--exclude=c*",
    "--exclude-dir=sub",
    "--exclude-dir=folder/",
];

/// With `-w`, grep shows all the matches only of patterns like these.
const FIXED_LENGTH_PATTERNS: [&str; 6] = ["a", "ab", ".", r"\w\w", r"\W", "[[:alpha:]]b"];

const OPERANDS: [&str; 7] = ["a.log", "b.txt", "nul", "invalid", "-", "missing", "empty"];

#[test]
fn mixes_of_options_and_patterns_are_those_of_grep() {
    // Other versions differ from this one, as in what `\w` means with `-P`.
    let version = Command::new("grep").arg("--version").output();
    if !version.is_ok_and(|output| output.stdout.starts_with(b"grep (GNU grep) 3.8\n")) {
        return eprintln!("skipped: it needs GNU grep 3.8");
    }
    let number = |name: &str| env::var(name).ok().map(|value| value.parse().unwrap());
    let mut rng = Rng::with_seed(number("Z78_GREP_SEED").unwrap_or(78));
    let sandbox = folders(&mut rng);

    let mut differences = Vec::new();
    for _ in 0..number("Z78_GREP_CASES").unwrap_or(DEFAULT_CASES) {
        let case = Case::new(&mut rng);
        let expected = case.run(&sandbox, "plain", ["grep", "-a"]);
        let ours = case.run(&sandbox, "packed", ["z78", "--grep"]);
        if ours != expected {
            differences.push(format!("{case:?}\n{}", first_difference(&ours, &expected)));
        }
    }
    assert!(differences.is_empty(), "{} differ:\n{}", differences.len(), differences.join("\n"));
}

/// `plain` has texts, and `packed` has their archives under the same names.
fn folders(rng: &mut Rng) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    for (name, odd_bytes) in FILES {
        let mut text = Vec::new();
        for _ in 0..150 {
            match rng.u8(..10) {
                0 | 1 => text.push(b'\n'),
                2 => text.extend(rng.choice(odd_bytes)),
                _ => text.extend(rng.choice(WORDS).unwrap().bytes()),
            }
        }
        sandbox.write(format!("plain/{name}"), text);
        sandbox.write(format!("packed/{name}"), sandbox.stdout(&format!("-c plain/{name} -o -")));
    }
    sandbox.write("plain/empty", "");
    sandbox.write("packed/empty", "");
    sandbox
}

#[derive(Debug)]
struct Case {
    locale: &'static str,
    arguments: Vec<String>,
}

/// The exit status and standard output.
type Outcome = (Option<i32>, Vec<u8>);

impl Case {
    fn new(rng: &mut Rng) -> Self {
        let locale = rng.choice(["C", "C.UTF-8"]).unwrap();
        let (flag, syntax) = rng.choice(Syntax::FLAGS).unwrap();
        let options: Vec<&str> = (0..rng.u8(..5)).map(|_| *rng.choice(OPTIONS).unwrap()).collect();
        let has = |flags: &[&str]| options.iter().any(|option| flags.contains(option));

        let is_utf8 = locale != "C";
        let shows_words = has(&["-w"]) && has(&["-o", "-ob", "--color=always"]);
        if shows_words && has(&["-x"]) {
            return Self::new(rng);
        }
        let patterns = if shows_words && matches!(syntax, Syntax::Basic | Syntax::Extended) {
            vec![rng.choice(FIXED_LENGTH_PATTERNS).unwrap().to_owned()]
        } else {
            patterns(rng, syntax, is_utf8, has(&["-w"]))
        };
        let mentions = |texts: &[&str]| texts.iter().any(|text| patterns.concat().contains(text));

        let differs_at_invalid_bytes = match syntax {
            Syntax::Perl => mentions(&["^", r"\A"]),
            _ => has(&["-w"]) || mentions(&[r"\b", r"\B", r"\<", r"\>"]),
        };
        let withholds_context = has(&["-I", "--binary-files=without-match"])
            && has(&["-A1", "-B 2", "-C1", "-0", "-2", "-1n", "-n10"]);
        let mut operands =
            operands(rng, is_utf8 && (differs_at_invalid_bytes || withholds_context));
        if has(&["-r", "-R"]) {
            operands.push("folder");
        }

        let mut arguments = vec![flag];
        arguments.extend(options.iter().flat_map(|option| option.split(' ')));
        arguments.extend(patterns.iter().flat_map(|pattern| ["-e", pattern]));
        arguments.extend(operands);
        Self { locale, arguments: arguments.into_iter().map(String::from).collect() }
    }

    fn run(&self, sandbox: &Sandbox, folder: &str, [program, flag]: [&str; 2]) -> Outcome {
        let mut process = sandbox.process(program);
        process.arg(flag).args(&self.arguments).current_dir(sandbox.path(folder));
        process.env("LC_ALL", self.locale).env_remove("GREP_COLORS");
        process.stdin(File::open(sandbox.path(folder).join("b.txt")).unwrap());
        let output = process.output().unwrap();
        (output.status.code(), output.stdout)
    }
}

fn patterns(rng: &mut Rng, syntax: Syntax, is_utf8: bool, matches_words: bool) -> Vec<String> {
    if syntax != Syntax::Perl {
        let count = if rng.u8(..4) == 0 { 3 } else { 1 };
        let mut maker = RandomPattern { rng, syntax, may_match_empty: !matches_words };
        return (0..count).map(|_| maker.generate()).collect();
    }
    let mut pattern = RandomPattern { rng, syntax, may_match_empty: true }.generate();
    if is_utf8 {
        // In grep 3.8 these miss all that is not ASCII.
        for (escape, class) in
            [(r"\S", r"[^\s]"), (r"\D", r"[^\d]"), (r"[^\W\d]", "_"), (r"\W", r"[^\w]")]
        {
            pattern = pattern.replace(escape, class);
        }
    }
    vec![pattern]
}

/// One to three, all different, since standard input can be read only once.
fn operands(rng: &mut Rng, avoids_invalid_bytes: bool) -> Vec<&'static str> {
    let mut operands = OPERANDS.to_vec();
    operands.retain(|&name| !(avoids_invalid_bytes && name == "invalid"));
    rng.shuffle(&mut operands);
    operands.truncate(rng.usize(1..4));
    operands
}

/// Both statuses, and both outputs from the line in which they part.
fn first_difference(ours: &Outcome, expected: &Outcome) -> String {
    let common = ours.1.iter().zip(&expected.1).take_while(|(left, right)| left == right).count();
    let line_start =
        ours.1[..common].iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1);
    let start = line_start.max(common.saturating_sub(30));
    let show = |(status, output): &Outcome| {
        format!("{status:?} {}", output[start..output.len().min(common + 30)].escape_ascii())
    };
    format!("  z78:  {}\n  grep: {}", show(ours), show(expected))
}
