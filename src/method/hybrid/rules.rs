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

/// A copy within a grammar's text. All three count its symbols.
#[derive(Clone, Copy)]
pub struct Repeat {
    pub start: u32,
    pub length: u32,
    pub distance: u32,
}

pub struct Grammar {
    pub text: Vec<Symbol>,
    pub bodies: Bodies,
    /// The phrases are the words, and from here on the pairs.
    pub first_pair: Symbol,
}

impl Grammar {
    /// One without phrases.
    pub fn of_bytes(text: &[u8]) -> Self {
        let text = text.iter().copied().map(Symbol::from).collect();
        Self { text, bodies: Bodies::default(), first_pair: FIRST_PHRASE }
    }

    pub fn has_phrases(&self) -> bool {
        self.bodies.next_symbol() > FIRST_PHRASE
    }

    /// By symbol: how often it is written, outside `copies` or as a part of a phrase that is.
    pub fn uses(&self, copies: &[Repeat]) -> Vec<u32> {
        let mut uses = vec![0; self.bodies.next_symbol() as usize];
        let count = |symbols: &[Symbol], uses: &mut [u32]| {
            symbols.iter().for_each(|&symbol| uses[symbol as usize] += 1);
        };
        let mut end = 0;
        for copy in copies {
            count(&self.text[end..copy.start as usize], &mut uses);
            end = (copy.start + copy.length) as usize;
        }
        count(&self.text[end..], &mut uses);

        for phrase in self.phrases_from_the_top() {
            if uses[phrase as usize] > 0 {
                count(self.bodies.of(phrase), &mut uses);
            }
        }
        uses
    }

    /// Has the text spell out each phrase that `is_dissolved`.
    pub fn dissolve(&mut self, is_dissolved: impl Fn(Symbol) -> bool) {
        let mut text = Vec::with_capacity(self.text.len());
        let mut pending = Vec::new();
        for &symbol in &self.text {
            pending.push(symbol);
            while let Some(symbol) = pending.pop() {
                if symbol >= FIRST_PHRASE && is_dissolved(symbol) {
                    pending.extend(self.bodies.of(symbol).iter().rev());
                } else {
                    text.push(symbol);
                }
            }
        }
        self.text = text;
    }

    /// Every phrase, each before all of its parts.
    pub fn phrases_from_the_top(&self) -> Vec<Symbol> {
        // A pair comes after its parts. But a word is older than the pairs that it is made of, and
        // those hold no word.
        let words = FIRST_PHRASE..self.first_pair;
        let pairs = self.first_pair..self.bodies.next_symbol();

        let mut has_word = vec![false; words.start as usize];
        has_word.resize(words.end as usize, true);
        for pair in pairs.clone() {
            has_word.push(self.bodies.of(pair).iter().any(|&part| has_word[part as usize]));
        }

        let (mut phrases, within_words): (Vec<_>, Vec<_>) =
            pairs.rev().partition(|&pair| has_word[pair as usize]);
        phrases.extend(words.chain(within_words));
        phrases
    }
}
