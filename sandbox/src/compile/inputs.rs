//! Gathers what a build starts from: the student's files, those that are given to them, the flags
//! of their Makefile, and the machine that they wrote for.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::assembly::{AssemblyFile, has_more_than_hints};
use super::environment::Environment;
use super::makefile::{self, Defines};
use super::source::{SUPPORT, Text};
use super::syntax::{Lexed, TokenKind};
use super::try_only;
use crate::intake::{FileKind, base_name};
use crate::naming::Choice;
use crate::{Error, File};

/// Names whose meaning depends on how wide a `long` or a pointer is.
#[rustfmt::skip]
const WIDTH_WORDS: &[&str] = &[
    "size_t", "ssize_t", "ptrdiff_t", "intptr_t", "uintptr_t", "ulong", "atomic_long", "atomic_ulong",
    "atomic_size_t", "atomic_ptrdiff_t", "atomic_intptr_t", "atomic_uintptr_t", "LONG_MAX", "LONG_MIN",
    "ULONG_MAX", "SIZE_MAX", "INTPTR_MAX", "UINTPTR_MAX", "__LP64__", "_LP64", "__WORDSIZE",
    "__SIZEOF_LONG__", "__SIZEOF_POINTER__",
];

/// What a course says about the code, beyond the submission itself.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Context {
    /// The kernel that the lock is for, or `none`. Without it, the code's includes and calls decide.
    pub environment: Option<String>,
    /// An instructor's headers and sources, by their paths within `support/`.
    pub support: Vec<File>,
    /// The lock may not be built on one that an environment provides.
    pub withholds_locks: bool,
    /// Build as the first edition did, to replay a schedule that was recorded then.
    pub is_first_edition: bool,
}

/// How wide `long` and pointers are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    /// 64 bits, as on the student's machine.
    Wide,
    /// 32 bits, which are cheaper to search, for code that names nothing whose width would show.
    Unnoticed,
    /// 32 bits, as in the kernel that the code is for.
    Narrow,
}

pub(crate) struct Inputs {
    /// The C and C++. The student's files come first.
    pub(super) texts: Vec<Text>,
    pub(super) assembly: Vec<Text>,
    pub environment: Option<&'static Environment>,
    pub(super) defines: Defines,
    pub width: Width,
    pub(super) is_first_edition: bool,
    pub(super) withholds_locks: bool,
    pub warnings: Vec<String>,
}

impl Inputs {
    pub(crate) fn gather(
        files: &[File],
        context: &Context,
        choice: &Choice,
    ) -> Result<Self, Error> {
        let of_kind = |is_wanted: fn(FileKind) -> bool| {
            let files = files.iter().filter(|file| is_wanted(FileKind::of(&file.name)));
            files
                .map(|file| Text::handed_in(&file.name, &String::from_utf8_lossy(&file.bytes)))
                .collect::<Vec<_>>()
        };
        let mut inputs = Self {
            texts: of_kind(|kind| !matches!(kind, FileKind::Assembly | FileKind::Makefile)),
            assembly: Vec::new(),
            environment: None,
            defines: Defines::new(),
            width: Width::Unnoticed,
            is_first_edition: context.is_first_edition,
            withholds_locks: context.withholds_locks,
            warnings: Vec::new(),
        };
        if !context.is_first_edition {
            inputs.assembly = of_kind(|kind| kind == FileKind::Assembly);
            inputs.warnings.extend(try_only::complete(&mut inputs.texts, choice));
            let given = inputs.survey(files, context)?;
            inputs.texts.extend(given);
        }
        // The functions of an assembly file need a C file to stand in.
        if !inputs.texts.first().is_some_and(Text::is_handed_in) {
            inputs.texts.insert(0, Text::handed_in("assembly.c", ""));
        }
        Ok(inputs)
    }

    /// Settles the environment, the flags and the width, and returns the files that are given.
    fn survey(&mut self, files: &[File], context: &Context) -> Result<Vec<Text>, Error> {
        let lexed: Vec<Lexed> = self.texts.iter().map(|text| Lexed::new(&text.text)).collect();
        let names: Vec<&str> = self.texts.iter().map(|text| text.name.as_str()).collect();
        let words: BTreeSet<&str> =
            lexed.iter().flat_map(|one| one.words(0..one.tokens.len())).collect();
        let paths = lexed.iter().flat_map(|one| {
            one.directives_named("include").filter_map(|operand| one.included(&operand))
        });
        let included: BTreeSet<&str> = paths.map(|(path, _)| base_name(path)).collect();
        let included = || included.iter().copied();

        let mut given = support_texts(&context.support);
        let supported: Vec<Lexed> = given.iter().map(|text| Lexed::new(&text.text)).collect();
        let is_supported_wide = supported.iter().any(depends_on_width);
        // A support folder may be for a course that has some of a known kernel's names.
        let asked = context.environment.as_deref().or((!given.is_empty()).then_some("none"));
        let environment = Environment::choose(asked, &lexed, &names)?;
        let mut defines = makefile_defines(files, &names, &words)?;
        if let Some(environment) = environment {
            given.extend(environment.texts());
            given.extend(included().filter_map(|header| environment.generated(header)));
            let implied = environment.defines.iter().filter(|(word, _)| words.contains(word));
            defines.extend(implied.map(|(_, name)| (name.to_string(), "1".into())));
        }
        let is_i386 = |file: &Text| AssemblyFile::new(&file.name, &file.text).is_for_i386();
        self.width = match environment {
            Some(environment) if environment.is_narrow(&words) => Width::Narrow,
            Some(_) => Width::Wide,
            None if self.assembly.iter().any(is_i386) => Width::Narrow,
            None if !self.assembly.is_empty()
                || is_supported_wide
                || lexed.iter().any(depends_on_width) =>
            {
                Width::Wide
            }
            None => Width::Unnoticed,
        };
        if let (Some(Environment { name, .. }), None) = (environment, asked) {
            self.warnings.push(format!(
                "The includes and calls are those of {name}, so the lock was built in that \
                 environment. `--environment` chooses another, or `none`."
            ));
        }
        self.environment = environment;
        self.defines = defines;
        Ok(given)
    }

    /// Whether the first edition would have started from something else.
    pub(super) fn are_revised(&self) -> bool {
        let has_given = self.texts.iter().any(|text| !text.is_handed_in());
        has_given || !self.defines.is_empty() || !self.assembly.is_empty()
    }
}

fn support_texts(files: &[File]) -> Vec<Text> {
    let sources = files.iter().filter(|file| FileKind::of(&file.name).is_c_or_cpp());
    let text = |file: &File| {
        Text::given(SUPPORT, &file.name, &lockgrade_text::decode::source(&file.bytes), false)
    };
    sources.map(text).collect()
}

fn depends_on_width(lexed: &Lexed) -> bool {
    let is_plain_long = |at: usize| {
        let neighbours = [lexed.at(at.wrapping_sub(1)), lexed.at(at + 1)];
        lexed.at(at) == "long" && !neighbours.iter().any(|word| matches!(*word, "long" | "double"))
    };
    let is_long_number = |at: usize| {
        lexed.is(at, TokenKind::Number) && lexed.at(at).matches(['l', 'L']).count() == 1
    };
    (0..lexed.tokens.len())
        .any(|at| is_plain_long(at) || is_long_number(at) || WIDTH_WORDS.contains(&lexed.at(at)))
        || has_more_than_hints(lexed, |_| true)
}

/// Those that the code mentions. Two commands that build one file with different ones are refused,
/// since either could be the lock that was meant.
fn makefile_defines(
    files: &[File],
    sources: &[&str],
    words: &BTreeSet<&str>,
) -> Result<Defines, Error> {
    let makefiles: Vec<File> = files
        .iter()
        .filter(|file| FileKind::of(&file.name) == FileKind::Makefile)
        .cloned()
        .collect();
    let is_cpp = sources.iter().any(|name| FileKind::of(name) == FileKind::Cpp);
    let mut commands = makefile::commands(&makefiles, is_cpp);
    let is_mentioned =
        |name: &str| words.contains(name) || name == "NDEBUG" && words.contains("assert");
    commands.iter_mut().for_each(|command| command.defines.retain(|name, _| is_mentioned(name)));
    commands.retain(|command| !command.defines.is_empty());

    let compiled = sources.iter().filter(|name| FileKind::of(name) != FileKind::Header);
    for source in compiled.map(|name| base_name(name)) {
        let mut own = commands.iter().filter(|command| command.files.contains(source));
        if let Some(first) = own.next()
            && let Some(other) = own.find(|other| other.defines != first.defines)
        {
            return Err(Error::refused(format!(
                "the Makefile builds {source} both with `{}` and with `{}`, so there is no telling \
                 which lock is meant. Make its first target build only that one.",
                flags(&first.defines).join(" "),
                flags(&other.defines).join(" ")
            )));
        }
    }
    Ok(commands.into_iter().flat_map(|command| command.defines).collect())
}

pub(super) fn flags(defines: &Defines) -> Vec<String> {
    defines.iter().map(|(name, value)| format!("-D{name}={}", value.replace('\0', ""))).collect()
}
