//! The table method.

use std::collections::BTreeSet;

use super::{Bits, PADDING, STORED, WRONG_LENGTH, WRONG_SIZE};
use super::{check, check_inner_methods, refusal_past};
use crate::reference;

const TABLE: u8 = 14;

const TOO_MANY_CELLS: &str = "a table has too many cells";
const BAD_MODEL: &str = "a column's model is not valid";
const BAD_DISTRIBUTION: &str = "a distribution is not valid";
const NO_SUCH_ENTRY: &str = "a cell names an entry that does not exist";
const WRONG_CELLS: &str = "the inner text does not have the table's cells";
const PAST_THE_END: &str = "loose text lies past the last row";

const PREDICTED: usize = 0;
const NEW: usize = 1;
const AGE_1: usize = 2;
const AGE_2_OR_3: usize = 3;
const DIRECT: usize = 24;

const LOWEST_STATE: usize = 1 << 16;

/// A coded column. Its distributions are all alike, and give each of its symbols the same weight.
#[derive(Clone, Copy)]
struct Column {
    entries: usize,
    direct: usize,
    predictor: usize,
    selector: usize,
    selecting_gaps: &'static [usize],
    weight: usize,
    /// Gammas that are written in place of each distribution.
    distribution: Option<&'static [usize]>,
    symbols: &'static [usize],
    /// The fields of its ages, as `0` and `1`.
    ages: &'static str,
}

impl Column {
    fn alphabet(self) -> Vec<usize> {
        Vec::from_iter(BTreeSet::from_iter(self.symbols.iter().copied()))
    }

    fn append_to(self, side: Bits) -> Bits {
        let mut distribution = vec![self.alphabet().len() - 1];
        let mut next = 0;
        for symbol in self.alphabet() {
            distribution.extend([symbol - next, self.weight - 1]);
            next = symbol + 1;
        }
        let distribution = self.distribution.unwrap_or(&distribution);

        let selecting = self.selecting_gaps.len();
        side.gammas(&[self.entries - 1, self.direct, self.predictor, self.selector, selecting])
            .gammas(self.selecting_gaps)
            .gammas(&distribution.repeat(selecting + 1))
            .digits(self.ages)
    }
}

/// A table whose inner text is stored. Its first columns are the coded ones.
#[derive(Clone)]
struct Table {
    columns: usize,
    rows: usize,
    coded: Vec<Column>,
    /// The gammas for the loose text.
    loose: &'static [usize],
    inner: &'static [u8],
}

impl Table {
    /// Undoes a decoder's steps, from the last to the first.
    fn symbol_section(&self) -> Vec<u8> {
        let slots = 1 << (self.rows.ilog2() + 1).min(12);
        let mut spans = Vec::new();
        for column in &self.coded {
            let alphabet = column.alphabet();
            let end = |count: usize| count * slots / alphabet.len();
            for symbol in column.symbols {
                let place = alphabet.binary_search(symbol).unwrap();
                spans.push(end(place)..end(place + 1));
            }
        }

        let mut states = [LOWEST_STATE; 2];
        let mut words = Vec::new();
        for (index, span) in spans.into_iter().enumerate().rev() {
            let state = &mut states[index % 2];
            if *state / span.len() * slots > u32::MAX as usize {
                words.insert(0, (*state as u16).to_le_bytes());
                *state >>= u16::BITS;
            }
            *state = *state / span.len() * slots + *state % span.len() + span.start;
        }
        [states.map(|state| (state as u32).to_le_bytes()).concat(), words.concat()].concat()
    }

    fn side(&self) -> Bits {
        let models = self.coded.iter().fold(Bits::default(), |side, column| column.append_to(side));
        models.gammas(self.loose)
    }

    fn header(&self, inner_size: usize, stream_sizes: [usize; 2]) -> Bits {
        let header = Bits::default().field(STORED, 8).gammas(&[inner_size - 1]);
        let header = header.field(b','.into(), 8).field(b'\n'.into(), 8);
        let mut header = header.gammas(&[self.columns - 1, self.rows - 1]);
        for column in 0..self.columns {
            header = header.field((column < self.coded.len()).into(), 1);
        }
        header.gammas(&stream_sizes)
    }

    fn with_streams(&self, symbols: &[u8], side: Bits) -> Vec<u8> {
        let side = side.bytes();
        let header = self.header(self.inner.len(), [symbols.len(), side.len()]);
        [&header.bytes(), symbols, &side, self.inner].concat()
    }

    fn bytes(&self) -> Vec<u8> {
        self.with_streams(&self.symbol_section(), self.side())
    }
}

const TOWNS: Column = Column {
    entries: 3,
    direct: 1,
    predictor: 1,
    selector: 0,
    selecting_gaps: &[],
    weight: 1,
    distribution: None,
    symbols: &[DIRECT, NEW, DIRECT, NEW, AGE_2_OR_3, DIRECT, PREDICTED, AGE_1],
    ages: "1",
};

const COUNTRIES: Column = Column {
    entries: 2,
    direct: 0,
    predictor: 2,
    selector: 2,
    selecting_gaps: &[DIRECT],
    symbols: &[NEW, NEW, PREDICTED, AGE_2_OR_3, PREDICTED, PREDICTED, PREDICTED, PREDICTED],
    ages: "0",
    ..TOWNS
};

const TRIPS: &[u8] =
    b"Trips\nLisbon,Portugal,1\nOslo,Norway,2\nLisbon,Portugal,3\nBergen,Norway,4\n\
    Oslo,Norway,5\nLisbon,Portugal,6\nLisbon,Portugal,7\nLisbon,Portugal,8\nend\x1f.";

/// The table for [`TRIPS`]. It has all four separators, and one within its last loose text.
fn trips() -> Table {
    let inner = b"Lisbon\x1cOslo\x1dBergen\x1ePortugal\x1fNorway\x1eTrips\n\x1eend\x1f.\x1e\
        1\x1e2\x1e3\x1e4\x1e5\x1e6\x1e7\x1e8\x1e";
    Table { columns: 3, rows: 8, coded: vec![TOWNS, COUNTRIES], loose: &[2, 0, 0, 7, 1], inner }
}

/// One column with this many `rows`, each of which is the first entry. Its cell is `a`.
fn uniform(rows: usize) -> Table {
    let column = Column { entries: 1, symbols: &[DIRECT], ages: "", ..TOWNS };
    Table { columns: 1, rows, coded: vec![column], loose: &[0], inner: b"a\x1e" }
}

#[test]
fn header() {
    const BAD_METHOD: &str = "a table's cells cannot have this method";
    const BAD_PAYLOAD_SIZE: &str = "a table's cells are missing or larger than their data";

    let good = trips();
    let (symbols, side) = (good.symbol_section(), good.side().bytes());
    let sizes = [symbols.len(), side.len()];
    let size = good.inner.len();
    let with = |header: Bits| [&header.bytes(), &symbols, &side, good.inner].concat();
    let bad = [
        (with(good.header(TRIPS.len() + 1, sizes)), WRONG_SIZE),
        (with(good.header(size + 1, sizes)), WRONG_SIZE),
        (with(good.header(size - 1, sizes)), BAD_PAYLOAD_SIZE),
        (with(good.header(size, [sizes[0], sizes[1] + size])), BAD_PAYLOAD_SIZE),
        (with(good.header(size, [sizes[0], sizes[1] + size + 1])), WRONG_LENGTH),
        (with(good.header(size, [1 << 24, 1 << 24])), WRONG_LENGTH),
        (Table { rows: TRIPS.len() / 3 + 1, ..trips() }.bytes(), TOO_MANY_CELLS),
        (Table { rows: 1 << 24, ..trips() }.bytes(), TOO_MANY_CELLS),
    ];
    check(TABLE, TRIPS, &good.bytes(), &bad);

    let short = uniform(20);
    let (symbols, side) = (short.symbol_section(), short.side().bytes());
    let padded = short.header(short.inner.len(), [symbols.len(), side.len()]).digits("1");
    let padded = [&padded.bytes(), &symbols, &side, short.inner].concat();
    check(TABLE, &b"a\n".repeat(20), &short.bytes(), &[(padded, PADDING)]);

    // To a transform, the inner text's first byte names a method, so that must be a known one.
    let known = Table { inner: b"\x01\x1e", ..uniform(20) }.bytes();
    check_inner_methods(TABLE, &b"\x01\n".repeat(20), &known, &[0, 12, 13, 14], BAD_METHOD);
}

#[test]
fn the_most_cells_and_columns() {
    const MAX_CELLS: usize = 1 << 22;
    const MAX_COLUMNS: usize = 1 << 14;

    let too_long = uniform(MAX_CELLS + 1).bytes();
    let text = b"a\n".repeat(MAX_CELLS);
    check(TABLE, &text, &uniform(MAX_CELLS).bytes(), &[(too_long, TOO_MANY_CELLS)]);

    let wide = |columns: usize| {
        let inner = b"a\x1e".repeat(columns).leak();
        Table { columns, coded: uniform(8).coded.repeat(columns), inner, ..uniform(8) }.bytes()
    };
    let text = [&b"a,".repeat(MAX_COLUMNS - 1)[..], b"a\n"].concat().repeat(8);
    check(TABLE, &text, &wide(MAX_COLUMNS), &[(wide(MAX_COLUMNS + 1), TOO_MANY_CELLS)]);

    // As many cells as bytes.
    let empty = |rows| Table { inner: b"\x1e", ..uniform(rows) }.bytes();
    check(TABLE, &[b'\n'; 40], &empty(40), &[(empty(41), TOO_MANY_CELLS)]);
}

#[test]
fn models_and_distributions() {
    let towns = |towns: Column| Table { coded: vec![towns, COUNTRIES], ..trips() }.bytes();
    let countries = |countries: Column| Table { coded: vec![TOWNS, countries], ..trips() }.bytes();
    let listing = |count: usize| Some(&*[vec![count - 1], vec![0; 2 * count]].concat().leak());
    let bad = [
        (towns(Column { entries: 9, ..TOWNS }), BAD_MODEL),
        (towns(Column { direct: 4, ..TOWNS }), BAD_MODEL),
        (towns(Column { predictor: 2, ..TOWNS }), BAD_MODEL),
        (towns(Column { selector: 2, ..TOWNS }), BAD_MODEL),
        (countries(Column { predictor: 3, ..COUNTRIES }), BAD_MODEL),
        (countries(Column { selector: 3, ..COUNTRIES }), BAD_MODEL),
        (towns(Column { selecting_gaps: &[0; 8], ..TOWNS }), BAD_MODEL),
        (towns(Column { selecting_gaps: &[255, 0], ..TOWNS }), BAD_MODEL),
        (towns(Column { weight: 4097, ..TOWNS }), BAD_DISTRIBUTION),
        (towns(Column { distribution: Some(&[1, 255, 0, 0, 0]), ..TOWNS }), BAD_DISTRIBUTION),
        (towns(Column { distribution: listing(17), ..TOWNS }), BAD_DISTRIBUTION),
        // There is a slot for each of 16 symbols. So the fault shows only in the next model, after
        // ages that are not there.
        (towns(Column { distribution: listing(16), ..TOWNS }), BAD_MODEL),
    ];
    check(TABLE, TRIPS, &trips().bytes(), &bad);

    for valid in [
        Column { predictor: 0, ..TOWNS },
        Column { selector: 1, selecting_gaps: &[0; 7], ..TOWNS },
        Column { selecting_gaps: &[255], ..TOWNS },
        Column { weight: 4096, ..TOWNS },
    ] {
        check(TABLE, TRIPS, &towns(valid), &[]);
    }
}

/// The entries are all alike, and only the last direct one is used.
#[test]
fn the_most_entries_and_selecting_symbols() {
    const ROWS: usize = 1000;

    let table = |entries: usize, direct: usize, selecting: usize| {
        let selecting_gaps = vec![0; selecting].leak();
        let column = Column { entries, direct, selecting_gaps, symbols: &[255], ages: "", ..TOWNS };
        let inner = b"aa\x1e".repeat(entries).leak();
        Table { coded: vec![column], inner, ..uniform(ROWS) }
    };
    let bad = [
        (table(300, 233, 63).bytes(), BAD_MODEL),
        (table(300, 232, 64).bytes(), BAD_MODEL),
        (table(300, 231, 63).bytes(), NO_SUCH_ENTRY),
    ];
    check(TABLE, &b"aa\n".repeat(ROWS), &table(300, 232, 63).bytes(), &bad);

    // With an entry for each row, the others must be short for the payload to fit.
    let inner = [&b"aa\x1e".repeat(232)[..], &[0x1e; ROWS - 232]].concat().leak();
    check(TABLE, &b"aa\n".repeat(ROWS), &Table { inner, ..table(ROWS, 232, 0) }.bytes(), &[]);
}

#[test]
fn symbols() {
    let towns = |row: usize, symbol: usize| {
        let symbols = TOWNS.symbols.to_vec().leak();
        symbols[row] = symbol;
        let age_bits =
            |symbol: &usize| if (AGE_1..DIRECT).contains(symbol) { symbol - AGE_1 } else { 0 };
        let ages = "1".repeat(symbols.iter().map(age_bits).sum()).leak();
        Table { coded: vec![Column { symbols, ages, ..TOWNS }, COUNTRIES], ..trips() }.bytes()
    };
    let predicted_first = Column { symbols: &[PREDICTED; 8], ages: "", ..COUNTRIES };
    let bad = [
        towns(0, PREDICTED),
        towns(0, AGE_1),
        towns(2, AGE_2_OR_3), // An age of 3.
        towns(7, DIRECT - 1),
        towns(7, NEW),
        towns(7, DIRECT + 1),
        Table { coded: vec![TOWNS, predicted_first], ..trips() }.bytes(),
    ];
    check(TABLE, TRIPS, &trips().bytes(), &bad.map(|payload| (payload, NO_SUCH_ENTRY)));
}

#[test]
fn streams() {
    let good = trips();
    let symbols = good.symbol_section();
    let with = |symbols: &[u8]| good.with_streams(symbols, good.side());
    let bad = [
        (with(&symbols[..6]), WRONG_LENGTH),
        (with(&[&symbols[..], &[0]].concat()), WRONG_LENGTH),
        (with(&[&symbols[..], &[0; 2]].concat()), WRONG_LENGTH),
        (good.with_streams(&symbols, good.side().field(0, 8)), WRONG_LENGTH),
        (good.with_streams(&symbols, good.side().digits("1")), PADDING),
        (good.with_streams(&symbols, Bits::default()), "a number is too large"),
    ];
    check(TABLE, TRIPS, &good.bytes(), &bad);

    // A lone symbol leaves a state as it is, unless that is low enough to take a word.
    let lone = uniform(20);
    let with = |states: [u32; 2], words: &[u8]| {
        let states = states.map(u32::to_le_bytes).concat();
        lone.with_streams(&[&states, words].concat(), lone.side())
    };
    let lowest = LOWEST_STATE as u32;
    let bad = [
        with([lowest + 1, lowest], &[]),
        with([lowest, lowest + 1], &[]),
        with([1, lowest], &[]),
        with([1, lowest], &[1, 0]),
    ];
    let text = b"a\n".repeat(20);
    check(TABLE, &text, &with([1, lowest], &[0, 0]), &bad.map(|payload| (payload, WRONG_LENGTH)));
}

#[test]
fn cells_and_loose_text() {
    let good = trips();
    let loose = |loose| Table { loose, ..trips() }.bytes();
    let ending = |dropped: usize, added: &[u8]| {
        let inner = [&good.inner[..good.inner.len() - dropped], added].concat().leak();
        Table { inner, ..trips() }.bytes()
    };
    let bad = [
        (loose(&[2, 0, 0, 8, 1]), PAST_THE_END),
        (loose(&[1 << 24]), PAST_THE_END),
        (loose(&[2, 0, 0, 7, 1 << 24]), WRONG_CELLS),
        (loose(&[2, 0, 0, 7, 0]), WRONG_CELLS),
        (Table { inner: b"Lisbon\x1eOslo\x1eBergen", ..trips() }.bytes(), WRONG_CELLS),
        (ending(1, b""), WRONG_CELLS),
        (ending(1, b"\x1b"), WRONG_CELLS),
        (ending(1, b"\x20"), WRONG_CELLS),
        (ending(0, b"\x1e"), WRONG_CELLS),
        (ending(0, b"9"), WRONG_CELLS),
        // The text is too short; and its loose text, a row end and a cell do not fit.
        (ending(2, b"\x1e"), WRONG_SIZE),
        (ending(1, b"8\x1e"), WRONG_SIZE),
        (ending(1, b"888888\x1e"), WRONG_SIZE),
        (ending(1, b"8888888\x1e"), WRONG_SIZE),
    ];
    check(TABLE, TRIPS, &good.bytes(), &bad);

    // An empty stretch in every place that can have one.
    let loose = [vec![101], vec![0; 2 * 101]].concat().leak();
    let inner = [&b"a\x1e"[..], &[0x1e; 101]].concat().leak();
    check(TABLE, &b"a\n".repeat(100), &Table { loose, inner, ..uniform(100) }.bytes(), &[]);
}

#[test]
fn rows_stop_as_soon_as_the_text_is_exceeded() {
    // All rows would come to 4 TiB.
    let inner = [vec![b'a'; 1 << 20], vec![0x1e]].concat().leak();
    let payload = Table { inner, ..uniform(1 << 22) }.bytes();
    assert_eq!(refusal_past(1 << 22, TABLE, &payload), format!("damaged: {WRONG_SIZE}"));
    assert_eq!(reference::block(TABLE, &payload, 1 << 22), None);
}

/// Such a table cannot be shorter than its text unless the inner text is coded.
#[test]
fn no_column_need_be_coded() {
    const HUFFMAN: u8 = 8;

    let table = Table { coded: Vec::new(), ..uniform(100) };
    let (symbols, side) = (table.symbol_section(), table.side().bytes());
    let only_separators = super::gammas(&[1, 0x1e, 0, 0, 0, 0]);
    let header = table.header(100, [symbols.len(), side.len()]).bytes();
    let payload = [&[HUFFMAN], &header[1..], &symbols, &side, &only_separators].concat();
    check(TABLE, &[b'\n'; 100], &payload, &[]);
}

#[test]
fn prefixes_may_wrap_a_table() {
    const PREFIXES: u8 = 12;

    // Each edit drops nothing and adds a letter.
    let edits = Table { inner: b"\0a\x1e", ..uniform(20) }.bytes();
    let header = Bits::default().field(TABLE.into(), 8).gammas(&[3 * 20 - 1]).bytes();
    let text = String::from_iter((1..=20).map(|length| "a".repeat(length) + "\n"));
    check(PREFIXES, text.as_bytes(), &[header, edits].concat(), &[]);
}
