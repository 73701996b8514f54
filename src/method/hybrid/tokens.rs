//! Writes a grammar and its copies as tokens. A phrase is defined where it first occurs, so no
//! dictionary is sent.

use super::format::{
    CLASSES, CODES, FIRST_COPY, FIRST_DEFINITION, FIRST_REFERENCE, KINDS, Latest, MAIN_SYMBOLS,
    MIN_PARTS, SEGMENT_TOKENS, age_code, bucket_of, context_after, distance_code, group_code,
    symbols_in,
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
        segments: Vec::new(),
        segment: Segment::default(),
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

/// The symbols between two changes of the codes, each as its [`key`].
#[derive(Default)]
struct Segment {
    main: Vec<u16>,
    second: Vec<u16>,
}

/// Names a symbol in a code.
#[inline(always)]
fn key(code: usize, symbol: usize) -> u16 {
    (code * MAIN_SYMBOLS + symbol) as u16
}

struct TokenWriter<'a> {
    grammar: &'a Grammar,
    /// By symbol.
    phrases: Vec<Filing>,
    class_sizes: [u32; CLASSES],
    /// Those that are full, and the one that is being filled.
    segments: Vec<Segment>,
    segment: Segment,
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
            _ if symbol < FIRST_PHRASE => self.start_token(symbol as usize),
            Filing { class: Some(class), place: Some(place) } => {
                let class = usize::from(class);
                let size = self.class_sizes[class];
                let age = CodedAge::relative(size - place, size);
                self.start_token(FIRST_REFERENCE + class);
                self.push_second(age_code(size), age.bucket as usize);
                self.extra.put(age.offset, age.offset_bits);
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
        self.push_second(group_code(self.context), class / KINDS);
        self.phrases[phrase as usize].place = Some(self.class_sizes[class]);
        self.class_sizes[class] += 1;
        self.items = first_item + 1;
    }

    fn write_copy(&mut self, length: u32, distance: u32) {
        self.start_token_with_number(FIRST_COPY, length - 1);
        let (symbol, extra_bits) = self.latest.symbol_of(distance);
        self.push_second(distance_code(length as usize), symbol);
        self.extra.put(u64::from(distance - 1) & mask(extra_bits), extra_bits);
        self.latest = self.latest.after(distance);
    }

    #[inline(always)]
    fn start_token_with_number(&mut self, first_symbol: usize, number: u32) {
        let (bucket, extra_bits) = bucket_of(number);
        self.start_token(first_symbol + bucket);
        self.extra.put(u64::from(number) & mask(extra_bits), extra_bits);
    }

    #[inline(always)]
    fn start_token(&mut self, main_symbol: usize) {
        if self.segment.main.len() == SEGMENT_TOKENS {
            self.segments.push(std::mem::take(&mut self.segment));
        }
        self.segment.main.push(key(self.context, main_symbol));
        self.context = context_after(main_symbol, self.context);
    }

    #[inline(always)]
    fn push_second(&mut self, code: usize, symbol: usize) {
        self.segment.second.push(key(code, symbol));
    }

    fn finish(mut self) -> Vec<u8> {
        let tokens = self.segments.len() * SEGMENT_TOKENS + self.segment.main.len();
        self.segments.push(self.segment);

        let mut main = BitWriter::with_capacity(u8::BITS as usize * tokens);
        let mut second = BitWriter::with_capacity(u8::BITS as usize * tokens);
        let mut words = vec![0; CODES * MAIN_SYMBOLS];
        for (segment, new_codes) in self.segments.iter().zip(choose_codes(&self.segments)) {
            for (code, words) in new_codes.iter().zip(words.chunks_mut(MAIN_SYMBOLS)) {
                main.put(code.is_some().into(), 1);
                if let Some(code) = code {
                    code.write(&mut main);
                    code.fill_encoding(words);
                }
            }
            main = write_words(main, &segment.main, |key| words[usize::from(key)]);
            second = write_words(second, &segment.second, |key| words[usize::from(key)]);
        }

        let (main, second) = (main.finish(), second.finish());
        let mut header = BitWriter::with_capacity(0);
        for number in [tokens, main.len(), second.len()] {
            header.put_gamma(number);
        }
        [header.finish(), main, second, self.extra.finish()].concat()
    }
}

/// For each segment, the codes that change at its start.
fn choose_codes(segments: &[Segment]) -> Vec<[Option<PrefixCode>; CODES]> {
    let mut counts_by_code = vec![Vec::new(); CODES];
    let mut table = vec![0; CODES * MAIN_SYMBOLS];
    for segment in segments {
        for &key in segment.main.iter().chain(&segment.second) {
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
