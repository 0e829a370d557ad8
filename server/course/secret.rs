//! Random secrets, and the hashes under which they are stored.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use sha2::{Digest, Sha256};

use super::Result;

/// No 0, 1, I or O: codes are copied from a slide.
const CODE_ALPHABET: &[u8; 32] = b"23456789ABCDEFGHJKLMNPQRSTUVWXYZ";

/// 256 random bits, safe in a URL or a cookie.
pub fn generate() -> Result<String> {
    Ok(URL_SAFE_NO_PAD.encode(random::<32>()?))
}

/// 60 random bits that a person can type, as `XXXX-XXXX-XXXX`.
pub fn code() -> Result<String> {
    let letters = random::<12>()?.map(|byte| CODE_ALPHABET[usize::from(byte % 32)]);
    let groups: Vec<_> = letters.chunks(4).map(String::from_utf8_lossy).collect();
    Ok(groups.join("-"))
}

pub fn hash(secret: &str) -> String {
    hex::encode(Sha256::digest(secret))
}

fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|error| anyhow::anyhow!("no randomness: {error}"))?;
    Ok(bytes)
}
