//! A text that copies from itself comes back from every reader, and after damage from salvage in
//! whole blocks. The input is also tried as a payload, after two blocks that it can copy from.
#![no_main]

use std::io::{Cursor, Write};

use z78::{Options, Salvager, SeekReader, Writer};
use z78_fuzz::forge::{self, Block};

const COPIES: u8 = 15;
const MAX_STEPS: usize = 24;
const UNIT: usize = 301;

libfuzzer_sys::fuzz_target!(|input: &[u8]| match input {
    [0..128, size, payload @ ..] if !payload.is_empty() => as_payload(*size, payload),
    [_, damage, memory, steps @ ..] => as_recipe(steps, *damage, *memory),
    _ => {}
});

fn as_payload(size: u8, payload: &[u8]) {
    let text_size = payload.len() + usize::from(size);
    let block = Block { method: COPIES, text_size, checksum: 0, payload: payload.to_vec() };
    let file = forge::frame_with_window(1, &[Block::stored(&[0; 99]), Block::stored(b"ab"), block]);
    let options = Options::new().threads(1);
    let is_whole = z78::decompress(&file[..], Vec::new(), &options).is_ok();
    let mut reader = SeekReader::new(Cursor::new(&file), &options).unwrap();
    assert_eq!(reader.copy_range(101..102, Vec::new()).is_ok(), is_whole);
    assert!(Salvager::new(&file[..]).unwrap().copy_to(Vec::new(), drop).is_ok());
}

/// Each step adds noise, repeats earlier text, or ends a block.
fn as_recipe(steps: &[u8], damage: u8, memory: u8) {
    let options = Options::new().level(1).threads(1).window(1 << 20);
    let mut writer = Writer::new(Vec::new(), &options).unwrap();
    let mut text: Vec<u8> = Vec::new();
    let mut noise = 1u32;
    for &[kind, size, place] in steps.as_chunks().0.iter().take(MAX_STEPS) {
        let (start, size) = (text.len(), usize::from(size) * UNIT);
        if kind % 2 == 0 {
            text.extend((0..size).map(|_| {
                noise = noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                (noise >> 24) as u8
            }));
        } else {
            let from = start * usize::from(place) / 256;
            text.extend_from_within(from..start.min(from + size));
        }
        writer.write_all(&text[start..]).unwrap();
        if kind & 2 != 0 {
            writer.flush().unwrap();
        }
    }
    let mut file = writer.finish().unwrap();

    let mut restored = Vec::new();
    z78::decompress(&file[..], &mut restored, &options).unwrap();
    assert!(restored == text);

    let options = options.window_memory(u64::from(memory) << 10);
    let mut reader = SeekReader::new(Cursor::new(&file), &options).unwrap();
    for &place in steps.iter().take(3) {
        let start = text.len() * usize::from(place) / 256;
        let mut part = Vec::new();
        reader.copy_range(start as u64..(start + UNIT) as u64, &mut part).unwrap();
        assert!(part == text[start..text.len().min(start + UNIT)]);
    }

    let place = file.len() * usize::from(damage) / 256;
    file[place] ^= 0x10;
    let (mut saved, mut losses) = (Vec::new(), Vec::new());
    let Ok(salvager) = Salvager::new(&file[..]) else { return };
    salvager.copy_to(&mut saved, |loss| losses.push(loss)).unwrap();
    for loss in losses.iter().rev() {
        let (Some(start), Some(size)) = (loss.original_start, loss.original_bytes) else { return };
        text.drain(start as usize..(start + size) as usize);
    }
    assert!(saved == text);
}
