//! Writes a grammar as tokens. A phrase is defined where it first occurs, so no dictionary is sent.

use super::format::{
    CLASSES, CONTEXTS, MAX_PARTS, NO_CLASS, SYMBOLS, context_after_byte, context_after_class,
    definition_symbol, reference_symbol,
};
use super::rules::{FIRST_PHRASE, Grammar, Symbol};
use crate::bitio::BitWriter;
use crate::method::entropy::ages::CodedAge;
use crate::method::entropy::prefix::{PrefixCode, write_words};

/// The payload for `grammar`, given each phrase's class.
pub fn write(grammar: &Grammar, classes: &[Option<u8>]) -> Vec<u8> {
    let mut writer = TokenWriter {
        phrases: classes.iter().map(|&class| Filing { class, place: None }).collect(),
        class_sizes: [0; CLASSES],
        keys: Vec::with_capacity(grammar.text.len() + grammar.bodies.all_parts().len()),
        extra: BitWriter::with_capacity(grammar.text.len() * u8::BITS as usize),
        context: 0,
        open_phrases: Vec::new(),
    };
    let mut pending = Vec::new();
    for &symbol in &grammar.text {
        if !writer.try_write_known(symbol) {
            writer.write_unknown(symbol, grammar, &mut pending);
        }
    }
    writer.finish()
}

/// Where a phrase is filed.
#[derive(Clone, Copy)]
struct Filing {
    /// `None` if it is dissolved.
    class: Option<u8>,
    /// Its place in the class, once it has been defined.
    place: Option<u32>,
}

/// What is left to do of a phrase that is being written as its parts.
enum Pending {
    Write(Symbol),
    Define { phrase: Symbol, class: u8 },
}

struct TokenWriter {
    /// By symbol.
    phrases: Vec<Filing>,
    class_sizes: [u32; CLASSES],
    /// For each token, its context times `SYMBOLS`, plus its symbol.
    keys: Vec<u16>,
    extra: BitWriter,
    context: usize,
    /// For each phrase whose definition is pending, outermost first: its items so far.
    open_phrases: Vec<usize>,
}

impl TokenWriter {
    /// Writes a byte, or a phrase that has been defined. False for any other.
    #[inline(always)]
    fn try_write_known(&mut self, symbol: Symbol) -> bool {
        if symbol < FIRST_PHRASE {
            self.push(symbol as usize);
            self.context = context_after_byte(symbol as u8);
            return true;
        }
        let Filing { class: Some(class), place: Some(place) } = self.phrases[symbol as usize]
        else {
            return false;
        };

        let class = usize::from(class);
        let size = self.class_sizes[class];
        let age = CodedAge::relative(size - place, size);
        self.push(reference_symbol(class, age.bucket));
        self.extra.put(age.offset, age.offset_bits);
        self.context = context_after_class(class);
        true
    }

    /// Writes a phrase as its parts, and defines it unless it is dissolved. Phrases can nest
    /// deeply, so `pending` takes the place of recursion.
    fn write_unknown(&mut self, phrase: Symbol, grammar: &Grammar, pending: &mut Vec<Pending>) {
        pending.push(Pending::Write(phrase));
        while let Some(next) = pending.pop() {
            match next {
                Pending::Write(symbol) => {
                    self.make_room_for_item();
                    if self.try_write_known(symbol) {
                        self.count_item();
                        continue;
                    }
                    if let Some(class) = self.phrases[symbol as usize].class {
                        self.open_phrases.push(0);
                        pending.push(Pending::Define { phrase: symbol, class });
                    }
                    pending.extend(
                        grammar.bodies.of(symbol).iter().rev().copied().map(Pending::Write),
                    );
                }
                Pending::Define { phrase, class } => self.define(phrase, class.into()),
            }
        }
    }

    fn define(&mut self, phrase: Symbol, class: usize) {
        let parts = self.open_phrases.pop().unwrap_or_default();
        self.push(definition_symbol(class, parts));
        self.phrases[phrase as usize].place = Some(self.class_sizes[class]);
        self.class_sizes[class] += 1;
        self.count_item();
    }

    /// If the innermost open phrase has the most parts, joins them into one.
    fn make_room_for_item(&mut self) {
        if let Some(items) = self.open_phrases.last_mut().filter(|items| **items == MAX_PARTS) {
            *items = 1;
            self.push(definition_symbol(NO_CLASS, MAX_PARTS));
        }
    }

    fn count_item(&mut self) {
        if let Some(items) = self.open_phrases.last_mut() {
            *items += 1;
        }
    }

    #[inline(always)]
    fn push(&mut self, symbol: usize) {
        self.keys.push((self.context * SYMBOLS + symbol) as u16);
    }

    fn finish(self) -> Vec<u8> {
        let extra = self.extra.finish();
        let mut main =
            BitWriter::with_capacity(u8::BITS as usize * (self.keys.len() + extra.len()));
        main.put_gamma(extra.len());
        for size in self.class_sizes {
            main.put_gamma(size as usize);
        }

        // Each context's counts are replaced by its code words.
        let mut table = vec![0; CONTEXTS * SYMBOLS];
        for &key in &self.keys {
            table[usize::from(key)] += 1;
        }
        for context in table.chunks_mut(SYMBOLS) {
            let code = PrefixCode::new(context);
            code.write(&mut main);
            code.fill_encoding(context);
        }

        let mut payload = write_words(main, &self.keys, |key| table[usize::from(key)]);
        payload.extend(extra);
        payload
    }
}
