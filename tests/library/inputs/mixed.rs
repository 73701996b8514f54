//! Files of mixed members, with the place of every block.

use std::io::Write;
use std::ops::Range;

use fastrand::Rng;
use z78::{Options, Writer};

use crate::forge::{self, BLOCK_HEADER_BYTES, HEADER_BYTES};
use crate::format::index;
use crate::{common, pack};

#[derive(Default)]
pub struct Mixed {
    pub packed: Vec<u8>,
    pub text: Vec<u8>,
    /// Each block's place in `packed`, and in `text`. A pair stream is one, with its trailer. An
    /// index is no part of its block.
    pub blocks: Vec<(Range<usize>, Range<usize>)>,
    /// Where each member ends in `packed`, and in `text`.
    pub member_ends: Vec<(usize, usize)>,
}

impl Mixed {
    pub fn new(random: &mut Rng) -> Self {
        let mut file = Self::default();
        for _ in 0..random.usize(2..8) {
            match random.u8(..5) {
                0 | 1 => file.add_stream(&some_text(random)),
                2 => {
                    let noise = common::noise(random.usize(1..600), random.u64(..));
                    file.add_frame(&[noise], 5, false);
                }
                _ => {
                    let texts = Vec::from_iter((0..random.usize(..5)).map(|_| some_text(random)));
                    file.add_frame(&texts, random.u8(1..=9), random.bool());
                }
            }
            file.member_ends.push((file.packed.len(), file.text.len()));
        }
        file
    }

    fn add_stream(&mut self, text: &[u8]) {
        let member = pack(text, &Options::new());
        self.add_block(self.packed.len(), member.len(), text);
        self.packed.extend(member);
    }

    fn add_frame(&mut self, texts: &[Vec<u8>], level: u8, is_indexed: bool) {
        let mut writer = Writer::new(Vec::new(), &Options::new().level(level).threads(1)).unwrap();
        for text in texts {
            writer.write_all(text).and_then(|()| writer.flush()).unwrap();
        }
        let member = writer.finish().unwrap();

        let mut records = Vec::new();
        let mut start = self.packed.len() + HEADER_BYTES;
        let filled = texts.iter().filter(|text| !text.is_empty());
        for (block, text) in forge::blocks(&member).into_iter().zip(filled) {
            // z78 would give no index to so small a block.
            if let Some(index) = index::record_for(text).filter(|_| is_indexed) {
                start += BLOCK_HEADER_BYTES + index.payload.len();
                records.push(index);
            }
            let size = BLOCK_HEADER_BYTES + block.payload.len();
            self.add_block(start, size, text);
            start += size;
            records.push(block);
        }
        self.packed.extend(forge::frame(&records));
    }

    fn add_block(&mut self, start: usize, size: usize, text: &[u8]) {
        self.blocks.push((start..start + size, self.text.len()..self.text.len() + text.len()));
        self.text.extend(text);
    }
}

/// Nothing, a line, or some paragraphs; of prose or of numbers.
fn some_text(random: &mut Rng) -> Vec<u8> {
    let size = [0, 30, 30, 400, 3000][random.usize(..5)];
    if random.bool() {
        return common::prose(size, random.u64(..));
    }
    let lines = (random.u32(..99_999)..).flat_map(|number| format!("{number}\n").into_bytes());
    lines.take(size).collect()
}
