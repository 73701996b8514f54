//! What a call reports.

/// The sizes and methods of one compressed file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The size of the original data.
    pub original_bytes: u64,
    /// The size of the compressed file, any zero padding included.
    pub compressed_bytes: u64,
    /// Whether checksums cover all of the data. Only a bare stream lacks one.
    pub checked: bool,
    /// The names of the methods, in order of first use. A frame without blocks has none.
    pub methods: Vec<&'static str>,
}

impl Summary {
    pub(crate) fn new() -> Self {
        Self { original_bytes: 0, compressed_bytes: 0, checked: true, methods: Vec::new() }
    }

    /// Counts `size` bytes of original data coded by `method`.
    pub(crate) fn add(&mut self, method: &'static str, size: usize) {
        self.original_bytes += size as u64;
        if !self.methods.contains(&method) {
            self.methods.push(method);
        }
    }
}
