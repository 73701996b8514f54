//! Status 1 without a message means that the text was read, and lacks the pattern.

use predicates::str::contains;

use crate::common;
use crate::sandbox::Sandbox;
use crate::unix::foreign::compressors;
use crate::unix::{has_program, shell};

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn utf16_with_a_mark_is_searched_as_utf8_in_every_archive() {
    let sandbox = Sandbox::with(&[]);
    let text = format!("\u{feff}ERROR größe\n{}ERROR 😀", "fine 😀\n".repeat(20_000));
    for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        sandbox.write("text", utf16(&text, to_bytes));
        for packer in compressors().chain(["cat", "z78", "z78 -5 --index", "gzip | z78"]) {
            let script = format!("cat text | {packer} > a; z78 --grep -n ^ERROR a");
            shell(&sandbox, &script).success().stdout("1:ERROR größe\n20002:ERROR 😀\n").stderr("");
        }
        sandbox.z78("--grep -Ic ERROR text").assert().success().stdout("2\n");
        sandbox.z78("--grep nowhere text").assert().code(1).stderr("");
        sandbox.z78("--grep -U ERROR text").assert().code(1).stderr("");
        sandbox.z78("--grep -Uc E.R.R text").assert().success().stdout("2\n");
    }
}

#[test]
fn an_index_hides_no_utf16() {
    // Without a NUL, and with a line end in the last unit, the blocks get an index.
    let text = format!("\u{feff}{}見つけて下さい上", "日本語の文章上".repeat(60_000));
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a", utf16(&text, u16::to_le_bytes));
    sandbox.ok("-1 --index a");
    sandbox.z78("-l a.z78").assert().stdout(contains("+index"));
    assert_eq!(sandbox.stdout("--grep -c 見つけて下さい a.z78"), b"1\n");
}

const BINARY: &str = "is binary, and was searched as bytes";

#[test]
fn a_nul_near_the_start_gets_one_warning_whether_or_not_lines_match() {
    let sandbox = Sandbox::with(&[]);
    for bytes in [
        "ERROR\n".chars().flat_map(|it| u32::from(it).to_be_bytes()).collect(),
        "\u{feff}ERROR".chars().flat_map(|it| u32::from(it).to_le_bytes()).collect(),
        utf16("ERROR\r\n", u16::to_le_bytes),
        [vec![0; 512], common::noise(5000, 1)].concat(),
        [common::prose(5000, 1), vec![0]].concat(),
    ] {
        sandbox.write("a", bytes);
        sandbox.ok("-f5 a");
        for name in ["a", "a.z78"] {
            let warning = format!("z78: {name}: {BINARY}; -a silences this\n");
            sandbox.z78(&format!("--grep ERROR {name}")).assert().code(1).stderr(warning.clone());
            sandbox.z78(&format!("--grep -c ^ {name}")).assert().success().stderr(warning);
            for flag in ["-a", "-U", "-z", "-I", "-s"] {
                sandbox.z78(&format!("--grep {flag} nowhere {name}")).assert().code(1).stderr("");
            }
        }
    }
}

#[test]
fn a_text_that_starts_like_zlib_is_searched_as_it_is() {
    let sandbox = Sandbox::with(&[]);
    for start in ["XGRID", "HKSAR", "x^2", "(Src"] {
        sandbox.write("a", format!("{start}\x01id\x01value\n{}", "7\x01needle\n".repeat(100)));
        sandbox.z78("--grep -c needle a").assert().success().stdout("100\n");
    }
    let latin1 = [&b"XGRID\x01id\x01H\xf6he\n"[..], &b"7\x01needle\n".repeat(100)].concat();
    sandbox.write("a", latin1);
    sandbox.z78("--grep -c needle a").assert().success().stdout("100\n");
}

#[test]
fn damaged_zlib_is_not_taken_for_a_text_without_a_match() {
    let sandbox = Sandbox::with(&[]);
    // A block of a type that does not exist: after a stored block of "needle", and at once.
    for blocks in [&b"\0\x06\0\xf9\xffneedle\x07\x99"[..], b"\x07\x99\0\0\0\0\0\0"] {
        for header in [b"x\x01", b"x^", b"x\x9c", b"x\xda"] {
            sandbox.write("a", [header, blocks].concat());
            sandbox.z78("--grep -c hay a").assert().code(2).stderr(contains("zlib"));
        }
        // The windows from 512 bytes to 16 KiB.
        for header in [b"\x18\x95", b"(\x91", b"8\x8d", b"H\x89", b"X\x85", b"h\x81"] {
            sandbox.write("a", [header, blocks].concat());
            sandbox.z78("--grep -c hay a").assert().code(1).stderr(contains(BINARY));
        }
    }
}

#[test]
fn other_data_with_a_header_like_zlib_s_gets_no_warning() {
    let sandbox = Sandbox::with(&[]);
    for text in [&b"XGRID\x01id\x01value\n"[..], b"XGRID in H\xf6he\n"] {
        sandbox.write("a", text);
        sandbox.z78("--grep nowhere a").assert().code(1).stderr("");
    }
}

#[test]
fn an_archive_whose_alphabet_spells_a_magic_number_is_read() {
    let sandbox = Sandbox::with(&[]);
    let like_bzip2 = Vec::from_iter(b"-4".iter().copied().chain(0x99..0xd9));
    let like_lzma = Vec::from_iter([0].into_iter().chain(0x80..0xdc));
    for (alphabet, magic) in [(like_bzip2, &b"BZh2"[..]), (like_lzma, b"\x5d\0\0")] {
        for text in [alphabet.repeat(200), alphabet] {
            sandbox.write("a", &text);
            sandbox.ok("-f a");
            assert!(sandbox.read("a.z78").starts_with(magic));
            assert!(sandbox.stdout("-dc a.z78") == text);
        }
    }
}

#[test]
fn a_text_that_was_read_gets_no_warning() {
    let sandbox = Sandbox::with(&[]);
    let kana = utf16("\u{feff}あいうえおかきくけこ上\n", u16::to_le_bytes);
    let late_nul = [common::prose(100_000, 1), vec![0]].concat();
    for bytes in [&b"x^2 + 1\n"[..], b"070701 is a code\n", &kana, &late_nul] {
        sandbox.write("a", bytes);
        sandbox.z78("--grep nowhere a").assert().code(1).stderr("");
    }
}

#[test]
fn zlib_is_read() {
    if has_program("pigz") {
        let script = "for level in 1 2 6 9; do for count in 1 5000; do
                seq $count | pigz -z -$level > a.zz; z78 < a.zz > nested
                z78 -dc < a.zz | cmp - <(seq $count)
                test \"$(cat a.zz | z78 --grep -hx $count - a.zz nested | wc -l)\" = 3
            done; done";
        shell(&Sandbox::with(&[]), script).success().stderr("");
    }
}

#[test]
fn a_tar_file_gets_the_warning_even_if_one_member_matches() {
    let sandbox = Sandbox::with(&[]);
    shell(&sandbox, "seq 999 | gzip > a.gz; echo plain > b").success();
    for flags in ["-z", "--format=v7", "--format=pax", "-I 'z78 -5 --index'"] {
        shell(&sandbox, &format!("tar {flags} -cf bundle a.gz b")).success();
        sandbox.z78("--grep -x 777 bundle").assert().code(1).stdout("").stderr(contains(BINARY));
        sandbox
            .z78("--grep -c plain bundle")
            .assert()
            .success()
            .stdout("1\n")
            .stderr(contains(BINARY));
    }
}

#[test]
fn the_manual_s_recipe_searches_the_members_of_a_tar_file() {
    let manual = include_str!("../../../../docs/searching.md");
    let recipe = manual.lines().find(|line| line.contains("--to-command=")).unwrap();
    let script = format!(
        "echo ERROR one | gzip > 'a 1.gz'; echo fine > b; echo ERROR two | z78 > c.z78
        tar czf logs.tgz 'a 1.gz' b c.z78
        {recipe}"
    );
    let output = "a 1.gz:ERROR one\nc.z78:ERROR two\n";
    shell(&Sandbox::with(&[]), &script).success().stdout(output).stderr("");
}

#[test]
fn the_binary_files_of_a_log_folder_are_plain() {
    let sandbox = Sandbox::with(&[]);
    let record = |start: &[u8]| [start, &[0; 32], b"pts/0 x\0", &[0; 200]].concat();
    sandbox.write("faillog", [0; 32_000]);
    sandbox.write("lastlog", [&[0; 292_000][..], &record(b"\x91\x07\xf3\x65")].concat());
    sandbox.write("wtmp", record(b"\x01\0\0\0\x35\0\0\0~").repeat(20));
    sandbox.write("image", [vec![0; 4096], b"x\n".to_vec(), vec![0x81, 1, 2]].concat());
    let counts = "faillog:0\nimage:1\nlastlog:1\nwtmp:1\n";
    sandbox.z78("--grep -arc x").assert().success().stdout(counts).stderr("");
    for name in sandbox.names() {
        assert!(sandbox.stdout(&format!("-dcf {name}")) == sandbox.read(&name));
    }

    for name in ["a.z78", "a.gz", "a.z78.1", "a.gz-20240101"] {
        sandbox.write(name, [0; 32_000]);
        sandbox.z78(&format!("--grep x {name}")).assert().code(2).stderr(contains("zeros"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_long_run_of_zeros_is_searched_in_little_memory() {
    let script = "truncate -s 300M a.log; printf 'x\\ny\\n' >> a.log; ulimit -v 100000
        z78 --grep x a.log | cmp - <(head -c -2 a.log)
        z78 --grep -nbo '[xy]' a.log";
    shell(&Sandbox::with(&[]), script).success().stdout("1:314572800:x\n2:314572802:y\n");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs GNU grep")]
fn lines_with_long_runs_of_zeros_are_printed_as_by_grep() {
    let sandbox = Sandbox::with(&[]);
    let zeros = |count| vec![0; count];
    let text =
        [b"a\nb", &zeros(65_537)[..], b"x", &zeros(400_000), b"c\nd\ne\n", &zeros(200_001), b"x"];
    sandbox.write("a", text.concat());
    let script = "export LC_ALL=C; z78 -1 a
        for flags in '-nb x' '-bC1 x' '-bv x' '-bo x.*c' '--color=always b.*x' '-zc ^$'; do
            for name in a a.z78; do cmp <(z78 --grep $flags $name) <(grep -a $flags a); done
        done";
    shell(&sandbox, &format!("set -f; {script}")).success();
}
