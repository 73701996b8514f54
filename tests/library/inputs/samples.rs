//! Inputs that probe a codec's corners.

use fastrand::Rng;

/// The classic ways for a compressor to lose data.
pub fn corners() -> Vec<Vec<u8>> {
    let every_byte: Vec<u8> = (0..=255).collect();
    let mut inputs =
        vec![every_byte.repeat(9), every_byte, b"a\0b\0\0c\0".repeat(300), b"42".repeat(5000)];
    // Every length moves the end through the last phrase and through the padding bits.
    for size in (0..70).chain(1000..1070) {
        inputs.push(vec![0; size]);
        inputs.push(vec![0xff; size]);
        inputs.push(b"abracadabra".iter().copied().cycle().take(size).collect());
    }
    inputs
}

/// Up to `limit` bytes that mix fresh symbols, runs, and near and far repeats.
pub fn random(seed: u64, limit: usize) -> Vec<u8> {
    let mut random = Rng::with_seed(seed);
    let size = random.usize(..=limit) >> random.u32(..6);
    let base = random.u8(..);
    let top = [1, 3, 15, 60, 255][random.usize(..5)];
    let mut bytes = Vec::new();
    while bytes.len() < size {
        let length = 1 + (random.usize(..400) >> random.u32(..9));
        if bytes.is_empty() || random.u8(..3) == 0 {
            bytes.extend((0..length).map(|_| base.wrapping_add(random.u8(..=top))));
        } else {
            let distance = 1 + (random.usize(..bytes.len()) >> random.u32(..12));
            for _ in 0..length {
                bytes.push(bytes[bytes.len() - distance]);
            }
        }
    }
    bytes.truncate(size);
    bytes
}
