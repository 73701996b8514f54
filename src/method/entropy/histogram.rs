//! How often each symbol occurs.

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

/// The symbols whose count is not 0, in order, each with its count.
#[inline(always)]
pub fn used(counts: &[u32]) -> Vec<(u16, u32)> {
    /// A short text uses few symbols, so unused ones are skipped this many at a time.
    const STRETCH: usize = 16;

    let mut used = Vec::with_capacity(counts.len().min(256));
    for (first_symbol, stretch) in (0..).step_by(STRETCH).zip(counts.chunks(STRETCH)) {
        if stretch.iter().fold(0, |any, count| any | count) == 0 {
            continue;
        }
        // To avoid a branch every symbol is stored, and only a used one is kept.
        let mut kept = [(0, 0); STRETCH];
        let mut length = 0;
        for (offset, &count) in (0..).zip(stretch) {
            kept[length % STRETCH] = (first_symbol + offset, count);
            length += usize::from(count > 0);
        }
        used.extend_from_slice(&kept[..length]);
    }
    used
}

/// The bits that an ideal code for single bytes would take for `text`: its order-0 entropy.
///
/// ```
/// assert_eq!(z78::entropy_bits(b"aabc"), 6.0);
/// ```
pub fn entropy_bits(text: &[u8]) -> f64 {
    let mut counts = [0u64; 256];
    for part in text.chunks(u32::MAX as usize) {
        for (total, count) in counts.iter_mut().zip(of_bytes(part)) {
            *total += u64::from(count);
        }
    }

    let mut bits = 0.0;
    for count in counts.into_iter().filter(|&count| count > 0) {
        bits += count as f64 * (text.len() as f64 / count as f64).log2();
    }
    bits
}
