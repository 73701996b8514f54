//! The grammar method.

use std::ops::Range;

use super::bits::Bits;
use super::huffman::Code;
use super::must;

pub fn decode(payload: &[u8], size: usize) -> Option<Vec<u8>> {
    must(size <= 1 << 23)?;
    let mut main = Bits::new(payload);
    let extra_size = main.gamma()?;
    let mut extra = Bits::new(&payload[payload.len().checked_sub(extra_size)?..]);
    let stated: Vec<usize> = (0..64).map(|_| main.gamma()).collect::<Option<_>>()?;
    must(stated.iter().sum::<usize>() < size)?;
    let codes = [Code::read(&mut main, 3743)?, Code::read(&mut main, 3743)?];

    let mut classes: Vec<Vec<Range<usize>>> = vec![Vec::new(); 64];
    let mut starts = vec![0; 8192];
    let mut items = 0;
    let mut context = 0;
    let mut text = Vec::new();
    while text.len() < size {
        let p = text.len();
        let s = codes[context].symbol(&mut main)?;
        if s >= 1728 {
            let d = s - 1728;
            let k = 2 + d % 31;
            must(k <= items)?;
            items -= k - 1;
            if d / 31 < 64 {
                let phrase = starts[(items - 1) % 8192]..p;
                must(phrase.len() >= 2)?;
                classes[d / 31].push(phrase);
            }
            continue;
        }

        if s < 256 {
            text.push(s as u8);
            context = if (s as u8).is_ascii_alphabetic() || s >= 128 { 0 } else { 1 };
        } else {
            let r = s - 256;
            let class = &classes[r % 64];
            let age = extra.relative_age(r / 64, class.len())?;
            text.extend_from_within(class[class.len() - age].clone());
            context = r % 2;
        }
        starts[items % 8192] = p;
        items += 1;
    }

    must(classes.iter().map(Vec::len).eq(stated))?;
    main.end_before(extra_size)?;
    extra.end_before(0)?;
    Some(text)
}
