//! Which branches of `#if` are compiled. Only the preprocessor knows, so it is asked.
//!
//! It reads skeletons of the files: their directives, with a marker in each branch. The markers
//! that come out are the branches that it took.

use std::collections::{BTreeSet, HashSet};

use super::clang::{Clang, Unit};
use super::headers::PRELUDE;
use super::project::Project;
use super::syntax::Lexed;
use crate::{Error, limits};

const MARKER: &str = "__lockgrade_branch";
pub(super) const X86_64: [&str; 4] = ["__x86_64__", "__x86_64", "__amd64__", "__SSE2__"];

/// Each directive that begins or ends a branch, by its first token.
fn conditionals<'l>(lexed: &'l Lexed) -> impl Iterator<Item = usize> + 'l {
    let is_conditional = |start: &usize| {
        let keyword = lexed.at(start + 1);
        keyword.starts_with("if") || keyword.starts_with("el") || keyword == "endif"
    };
    lexed
        .directives
        .iter()
        .filter(|directive| directive.len() > 1)
        .map(|directive| directive.start)
        .filter(is_conditional)
}

/// Whether its only conditional is a guard against being included twice.
fn has_no_choice(lexed: &Lexed) -> bool {
    match conditionals(lexed).collect::<Vec<_>>()[..] {
        [] => true,
        [0, last] => {
            let guard = lexed.at(2);
            [lexed.at(1), lexed.at(4), lexed.at(5)] == ["ifndef", "define", guard]
                && last + 2 == lexed.tokens.len()
                && !PRELUDE.macros.contains(guard)
        }
        _ => false,
    }
}

/// Whether any of these files, or of those that they include, has a branch that may be dead.
pub(super) fn are_open(project: &Project, roots: &[usize]) -> bool {
    let files: BTreeSet<usize> =
        roots.iter().flat_map(|root| project.reach_of_unit(*root)).collect();
    files.into_iter().any(|file| !has_no_choice(&project.sources[file].lexed))
}

/// Leaves the tokens of dead branches out of the sources that `roots` include. A root that an
/// earlier one has included is not read again by itself.
pub(super) fn settle(
    project: &mut Project,
    roots: &[usize],
    clang: &mut Clang,
) -> Result<(), Error> {
    let mut taken: HashSet<(usize, usize)> = HashSet::new();
    let mut read = BTreeSet::new();
    let mut runs = 0;
    for &root in roots {
        let files = project.reach_of_unit(root);
        let has_choice = |file: &usize| !has_no_choice(&project.sources[*file].lexed);
        if read.contains(&root) || runs == limits::COMPILED_FILES {
            continue;
        } else if !files.iter().any(has_choice) {
            read.extend(files);
            continue;
        }
        for &file in &files {
            clang.write_source(&project.disk_names[file], &skeleton(project, file))?;
        }
        runs += 1;
        let output = clang.preprocess_to_messages(&Unit::of(project, root))?;
        for line in output.lines().filter_map(|line| line.trim().strip_prefix(MARKER)) {
            let numbers: Vec<usize> =
                line.split_whitespace().filter_map(|number| number.parse().ok()).collect();
            if let [file, branch] = numbers[..] {
                taken.insert((file, branch));
                read.insert(file);
            }
        }
    }
    for (file, source) in project.sources.iter_mut().enumerate() {
        if taken.contains(&(file, 0)) && !has_no_choice(&source.lexed) {
            let starts: Vec<usize> = conditionals(&source.lexed).collect();
            source.keep_only(|token| {
                taken.contains(&(file, starts.partition_point(|start| *start <= token)))
            });
        }
    }
    Ok(())
}

/// Branch 0 is the start of the file, and branch n follows its nth conditional.
fn skeleton(project: &Project, file: usize) -> String {
    let source = &project.sources[file];
    let starts: Vec<usize> = conditionals(&source.lexed).collect();
    let mut text = format!("{MARKER} {file} 0\n");
    for directive in source
        .lexed
        .directives
        .iter()
        .filter(|directive| source.lexed.at(directive.start + 1) != "error")
    {
        text += &source.edited(directive.clone());
        text.push('\n');
        if let Ok(position) = starts.binary_search(&directive.start) {
            text += &format!("{MARKER} {file} {}\n", position + 1);
        }
    }
    text
}

/// For each conditional that asks for an x86-64: whether it has an `#else`.
pub(super) fn x86_branches_have_alternatives(lexed: &Lexed) -> Vec<bool> {
    let mut open = Vec::new();
    let mut found = Vec::new();
    for directive in lexed.directives.iter().filter(|directive| directive.len() > 1) {
        let asks = lexed.words(directive.clone()).any(|word| X86_64.contains(&word));
        match (lexed.at(directive.start + 1), open.last_mut()) {
            ("if" | "ifdef" | "ifndef", _) => open.push((asks, false)),
            ("elif", Some((asked, _))) => *asked |= asks,
            ("else", Some((_, has_else))) => *has_else = true,
            ("endif", _) => found.extend(open.pop().filter(|o| o.0).map(|(_, has_else)| has_else)),
            _ => {}
        }
    }
    found
}

/// The macros that conditionals test.
pub(super) fn tested_macros<'a>(lexed: &Lexed<'a>) -> Vec<&'a str> {
    let conditions = ["if", "ifdef", "ifndef", "elif"]
        .into_iter()
        .flat_map(|keyword| lexed.directives_named(keyword));
    conditions
        .flat_map(|condition| lexed.words(condition))
        .filter(|word| *word != "defined")
        .collect()
}
