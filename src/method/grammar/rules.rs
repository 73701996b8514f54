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
    /// The phrases are the words, then the passages, and then the pairs.
    pub first_passage: Symbol,
    pub first_pair: Symbol,
}

/// The highest kind of thing that a symbol is, or is made of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Byte,
    Word,
    Passage,
}

impl Grammar {
    /// Every phrase, each before all of its parts.
    pub fn phrases_from_the_top(&self) -> Vec<Symbol> {
        // A pair comes after its parts. But a word or a passage is older than the pairs that it is
        // made of, and those have a lower rank.
        let words = FIRST_PHRASE..self.first_passage;
        let passages = self.first_passage..self.first_pair;
        let pairs = self.first_pair..self.bodies.next_symbol();

        let mut ranks = vec![Rank::Byte; words.start as usize];
        ranks.resize(words.end as usize, Rank::Word);
        ranks.resize(passages.end as usize, Rank::Passage);
        for pair in pairs.clone() {
            let ranks_of_parts = self.bodies.of(pair).iter().map(|&part| ranks[part as usize]);
            ranks.push(ranks_of_parts.fold(Rank::Byte, Rank::max));
        }

        let ranks = &ranks;
        let pairs_of = |rank| pairs.clone().rev().filter(move |&pair| ranks[pair as usize] == rank);
        let mut phrases = Vec::from_iter(pairs_of(Rank::Passage));
        phrases.extend(passages);
        phrases.extend(pairs_of(Rank::Word));
        phrases.extend(words);
        phrases.extend(pairs_of(Rank::Byte));
        phrases
    }
}
