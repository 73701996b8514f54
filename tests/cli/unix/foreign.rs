//! Reading what gzip, zstd, xz and bzip2 write.

use predicates::prelude::*;
use predicates::str::contains;

use super::{has_program, shell};
use crate::common;
use crate::sandbox::{Sandbox, sample};

/// Those of the four that are installed.
pub fn compressors() -> impl Iterator<Item = &'static str> {
    ["gzip", "zstd", "xz", "bzip2"].into_iter().filter(|name| has_program(name))
}

/// What `command` makes of `text`.
fn pack(sandbox: &Sandbox, command: &str, text: &[u8]) -> Vec<u8> {
    sandbox.write("text", text);
    shell(sandbox, &format!("{command} -c text")).success().get_output().stdout.clone()
}

/// Asserts that `bytes` are refused in one line that mentions `cause`, and returns the output.
#[track_caller]
fn refuse(sandbox: &Sandbox, bytes: &[u8], cause: &str) -> Vec<u8> {
    sandbox.write("bad", bytes);
    let one_line = predicate::str::is_match("^z78: bad: [^\n]+\n$").unwrap();
    sandbox.z78("--grep nowhere bad").assert().code(2).stderr(contains(cause));
    let result = sandbox.z78("-dcf bad").assert().code(1).stderr(one_line.and(contains(cause)));
    result.get_output().stdout.clone()
}

#[test]
fn each_format_is_read_by_its_content_from_files_and_pipes() {
    for tool in compressors() {
        let script = format!(
            "seq 60000 > text; {tool} -c text > packed
            z78 -dc packed | cmp - text
            cat packed | z78 -d | cmp - text
            z78 --grep -n 777 packed | cmp - <(grep -n 777 text)
            cat packed | z78 --grep 777 | cmp - <(grep 777 text)
            z78 -dc --tail 3 packed | cmp - <(tail -n 3 text)
            z78 -dcf --from 5 --to 9 packed | cmp - <(head -c 9 text | tail -c 4)
            (head -c 1 packed; sleep 0.1; tail -c +2 packed) | z78 -dcf | cmp - text"
        );
        shell(&Sandbox::with(&[]), &script).success().stderr("");
    }
}

#[test]
fn the_variants_of_each_format_are_read() {
    let sandbox = Sandbox::with(&[]);
    let text = [common::prose(300_000, 1), common::noise(200_000, 1), vec![0; 300_000]].concat();
    for command in [
        "gzip -9 -n",
        "zstd --no-check",
        "zstd --no-content-size --long=27",
        "zstd -12",
        "xz -0 --check=none",
        "xz -0 --check=crc32 --block-size=100000 -T2",
        "xz -0 --check=sha256",
        "xz --x86 --lzma2=preset=0",
        "xz --delta --x86 --lzma2=preset=0",
        "bzip2 -1",
    ] {
        if has_program(command.split(' ').next().unwrap()) {
            sandbox.write("packed", pack(&sandbox, command, &text));
            assert!(sandbox.stdout("-dc packed") == text, "{command}");
        }
    }
}

#[test]
fn members_follow_each_other_and_only_padding_follows_them() {
    let sandbox = Sandbox::with(&[]);
    for tool in compressors() {
        let [one, empty] = [&b"one\n"[..], b""].map(|text| pack(&sandbox, tool, text));
        sandbox.write("packed", [&empty[..], &one, &empty, &one].concat());
        assert_eq!(sandbox.stdout("-dc packed"), b"one\none\n");

        assert_eq!(refuse(&sandbox, &[&one[..], b"junk"].concat(), "trailing bytes"), b"one\n");
        refuse(&sandbox, &[&one[..], &one[..1]].concat(), "truncated");

        for (zeros, next, is_valid) in [
            (512, &[][..], tool != "zstd"),
            (3, &[], tool == "gzip" || tool == "bzip2"),
            (8, &empty, tool == "xz"),
            (3, &empty, false),
        ] {
            let padded = [&one, &vec![0; zeros], next].concat();
            if is_valid {
                sandbox.write("packed", padded);
                assert_eq!(sandbox.stdout("-dc packed"), b"one\n");
            } else {
                refuse(&sandbox, &padded, "trailing bytes");
            }
        }
    }
}

#[test]
fn the_rules_of_zstd_frames_hold() {
    let sandbox = Sandbox::with(&[]);
    // A header with this descriptor and content size, and a last raw block of four bytes.
    let frame = |descriptor: u8, size: u8| {
        [b"\x28\xb5\x2f\xfd", &[descriptor, size][..], b"\x21\0\0one\n"].concat()
    };
    let valid = frame(0x20, 4);
    for first_byte in 0x50..=0x5f {
        let skippable = [&[first_byte][..], b"\x2a\x4d\x18\x03\0\0\0abc"].concat();
        sandbox.write("packed", [&skippable[..], &valid, &skippable, &valid, &skippable].concat());
        assert_eq!(sandbox.stdout("-dcf --from 2 packed"), b"e\none\n");
        refuse(&sandbox, &[&valid, &skippable[..10]].concat(), "truncated");
    }
    refuse(&sandbox, &frame(0x20, 5), "damaged zstd data");
    refuse(&sandbox, b"\x28\xb5\x2f\xfd\x20\x05\x20\0\0one\n\x01\0\0", "damaged zstd data");
    sandbox.write("packed", [&b"\x50\x2a\x4d\x18\0\0\0\0"[..], &valid].concat());
    assert_eq!(sandbox.stdout("-dc packed"), b"one\n");
    refuse(&sandbox, &frame(0x28, 4), "unsupported frame parameter");
    refuse(&sandbox, &[frame(0x24, 4), vec![0; 4]].concat(), "checksum");
    refuse(&sandbox, &frame(0x21, 4), "dictionary");
}

#[test]
fn no_flip_or_cut_gives_other_text_with_success() {
    let sandbox = Sandbox::with(&[]);
    let text = &sample()[..];
    let mut random = fastrand::Rng::with_seed(1);
    for tool in compressors() {
        let packed = pack(&sandbox, tool, text);
        let ends = (0..24).chain(packed.len() - 32..packed.len());
        let places: Vec<usize> =
            ends.chain((0..60).map(|_| random.usize(..packed.len()))).collect();
        for place in places {
            let mut flipped = packed.clone();
            flipped[place] ^= 1 << random.u8(..8);
            // Only the name tells a file with a damaged magic number from a plain one.
            sandbox.write("bad.gz", flipped);
            let output = sandbox.z78("-dcf bad.gz").output().unwrap();
            let is_right = output.status.success() && output.stdout == text;
            assert!(is_right || output.status.code() == Some(1), "{tool}, flip at {place}");

            sandbox.write_old("bad", &packed[..place]);
            let output = sandbox.z78("-dc bad").output().unwrap();
            assert_eq!(output.status.code(), Some(1), "{tool}, cut at {place}");
            assert!(text.starts_with(&output.stdout), "{tool}, cut at {place}");
        }
    }
}

#[test]
fn the_text_before_a_cut_is_given_and_counted() {
    let sandbox = Sandbox::with(&[]);
    let text = common::prose(1_200_000, 1);
    for tool in compressors() {
        let packed = pack(&sandbox, &format!("{tool} -1"), &text);
        let given = refuse(&sandbox, &packed[..packed.len() / 2], "truncated");
        assert!(text.starts_with(&given) && given.len() > text.len() / 4, "{tool}");
        sandbox.z78("--grep -c nowhere bad").assert().code(2).stdout("0\n");
    }
}

#[test]
fn a_part_is_checked_by_the_checksum_after_it() {
    let sandbox = Sandbox::with(&[]);
    let mut packed = pack(&sandbox, "gzip -1", &common::prose(500_000, 1));
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    sandbox.write("a.gz", packed);
    sandbox.z78("-dc --to 10 a.gz").assert().code(1).stderr(contains("damaged gzip data"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_window_over_the_allowed_memory_is_refused() {
    for (tool, flag) in [("zstd", "--long=28"), ("xz", "--lzma2=dict=256MiB,mf=hc3")] {
        if has_program(tool) {
            let script = format!("echo one | {tool} {flag} > a; ulimit -v 200000; z78 -dc a");
            let message = format!("^z78: a: its {tool} window needs [^\n]+\n$");
            let one_line = predicate::str::is_match(message).unwrap();
            shell(&Sandbox::with(&[]), &script).code(1).stderr(one_line);
        }
    }
}

#[test]
fn other_known_formats_are_errors() {
    let sandbox = Sandbox::with(&[]);
    for (command, name, format) in [
        ("xz --format=lzma", "a", "lzma"),
        ("xz --format=lzma --lzma1=lc=2", "a.lzma", "lzma"),
        ("brotli", "a.br", "brotli"),
        ("lz4", "a", "lz4"),
        ("lz4 -l", "a", "lz4"),
    ] {
        if has_program(command.split(' ').next().unwrap()) {
            for text in [&b"one\n"[..], &sample()] {
                sandbox.write(name, pack(&sandbox, command, text));
                sandbox.fails(&format!("-dcf {name}"), format);
                sandbox.ok(&format!("-f {name}"));
                for file in [name.to_owned(), format!("{name}.z78")] {
                    let search = format!("--grep nowhere {file}");
                    sandbox.z78(&search).assert().code(2).stderr(contains(format));
                }
            }
        }
    }
    refuse(&sandbox, b"LZIP\x01\x0c\0\x37\x9b", "lzip");
    refuse(&sandbox, b"PK\x03\x04\x14\0", "zip");
    refuse(&sandbox, b"\x1f\x9d\x90a\xc4", ".Z");
}

#[test]
fn plain_text_stays_plain_whatever_its_name_or_start() {
    let sandbox = Sandbox::with(&[]);
    for text in [&b"one\n"[..], b"caf\xe9\n", b"BZh9 is a header\n", b"BZ3v1\n", b"LZIP\n", b"]\n"]
    {
        for name in ["a", "a.gz", "example.com.br"] {
            sandbox.write(name, text);
            assert_eq!(sandbox.stdout(&format!("-dcf {name}")), text);
            assert_eq!(sandbox.stdout(&format!("--grep -c ^ {name}")), b"1\n");
        }
        sandbox.ok("-f a");
        assert_eq!(sandbox.stdout("--grep -c ^ a.z78"), b"1\n");
    }
}

#[test]
fn the_strict_modes_name_the_way_out() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.gz", pack(&sandbox, "gzip", b"one\n"));
    for mode in ["-l", "-x"] {
        sandbox.fails(&format!("{mode} a.gz"), "--recompress");
    }
}

#[test]
fn a_search_looks_inside_nested_archives_up_to_a_limit() {
    let script = "seq 20 > a; gzip a; z78 -r .; z78 -dc a.gz.z78 | cmp - a.gz
        seq 20 | z78 | gzip > b.z78.gz
        gzip < a.gz.z78 | z78 -5 > four
        z78 --grep -c 1 a.gz.z78 b.z78.gz four";
    let sandbox = Sandbox::with(&[]);
    shell(&sandbox, script).success().stdout("a.gz.z78:11\nb.z78.gz:11\nfour:11\n");

    shell(&sandbox, "gzip < four | z78 --grep 1").code(2).stderr(contains("nested over 4 deep"));
    let cut_inside = "head -c 30 a.gz | z78 | z78 --grep nowhere";
    shell(&sandbox, cut_inside).code(2).stderr(contains("gzip data ends early"));
    let cut_outside = "(head -c 30 a.gz | z78 -5; head -c 20 four) > cut; z78 --grep nowhere cut";
    shell(&sandbox, cut_outside).code(2).stderr(contains("--salvage"));
}

#[test]
fn a_member_is_answered_while_its_writer_waits() {
    for tool in compressors() {
        let script = format!(
            "mkfifo in; timeout 60 z78 --grep -q ready < in & exec 3> in
            echo ready | {tool} >&3; wait $!"
        );
        shell(&Sandbox::with(&[]), &script).success().stderr("");
    }
}

#[test]
fn damage_costs_no_more_text_than_in_the_format_s_own_tool() {
    let sandbox = Sandbox::with(&[]);
    let text: String = (1..200_000).map(|number| format!("{number}\n")).collect();
    for tool in compressors() {
        let packed = pack(&sandbox, &format!("{tool} -1"), text.as_bytes());
        for from_end in [2, 6, 30, 300, packed.len() / 2] {
            let mut damaged = packed.clone();
            damaged[packed.len() - from_end] ^= 0x55;
            let ours = refuse(&sandbox, &damaged, tool);
            let theirs = shell(&sandbox, &format!("{tool} -dc < bad")).get_output().stdout.clone();
            let intact =
                |given: &[u8]| given.iter().zip(text.bytes()).take_while(|(a, b)| *a == b).count();
            assert!(intact(&ours) >= intact(&theirs), "{tool}, {from_end} from the end");
        }
    }
}

#[test]
fn the_end_and_the_count_come_before_the_error() {
    let sandbox = Sandbox::with(&[]);
    for damage in ["head -c -8", "head -c -8; echo 1234567"] {
        for (text, last, count) in [("seq 999", "999\n", "271\n"), ("printf 9", "9", "1\n")] {
            shell(&sandbox, &format!("{text} | gzip | ({damage}) > a")).success();
            sandbox.z78("-dc --tail 1 a").assert().code(1).stdout(last);
            sandbox.z78("--grep -c 9 a").assert().code(2).stdout(count);
        }
    }
    sandbox
        .write_old("a", shell(&sandbox, "seq 9 | z78 -5 | head -c -2").get_output().stdout.clone());
    sandbox.z78("-dc --tail 1 a").assert().code(1).stdout("9\n").stderr(contains("truncated"));

    shell(&sandbox, "(seq 9 | z78 -5; echo last | z78 -5 | tr l L) > a").success();
    sandbox.z78("-dc --tail 1 a").assert().code(1).stdout("9\n").stderr(contains("damaged"));
}

#[test]
fn a_zstd_block_is_answered_before_its_frame_ends() {
    if has_program("zstd") {
        let script = "mkfifo in; timeout 60 z78 --grep -qx 1000 < in & exec 3> in
            seq 50000 | zstd > a; head -c -9 a >&3 || true; wait $!";
        shell(&Sandbox::with(&[]), script).success().stderr("");
    }
}

#[test]
fn the_rules_of_xz_block_headers_hold() {
    if !has_program("xz") {
        return;
    }
    let sandbox = Sandbox::with(&[]);
    // The first block's header follows that of the stream, and ends in a CRC.
    let altered = |command: &str, place: usize, byte: u8| {
        let mut packed = pack(&sandbox, command, b"one\n");
        let end = 12 + 4 * usize::from(packed[12]);
        packed[12 + place] = byte;
        let checksum = crc32fast::hash(&packed[12..end]);
        packed[end..end + 4].copy_from_slice(&checksum.to_le_bytes());
        packed
    };
    let unknown_filter = altered("xz -T1 --x86 --lzma2", 2, 0x55);
    refuse(&sandbox, &unknown_filter, "cannot read this kind of xz data");
    refuse(&sandbox, &altered("xz -T1", 7, 1), "unknown filter or header field");
    for size_field in [2, 3] {
        refuse(&sandbox, &altered("xz -T2", size_field, 20), "damaged xz data");
    }
}

#[test]
fn every_format_that_is_read_can_be_tested() {
    for (tool, name) in [("gzip", "a.gz"), ("zstd", "a.zst"), ("xz", "a.xz.1"), ("bzip2", "a.tbz")]
    {
        if has_program(tool) {
            let sandbox = Sandbox::with(&["d/other.zip"]);
            let mut packed = pack(&sandbox, tool, &sample());
            let path = format!("d/{name}");
            sandbox.write(&path, &packed);
            sandbox.ok(&format!("-t {path}"));
            sandbox.ok("-tr d");
            packed[500] ^= 1;
            sandbox.write(&path, &packed);
            sandbox.fails(&format!("-t {path}"), "damaged");
            sandbox.fails("-tr d", name);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_window_that_fits_the_allowed_memory_is_taken() {
    if has_program("xz") {
        let script = "echo one | xz -9 > a; ulimit -v 125000; z78 -dc a";
        shell(&Sandbox::with(&[]), script).success().stdout("one\n");
    }
}

#[test]
fn what_is_not_read_is_refused_with_its_true_cause() {
    let skippable = |size: usize| {
        [&b"\x50\x2a\x4d\x18"[..], &(size as u32).to_le_bytes(), &vec![7; size]].concat()
    };
    let after = |start: &[u8], magic: &[u8]| [start, magic, &common::noise(300, 1)].concat();
    let sandbox = Sandbox::with(&[]);
    for (bytes, cause) in [
        (after(b"", b"\x78\xbb"), "zlib data: it needs a dictionary"),
        (
            b"\x28\x34\x90\x91\x92\x93\x01\x02\0\xfd\xffhi".to_vec(),
            "zlib data: it needs a dictionary",
        ),
        (after(&skippable(4), b"\x04\x22\x4d\x18"), "in lz4 format"),
        (after(&skippable(9000), b"\x04\x22\x4d\x18"), "in lz4 format"),
        (after(b"", b"\x27\xb5\x2f\xfd"), "in legacy zstd format"),
        (after(b"", b"\xfd\x2f\xb5\x1e"), "in legacy zstd format"),
        (after(&skippable(9000), b"\x25\xb5\x2f\xfd"), "in legacy zstd format"),
    ] {
        refuse(&sandbox, &bytes, cause);
    }
}

#[test]
fn binary_data_that_only_starts_like_zlib_is_plain() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("data", b"80\0\0\x90\xff\x01\x02needle\n");
    assert_eq!(sandbox.stdout("--grep -ac needle data"), b"1\n");
}
