//! Decimal digits, eight at a time in one word.
//!
//! A loop over a number's digits ends at a place that the CPU cannot predict, which costs more than
//! the digits do. Nothing here branches on them. A word has its first byte lowest.

/// Any number of this many decimal digits fits in a value.
pub const MAX_DIGITS: usize = 19;

pub const WORD_DIGITS: usize = size_of::<u64>();
const EACH_BYTE: u64 = u64::from_le_bytes([1; WORD_DIGITS]);
const TOP_BITS: u64 = 0x80 * EACH_BYTE;
const ZERO_DIGITS: u64 = b'0' as u64 * EACH_BYTE;

/// The low byte of every two, and the low two bytes of every four.
const EVERY_OTHER_BYTE: u64 = 0x00ff_00ff_00ff_00ff;
const EVERY_OTHER_PAIR: u64 = 0x0000_ffff_0000_ffff;

pub const POWERS_OF_TEN: [u64; MAX_DIGITS + 1] = {
    let mut powers = [1; MAX_DIGITS + 1];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// A word with the top bit set in each of its bytes that is a digit in `bytes`.
#[inline(always)]
pub fn digit_bits(bytes: [u8; WORD_DIGITS]) -> u64 {
    // Digits become 0 to 9, and are then the only bytes that stay under 0x80 when 0x76 is added.
    let values = u64::from_le_bytes(bytes) ^ ZERO_DIGITS;
    let sums = (values & !TOP_BITS) + (0x80 - 10) * EACH_BYTE;
    !(sums | values) & TOP_BITS
}

/// The value of the first `count` of `bytes`, which are 1 to 8 digits.
#[inline(always)]
pub fn leading_number(bytes: [u8; WORD_DIGITS], count: usize) -> u64 {
    // The bytes after the digits go out at the top, and leading zeros come in.
    let dropped_bits = (WORD_DIGITS - count) as u32 * u8::BITS;
    let ones = (u64::from_le_bytes(bytes) ^ ZERO_DIGITS) << dropped_bits;

    // Neighbours are joined into numbers of two digits, then four, then eight. Each product adds a
    // multiple of the lower neighbour to the higher.
    let twos = (ones.wrapping_mul((10 << 8) + 1) >> 8) & EVERY_OTHER_BYTE;
    let fours = (twos.wrapping_mul((100 << 16) + 1) >> 16) & EVERY_OTHER_PAIR;
    fours.wrapping_mul((10_000 << 32) + 1) >> 32
}

/// The eight digits of a `value` under 10^8, as bytes of 0 to 9.
#[inline(always)]
fn eight_digits(value: u64) -> u64 {
    // The number is cut into halves three times. Below 10,000, multiplying by 10,486 / 2^20 is
    // dividing by 100; and below 100, multiplying by 103 / 2^10 is dividing by 10.
    let fours = (value / 10_000) | ((value % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = hundreds | ((fours - hundreds * 100) << 16);
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | ((twos - tens * 10) << 8)
}

/// A pattern such as `#9`, `#99` or `-#9.99`, with at most eight places.
#[derive(Clone, Copy)]
pub struct PlainNumber {
    is_negative: bool,
    /// The number of `9`s, and of those after the point.
    least_digits: u8,
    decimal_places: u8,
}

impl PlainNumber {
    /// It writes only values below this.
    pub const LIMIT: u64 = POWERS_OF_TEN[WORD_DIGITS];
    /// The room that it writes into: a sign, a word, a point and another word.
    pub const ROOM: usize = 2 * (1 + WORD_DIGITS);

    /// The pattern with these characters, if it has this form.
    pub fn of(characters: &[u8]) -> Option<Self> {
        let unsigned = characters.strip_prefix(b"-");
        let places = unsigned.unwrap_or(characters).strip_prefix(b"#")?;
        let nines = |places: &[u8]| places.iter().take_while(|&&place| place == b'9').count();

        let whole = nines(places);
        let fraction = match &places[whole..] {
            [] => 0,
            [b'.', fraction @ ..]
                if (1..).contains(&fraction.len()) && nines(fraction) == fraction.len() =>
            {
                fraction.len()
            }
            _ => return None,
        };
        (whole > 0 && whole + fraction <= WORD_DIGITS).then_some(Self {
            is_negative: unsigned.is_some(),
            least_digits: (whole + fraction) as u8,
            decimal_places: fraction as u8,
        })
    }

    /// Writes `value` at the start of `room`, and returns its length. The rest is overwritten too.
    #[inline(always)]
    pub fn write(self, value: u64, room: &mut [u8; Self::ROOM]) -> usize {
        let digits = eight_digits(value);
        let needed = WORD_DIGITS - (digits.trailing_zeros() / u8::BITS) as usize;
        let count = needed.max(self.least_digits.into()).min(WORD_DIGITS);
        let last_digits = |count: usize| {
            let dropped_bits = (WORD_DIGITS - count) as u32 * u8::BITS;
            (digits | ZERO_DIGITS).unbounded_shr(dropped_bits).to_le_bytes()
        };

        // Without a sign or a point, those bytes are overwritten or lie past the end.
        let start = usize::from(self.is_negative);
        let places = usize::from(self.decimal_places);
        let point = start + count - places;
        room[0] = b'-';
        room[start..][..WORD_DIGITS].copy_from_slice(&last_digits(count));
        room[point] = b'.';
        room[point + 1..][..WORD_DIGITS].copy_from_slice(&last_digits(places));
        start + count + usize::from(places > 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_length_are_written_and_read() {
        let integer = PlainNumber::of(b"#9").unwrap();
        let decimal = PlainNumber::of(b"-#99.999").unwrap();
        for value in (0..20_000).chain((0..PlainNumber::LIMIT).rev().step_by(9973)) {
            let mut room = [0; PlainNumber::ROOM];
            let length = decimal.write(value, &mut room);
            assert_eq!(
                &room[..length],
                format!("-{:02}.{:03}", value / 1000, value % 1000).as_bytes()
            );

            let length = integer.write(value, &mut room);
            assert_eq!(&room[..length], value.to_string().as_bytes());
            assert_eq!(leading_number(*room.first_chunk().unwrap(), length), value);
        }
    }
}
