//! Reads bytes as text, and writes numbers for people. It knows nothing of locks or courses, so
//! every other crate may use it.

pub mod decode;
mod number;

pub use number::{counted, figure, grouped, quantity, short_figure};
