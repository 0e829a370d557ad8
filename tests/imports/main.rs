//! No crate of the workspace has a circle of imports, so each has an order to be read in.
//!
//! The rule holds among a crate's top-level modules, files and folders alike, and further down
//! among sibling folders. Unit tests count as part of their module. A crate's `released.rs` is
//! exempt, since old names must point wherever their items have gone.

mod circles;
mod lines;
mod made_up;
mod mentions;
mod modules;
mod resolve;
mod workspace;

use std::path::Path;

#[test]
fn no_crate_has_a_circle_of_imports() {
    // Cargo runs a test in its package's folder, and relative paths make the shorter message.
    let roots = workspace::crate_roots(Path::new(""));
    assert!(roots.len() > 1, "{roots:?}");
    let circles: Vec<_> = roots.iter().flat_map(|root| circles::find(root)).collect();
    let shown: Vec<_> = circles.iter().map(ToString::to_string).collect();
    assert!(circles.is_empty(), "\n{}", shown.join("\n"));
}
