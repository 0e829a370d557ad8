//! The names behind mangled symbols.

use crate::naming::LONGEST;

/// A Rust or C++ symbol as its author would write it, without parameters.
pub(crate) fn demangled(symbol: &str) -> String {
    let demangled = match rustc_demangle::try_demangle(symbol) {
        Ok(rust) => Some(format!("{rust:#}")),
        Err(_) if symbol.starts_with("_Z") && symbol.len() <= LONGEST => {
            cpp_demangle::Symbol::new(symbol).ok().and_then(|cpp| cpp.demangle().ok())
        }
        Err(_) => None,
    };
    let path = demangled.as_deref().unwrap_or(symbol);
    path.split('(').next().unwrap_or(path).into()
}
