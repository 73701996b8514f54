//! Blocks of UTF-16 end where those of the same text in UTF-8 would.

use z78::{Options, Salvager};

use crate::forge::{self, BLOCK_HEADER_BYTES, HEADER_BYTES};
use crate::inputs::synthetic;
use crate::{extract, pack};

/// The block size of level 1.
const BLOCK: usize = 512 << 10;

fn utf_16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

fn at_level_1(text: &[u8]) -> Vec<u8> {
    pack(text, &Options::new().level(1))
}

#[test]
fn accents_and_line_ends_add_no_blocks() {
    let size = 3 * BLOCK - 1000;
    let pairs = "😀 and é\n".repeat(size / 12);
    for text in [synthetic::table(size), synthetic::ideographs(size), pairs] {
        for line_end in ["\n", "\r\n"] {
            let text = utf_16(&text.replace('\n', line_end));
            let packed = at_level_1(&text);
            assert_eq!(forge::blocks(&packed).len(), 3);
            assert!(extract(&packed).unwrap() == text);
        }
    }
}

#[test]
fn such_a_block_is_salvaged_from_between_two_damaged_headers() {
    let text = utf_16(&synthetic::table(4 * BLOCK - 1000));
    let mut packed = at_level_1(&text);
    let [first, second, third, _] = &forge::blocks(&packed)[..] else { panic!("not four blocks") };

    let third_start = HEADER_BYTES + first.size() + second.size();
    for start in [HEADER_BYTES, third_start] {
        packed[start..start + BLOCK_HEADER_BYTES].fill(0xff);
    }

    let mut saved = Vec::new();
    Salvager::new(&packed[..]).unwrap().copy_to(&mut saved, drop).unwrap();
    let (second_text, rest) = text[first.text_size..].split_at(second.text_size);
    assert!(saved == [second_text, &rest[third.text_size..]].concat());
}
