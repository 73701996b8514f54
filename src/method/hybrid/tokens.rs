//! Writes a grammar and its copies as tokens. A phrase is defined where it first occurs, so no
//! dictionary is sent.

use super::format::{
    AFTER_COPY, AFTER_LITERAL, CLASSES, CODES, FIRST_COPY, FIRST_DEFINITION, FIRST_REFERENCE,
    KIND_OF_BYTE, KINDS, Latest, MAIN_SYMBOLS, MIN_PARTS, SEGMENT_TOKENS, age_code, bucket_of,
    distance_code, group_code, symbols_in,
};
use super::rules::{FIRST_PHRASE, Grammar, Repeat, Symbol};
use crate::bitio::{BitWriter, mask};
use crate::method::entropy::ages::CodedAge;
use crate::method::entropy::histogram;
use crate::method::entropy::prefix::{PrefixCode, write_words};
use crate::method::entropy::sharing::share_codes;

/// The payload for `grammar`, given each phrase's class.
pub fn write(grammar: &Grammar, classes: &[Option<u8>], copies: &[Repeat]) -> Vec<u8> {
    let mut writer = TokenWriter {
        grammar,
        phrases: classes.iter().map(|&class| Filing { class, place: None }).collect(),
        class_sizes: [0; CLASSES],
        keys: Vec::with_capacity(grammar.text.len()),
        segment_starts: Vec::new(),
        tokens: 0,
        extra: BitWriter::with_capacity(grammar.text.len() * u8::BITS as usize),
        context: 0,
        items: 0,
        latest: Latest::START,
        pending: Vec::new(),
    };
    let items_before = items_before(grammar, classes);
    let mut end = 0;
    for copy in copies {
        let start = copy.start as usize;
        writer.write_symbols(&grammar.text[end..start]);
        end = start + copy.length as usize;
        let source = start - copy.distance as usize;
        writer.write_copy(
            items_before[end] - items_before[start],
            items_before[start] - items_before[source],
        );
    }
    writer.write_symbols(&grammar.text[end..]);
    writer.finish()
}

/// By place in the text, the items before it. A dissolved phrase is as many as its parts are.
fn items_before(grammar: &Grammar, classes: &[Option<u8>]) -> Vec<u32> {
    let mut items = vec![1u32; classes.len()];
    for phrase in grammar.phrases_from_the_top().into_iter().rev() {
        if classes[phrase as usize].is_none() {
            let parts = grammar.bodies.of(phrase);
            items[phrase as usize] = parts.iter().map(|&part| items[part as usize]).sum();
        }
    }
    let mut sum = 0;
    let sums = grammar.text.iter().map(|&symbol| {
        sum += items[symbol as usize];
        sum
    });
    [0].into_iter().chain(sums).collect()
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
    Define { phrase: Symbol, class: u8, first_item: u32 },
}

struct TokenWriter<'a> {
    grammar: &'a Grammar,
    /// By symbol.
    phrases: Vec<Filing>,
    class_sizes: [u32; CLASSES],
    /// For each symbol that is to be written, the number of its code times `MAIN_SYMBOLS`, plus it.
    keys: Vec<u16>,
    /// The first key of each segment.
    segment_starts: Vec<usize>,
    tokens: usize,
    extra: BitWriter,
    context: usize,
    /// Counts items within a phrase that is being written, so copies need not add to it.
    items: u32,
    latest: Latest,
    /// Phrases can nest deeply, so this takes the place of recursion.
    pending: Vec<Pending>,
}

impl TokenWriter<'_> {
    fn write_symbols(&mut self, symbols: &[Symbol]) {
        for &symbol in symbols {
            if !self.try_write_known(symbol) {
                self.write_unknown(symbol);
            }
        }
    }

    /// Writes a byte, or a phrase that has been defined. False for any other.
    #[inline(always)]
    fn try_write_known(&mut self, symbol: Symbol) -> bool {
        match self.phrases[symbol as usize] {
            _ if symbol < FIRST_PHRASE => {
                self.start_token(symbol as usize);
                self.context = AFTER_LITERAL + usize::from(KIND_OF_BYTE[symbol as usize]);
            }
            Filing { class: Some(class), place: Some(place) } => {
                let class = usize::from(class);
                let size = self.class_sizes[class];
                let age = CodedAge::relative(size - place, size);
                self.start_token(FIRST_REFERENCE + class);
                self.push(age_code(size), age.bucket as usize);
                self.extra.put(age.offset, age.offset_bits);
                self.context = class % KINDS;
            }
            _ => return false,
        }
        self.items += 1;
        true
    }

    /// Writes a phrase as its parts, and defines it unless it is dissolved.
    fn write_unknown(&mut self, phrase: Symbol) {
        self.pending.push(Pending::Write(phrase));
        while let Some(next) = self.pending.pop() {
            match next {
                Pending::Write(symbol) if self.try_write_known(symbol) => {}
                Pending::Write(phrase) => {
                    let first_item = self.items;
                    let class = self.phrases[phrase as usize].class;
                    self.pending.extend(class.map(|class| Pending::Define {
                        phrase,
                        class,
                        first_item,
                    }));
                    let parts = self.grammar.bodies.of(phrase);
                    self.pending.extend(parts.iter().rev().copied().map(Pending::Write));
                }
                Pending::Define { phrase, class, first_item } => {
                    self.define(phrase, class.into(), first_item);
                }
            }
        }
    }

    fn define(&mut self, phrase: Symbol, class: usize, first_item: u32) {
        self.start_token_with_number(FIRST_DEFINITION, self.items - first_item - MIN_PARTS as u32);
        self.context = class % KINDS;
        self.push(group_code(self.context), class / KINDS);
        self.phrases[phrase as usize].place = Some(self.class_sizes[class]);
        self.class_sizes[class] += 1;
        self.items = first_item + 1;
    }

    fn write_copy(&mut self, length: u32, distance: u32) {
        self.start_token_with_number(FIRST_COPY, length - 1);
        let (symbol, extra_bits) = self.latest.symbol_of(distance);
        self.push(distance_code(length as usize), symbol);
        self.extra.put(u64::from(distance - 1) & mask(extra_bits), extra_bits);
        self.latest = self.latest.after(distance);
        self.context = AFTER_COPY;
    }

    #[inline(always)]
    fn start_token_with_number(&mut self, first_symbol: usize, number: u32) {
        let (bucket, extra_bits) = bucket_of(number);
        self.start_token(first_symbol + bucket);
        self.extra.put(u64::from(number) & mask(extra_bits), extra_bits);
    }

    #[inline(always)]
    fn start_token(&mut self, main_symbol: usize) {
        if self.tokens.is_multiple_of(SEGMENT_TOKENS) {
            self.segment_starts.push(self.keys.len());
        }
        self.tokens += 1;
        self.push(self.context, main_symbol);
    }

    #[inline(always)]
    fn push(&mut self, code: usize, symbol: usize) {
        self.keys.push((code * MAIN_SYMBOLS + symbol) as u16);
    }

    fn finish(mut self) -> Vec<u8> {
        self.segment_starts.push(self.keys.len());
        let segments = self.segment_starts.windows(2).map(|ends| &self.keys[ends[0]..ends[1]]);
        let segments = Vec::from_iter(segments);

        let extra = self.extra.finish();
        let mut main =
            BitWriter::with_capacity(u8::BITS as usize * (self.keys.len() + extra.len()));
        main.put_gamma(extra.len());

        let mut words = vec![0; CODES * MAIN_SYMBOLS];
        for (keys, new_codes) in segments.iter().zip(choose_codes(&segments)) {
            for (code, words) in new_codes.iter().zip(words.chunks_mut(MAIN_SYMBOLS)) {
                main.put(code.is_some().into(), 1);
                if let Some(code) = code {
                    code.write(&mut main);
                    code.fill_encoding(words);
                }
            }
            main = write_words(main, keys, |key| words[usize::from(key)]);
        }
        let mut payload = main.finish();
        payload.extend(extra);
        payload
    }
}

/// For each segment, the codes that change at its start.
fn choose_codes(segments: &[&[u16]]) -> Vec<[Option<PrefixCode>; CODES]> {
    let mut counts_by_code = vec![Vec::new(); CODES];
    let mut table = vec![0; CODES * MAIN_SYMBOLS];
    for &keys in segments {
        for &key in keys {
            table[usize::from(key)] += 1;
        }
        for (number, counts) in table.chunks_mut(MAIN_SYMBOLS).enumerate() {
            let counts = &mut counts[..symbols_in(number)];
            counts_by_code[number].push(histogram::used(counts));
            counts.fill(0);
        }
    }

    let mut new_codes = Vec::from_iter(segments.iter().map(|_| [const { None }; CODES]));
    for (number, counts) in counts_by_code.into_iter().enumerate() {
        let mut segment = 0;
        for shared in share_codes(counts) {
            let is_used = !shared.counts.is_empty();
            new_codes[segment][number] = is_used.then(|| PrefixCode::of_used(&shared.counts));
            segment += shared.groups;
        }
    }
    new_codes
}
