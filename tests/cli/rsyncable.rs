//! `--rsyncable`.

use crate::common;
use crate::sandbox::{Sandbox, sample};

const TEXT_BYTES: usize = 24 << 20;

fn pack(sandbox: &Sandbox, text: &[u8]) -> Vec<u8> {
    sandbox.write("a.txt", text);
    sandbox.stdout("-1 --rsyncable --stdout a.txt")
}

/// Lines that are drawn from `kinds` different ones.
fn log_of(kinds: u32) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = Vec::new();
    while text.len() < TEXT_BYTES {
        text.extend(format!("GET /item/{} 200 OK\n", random.u32(..kinds)).bytes());
    }
    text
}

#[test]
fn an_inserted_line_changes_one_piece() {
    let sandbox = Sandbox::with(&[]);
    let mut one_line = log_of(u32::MAX);
    one_line.retain(|&byte| byte != b'\n');

    let line = &b"a new line\n"[..];
    for (text, inserted) in [(log_of(u32::MAX), line), (log_of(2), line), (one_line, b"words")] {
        let old = pack(&sandbox, &text);
        for place in [0, text.len() / 2] {
            let new = pack(&sandbox, &[&text[..place], inserted, &text[place..]].concat());
            let same_start = old.iter().zip(&new).take_while(|(a, b)| a == b).count();
            let ends = old.iter().rev().zip(new.iter().rev());
            let same_end = ends.take_while(|(a, b)| a == b).count();
            let changed = new.len().saturating_sub(same_start + same_end);
            assert!(changed < new.len() * 15 / 100, "{changed} of {} at {place}", new.len());
        }
    }
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_pipes() {
    let sandbox = Sandbox::with(&[]);
    let text = [common::prose(9 << 20, 1), vec![b'a'; 7 << 20], b"y\n".repeat(2 << 20)].concat();
    let packed = pack(&sandbox, &text);
    assert!(sandbox.stdout("-1 --rsyncable -T1 --stdout a.txt") == packed);
    assert!(sandbox.z78("-1 --rsyncable -T5").write_stdin(text.clone()).unwrap().stdout == packed);

    sandbox.write("b.txt", &text);
    sandbox.ok("-1 --rsyncable -T3 --rm a.txt b.txt");
    assert!(sandbox.read("a.z78") == packed && sandbox.read("b.z78") == packed);
    // As `tar -I 'z78 --rsyncable'` calls it.
    assert!(sandbox.stdout("--rsyncable -dc a.z78") == text);

    sandbox.ok("-q0 --recompress --rsyncable b.z78");
    sandbox.ok("-1 --recompress --rsyncable b.z78");
    assert!(sandbox.read("b.z78") == packed);
}

#[test]
fn a_short_text_is_compressed_as_without_it() {
    let sandbox = Sandbox::with(&[]);
    for text in [Vec::new(), sample()] {
        sandbox.write("a", text);
        assert_eq!(sandbox.stdout("--rsyncable --stdout a"), sandbox.stdout("--stdout a"));
    }
}

#[test]
fn it_goes_with_neither_bare_streams_nor_live_logs() {
    for flag in ["--bare", "--flush-after 1"] {
        Sandbox::with(&[]).z78(&format!("--rsyncable {flag}")).assert().code(2);
    }
}

#[test]
fn extraction_ignores_it() {
    let sandbox = Sandbox::with(&["a.txt"]);
    sandbox.ok("a.txt");
    assert_eq!(sandbox.stdout("-dc --rsyncable --bare a.z78"), sample());
}

#[test]
fn what_a_failed_run_leaves_in_a_pipe_reads_as_cut() {
    let sandbox = Sandbox::with(&[]);
    let packed = pack(&sandbox, &common::prose(9 << 20, 1));
    sandbox.write_old("cut.z78", &packed[..packed.len() - 100]);
    for level in ["-0", "-1"] {
        let mut run =
            sandbox.z78(&format!("--recompress {level} --rsyncable -T1 --stdout cut.z78"));
        let left = run.assert().code(1).get_output().stdout.clone();
        sandbox.write_old("left.z78", left);
        sandbox.fails("-t left.z78", "truncated");
    }
}
