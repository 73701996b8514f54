//! An LZ78 compressor for text, from any [`Read`](std::io::Read) to any [`Write`](std::io::Write).
//!
//! ```
//! let text = "to be, or not to be; ".repeat(100);
//! let options = z78::Options::new();
//!
//! let mut packed = Vec::new();
//! z78::compress(text.as_bytes(), &mut packed, &options)?;
//! assert!(packed.len() < text.len());
//!
//! let mut restored = Vec::new();
//! z78::decompress(&packed[..], &mut restored, &options)?;
//! assert_eq!(restored, text.as_bytes());
//! # Ok::<(), z78::Error>(())
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | Do a whole job in one call | [`compress`], [`decompress`], [`list`] |
//! | Hand a stream to other code, such as `tar` or `serde_json` | [`Writer`], [`Reader`] |
//! | Read a part of a file, or some of its lines | [`SeekReader`] |
//! | Search without restoring most blocks | [`Reader::skip_blocks`], [`Seekable`], [`Options::index`] |
//! | Mend a damaged file, with the feature `recovery` | `Repair`, `Options::recovery` |
//! | Get what is left of a damaged file | [`Salvager`] |
//! | Tell an archive from another file | [`Format`], [`Sniffed`] |
//! | Choose a level or a window, or limit the threads | [`Options`], [`SpareThreads`] |
//! | Show how far a call has come | [`Progress`] |
//! | Study the pair format | [`PairStream`] |
//!
//! Only the calling thread reads and writes, so no stream needs to be [`Send`]. Only a
//! [`SeekReader`] needs to seek. For the others, memory does not grow with the input, bare streams
//! aside. [`Error`] converts to [`std::io::Error`].
//!
//! The default feature `cli` builds the command-line tool. A library needs none of it:
//!
//! ```toml
//! z78 = { version = "2", default-features = false }
//! ```

mod bitio;
mod container;
#[allow(unsafe_code, reason = "prefetching")]
mod cpu;
mod error;
mod hash;
mod method;
mod options;
mod pair_stream;
mod summary;
mod trie;

pub use container::read::input::Seekable;
pub use container::read::reader::{Reader, decompress, list};
#[cfg(feature = "recovery")]
pub use container::read::repair::Repair;
pub use container::read::salvage::{Loss, Salvager};
pub use container::read::seek_reader::SeekReader;
pub use container::read::sniff::{Expected, Sniffed};
pub use container::write::writer::{Writer, compress};
pub use container::{Filter, Format, Skipped};
pub use error::Error;
pub use method::classic::Method;
pub use method::entropy::histogram::entropy_bits;
pub use options::{Options, Progress, SpareThreads};
pub use pair_stream::PairStream;
pub use summary::Summary;
pub use trie::Pair;

/// For the command, the benchmark and the Python package. This is no part of the API, and may change
/// in any release.
#[doc(hidden)]
pub mod unstable {
    pub use crate::container::is_utf8;
    pub use crate::container::lines::select_lines;
    pub use crate::container::read::reader::{Outline, outline};
    pub use crate::container::read::{read_from_buffer, splits};
    pub use crate::container::write::encode_block::{MIN_INDEXED_BYTES, can_be_indexed};
    pub use crate::method::choose::audit::{Audit, audit};
}
