//! The syntaxes of `--grep`: what they match, what they refuse, and the hint about `-G`.

use crate::sandbox::Sandbox;
use std::time::Duration;

use assert_cmd::Command;
use assert_cmd::assert::Assert;
use predicates::str::contains;

use crate::sandbox::BINARY;

fn search(locale: &str, arguments: &[&str], text: impl Into<Vec<u8>>) -> Assert {
    let mut command = Command::new(BINARY);
    command.timeout(Duration::from_secs(300));
    command.arg("--grep").args(arguments).env("LC_ALL", locale).write_stdin(text).assert()
}

/// Flags, pattern, text, and what grep prints for them in a UTF-8 locale.
const MATCHES: &[(&str, &str, &[u8], &str)] = &[
    ("-oG", r"port [0-9]\+\|^*a$", b"port 22\n*a\na", "port 22\n*a\n"),
    ("-oG", r"\(a*\)b\1", b"aabaaa", "aabaa\n"),
    ("-oE", r"(a|ab)(c|bcd)?\1?", b"abcd", "abcd\n"),
    ("-oE", "(a)\\1\n(b)\\1", b"ab aa bb", "aa\nbb\n"),
    ("-oiE", r"(é)\1", "éÉ".as_bytes(), "éÉ\n"),
    ("-oE", r"(.)\1", b"\xff\xff\xe9aa\xf0", "aa\n"),
    ("-oE", "{a}", b"{a}\na}", "a}\n"),
    ("-oE", r"\{a}", b"{a}\na}", "{a}\n"),
    ("-cE", "a[[:blank:]]b", "a\u{3000}b\na\u{a0}b".as_bytes(), "1\n"),
    ("-owE", "a", b"\xffa\xe9", "a\n"),
    ("-oP", r"user=\K\w+", b"\xe9user=root \xff", "root\n"),
    ("-oP", r"(?<=\[)\d+(?=\])", b"sshd[12] [3x]", "12\n"),
    ("-oP", r#"".*?""#, br#""a" "b""#, "\"a\"\n\"b\"\n"),
    ("-oP", "a|ab", b"ab", "a\n"),
    ("-oP", r"(?x) \d \t \x41 # a [note", b"1\tA", "1\tA\n"),
    ("-oP", r"(?<c>\w)\k<c>\g{-1}(?P=c)", b"abbbb", "bbbb\n"),
    ("-oP", r"\Ga", b"aaba", "a\na\n"),
    ("-oiP", "a(?-i)b", b"AB Ab", "Ab\n"),
    ("-cP", r"\B", "aéb\n\n".as_bytes(), "1\n"),
    ("-cP", "^(?!.*x)", b"a\nx\n", "1\n"),
    ("-oP", r"v=\K(?:\d+(?:\.\d+)?)+", b"v=1.2.3", "1.2\n"),
    ("-oP", r"(?<=v=)(?:\w+(?:-\w+)?)*", b"v=a-b-c", "a-b\n"),
    ("-oP", r"v=\K\S{1,3}:?\S{1,3}", b"v=a:bcdef", "a:bcde\n"),
    ("-oP", r"v=\K\d+\.??\d*", b"v=1.5", "1\n"),
    ("-cP", r"^(?!(?:\d+(?:\.\d+)?)+$)", b"1.2.3", "1\n"),
    ("-cE", r"^([a-z])*-?([a-z])+ \1$", b"ab a", "1\n"),
    ("-oP", r"v=\K(\d+?)*", b"v=123", "123\n"),
    ("-cP", r"v=(?>(\d+?)*);", b"v=123;", "1\n"),
    ("-oP", r"b\K([ab]??)*(?=b)", b"babb", "a\n"),
    ("-oiP", r"(größe) \1", "größe GRÖẞE".as_bytes(), "größe GRÖẞE\n"),
    ("-oP", r"(?:a\K|x)b\Kc(?!x)", b"abcd", "c\n"),
    ("-oP", r"a\Kb\Kc(?!x)", b"abcd", "c\n"),
    ("-oP", r"(?:a\K|x)b(?=c)", b"abcd", "b\n"),
    ("-oP", r"\((?:[^()]|(?R))*\)", b"f(a(b)c) (", "(a(b)c)\n"),
    ("-oP", r#"".*?"(*SKIP)(*F)|\d"#, br#"1 "2" 3"#, "1\n3\n"),
    ("-oP", r"(<)?a(?(1)>)", b"<a> <a", "<a>\na\n"),
    ("-oP", r"\w+", "größe".as_bytes(), "gr\ne\n"),
    ("-oP", r"(*UCP)\w+", "größe".as_bytes(), "größe\n"),
    ("-oP", r"[[:<:]]a[\Q]|\E]\X", "ba|b a]e\u{301}".as_bytes(), "a]e\u{301}\n"),
    ("-oP", r"ab(*ACCEPT)cd", b"ab", "ab\n"),
    ("-oP", r"abc{0}d{1,}{x", b"abd{x", "abd{x\n"),
    ("-ozP", r"(?m)^b\n.$", b"a\nb\nc\nd", "b\nc\0"),
];

#[test]
fn each_syntax_matches_as_in_grep() {
    for &(flags, pattern, text, output) in MATCHES {
        let result = search("C.UTF-8", &[flags, pattern], text);
        result.append_context("pattern", pattern).success().stdout(output);
    }
}

#[test]
fn a_character_is_a_byte_in_the_c_locale() {
    search("C", &["-cP", r"^\xc3(?=\xa9)"], "é").stdout("1\n");
    search("C", &["-cE", r"^(.)\1$"], b"\xff\xff").stdout("1\n");
    search("C.UTF-8", &["-cP", r"^\xe9$"], "é").stdout("1\n");
}

#[test]
fn a_bad_pattern_is_refused() {
    let deep_groups = "(".repeat(50_000);
    let deep_repeats = format!("a{}", "*".repeat(50_000));
    for (flag, pattern, cause) in [
        ("-E", "[:digit:]", "[[:space:]]"),
        ("-E", "a[1-3-5]c", "invalid range end"),
        ("-E", r"(a)|\1", "invalid back-reference"),
        ("-G", r"a\{1", "invalid interval"),
        ("-G", r"a\)", "unmatched )"),
        ("-P", "*a", "quantifier"),
        ("-P", "a\nb", "only one pattern"),
        ("-P", r"\p{Nothing}", "property"),
        ("-P", r"(?=a\K)", "lookaround"),
        ("-P", "(((){65535}){65535}){65535}(?=a)", "too large"),
        ("-E", &deep_groups, "nested too deeply"),
        ("-P", &deep_groups, "too deeply nested"),
        ("-E", &deep_repeats, "nested too deeply"),
    ] {
        search("C.UTF-8", &[flag, pattern], "").code(2).stderr(contains(cause));
    }
}

#[test]
fn runaway_backtracking_is_an_error() {
    let text = format!("aab\n{}cab\n", "a".repeat(60));
    for syntax in ["-E", "-P"] {
        let result = search("C", &[syntax, r"^(a|aa)+\1b"], text.clone());
        result.code(2).stdout("aab\n").stderr(contains("too much backtracking"));
    }
}

#[test]
fn a_posix_pattern_without_back_references_cannot_run_away() {
    search("C", &["-E", "^(a|aa)+b"], "a".repeat(60) + "cab").code(1).stderr("");
    search("C", &["-cwP", ".*"], "word ".repeat(300_000)).success().stdout("1\n");
}

#[test]
fn thousands_of_patterns_with_common_prefixes_all_match() {
    let addresses = (0..5000).map(|number| format!("10.{}.{}.1", number / 100, number % 100));
    let prefixes = (1..300).map(|length| "x".repeat(length) + ".");
    let patterns = addresses.chain(prefixes).collect::<Vec<_>>().join("\n");
    let text = format!("{patterns}\n10.50.0.1\n");
    search("C", &["-cx", &patterns], text).stdout("5299\n");
}

#[test]
fn a_basic_expression_that_finds_nothing_gets_a_hint() {
    let hint = || contains("-G reads it as zgrep does");
    search("C", &[r"Accepted\|Failed"], "Failed").code(1).stderr(hint());
    search("C", &["-c", r"port [0-9]\+"], "port 22").code(1).stdout("0\n").stderr(hint());
    search("C", &["-v", r"DEBUG\|INFO"], "INFO").success().stderr(hint());
    search("C", &[r"\(a\)\1"], "aa").code(2).stderr(hint());

    search("C", &[r"a\|b"], "a|b").success().stderr("");
    search("C", &["-v", r"a\|b"], "a|b").code(1).stderr("");
    for arguments in [&["-E", r"a\|b"][..], &[r"[\|]"], &[r"a\\|b"], &[r"main\("], &[r"a\.b"]] {
        search("C", arguments, "x").code(1).stderr("");
    }
}

#[test]
fn a_back_reference_ignores_the_case_of_ascii_among_other_bytes() {
    for text in ["Café café".as_bytes(), b"Caf\xe9 caf\xe9", b"\xa9A \xa9a"] {
        for flags in ["-oiE", "-oiP"] {
            search("C", &[flags, r"^(.+) \1$"], text).success().stdout([text, b"\n"].concat());
        }
    }
    search("C", &["-cP", r"^(C.+) (?i)\1$"], "Café café").stdout("1\n");
    search("C", &["-ciE", r"^(.+) \1$"], "café cafÉ").stdout("0\n");
}

#[test]
fn perl_patterns_cope_with_long_lines_invalid_bytes_and_little_memory() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("long", format!("\"{}\"\n", "x".repeat(600_000)));
    sandbox.write("latin", b"caf\xe9 ERROR\n");
    sandbox.write("runs", "a".repeat(60));
    sandbox.write("mark", b"\xff\xfe");
    let script = r#"export LC_ALL=C.UTF-8
        z78 --grep -cP '"([^"\\]|\\.)*"' long
        z78 --grep -cP '.*ERROR' latin
        z78 --grep -cwP '\QERROR' latin
        (ulimit -v 30000 || true; z78 --grep -cP 'ERR.\w' latin)
        z78 --grep -zcP '^(a+)+zzz' runs || test $? = 1
        z78 --grep -c '' mark || test $? = 1
        z78 --grep -wP 'zz)|(b' runs || test $? = 2"#;
    crate::unix::shell(&sandbox, script).success().stdout("1\n1\n1\n1\n0\n0\n");
}
