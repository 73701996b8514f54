//! Measures what the chooser's shortcuts cost, and whether a size depends on luck. Only sizes are
//! compared, so this runs in the benchmark's own process.

use std::fs;

use anyhow::Result;
use z78::Options;
use z78::unstable::{Audit, audit};

use crate::corpus::Input;
use crate::targets::{self, Goal};

/// The same text is compressed from this many starts, at this level.
const STARTS: usize = 20;
const STARTS_LEVEL: u8 = 5;

/// Prints the chosen size over the best at each of `levels`, and the spread over starts.
pub fn run(inputs: &[Input], levels: &[u8]) -> Result<()> {
    let mut over_best = vec![Vec::new(); levels.len()];
    let mut spreads = Vec::new();
    for input in inputs.iter().filter(|input| input.size > 0) {
        let text = fs::read(&input.path)?;
        println!("\n{}", input.name);
        for (&level, ratios) in levels.iter().zip(&mut over_best) {
            let blocks = audit(level, &text);
            let (ratio, missed) = chosen_over_best(&blocks);
            println!("  -{level}: chosen over best {ratio:.3} {missed}");
            ratios.push(ratio);
        }
        let spread = spread_over_starts(&text)?;
        println!("  largest over smallest of the starts {spread:.3}");
        spreads.push(spread);
    }

    targets::heading("Targets");
    let worst = |ratios: &[f64]| ratios.iter().copied().fold(0.0, f64::max);
    for (level, ratios) in levels.iter().zip(&over_best) {
        let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
        let name = format!("`z78 -{level}`, chosen over best");
        targets::line(&format!("{name} (mean)"), Goal::AtMost(1.01), mean);
        targets::line(&format!("{name} (worst)"), Goal::AtMost(1.05), worst(ratios));
    }
    targets::line(
        "Largest over smallest of the starts (worst)",
        Goal::AtMost(1.04),
        worst(&spreads),
    );
    Ok(())
}

/// The ratio for all blocks together, and the candidate that would have saved the most in one.
fn chosen_over_best(blocks: &[Audit]) -> (f64, &str) {
    let mut chosen = 0;
    let mut best = 0;
    let mut worst_miss = (0, "");
    for block in blocks {
        let mut least = block.chosen;
        for (name, size) in &block.candidates {
            least = least.min(*size);
            if block.chosen - least > worst_miss.0 {
                worst_miss = (block.chosen - least, name);
            }
        }
        chosen += block.chosen;
        best += least;
    }
    (chosen as f64 / best as f64, worst_miss.1)
}

/// The largest size over the smallest. What comes before a start is moved to the end, since leaving
/// it out would make another text.
fn spread_over_starts(text: &[u8]) -> Result<f64> {
    let mut least = f64::MAX;
    let mut most = 0.0;
    for number in 0..STARTS {
        // Even places are between the units of UTF-16.
        let (head, tail) = text.split_at(text.len() / STARTS * number / 2 * 2);
        let size = size_at(STARTS_LEVEL, &[tail, head].concat())?;
        least = size.min(least);
        most = size.max(most);
    }
    Ok(most / least)
}

fn size_at(level: u8, text: &[u8]) -> Result<f64> {
    let mut archive = Vec::new();
    z78::compress(text, &mut archive, &Options::new().level(level))?;
    Ok(archive.len() as f64)
}
