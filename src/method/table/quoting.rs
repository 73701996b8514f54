//! Follows quotation marks, as CSV and JSON use them. A wrong guess costs only size.

pub const QUOTE: u8 = b'"';

/// A quotation that is still open after this many bytes is taken for a stray mark. It could
/// otherwise swallow all the rows that follow.
const MAX_QUOTED_BYTES: usize = 8 << 10;

/// Whether a place is within quotes, where neither cells nor rows end.
pub struct Quoting {
    delimiter: u8,
    is_json: bool,
    pub is_open: bool,
    /// The place after the mark that last closed them.
    closed_at: usize,
}

impl Quoting {
    pub fn new(delimiter: u8, is_json: bool) -> Self {
        Self { delimiter, is_json, is_open: false, closed_at: 0 }
    }

    /// Moves past the quotation mark at `position` in `text`.
    #[inline(always)]
    pub fn pass(&mut self, text: &[u8], position: usize, cell_start: usize) {
        if self.is_json {
            let backslashes = text[..position].iter().rev().take_while(|&&byte| byte == b'\\');
            let is_escaped = backslashes.count() % 2 == 1;
            self.is_open ^= !is_escaped;
        } else if self.is_open {
            self.is_open = self.plainly_opens(text, position);
            self.closed_at = position + 1;
        } else {
            // A stray mark within a cell opens nothing. A doubled one opens what it has closed.
            self.is_open = position == cell_start || position == self.closed_at;
        }
    }

    /// Whether the mark at `position` stands between the end of a cell and a word. If quotes are
    /// open there, the last mark was misread, as happens when a block starts within them.
    #[inline(always)]
    fn plainly_opens(&self, text: &[u8], position: usize) -> bool {
        let follows_cell = text[position - 1] == self.delimiter || text[position - 1] == b'\n';
        follows_cell && text.get(position + 1).is_some_and(u8::is_ascii_alphanumeric)
    }

    /// Whether a row ends at a row end that comes `cell_bytes` into a cell. In JSON it always
    /// does, so that a block that starts within a string is put right here.
    #[inline(always)]
    pub fn ends_row(&mut self, cell_bytes: usize) -> bool {
        self.is_open &= !self.is_json && cell_bytes <= MAX_QUOTED_BYTES;
        !self.is_open
    }
}
