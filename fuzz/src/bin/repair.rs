//! Whatever recovery data states, repair gives an archive that passes its test, or an error.
//!
//! The input is a list of edits to an archive. Leads and packets then get their CRCs anew, so that
//! forged fields reach the code behind those.
#![no_main]

use std::io::{Cursor, sink};
use std::sync::LazyLock;

use z78::{Options, Repair};

const MAGIC: &[u8] = b"z78\xf9";
const LEAD_BYTES: usize = 20;
const PACKET_BYTES: usize = 1024;
/// Edits go to the start of a shard, which is where a packet has its fields.
const FIELD_BYTES: usize = 64;

static ARCHIVE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let text = Vec::from_iter((0..2500u32).map(|number| (number.pow(2) % 251) as u8));
    let mut archive = Vec::new();
    z78::compress(&text[..], &mut archive, &Options::new().recovery(2)).unwrap();
    archive
});

libfuzzer_sys::fuzz_target!(|edits: &[u8]| {
    let mut file = ARCHIVE.clone();
    let starts = Vec::from_iter((0..file.len()).filter(|&at| file[at..].starts_with(MAGIC)));
    let places = [&starts[..], &[0, PACKET_BYTES]].concat();
    for &[place, field, byte] in edits.as_chunks().0 {
        file[places[usize::from(place) % places.len()] + usize::from(field) % FIELD_BYTES] = byte;
    }
    for (number, &start) in starts.iter().enumerate() {
        seal(&mut file[start..start + LEAD_BYTES]);
        if number > 0 {
            seal(&mut file[start..start + PACKET_BYTES]);
        }
    }

    let options = Options::new().threads(1).check_index(true);
    _ = z78::decompress(&file[..], sink(), &options);
    if let Ok(repair) = Repair::new(Cursor::new(&file), &options) {
        let mut mended = Vec::new();
        repair.copy_to(&mut mended).unwrap();
        z78::decompress(&mended[..], sink(), &options).unwrap();
    }
});

fn seal(bytes: &mut [u8]) {
    let (covered, crc) = bytes.split_last_chunk_mut().unwrap();
    *crc = crc32fast::hash(covered).to_le_bytes();
}
