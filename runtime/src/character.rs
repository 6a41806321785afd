//! Characters of UTF-8 in which any invalid byte counts as one character.

/// A byte that is not valid UTF-8 is the character with this plus its value as its code.
pub const INVALID_BYTE: u32 = 0x11_0000;

/// The code and the length of the character that starts `bytes`, which is not empty.
#[inline]
pub fn decode_character(bytes: &[u8]) -> (u32, usize) {
    if bytes[0].is_ascii() {
        return (bytes[0].into(), 1);
    }
    let valid = bytes[..bytes.len().min(4)]
        .utf8_chunks()
        .next()
        .and_then(|chunk| chunk.valid().chars().next());
    valid.map_or((INVALID_BYTE + u32::from(bytes[0]), 1), |character| {
        (character.into(), character.len_utf8())
    })
}

/// Undoes [`decode_character`].
#[inline]
pub fn encode_character(code: u32, buffer: &mut [u8; 4]) -> &[u8] {
    match char::from_u32(code) {
        Some(character) => character.encode_utf8(buffer).as_bytes(),
        None => {
            buffer[0] = code.wrapping_sub(INVALID_BYTE) as u8;
            &buffer[..1]
        }
    }
}
