//! How often each symbol occurs.

use crate::cpu;
use crate::method::scan::bytes_within;

/// With one table, equal symbols in a row would wait for each other's stores. So this many tables
/// are filled in turns.
const TABLES: usize = 4;

/// How often each byte occurs in `text`, which must be under 4 GiB.
pub fn of_bytes(text: &[u8]) -> [u32; 256] {
    of_symbols(text)
}

/// How often each symbol occurs. All of them must be below `N`, which is a power of two.
#[inline(always)]
pub fn of_symbols<const N: usize, Symbol: Copy + Into<usize>>(symbols: &[Symbol]) -> [u32; N] {
    let mut tables = [[0; N]; TABLES];
    let (groups, rest) = symbols.as_chunks::<TABLES>();
    for group in groups {
        for (table, &symbol) in tables.iter_mut().zip(group) {
            // The remainder changes nothing, but spares a bounds check.
            table[symbol.into() % N] += 1;
        }
    }
    for &symbol in rest {
        tables[0][symbol.into()] += 1;
    }
    std::array::from_fn(|symbol| tables.iter().map(|table| table[symbol]).sum())
}

/// A symbol that occurs. A short text has few of them, so a list of these is quicker to work on
/// than a table of all counts.
#[derive(Clone, Copy, Default)]
pub struct SymbolCount {
    pub symbol: u16,
    pub count: u32,
}

/// The symbols whose count is not 0, in order.
pub fn used(counts: &[u32]) -> Vec<SymbolCount> {
    /// Symbols are tested this many at a time, into the bits of a word.
    const STRETCH: usize = u32::BITS as usize;
    /// Few short texts use more symbols than this.
    const FIRST_CAPACITY: usize = 96;

    let (stretches, rest) = counts.as_chunks::<STRETCH>();
    let mut used = Vec::with_capacity(FIRST_CAPACITY);
    let mut add =
        |symbol: usize| used.push(SymbolCount { symbol: symbol as u16, count: counts[symbol] });
    cpu::tuned(
        #[inline(always)]
        || {
            for (index, stretch) in stretches.iter().enumerate() {
                if stretch.iter().fold(0, |any, count| any | count) == 0 {
                    continue;
                }
                let flags = stretch.map(|count| u8::from(count > 0));
                let mut used_bits = bytes_within(&flags, 1..=1);
                while used_bits != 0 {
                    add(index * STRETCH + used_bits.trailing_zeros() as usize);
                    used_bits &= used_bits - 1;
                }
            }
        },
    );
    (counts.len() - rest.len()..counts.len()).filter(|&symbol| counts[symbol] > 0).for_each(add);
    used
}

/// The joint counts of two lists that are in order of symbol.
pub fn sum(mut ours: &[SymbolCount], mut theirs: &[SymbolCount]) -> Vec<SymbolCount> {
    let mut joint = Vec::with_capacity(ours.len() + theirs.len());
    while let (Some(our), Some(their)) = (ours.first(), theirs.first()) {
        let takes_ours = our.symbol <= their.symbol;
        let takes_theirs = their.symbol <= our.symbol;
        let count = our.count * u32::from(takes_ours) + their.count * u32::from(takes_theirs);
        joint.push(SymbolCount { symbol: our.symbol.min(their.symbol), count });
        ours = &ours[usize::from(takes_ours)..];
        theirs = &theirs[usize::from(takes_theirs)..];
    }
    joint.extend(ours);
    joint.extend(theirs);
    joint
}

/// The bits that an ideal code for single bytes would take for `text`: its order-0 entropy.
///
/// ```
/// assert_eq!(z78::entropy_bits(b"aabc"), 6.0);
/// ```
pub fn entropy_bits(text: &[u8]) -> f64 {
    let mut counts = [0u64; 256];
    for &byte in text {
        counts[usize::from(byte)] += 1;
    }

    let mut bits = 0.0;
    for count in counts.into_iter().filter(|&count| count > 0) {
        bits += count as f64 * (text.len() as f64 / count as f64).log2();
    }
    bits
}
