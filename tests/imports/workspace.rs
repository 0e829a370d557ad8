//! Finds the crates of a workspace from its manifests.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

/// The root file of each library and program.
pub fn crate_roots(workspace: &Path) -> Vec<PathBuf> {
    let manifest = manifest(workspace);
    let members = manifest["workspace"]["members"].as_array().unwrap().iter();
    let mut packages: Vec<_> = members.map(|it| workspace.join(it.as_str().unwrap())).collect();
    if manifest.contains_key("package") {
        packages.push(workspace.to_owned());
    }
    packages.iter().flat_map(|package| roots_of(package)).collect()
}

fn manifest(folder: &Path) -> Table {
    let file = folder.join("Cargo.toml");
    let text = std::fs::read_to_string(&file);
    text.unwrap_or_else(|error| panic!("{}: {error}", file.display())).parse().unwrap()
}

fn roots_of(package: &Path) -> Vec<PathBuf> {
    let manifest = manifest(package);
    let programs = manifest.get("bin").and_then(Value::as_array).into_iter().flatten();
    let targets = manifest.get("lib").into_iter().chain(programs);
    let named = targets.filter_map(|target| target.get("path")?.as_str());
    let usual = ["src/lib.rs", "src/main.rs"].into_iter().filter(|it| package.join(it).exists());
    let mut roots: Vec<_> = named.chain(usual).map(|path| package.join(path)).collect();
    roots.sort();
    roots.dedup();
    assert!(!roots.is_empty(), "found no crate in {}", package.display());
    roots
}
