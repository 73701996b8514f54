//! How much work salvage may do in vain, so that forged headers cannot make it slower than linear.
//!
//! Work is counted in bytes: those of a block that were read, and those of the text that it was
//! decoded into. Guesses have an account of their own, and so cannot starve a strong candidate.

/// Each account starts with this much: 32 of the largest blocks.
const FIRST_BALANCE: u64 = 256 << 20;

/// And it gains this much for each byte of input. Real damage and noise stay far below.
const WORK_PER_INPUT_BYTE: u64 = 64;

/// How much speaks for a block before it is decoded.
#[derive(Clone, Copy, PartialEq)]
pub enum Evidence {
    /// The walk has led to it, or a check of 19 bits or more holds.
    Strong,
    /// Its header is possible, as it is now and then in noise.
    Guess,
}

#[derive(Default)]
pub struct Budget {
    /// The work that was in vain, by [`Evidence`].
    spent: [u64; 2],
}

impl Budget {
    /// Whether `work` may be risked, once so many bytes have been read and saved. A small block can
    /// still be tried when a large one cannot.
    pub fn allows(&self, evidence: Evidence, work: usize, read: u64, saved: u64) -> bool {
        let earned = FIRST_BALANCE + WORK_PER_INPUT_BYTE * read + saved;
        self.spent[evidence as usize] + work as u64 <= earned
    }

    pub fn charge(&mut self, evidence: Evidence, work: usize) {
        self.spent[evidence as usize] += work as u64;
    }
}
