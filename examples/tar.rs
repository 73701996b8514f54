//! Packs a folder into a `.tar.z78` on standard output, or lists one from standard input.
//!
//! ```sh
//! cargo run --example tar -- docs > docs.tar.z78
//! cargo run --example tar < docs.tar.z78
//! ```

use std::path::Path;
use std::{env, io};

fn main() -> io::Result<()> {
    let options = z78::Options::new().level(5);
    match env::args_os().nth(1) {
        Some(folder) => pack(Path::new(&folder), &options),
        None => list(&options),
    }
}

fn pack(folder: &Path, options: &z78::Options) -> io::Result<()> {
    let writer = z78::Writer::new(io::stdout().lock(), options)?;
    let mut archive = tar::Builder::new(writer);
    archive.append_dir_all(".", folder)?;

    // Without `finish`, the output would be refused as truncated.
    let _stdout = archive.into_inner()?.finish()?;
    Ok(())
}

fn list(options: &z78::Options) -> io::Result<()> {
    let reader = z78::Reader::new(io::stdin().lock(), options)?;
    let mut archive = tar::Archive::new(reader);
    for entry in archive.entries()? {
        let entry = entry?;
        println!("{:>9} {}", entry.size(), entry.path()?.display());
    }

    // tar stops at its own end mark. Reading on to the end notices a file that was cut after it.
    io::copy(&mut archive.into_inner(), &mut io::sink())?;
    Ok(())
}
