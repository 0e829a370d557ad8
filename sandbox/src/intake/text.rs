//! Decodes source text, whatever editor saved it.

pub(super) use lockgrade_text::decode::source as decode;
