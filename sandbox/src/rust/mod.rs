//! Compiles a lock in ordinary Rust: methods, guards and `std`, with no exports.
//!
//! The source is parsed to find the lock and to leave out its test driver. Exported functions are
//! then written round its methods, and rustc compiles all that with the library in `rust/`. No edit
//! moves a line, so messages and traces point into the student's own file.

mod choose;
mod glue;
mod krate;
mod prune;
mod rustc;
mod survey;

use lockgrade_checker::Kind;

pub(crate) use self::glue::Export;
use self::krate::Crate;
use crate::naming::Choice;
use crate::{Error, File};

/// The parser recurses for each level of nesting, of which a file has fewer than it has tokens.
const PARSER_STACK_BYTES: usize = 512 << 20;

pub(crate) struct Compiled {
    pub wasm: Vec<u8>,
    pub kind: Kind,
    pub exports: Vec<Export>,
    /// The files that are modules of the crate, as (name, text).
    pub sources: Vec<(String, String)>,
    pub warnings: Vec<String>,
}

pub(crate) fn compile(files: &[File], choice: &Choice, optimized: bool) -> Result<Compiled, Error> {
    let texts: Vec<(String, String)> = files.iter().map(File::name_and_text).collect();
    let prepare = || -> Result<_, Error> {
        let mut krate = Crate::read(&texts)?;
        let lock = choose::choose(&krate.survey, choice)?;
        let glue = glue::write(&krate.survey, &lock)?;
        prune::prune(&krate.survey, &glue.code, &mut krate.edits);
        krate.edits.insert(lock.place.file, lock.place.end, &glue.code);
        Ok((krate.edited(), lock.kind, glue.exports, lock.warnings))
    };
    let parser = std::thread::Builder::new().stack_size(PARSER_STACK_BYTES);
    let prepared =
        std::thread::scope(|scope| parser.spawn_scoped(scope, prepare).map(|parser| parser.join()));
    let prepared = prepared
        .map_err(Error::fault)?
        .map_err(|_| Error::fault("the reading of Rust source crashed"))?;
    let (edited, kind, exports, warnings) = prepared?;
    let symbols: Vec<&str> = exports.iter().map(|export| export.symbol.as_str()).collect();
    let wasm = rustc::build(&texts, &edited, &symbols, optimized)?;
    let sources = edited.iter().map(|(file, _)| texts[*file].clone()).collect();
    Ok(Compiled { wasm, kind, exports, sources, warnings })
}
