//! Files that released versions wrote. They are never regenerated.

use std::fs;

use crate::{WITH_GAPS, common, extract, reference};

/// Each frozen file's name, bytes, original and methods.
fn frozen() -> Vec<(String, Vec<u8>, Vec<u8>, String)> {
    let read = |path: &str| fs::read(common::testdata("frozen").join(path)).unwrap();
    let index = String::from_utf8(read("index.tsv")).unwrap();
    let entry = |line: &str| {
        let [file, original, repeats, methods] = Vec::from_iter(line.split('\t'))[..] else {
            panic!("{line}")
        };
        let text = read(&format!("originals/{original}")).repeat(repeats.parse().unwrap());
        (file.to_owned(), read(file), text, methods.to_owned())
    };
    index.lines().skip(1).map(entry).collect()
}

fn without_gaps() -> impl Iterator<Item = (String, Vec<u8>, Vec<u8>, String)> {
    frozen().into_iter().filter(|(name, ..)| !name.ends_with(WITH_GAPS))
}

#[test]
fn the_file_with_gaps_gives_all_of_its_text_before_the_error() {
    let (_, file, text, _) = frozen().into_iter().find(|it| it.0.ends_with(WITH_GAPS)).unwrap();
    let (mut streamed, mut salvaged) = (Vec::new(), Vec::new());
    let error = z78::decompress(&file[..], &mut streamed, &z78::Options::new()).unwrap_err();
    assert!(error.to_string().contains("zeros between members"));
    z78::Salvager::new(&file[..]).unwrap().copy_to(&mut salvaged, drop).unwrap();
    assert!(streamed == text && salvaged == text);
}

#[test]
fn z78_extracts_every_frozen_file() {
    for (name, file, text, methods) in without_gaps() {
        assert!(extract(&file).unwrap() == text, "{name}");
        assert_eq!(
            z78::list(&file[..]).unwrap().methods.join("+"),
            methods.trim_matches('-'),
            "{name}"
        );
        assert_eq!(
            z78::Reader::new(&file[..], &z78::Options::new()).unwrap().no_extension(),
            name.contains("flagged"),
            "{name}"
        );
    }
}

#[test]
fn the_specification_is_enough_to_read_them() {
    for (name, file, text, _) in frozen() {
        assert!(reference::check(&file) == Some(text), "{name}");
    }
}

#[test]
fn their_indexes_stay_true() {
    for (name, file, text, _) in without_gaps() {
        let options = z78::Options::new().check_index(true);
        let summary = z78::decompress(&file[..], std::io::sink(), &options).unwrap();
        let indexed_bytes = if name.contains("indexed") { text.len() as u64 } else { 0 };
        assert_eq!(summary.indexed_bytes, indexed_bytes, "{name}");
    }
}

#[test]
fn the_index_lists_them_all() {
    assert_eq!(frozen().len(), common::files_in(&common::testdata("frozen/v1")).len());
}
