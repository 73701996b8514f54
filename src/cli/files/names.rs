//! Output names. Only the last path component counts, and it need not be UTF-8.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

/// What z78 and other compressors call their files.
const ARCHIVE_EXTENSIONS: &[&str] = &[
    "z78", "gz", "bz2", "bz3", "xz", "zst", "zstd", "lz4", "lz", "lzma", "lzo", "br", "sz", "z",
    "zz", "zlib", "zip", "7z", "rar",
];

/// The short forms for compressed tar archives.
const TAR_EXTENSIONS: &[&str] = &["tgz", "tbz", "tbz2", "txz", "tzst", "tlz"];

/// Whether `path` stands for standard input or output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether the name has no extension, which the compressed file then records.
pub fn lacks_extension(path: &Path) -> bool {
    path.extension().is_none()
}

/// Whether the name ends in `.z78`, in any case.
pub fn is_compressed(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("z78"))
}

/// Whether the name is that of any compressor's file, in any case.
pub fn is_any_archive(path: &Path) -> bool {
    has_extension_in(ARCHIVE_EXTENSIONS, path) || has_extension_in(TAR_EXTENSIONS, path)
}

/// The name, if it is that of any compressor's file, perhaps rotated. `app.log.br.1` and
/// `app.log.br-20240101` become `app.log.br`.
/// `app.log.z78.1` keeps its number, since only the name `.z78` rules out plain text.
pub fn as_archive(path: &Path) -> Option<PathBuf> {
    let unrotated = unrotated(path);
    if is_compressed(&unrotated) {
        return Some(path.to_owned());
    }
    is_any_archive(&unrotated).then_some(unrotated)
}

/// `path` without the number or date that logrotate puts after the extension.
fn unrotated(path: &Path) -> PathBuf {
    let is_number = |extension: &OsStr| extension.as_encoded_bytes().iter().all(u8::is_ascii_digit);
    let is_rotated = path.extension().is_some_and(is_number);
    let mut unrotated = if is_rotated { path.with_extension("") } else { path.to_owned() };
    let dated = path.extension().and_then(OsStr::to_str).and_then(|it| it.split_once(['-', '_']));
    if let Some((extension, _)) = dated.filter(|(_, date)| date.starts_with(char::is_numeric)) {
        unrotated.set_extension(extension);
    }
    unrotated
}

/// Whether the name is that of a format that z78 reads, perhaps rotated.
pub fn is_readable_archive(path: &Path) -> bool {
    const READABLE_EXTENSIONS: &[&str] = &[
        "z78", "gz", "tgz", "zz", "zlib", "zst", "zstd", "tzst", "xz", "txz", "bz2", "tbz", "tbz2",
    ];

    has_extension_in(READABLE_EXTENSIONS, &unrotated(path))
}

/// The format that only a name can tell, since it has no magic number that is always there.
pub fn format_without_magic(name: &Path) -> Option<&'static str> {
    let extension = name.extension()?;
    let formats = [("br", "brotli"), ("lzma", "lzma")];
    let (_, format) = formats.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known))?;
    Some(format)
}

fn has_extension_in(extensions: &[&str], path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extensions.iter().any(|known| extension.eq_ignore_ascii_case(known))
}

/// What another compressor's file holds: `a.log` for `a.log.gz`, and `a.tar` for `a.tgz`. A name
/// without such an extension stays.
pub fn unpacked(path: &Path) -> PathBuf {
    let stem = path.file_stem().unwrap_or_default();
    if has_extension_in(TAR_EXTENSIONS, path) {
        renamed(path, stem, ".tar")
    } else if has_extension_in(ARCHIVE_EXTENSIONS, path) && stem != "." && stem != ".." {
        renamed(path, stem, "")
    } else {
        path.to_owned()
    }
}

/// What `--recompress` calls another compressor's file: what `-c` would call its original. One
/// that is named `.z78` already keeps its name.
pub fn recompressed(path: &Path) -> PathBuf {
    if is_compressed(path) { path.to_owned() } else { compressed(&unpacked(path)) }
}

/// `file.txt` becomes `file.z78`; any other name gains `.z78`.
pub fn compressed(path: &Path) -> PathBuf {
    let stem = path.file_stem().unwrap_or_default();
    // `notes.v2.z78` would come back as `notes.v2`, so such a name keeps its `.txt`.
    if path.extension() == Some(OsStr::new("txt")) && lacks_extension(Path::new(stem)) {
        renamed(path, stem, ".z78")
    } else {
        renamed(path, path.file_name().unwrap_or_default(), ".z78")
    }
}

/// The reverse of [`compressed`], given what the file records.
pub fn extracted(path: &Path, no_extension: bool) -> PathBuf {
    let stem = path.file_stem().unwrap_or_default();
    let is_usable = is_compressed(path) && stem != "." && stem != "..";
    // `data.csv.z78` and a flagged `Makefile.z78` hold the whole of the original's name.
    let is_whole_name = no_extension || !lacks_extension(Path::new(stem));
    renamed(path, stem, if is_usable && is_whole_name { "" } else { ".txt" })
}

/// Whether two inputs have this compressed name, as `notes` and `notes.txt` have `notes.z78`.
pub fn is_shared(compressed: &Path) -> bool {
    extracted(compressed, true) != extracted(compressed, false)
}

fn renamed(path: &Path, stem: &OsStr, suffix: &str) -> PathBuf {
    let mut name = OsString::from(stem);
    name.push(suffix);
    path.with_file_name(name)
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_come_back() {
        for (original, packed) in [
            ("file.txt", "file.z78"),
            ("a.b/file.txt", "a.b/file.z78"),
            ("data.csv", "data.csv.z78"),
            ("notes.v2.txt", "notes.v2.txt.z78"),
            ("A.TXT", "A.TXT.z78"),
            ("Makefile", "Makefile.z78"),
            (".bashrc", ".bashrc.z78"),
            (".txt", ".txt.z78"),
            (".notes.txt", ".notes.z78"),
            ("..txt", "..z78"),
            ("...txt", "...z78"),
            ("dot.", "dot..z78"),
            ("twice.z78", "twice.z78.z78"),
        ] {
            let original = Path::new(original);
            assert_eq!(compressed(original), Path::new(packed));
            assert_eq!(extracted(Path::new(packed), lacks_extension(original)), original);
        }
    }

    #[test]
    fn other_names_extract_to_txt() {
        for (packed, original) in
            [("a.Z78", "a.txt"), ("a.csv.Z78", "a.csv"), ("a.b.bin", "a.b.txt"), ("a", "a.txt")]
        {
            assert_eq!(extracted(Path::new(packed), false), Path::new(original));
        }
    }
}
