//! Words in decimal, eight digits at a time. Printing numbers is most of what some programs do.

/// The most bytes that [`append`] writes: a sign and three groups.
pub const MAX_LEN: usize = 25;
const GROUP: u64 = 100_000_000;
const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// The eight digits of `group`, one in each byte, with the first in the lowest. Each line splits
/// every lane in two, by a multiplication that stands for a division.
#[inline]
fn digits(group: u64) -> u64 {
    let fours = (group / 10_000) | ((group % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = hundreds | ((fours - 100 * hundreds) << 16);
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | ((twos - 10 * tens) << 8)
}

/// Appends the low `count` bytes of `bytes`. A copy of fixed length needs no call.
#[inline]
pub fn append_bytes(text: &mut Vec<u8>, bytes: u64, count: usize) {
    let end = text.len() + count;
    text.extend_from_slice(&bytes.to_le_bytes());
    text.truncate(end);
}

#[inline]
fn append_first_group(text: &mut Vec<u8>, group: u64) {
    let digits = digits(group);
    let zeros = (digits | 1 << 56).trailing_zeros() as usize / 8;
    append_bytes(text, (digits | ZEROS) >> (8 * zeros), 8 - zeros);
}

/// Appends `word` in decimal.
#[inline]
pub fn append(text: &mut Vec<u8>, word: i64) {
    if word < 0 {
        text.push(b'-');
    }
    let magnitude = word.unsigned_abs();
    if magnitude < GROUP {
        return append_first_group(text, magnitude);
    }
    let upper = magnitude / GROUP;
    if upper < GROUP {
        append_first_group(text, upper);
    } else {
        append_first_group(text, upper / GROUP);
        append_bytes(text, digits(upper % GROUP) | ZEROS, 8);
    }
    append_bytes(text, digits(magnitude % GROUP) | ZEROS, 8);
}

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_the_standard_library() {
        let powers = (0..19).map(|exponent| 10i64.pow(exponent));
        let edges = powers.flat_map(|power| [power - 1, power, -power]).chain([i64::MIN, i64::MAX]);
        for word in edges.chain((0..10_000).map(|lane| lane * 10_001)) {
            let mut text = Vec::new();
            super::append(&mut text, word);
            assert_eq!(text, word.to_string().as_bytes());
        }
    }
}
