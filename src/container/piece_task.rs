//! The work of a pipeline that extracts: one piece to its verified text.

use super::pieces::Piece;
use super::pipeline::Task;
use super::stream::Stream;
use crate::error::Result;
use crate::method::PAIRS;

pub struct DecodePiece {
    pub piece: Piece,
    /// Where the piece starts in the input. It comes back with the result.
    pub offset: u64,
    /// A buffer that can be reused for the text.
    pub room: Vec<u8>,
}

pub enum Decoded {
    /// A plain file's text has no method.
    Text { text: Vec<u8>, method: Option<&'static str>, is_checked: bool },
    /// A valid bare stream whose text is too long to hold.
    LongStream(Stream),
}

impl Task for DecodePiece {
    type Output = (u64, Result<Decoded>);

    fn run(self) -> Self::Output {
        (self.offset, decode(self.piece, self.room))
    }
}

fn decode(piece: Piece, mut text: Vec<u8>) -> Result<Decoded> {
    Ok(match piece {
        Piece::Block(header, payload) => {
            header.decode(&payload, &mut text)?;
            Decoded::Text { text, method: Some(header.codec.name), is_checked: true }
        }
        Piece::Stream(stream) => {
            drop(text);
            let is_checked = stream.is_checked();
            match stream.decode()? {
                Some(text) => Decoded::Text { text, method: Some(PAIRS.name), is_checked },
                None => Decoded::LongStream(stream),
            }
        }
        Piece::Plain(text) => Decoded::Text { text, method: None, is_checked: false },
    })
}
