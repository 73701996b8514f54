//! The zeros that may follow a member. See "Files" in `docs/format.md`.

use super::Flow;

/// Two kinds of stream start with zeros of their own, which are not padding. Each is given by the
/// number of those, and the bytes after them.
const STREAMS_WITH_ZEROS: [(usize, &[u8]); 2] = [
    // The empty stream, and the start of its trailer.
    (5, &[0xff, 0xff]),
    // A stream with all 256 bytes in its alphabet.
    (1, &[1, 2, 4, 6, 8, 10]),
];

/// The padding at the start of some bytes.
pub struct Padding {
    /// This many bytes are sure to be padding.
    pub size: usize,
    /// False if only more bytes can tell where it ends.
    pub is_complete: bool,
}

impl Padding {
    pub fn at_start_of(bytes: &[u8], flow: Flow) -> Self {
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        let rest = &bytes[zeros..];

        for (own_zeros, start) in STREAMS_WITH_ZEROS {
            if zeros >= own_zeros && rest.starts_with(start) {
                return Self { size: zeros - own_zeros, is_complete: true };
            }
            let may_come = rest.is_empty() || (zeros >= own_zeros && start.starts_with(rest));
            if may_come && flow != Flow::Ended {
                return Self { size: zeros.saturating_sub(own_zeros), is_complete: false };
            }
        }
        Self { size: zeros, is_complete: true }
    }
}
