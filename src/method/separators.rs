//! The separators of ASCII, with which the table method ends the cells of its inner text. To its
//! decoder they are all alike. They tell the numbers method which column a cell is in.

/// Another cell of the row follows.
pub const CELL_END: u8 = 0x1f;
/// Another row with the same columns follows.
pub const ROW_END: u8 = 0x1e;
/// Other columns follow.
pub const GROUP_END: u8 = 0x1d;

/// Whether `byte` is one of 0x1c to 0x1f.
#[inline(always)]
pub fn is_separator(byte: u8) -> bool {
    byte | 3 == CELL_END
}
