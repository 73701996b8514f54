//! A search that skips blocks, by their index or by their words, against the same search of the plain text.
//!
//! `Z78_GREP_CASES` and `Z78_GREP_SEED` ask for a longer round, or another one.

use std::env;
use std::io::Write;

use fastrand::Rng;
use predicates::str::contains;
use z78::{Options, Writer};

use super::random_pattern::{RandomPattern, Syntax};
use crate::forge;
use crate::sandbox::Sandbox;
use crate::unix::shell;

const DEFAULT_CASES: u64 = 400;
const CASES_PER_ARCHIVE: u64 = 20;

/// A little more than the smallest block that gets an index.
const BLOCK_BYTES: usize = 66_000;

/// What the rare phrases are made of. Some letters have a case of another length.
const LETTERS: &[char] =
    &['a', 'b', 'c', 'k', 's', 'A', 'K', '1', '7', ' ', '_', 'é', 'É', '\u{212a}', '\u{17f}', 'ß'];

const OPTIONS: &[&str] = &[
    "-i",
    "-i",
    "-i",
    "-n",
    "-n",
    "-n",
    "-b",
    "-b",
    "-w",
    "-x",
    "-v",
    "-c",
    "-o",
    "-l",
    "-L",
    "-q",
    "-z",
    "-I",
    "-m1",
    "-m2",
    "-A1",
    "-A4",
    "-B1",
    "-B4",
    "-C0",
    "-C2",
    "-A400",
    "-B400",
    "-B9000",
    "--color=always",
    "--threads=1",
    "--threads=4",
];

/// A text whose blocks end in or near rare phrases.
#[derive(Default)]
struct Haystack {
    text: Vec<u8>,
    block_ends: Vec<usize>,
    phrases: Vec<String>,
    /// A level that suits it is this or one of the next two.
    lowest_level: u8,
}

impl Haystack {
    fn new(rng: &mut Rng) -> Self {
        let mut haystack = Self::default();
        for _ in 0..rng.usize(3..14) {
            if rng.bool() {
                haystack.add_filler(BLOCK_BYTES / 2, rng);
                haystack.add_phrase(rng);
                haystack.add_filler(BLOCK_BYTES / 2, rng);
            } else {
                haystack.add_filler(BLOCK_BYTES, rng);
            }
            let start = haystack.text.len();
            haystack.add_phrase(rng);
            haystack.add_filler(1, rng);
            match rng.u8(..16) {
                0 => haystack.text.extend(b"\0\xff"),
                // A line that is longer than a block, and has a match in each of three.
                1 => {
                    for _ in 0..2 {
                        haystack.add_phrase(rng);
                        haystack.block_ends.push(haystack.text.len() - 3);
                        haystack.text.extend([b'-'; BLOCK_BYTES]);
                    }
                    haystack.add_phrase(rng);
                    haystack.block_ends.push(haystack.text.len());
                    continue;
                }
                _ => {}
            }
            let spread = [25, 25, 700][rng.usize(..3)];
            haystack.block_ends.push(start + rng.usize(..2 * spread) - spread / 2);
        }
        haystack.add_filler(rng.usize(2000..2 * BLOCK_BYTES), rng);
        haystack.add_phrase(rng);
        haystack
    }

    /// A log or a table. Its phrases reach into the fields and cells around a rare word.
    fn of_records(rng: &mut Rng) -> Self {
        let mut haystack = Self { lowest_level: 3, ..Self::default() };
        let separator = rng.choice([",", " ", "\t", "", "_"]).unwrap();
        for _ in 0..rng.usize(3..12) {
            for _ in 0..2 {
                for _ in 0..rng.usize(1..900) {
                    haystack.add_record(separator, None, rng);
                }
                let start = haystack.text.len();
                let word =
                    String::from_iter((0..rng.usize(1..9)).flat_map(|_| rng.choice(LETTERS)));
                haystack.add_record(separator, Some(&word), rng);

                let line = str::from_utf8(&haystack.text[start..]).unwrap().trim_end_matches('\n');
                let place = line.find(&word).unwrap();
                let from = line.floor_char_boundary(place.saturating_sub(rng.usize(..16)));
                let to = line.ceil_char_boundary(place + word.len() + rng.usize(..16));
                haystack.phrases.push(line[from..to].replace('\n', ""));
            }
            // The block ends in the phrase's line, or a few lines before or after it.
            let end = haystack.text.len();
            (0..4).for_each(|_| haystack.add_record(separator, None, rng));
            let end = [end, end - rng.usize(..50), end + rng.usize(..200) - 120][rng.usize(..3)];
            haystack.block_ends.push(end);
        }
        haystack
    }

    fn add_record(&mut self, separator: &str, rare_word: Option<&str>, rng: &mut Rng) {
        let seconds = self.text.len() / 100;
        let mut cells = vec![
            format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60),
            rng.choice(["gateway", "planner", "worker"]).unwrap().to_owned(),
            format!("{:08x}", rng.u32(..)),
            rng.choice(["unit-went-up", "unit-went-down", "idle"]).unwrap().to_owned(),
            format!("{}.{}", rng.u16(..), rng.u8(..10)),
            rng.choice([&["north"; 30][..], &["south"; 30], &["\"far\nwest\""]].concat())
                .unwrap()
                .to_owned(),
        ];
        if let Some(word) = rare_word {
            let place = rng.usize(..cells.len());
            cells[place] =
                if rng.bool() { word.to_owned() } else { format!("{}{word}", cells[place]) };
        }
        // Some are no rows of the table.
        if rng.u8(..) < if rare_word.is_some() { 60 } else { 1 } {
            cells.push("!".to_owned());
        }
        self.text.extend((cells.join(separator) + "\n").bytes());
    }

    /// Whole lines, of `size` bytes or a few more.
    fn add_filler(&mut self, size: usize, rng: &mut Rng) {
        let end = self.text.len() + size;
        while self.text.len() < end {
            self.text.extend(format!("{:=<1$}\n", rng.u8(..), rng.usize(..400)).bytes());
        }
    }

    fn add_phrase(&mut self, rng: &mut Rng) {
        let phrase = String::from_iter((0..rng.usize(6..20)).flat_map(|_| rng.choice(LETTERS)));
        let [before, after] = [(); 2].map(|()| rng.choice(["", "\n", " ", "x"]).unwrap());
        self.text.extend([before, &phrase, after].concat().bytes());
        self.phrases.push(phrase);
    }

    /// Members of a few blocks. Where an index is allowed, most get one.
    fn pack(&self, allows_index: bool, rng: &mut Rng) -> Vec<u8> {
        let new_member = |archive: Vec<u8>, rng: &mut Rng| {
            let has_index = rng.u8(..6) > 0 && allows_index;
            Writer::new(
                archive,
                &Options::new().level(self.lowest_level + rng.u8(..3)).index(has_index),
            )
            .unwrap()
        };
        let mut writer = new_member(Vec::new(), rng);
        let mut start = 0;
        for &end in &self.block_ends {
            writer.write_all(&self.text[start..end]).unwrap();
            match rng.u8(..3) {
                0 => writer = new_member(writer.finish().unwrap(), rng),
                _ => writer.flush().unwrap(),
            }
            start = end;
        }
        writer.write_all(&self.text[start..]).unwrap();
        writer.finish().unwrap()
    }
}

/// A pattern in the extended syntax, or Perl's, that mostly still matches `phrase`.
fn disguised(phrase: &str, syntax: Syntax, rng: &mut Rng) -> String {
    let mut pattern = String::new();
    for letter in phrase.chars() {
        let other = rng.choice(LETTERS).unwrap();
        let is_perl = syntax == Syntax::Perl;
        pattern += &match rng.u8(..70) {
            _ if syntax == Syntax::Fixed => letter.to_string(),
            0 => format!("[{letter}{other}]"),
            1 => format!("({letter}|{other}{other})"),
            2 => format!("{letter}{other}?"),
            3 => format!("({letter})+"),
            4 => format!("({other}zzzzzz)*{letter}"),
            5 => format!("{letter}{{1,2}}"),
            6 => ".*".to_owned(),
            7 => letter.to_uppercase().to_string(),
            8 => letter.to_lowercase().to_string(),
            9 => format!(r"({letter})\1?"),
            10 => {
                let noise = RandomPattern { rng, syntax, may_match_empty: true }.generate();
                format!("({letter}|{noise})")
            }
            11 if is_perl => format!("(?={letter}){letter}"),
            12 if is_perl => format!(r"(?!zzzzzzzz){letter}\K"),
            13 if is_perl => format!("(?i:{letter})"),
            _ => letter.to_string(),
        };
    }
    pattern
}

fn arguments(haystack: &Haystack, rng: &mut Rng) -> Vec<String> {
    let syntaxes = [("-E", Syntax::Extended), ("-F", Syntax::Fixed), ("-P", Syntax::Perl)];
    let (flag, syntax) = rng.choice(syntaxes).unwrap();
    let mut arguments = vec![flag.to_owned()];
    arguments.extend((0..rng.u8(..5)).map(|_| (*rng.choice(OPTIONS).unwrap()).to_owned()));

    let count = if syntax == Syntax::Perl { 1 } else { [1, 1, 2, 5][rng.usize(..4)] };
    for _ in 0..count {
        let mut phrase = rng.choice(&haystack.phrases).unwrap().clone();
        if arguments.iter().any(|argument| argument == "-i") {
            phrase = phrase.to_lowercase().replace('\u{17f}', "S");
        }
        arguments.push(format!("--regexp={}", disguised(&phrase, syntax, rng)));
    }
    arguments
}

#[test]
fn skipping_changes_no_answer() {
    let number = |name: &str| env::var(name).ok().map(|value| value.parse().unwrap());
    let rng = &mut Rng::with_seed(number("Z78_GREP_SEED").unwrap_or(78));
    let cases = number("Z78_GREP_CASES").unwrap_or(DEFAULT_CASES);
    let sandbox = Sandbox::with(&[]);

    let mut cases_with_lines = 0;
    for _ in 0..cases.div_ceil(CASES_PER_ARCHIVE) {
        let haystack = if rng.bool() { Haystack::new(rng) } else { Haystack::of_records(rng) };
        let indexed = haystack.pack(true, rng);
        sandbox.write("indexed/a", &indexed);
        sandbox.write("unindexed/a", haystack.pack(false, rng));
        sandbox.write("plain/a", &haystack.text);

        for _ in 0..CASES_PER_ARCHIVE {
            let arguments = arguments(&haystack, rng);
            let locale = rng.choice(["C", "C.UTF-8"]).unwrap();
            // From a pipe, the lines that -I prints before a NUL depend on how they arrive.
            let is_piped = rng.u8(..4) == 0 && !arguments.iter().any(|argument| argument == "-I");
            let run = |folder: &str| {
                let mut command = sandbox.z78("--grep --label=a");
                command.args(&arguments).current_dir(sandbox.path(folder)).env("LC_ALL", locale);
                if is_piped {
                    command.write_stdin(sandbox.read(format!("{folder}/a")));
                } else {
                    command.arg("a");
                }
                command.output().unwrap()
            };
            let expected = run("plain");
            for folder in ["indexed", "unindexed"] {
                assert!(
                    run(folder) == expected,
                    "{folder}: {locale} {arguments:?}, piped: {is_piped}"
                );
            }
            cases_with_lines += u64::from(expected.status.success());
        }
    }
    assert!(cases_with_lines > cases / 2, "{cases_with_lines}");
}

/// Five blocks of 1000 numbered lines, as the records of one frame. Line 2500 has the needle.
fn records() -> Vec<forge::Block> {
    let mut writer = Writer::new(Vec::new(), &Options::new().level(1).index(true)).unwrap();
    for line in 1..=5000 {
        let word = if line == 2500 { "Kestrel-4f9a-77c1-request" } else { "all is well" };
        writeln!(writer, "{line:05} {word:63}").unwrap();
        if line % 1000 == 0 {
            writer.flush().unwrap();
        }
    }
    forge::blocks(&writer.finish().unwrap())
}

#[test]
fn blocks_without_a_match_are_not_decoded() {
    // Any search that decodes the first or the last block fails.
    let mut records = records();
    records[1].checksum ^= 1;
    records[9].checksum ^= 1;
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.z78", forge::frame(&records));

    for arguments in [
        "Kestrel-4f9a-77c1-request",
        "-i kESTREL-4F9A-77C1-REQUEST",
        "-w -C3 Kestrel-4f9a-77c1-request",
        "-F -e Kestrel-4f9a-77c1-request -e no-such-thing-anywhere",
        "(Kestrel|Falcon)-4f[0-9]a-77c1.*request",
        r"-P (?<=Kestrel-4f9a-)77c1-\Krequest",
    ] {
        for (operand, locale) in [("a.z78", "C"), ("a.z78", "C.UTF-8"), ("-", "C")] {
            let mut command = sandbox.z78(&format!("--grep -nb {arguments} {operand}"));
            command.env("LC_ALL", locale).write_stdin(sandbox.read("a.z78"));
            command.assert().success().stderr("").stdout(contains("2500:174930:02500 Kestrel"));
        }
    }
    sandbox.z78("--grep -c no-such-thing-anywhere a.z78").assert().code(1).stdout("0\n");
    assert!(sandbox.stdout("-dc --lines 2500:2500 a.z78").starts_with(b"02500 Kestrel"));

    for arguments in ["Kest", "-v Kestrel-4f9a-77c1-request", "-B2000 Kestrel-4f9a-77c1-request"] {
        let assert = sandbox.z78(&format!("--grep {arguments} a.z78")).assert();
        assert.code(2).stderr(contains("the checksum does not match"));
    }
}

/// Five blocks of a log or a table, which end within lines. Only line 2500 has "Traceback".
fn blocks_of_records(level: u8, method: u8) -> Vec<forge::Block> {
    let mut random = Rng::with_seed(1);
    let mut writer = Writer::new(Vec::new(), &Options::new().level(level)).unwrap();
    for line in 1..=5000 {
        write!(writer, "{line:05},{:08x},", random.u32(..)).unwrap();
        if line % 1000 == 0 && line < 5000 {
            writer.flush().unwrap();
        }
        let words = [(); 4].map(|()| random.choice(["error", "back", "Trace", "done"]).unwrap());
        writeln!(writer, "{},{}", words.join(","), if line == 2500 { "Traceback" } else { "-" })
            .unwrap();
    }
    let blocks = forge::blocks(&writer.finish().unwrap());
    assert!(blocks.iter().all(|block| block.method == method));
    blocks
}

#[test]
fn without_an_index_blocks_that_lack_the_words_are_not_restored() {
    let sandbox = Sandbox::with(&[]);
    for (level, method) in [(3, 9), (5, 14)] {
        // Any search that restores another block than the third fails.
        let mut blocks = blocks_of_records(level, method);
        for number in [0, 1, 3, 4] {
            blocks[number].checksum ^= 1;
        }
        let archive = forge::parts(1 | forge::HAS_PAYLOAD_CHECKS, &blocks).concat();
        sandbox.write("a.z78", &archive);
        for arguments in [
            "Traceback",
            "-i TRACEBACK",
            "ERROR|Traceback",
            "-w Traceb[a-z]+",
            "-P (?<=,)Traceback$",
        ] {
            let mut command = sandbox.z78(&format!("--grep -n {arguments} a.z78"));
            command.assert().success().stderr("").stdout(contains("2500:02500,"));
        }
        sandbox.z78("--grep -c ERROR").write_stdin(archive.clone()).assert().code(1).stdout("0\n");

        // Damage is never taken for the lack of a match, so a block needs its payload's checksum.
        let mut damaged = archive;
        damaged[100] ^= 1;
        for (file, cause) in
            [(damaged, "a payload fails"), (forge::frame(&blocks), "checksum does not match")]
        {
            sandbox.z78("--grep ERROR").write_stdin(file).assert().code(2).stderr(contains(cause));
        }
    }
}

#[test]
fn a_damaged_filter_or_a_cut_file_is_an_error_and_not_a_miss() {
    let whole = forge::frame(&records());
    let mut records = records();
    let size = records[4].payload.len();
    records[4].payload[size - 100..].fill(0);

    let sandbox = Sandbox::with(&[]);
    for (archive, cause) in [
        (&forge::frame(&records)[..], "an index fails its checksum"),
        (&whole[..whole.len() - 100], "truncated"),
    ] {
        sandbox.write_old("a.z78", archive);
        for operand in ["a.z78", "-"] {
            let mut command = sandbox.z78(&format!("--grep no-such-thing-anywhere {operand}"));
            command.write_stdin(archive).assert().code(2).stderr(contains(cause));
        }
    }
}

#[test]
fn an_archive_within_an_indexed_one_is_read_whole() {
    // A stored block leaves the lines of the inner archive bare, so the outer one gets an index.
    let text = String::from_iter((1..=200_000).map(|line| format!("line {line}\n")));
    let sandbox = Sandbox::with(&[]);
    sandbox.write("inner", forge::frame(&[forge::Block::stored(text.as_bytes())]));
    let script = "z78 -1 --index inner -o a.z78; z78 -l a.z78 | grep -c +index
        z78 --grep -n 'line 199999' a.z78
        seq 200000 | sed 's/^/line /' | z78 -1 --index | gzip | z78 --grep -n 'line 199999'";
    shell(&sandbox, script).success().stdout("1\n199999:line 199999\n199999:line 199999\n");
}
