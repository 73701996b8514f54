//! Parses the flags, dispatches, and turns the result into an exit status.

mod cli;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use cli::input::Input;
use cli::names;
use cli::output::{Output, Target};
use cli::protected::{Protected, Role};

/// An LZ78 compressor for text
#[derive(Parser)]
#[command(version, after_help = "Examples:\n  z78 -c file.txt\n  z78 -x file.z78 -o out.txt")]
struct Args {
    /// Compress (the default)
    #[arg(short, long, conflicts_with = "extract")]
    compress: bool,
    /// Extract
    #[arg(short = 'x', long)]
    extract: bool,
    /// Write to PATH; - is standard output
    #[arg(short, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Overwrite an existing output
    #[arg(short, long)]
    force: bool,
    /// Leave off the check trailer
    #[arg(long)]
    bare: bool,
    /// The input
    file: PathBuf,
}

fn run(args: &Args) -> anyhow::Result<()> {
    let input = Input::open(Some(&args.file))?;
    let protected = Protected::default();
    protected.add(input.id.clone(), Role::Input);
    let open = |derived| {
        let target = match &args.output {
            Some(path) if path.as_os_str() == "-" => Target::Stdout,
            Some(path) => Target::Named(path.clone()),
            None => Target::Derived(derived),
        };
        Output::open(&target, &input, args.force, &protected)
    };
    let mut output;
    if args.extract {
        let decoder = z78::Decoder::new(&input.file)?;
        output = open(names::extracted(&args.file, decoder.no_extension()))?;
        decoder.decompress(&mut output)?;
    } else {
        output = open(names::compressed(&args.file))?;
        z78::compress(&input.file, &mut output, args.bare, names::lacks_extension(&args.file))?;
    }
    output.commit(input.metadata.as_ref())
}

fn main() -> ExitCode {
    let args = Args::parse();
    let Err(error) = run(&args) else { return ExitCode::SUCCESS };
    eprintln!("z78: {}: {error:#}", cli::escape::path(&args.file));
    ExitCode::FAILURE
}
