//! What a call reports.

/// The sizes and methods of one compressed file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The size of the original data.
    pub original_bytes: u64,
    /// The size of the compressed file, any zero padding included.
    pub compressed_bytes: u64,
    /// How much of the original data is in blocks that have an index.
    pub indexed_bytes: u64,
    /// The share of recovery data that was asked for, or the largest if they differ. 0 if there is none.
    pub recovery_percent: u8,
    /// Whether checksums cover all of the data. Only a bare stream lacks one.
    pub checked: bool,
    /// The names of the methods, in order of first use. A frame without blocks has none.
    pub methods: Vec<&'static str>,
}

/// That of no data.
impl Default for Summary {
    fn default() -> Self {
        Self {
            original_bytes: 0,
            compressed_bytes: 0,
            indexed_bytes: 0,
            recovery_percent: 0,
            checked: true,
            methods: Vec::new(),
        }
    }
}

impl Summary {
    /// Counts in the sizes and methods of a member that follows those so far.
    pub fn append(&mut self, member: &Self) {
        self.original_bytes += member.original_bytes;
        self.compressed_bytes += member.compressed_bytes;
        self.indexed_bytes += member.indexed_bytes;
        self.recovery_percent = self.recovery_percent.max(member.recovery_percent);
        self.checked &= member.checked;
        for method in &member.methods {
            self.add(method, 0);
        }
    }

    /// Counts `size` bytes of original data coded by `method`.
    pub(crate) fn add(&mut self, method: &'static str, size: usize) {
        self.original_bytes += size as u64;
        if !self.methods.contains(&method) {
            self.methods.push(method);
        }
    }
}
