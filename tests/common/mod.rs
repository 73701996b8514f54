//! Inputs shared by the test programs.

use std::fs;
use std::path::{Path, PathBuf};

/// A path inside `testdata/`.
pub fn testdata(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata").join(path)
}

/// One of the sample texts.
pub fn text(name: &str) -> Vec<u8> {
    fs::read(testdata("texts").join(name)).unwrap()
}

/// Every file below `folder`, in name order.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    entries
        .into_iter()
        .flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] })
        .collect()
}

/// The sample texts, and the files below the folder named by `Z78_CORPUS`.
pub fn corpus() -> Vec<PathBuf> {
    let mut files = files_in(&testdata("texts"));
    files.extend(
        std::env::var_os("Z78_CORPUS").into_iter().flat_map(|folder| files_in(folder.as_ref())),
    );
    files
}

/// `size` bytes that do not compress.
pub fn noise(size: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; size];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// `size` bytes of words from the English sample, in random order.
pub fn prose(size: usize, seed: u64) -> Vec<u8> {
    let sample = text("english.txt");
    let words: Vec<_> = sample.split_inclusive(u8::is_ascii_whitespace).collect();
    let mut random = fastrand::Rng::with_seed(seed);
    let mut bytes = Vec::with_capacity(size + 32);
    while bytes.len() < size {
        bytes.extend_from_slice(words[random.usize(..words.len())]);
    }
    bytes.truncate(size);
    bytes
}
