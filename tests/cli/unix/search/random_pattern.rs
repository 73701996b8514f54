//! Makes up patterns in each of grep's syntaxes.

use fastrand::Rng;

/// How deep groups nest.
const MAX_DEPTH: u8 = 2;

const LITERALS: &[&str] = &["a", "a", "b", "b", "ab", "c", "A", "1", " ", "_", "-", "é", "É"];

const FIXED_ONLY: &[&str] = &[".", "*", "{", "(", "|", r"\", "[", ""];

const CLASSES: &[&str] = &[
    ".",
    ".",
    r"\.",
    r"\*",
    "[ab]",
    "[^a]",
    "[a-c]",
    "[]a-]",
    "[^ -]",
    "[é1]",
    r"\w",
    r"\W",
    r"\s",
    r"\S",
    "[[:alpha:]]",
    "[[:digit:]_]",
    "[[:blank:]]",
    "[^[:space:]]",
    "[[:upper:]]",
    "[[:punct:]]",
];

const PERL_ONLY: &[&str] = &[
    r"\d",
    r"\D",
    r"\t",
    r"\h",
    r"\n",
    r"\N",
    r"\x61",
    r"\xe9",
    r"\x{c9}",
    r"\141",
    r"[\d\s]",
    r"[^\W\d]",
    r"[\x80-\xff]",
    r"[^\x00-\x7f]",
    r"(?-i:\p{Lu})",
    r"\PL",
    r"\Q.\E",
    r"\<",
    r"\{",
    r"\|",
];

/// Some are errors, and others are literal in one syntax only.
const ODDITIES: &[&str] =
    &["[:digit:]", "[1-3-5]", "[b-a]", "[[:foo:]]", "a{2,1}", "a{", "a|b", "a+", r"a\+", r"a\|b"];

const PERL_ASSERTIONS: &[&str] = &[
    r"\b",
    r"\B",
    r"\A",
    r"\z",
    r"\Z",
    r"\K",
    r"\K",
    "(?i)",
    "(?-i)",
    "(?s)",
    "(?m)",
    "(?<=a)",
    r"(?<!\w)",
    "(?<=a|b1)",
    "(?<![é ])",
    "(?#note)",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Basic,
    Extended,
    Fixed,
    Perl,
}

impl Syntax {
    pub const FLAGS: [(&str, Self); 7] = [
        ("-G", Self::Basic),
        ("--basic-regexp", Self::Basic),
        ("-E", Self::Extended),
        ("--extended-regexp", Self::Extended),
        ("-F", Self::Fixed),
        ("-P", Self::Perl),
        ("--perl-regexp", Self::Perl),
    ];
}

pub struct RandomPattern<'a> {
    pub rng: &'a mut Rng,
    pub syntax: Syntax,
    pub may_match_empty: bool,
}

impl RandomPattern<'_> {
    pub fn generate(&mut self) -> String {
        match self.rng.u8(..20) {
            _ if self.syntax == Syntax::Fixed => self.fixed(),
            0 => self.pick(ODDITIES),
            1..=3 => self.with_back_reference(),
            _ => self.alternatives(MAX_DEPTH),
        }
    }

    fn pick(&mut self, choices: &[&str]) -> String {
        (*self.rng.choice(choices).unwrap()).to_owned()
    }

    fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }

    /// `text`, which is in the extended syntax and has only operators, in this syntax.
    fn operator(&self, text: &str) -> String {
        let needs_backslash = |sign: char| self.syntax == Syntax::Basic && "()|+?{}".contains(sign);
        let spell =
            |sign: char| if needs_backslash(sign) { format!(r"\{sign}") } else { sign.to_string() };
        text.chars().map(spell).collect()
    }

    fn fixed(&mut self) -> String {
        let choices = [LITERALS, FIXED_ONLY].concat();
        (0..self.rng.u8(1..3)).map(|_| self.pick(&choices)).collect()
    }

    fn with_back_reference(&mut self) -> String {
        let inside = self.character() + &self.repetition();
        let between =
            if self.one_in(2) { self.character() + &self.repetition() } else { String::new() };
        format!(r"{}{inside}{}{between}\1", self.operator("("), self.operator(")"))
    }

    /// Groups nest `depth` deep at most.
    fn alternatives(&mut self, depth: u8) -> String {
        let mut pattern = self.sequence(depth);
        while self.one_in(4) {
            pattern += &self.operator("|");
            pattern += &self.sequence(depth);
        }
        pattern
    }

    fn sequence(&mut self, depth: u8) -> String {
        // glibc gets anchors in repeated groups wrong.
        let has_anchors = self.syntax == Syntax::Perl || depth == MAX_DEPTH;
        let mut pattern = if has_anchors && self.one_in(8) { "^" } else { "" }.to_owned();
        for _ in 0..self.rng.u8(1..4) {
            if self.syntax == Syntax::Perl && self.one_in(4) {
                pattern += &self.pick(PERL_ASSERTIONS);
            } else if has_anchors && self.one_in(12) {
                pattern += &self.pick(&[r"\b", r"\B", r"\<", r"\>"]);
            }
            pattern +=
                &if depth > 0 && self.one_in(6) { self.group(depth) } else { self.character() };
            pattern += &self.repetition();
        }
        pattern + if has_anchors && self.one_in(8) { "$" } else { "" }
    }

    fn group(&mut self, depth: u8) -> String {
        let opening = match self.syntax {
            Syntax::Perl => self.pick(&["(", "(?:", "(?i:", "(?>", "(?=", "(?!"]),
            _ => self.operator("("),
        };
        let mut inside = self.alternatives(depth - 1);
        if opening == "(?=" || opening == "(?!" {
            inside = inside.replace(r"\K", "");
        }
        opening + &inside + &self.operator(")")
    }

    fn character(&mut self) -> String {
        match self.rng.u8(..5) {
            0 if self.syntax == Syntax::Perl => self.pick(PERL_ONLY),
            0..=2 => self.pick(LITERALS),
            _ => self.pick(CLASSES),
        }
    }

    /// Mostly none.
    fn repetition(&mut self) -> String {
        if !self.one_in(3) {
            return String::new();
        }
        let repetition = if self.may_match_empty && self.one_in(2) {
            self.pick(&["*", "*", "?"])
        } else {
            self.pick(&["+", "+", "{2}", "{1,2}", "{2,}"])
        };
        match self.syntax {
            Syntax::Perl => repetition + &self.pick(&["", "", "?", "+"]),
            _ => self.operator(&repetition),
        }
    }
}
