//! "Recovery data" in `docs/format.md`.

use super::container::{crc, number};
use super::must;

pub const MAGIC: &[u8] = b"z78\xf9";

const PRIME: u64 = (1 << 32) - 5;
const BASIS: [u32; 16] = [
    0x0001, 0xacca, 0x3c0e, 0x163e, 0xc582, 0xed2e, 0x914c, 0x4012, 0x6c98, 0x10d8, 0x6a72, 0xb900,
    0xfdb8, 0xfb34, 0xff38, 0x991e,
];

/// Moves `file` past a record. `stretch` runs from its stretch's start to the end of the file.
pub fn record<'a>(
    stretch: &mut &'a [u8],
    file: &mut &'a [u8],
    chain: usize,
    checks: bool,
) -> Option<()> {
    let lead = file.get(..20)?;
    must(lead.starts_with(MAGIC))?;
    must(number(&lead[16..]) == crc(&lead[..16]) && number(&lead[12..16]) == chain)?;
    must((1..=100).contains(&(lead[4] % 128)) && [10, 12].contains(&lead[5]))?;
    let (s, k, size) = (1usize << lead[5], number(&lead[6..8]), number(&lead[8..12]));
    let n = (size + 20).div_ceil(s);
    must((1..=40 << 20).contains(&size) && n <= 10_241 && (1..=11_521).contains(&k))?;

    let is_its_stretch = stretch.len() - file.len() == size;
    let record = file.split_off(..(n + k) * s - size)?;
    if checks {
        must(is_its_stretch && record[20..n * s - size].iter().all(|&byte| byte == 0))?;
        must(record[n * s - size..] == packets(lead, &stretch[..n * s], s, k))?;
    }
    *stretch = file;
    Some(())
}

fn packets(lead: &[u8], shards: &[u8], s: usize, k: usize) -> Vec<u8> {
    let elements = Vec::from_iter((0..1 << 16).map(element));
    let mut symbols = vec![0; 1 << 16];
    for (symbol, &element) in elements.iter().enumerate() {
        symbols[element as usize] = symbol as u16;
    }
    let (n, m) = (shards.len() / s, k.next_power_of_two());
    let divisor = (1..m).fold(1, |product, t| multiply(product, elements[t]));

    let mut packets = Vec::new();
    for r in 0..k {
        let mut packet =
            [lead, &(r as u16).to_le_bytes(), &(crc(shards) as u32).to_le_bytes()].concat();
        for x in [n + 2 * r, n + 2 * r + 1] {
            let term = |(j, shard)| {
                let inverse = power((x - j) as u64, PRIME - 2, |a, b| a * b % PRIME);
                crc(shard) as u64 * inverse % PRIME
            };
            let sum = shards.chunks(s).enumerate().map(term).sum::<u64>() % PRIME;
            packet.extend((sum as u32).to_le_bytes());
        }
        packet.extend([0; 26]);

        let mut row = vec![0; s];
        for (j, shard) in shards.chunks(s).enumerate() {
            let above = (0..m).fold(1, |product, t| multiply(product, elements[(m + j) ^ t]));
            let below = multiply(divisor, elements[(m + j) ^ r]);
            let weight = multiply(above, power(below, 65_534, multiply));
            for low in (0..s).filter(|place| place % 64 < 32) {
                let symbol = usize::from(shard[low]) + 256 * usize::from(shard[low + 32]);
                let term = symbols[multiply(weight, elements[symbol]) as usize].to_le_bytes();
                row[low] ^= term[0];
                row[low + 32] ^= term[1];
            }
        }
        row.drain(64 * r % s..64 * r % s + 64);
        packet.extend(row.iter().map(|byte| byte ^ 0xa5));
        packet.extend((crc(&packet) as u32).to_le_bytes());
        packets.extend(packet);
    }
    packets
}

fn element(symbol: usize) -> u64 {
    (0..16).filter(|bit| symbol >> bit & 1 == 1).fold(0, |sum, bit| sum ^ u64::from(BASIS[bit]))
}

fn multiply(a: u64, b: u64) -> u64 {
    (0..16).rev().fold(0, |product, bit| {
        let doubled = (product << 1) ^ ((product >> 15) * 0x1002d);
        doubled ^ ((b >> bit & 1) * a)
    })
}

fn power(base: u64, exponent: u64, multiply: fn(u64, u64) -> u64) -> u64 {
    (0..32).rev().fold(1, |result, bit| {
        multiply(multiply(result, result), if exponent >> bit & 1 == 1 { base } else { 1 })
    })
}
