//! A grammar: phrases that are made of bytes and other phrases, and the text in terms of them.

/// A byte, or from `FIRST_PHRASE` on a phrase.
pub type Symbol = u32;
pub const FIRST_PHRASE: Symbol = 256;

/// Lists of symbols, end to end.
#[derive(Default)]
pub struct Bodies {
    symbols: Vec<Symbol>,
    /// Where each list ends.
    ends: Vec<u32>,
}

impl Bodies {
    pub fn push(&mut self, body: impl IntoIterator<Item = Symbol>) {
        self.symbols.extend(body);
        self.ends.push(self.symbols.len() as u32);
    }

    /// The parts of `phrase`.
    #[inline(always)]
    pub fn of(&self, phrase: Symbol) -> &[Symbol] {
        let index = (phrase - FIRST_PHRASE) as usize;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.symbols[start as usize..self.ends[index] as usize]
    }

    /// The symbol that the next phrase gets, which is also the number of symbols.
    pub fn next_symbol(&self) -> Symbol {
        FIRST_PHRASE + self.ends.len() as Symbol
    }

    pub fn all_parts(&self) -> &[Symbol] {
        &self.symbols
    }
}

pub struct Grammar {
    pub text: Vec<Symbol>,
    pub bodies: Bodies,
    /// The phrases below this are words, and those from here on pairs.
    pub first_pair: Symbol,
}

impl Grammar {
    /// Every phrase, each before all of its parts.
    pub fn phrases_from_the_top(&self) -> Vec<Symbol> {
        // A pair comes after its parts. But a word is older than the pairs that it is made of,
        // and those are made of no words.
        let words = FIRST_PHRASE..self.first_pair;
        let pairs = self.first_pair..self.bodies.next_symbol();
        let mut has_word = vec![false; pairs.end as usize];
        has_word[words.start as usize..words.end as usize].fill(true);
        for pair in pairs.clone() {
            has_word[pair as usize] =
                self.bodies.of(pair).iter().any(|&part| has_word[part as usize]);
        }

        let above_words = pairs.clone().rev().filter(|&pair| has_word[pair as usize]);
        let below_words = pairs.rev().filter(|&pair| !has_word[pair as usize]);
        above_words.chain(words).chain(below_words).collect()
    }
}
