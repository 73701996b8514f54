//! The library, driven through its public API.

mod api;
#[path = "../common/mod.rs"]
mod common;
#[path = "../common/forge.rs"]
mod forge;
mod format;
mod inputs;
mod methods;
mod reference;

use z78::Options;

fn pack(text: &[u8], options: &Options) -> Vec<u8> {
    let mut packed = Vec::new();
    z78::compress(text, &mut packed, options).unwrap();
    packed
}

fn bare(text: &[u8]) -> Vec<u8> {
    pack(text, &Options::new().bare(true))
}

fn checked(text: &[u8]) -> Vec<u8> {
    pack(text, &Options::new())
}

fn extract(packed: &[u8]) -> Result<Vec<u8>, z78::Error> {
    let mut text = Vec::new();
    z78::decompress(packed, &mut text, &Options::new().threads(1))?;
    Ok(text)
}

/// The frozen file whose members were joined with zeros between them, as z78 never writes them.
const WITH_GAPS: &str = "concatenation.z78";

/// All the other frozen files.
fn intact_frozen_files() -> impl Iterator<Item = std::path::PathBuf> {
    let files = common::files_in(&common::testdata("frozen/v1"));
    files.into_iter().filter(|path| !path.ends_with(WITH_GAPS))
}

/// Compresses at `level`, and checks that both decoders give `text` back.
#[track_caller]
fn round_trip(text: &[u8], level: u8) -> Vec<u8> {
    let packed = pack(text, &Options::new().level(level));
    assert!(extract(&packed).unwrap() == text, "-{level}");
    assert!(reference::decode(&packed).as_deref() == Some(text), "-{level}, by the reference");
    packed
}

/// The methods of a file's blocks.
fn methods_in(packed: &[u8]) -> Vec<&'static str> {
    z78::list(packed).unwrap().methods
}

/// The message with which `packed` is refused.
#[track_caller]
fn refusal(packed: &[u8]) -> String {
    extract(packed).map(|text| text.len()).unwrap_err().to_string()
}

/// `bytes` with one bit inverted.
fn flipped(bytes: &[u8], bit: usize) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes[bit / 8] ^= 1 << (bit % 8);
    bytes
}
