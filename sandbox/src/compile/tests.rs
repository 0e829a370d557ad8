//! Whatever the text, preparing it for the compiler keeps every line where it was.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::drivers::LeftOut;
use super::headers::Library;
use super::project::Project;
use super::{Context, Inputs, diagnostics, dialect, glue, missing, reach};
use crate::File;
use crate::naming::Choice;

#[rustfmt::skip]
const PIECES: &[&str] = &[
    "void lock(L *l) {}", "void unlock(L *l) {}", "int main() {", "struct L {", "};", "lock", "L",
    "{", "}", "(", ")", "[", "]", "<", ">", ";", ":", "::", ",", "=", "*", "~", "\n", "\\\n", "\"", "'",
    "/*", "*/", "//", "é", "R\"(", "#", "\n#if", "\n#else\n", "\n#endif\n", "\n#define", "\n#include",
    "\"a.c\"", "defined", "!", "||", "asm", "\"pause\"", "throw", "template <", "class", "enum",
    "typedef", "namespace", "static", "inline", "extern", "operator", "yield", "LOCK_INIT",
    "bool try_lock(L *l, int timeout) {}", "queue_init",
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(5), ..Default::default() })]

    #[test]
    fn no_text_panics_or_moves_a_line(
        pieces in prop::collection::vec(prop::sample::select(PIECES), 0..24),
        name in prop::sample::select(&["a.c", "a.cpp", "a.h"][..]),
        (line, column) in (0..4, 0..60),
    ) {
        let text = pieces.join(" ");
        let choice = Choice::default();
        let files = [File { name: name.into(), bytes: text.clone().into() }];
        let inputs = Inputs::gather(&files, &Context::default(), &choice).unwrap();
        let mut project = Project::read(&inputs, &choice, Library::Nothing, false);
        project.assign_roles(&choice, &[]);
        project.choose_units(false).unwrap();
        dialect::adapt(&mut project, &[]);
        glue::add(&mut project);
        let needed = reach::needed_names(&project);
        let mut left_out = LeftOut::prune(&mut project, needed.as_ref());
        let _ = missing::judge(&project);
        let errors = diagnostics::from_compiler(&project, &format!("{name}:{line}:{column}: error: no"));
        left_out.salvage(&mut project, &errors);
        left_out.errors_in_entry_points(&project);
        diagnostics::refusal(&project, errors);
        let source = &project.sources[0];
        let breaks = |text: &str| text.matches('\n').count();
        let added = 3 + breaks(&source.edits.epilogue);
        prop_assert_eq!(breaks(&source.text_to_compile()), breaks(&text) + added);
    }
}
