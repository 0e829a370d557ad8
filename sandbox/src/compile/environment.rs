//! The kernels that a lock may be written for.
//!
//! Each is a folder under `environments/`, laid out like an instructor's `support/` folder, and a
//! row here that says how to recognise its code.

use std::collections::BTreeSet;

use include_dir::{Dir, include_dir};

use super::source::Text;
use super::syntax::{Lexed, TokenKind};
use crate::Error;
use crate::intake::base_name;

static FOLDERS: Dir = include_dir!("$CARGO_MANIFEST_DIR/environments");

/// The name that asks for no environment, whatever the code looks like.
const NONE: &str = "none";

#[derive(Debug)]
pub(crate) struct Environment {
    pub name: &'static str,
    /// It has one CPU, so turning interrupts off is enough to exclude.
    pub is_uniprocessor: bool,
    /// Headers that only its code includes.
    headers: &'static [&'static str],
    /// Functions and macros that only its code calls.
    calls: &'static [&'static str],
    /// The files that hold the lock in a whole tree, by how their paths end. The first group counts
    /// of which any is handed in.
    pub(super) lock_files: &'static [&'static [&'static str]],
    /// Its headers that have nothing a lock needs, beyond what is in the scheduler's prelude.
    empty_headers: &'static [&'static str],
    /// The ready-made locks that it offers.
    pub(super) locks: &'static [&'static str],
    /// The insides of its scheduler, which ours does not have.
    pub(super) reserved: &'static [&'static str],
    /// It has 32 bits if the code has one of these words. With none listed, it always does.
    narrow_if: &'static [&'static str],
    /// A word, and the macro that the course's own build defines for code that has it.
    pub(super) defines: &'static [(&'static str, &'static str)],
}

#[rustfmt::skip]
static ENVIRONMENTS: [Environment; 4] = [
    Environment {
        name: "xv6",
        is_uniprocessor: false,
        headers: &["riscv.h", "x86.h", "memlayout.h", "sleeplock.h"],
        calls: &["mycpu", "myproc", "push_off", "pushcli"],
        lock_files: &[&["sleeplock.c", "spinlock.c"]],
        empty_headers: &["user.h", "stat.h"],
        locks: &["acquire"],
        reserved: &["sched", "swtch", "ptable", "RUNNABLE", "SLEEPING"],
        narrow_if: &["x86", "pushcli", "readeflags"],
        defines: &[("rwspinlock", "LAB_LOCK")],
    },
    Environment {
        name: "pintos",
        is_uniprocessor: true,
        headers: &["threads/interrupt.h", "threads/synch.h", "threads/thread.h"],
        calls: &["intr_disable", "intr_set_level", "thread_block", "thread_unblock"],
        lock_files: &[&["synch.c"]],
        empty_headers: &[
            "threads/flags.h", "threads/init.h", "threads/intr-stubs.h", "threads/malloc.h",
            "threads/palloc.h", "threads/switch.h", "devices/timer.h", "random.h", "round.h",
        ],
        locks: &[],
        reserved: &["schedule", "do_schedule", "switch_threads"],
        narrow_if: &[],
        defines: &[],
    },
    Environment {
        name: "os161",
        is_uniprocessor: false,
        headers: &["wchan.h", "current.h", "spl.h"],
        calls: &["wchan_sleep", "wchan_create", "KASSERT", "splhigh", "kstrdup"],
        lock_files: &[&["synch.c"]],
        empty_headers: &[
            "scheduler/types.h", "scheduler/lib.h", "scheduler/cdefs.h", "scheduler/spinlock.h",
            "scheduler/wchan.h", "scheduler/spl.h", "scheduler/cpu.h", "scheduler/membar.h",
            "scheduler/hangman.h",
        ],
        locks: &["spinlock_acquire", "wchan_lock"],
        reserved: &["thread_switch", "thread_make_runnable", "wc_threads"],
        narrow_if: &[],
        defines: &[],
    },
    Environment {
        name: "pebbles",
        is_uniprocessor: false,
        headers: &["mutex_type.h", "simics.h", "thr_internals.h", "syscall_int.h"],
        calls: &["deschedule", "make_runnable", "yield", "lprintf", "thr_getid"],
        lock_files: &[&["libthread/mutex.c"], &["mutex.c"]],
        empty_headers: &["scheduler/syscall.h", "scheduler/simics.h", "scheduler/assert.h", "thread.h", "types.h"],
        locks: &[],
        reserved: &[],
        narrow_if: &[],
        defines: &[],
    },
];

/// OS/161's options that a course leaves off.
const OPTIONS_THAT_ARE_OFF: [&str; 2] = ["noasserts", "hangman"];

impl Environment {
    /// The one that is named, or else the one that the code's includes and calls point to.
    pub(super) fn choose(
        name: Option<&str>,
        files: &[Lexed],
        names: &[&str],
    ) -> Result<Option<&'static Self>, Error> {
        let Some(name) = name else {
            let signs = Signs::of(files, names);
            let scored =
                ENVIRONMENTS.iter().map(|environment| (signs.score(environment), environment));
            return Ok(scored
                .filter(|(score, _)| *score > 0)
                .max_by_key(|(score, _)| *score)
                .map(|(_, it)| it));
        };
        let found = ENVIRONMENTS.iter().find(|environment| environment.name == name);
        if found.is_none() && name != NONE {
            let known: Vec<&str> =
                ENVIRONMENTS.iter().map(|environment| environment.name).collect();
            return Err(Error::refused(format!(
                "there is no environment `{name}`. Choose among {}.",
                known.join(", ")
            )));
        }
        Ok(found)
    }

    pub(super) fn is_narrow(&self, words: &BTreeSet<&str>) -> bool {
        self.narrow_if.is_empty() || self.narrow_if.iter().any(|word| words.contains(word))
    }

    pub(super) fn texts(&self) -> Vec<Text> {
        let mut texts: Vec<Text> =
            self.empty_headers.iter().map(|path| Text::given(self.name, path, "", false)).collect();
        let mut folders = Vec::from_iter(FOLDERS.get_dir(self.name));
        while let Some(folder) = folders.pop() {
            folders.extend(folder.dirs());
            for file in folder.files() {
                let path = file.path().to_string_lossy();
                let within = &path[self.name.len() + 1..];
                texts.push(Text::given(
                    self.name,
                    within,
                    file.contents_utf8().unwrap_or_default(),
                    true,
                ));
            }
        }
        texts
    }

    /// A header that the kernel's build would have written, as OS/161's does for each option.
    pub(super) fn generated(&self, header: &str) -> Option<Text> {
        let option =
            header.strip_prefix("opt-")?.strip_suffix(".h").filter(|_| self.name == "os161")?;
        if !option.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
            return None;
        }
        let is_on = !OPTIONS_THAT_ARE_OFF.contains(&option);
        let name = format!("OPT_{}", option.to_ascii_uppercase());
        let mut text =
            Text::given(self.name, header, &format!("#define {name} {}\n", u8::from(is_on)), false);
        text.warning =
            is_on.then(|| format!("`{header}` was not handed in, so `{name}` was taken to be on."));
        Some(text)
    }
}

/// What the code includes and calls, under any `#if`.
#[derive(Default)]
struct Signs<'a> {
    /// Each path, and whether a file of that name was handed in.
    included: BTreeSet<(&'a str, bool)>,
    called: BTreeSet<&'a str>,
    defined: BTreeSet<&'a str>,
}

impl<'a> Signs<'a> {
    fn of(files: &[Lexed<'a>], names: &[&str]) -> Self {
        let handed_in: BTreeSet<&str> = names.iter().map(|name| base_name(name)).collect();
        let is_telling =
            |word: &str| ENVIRONMENTS.iter().any(|environment| environment.calls.contains(&word));
        let mut signs = Self::default();
        for lexed in files {
            let paths =
                lexed.directives_named("include").filter_map(|operand| lexed.included(&operand));
            signs
                .included
                .extend(paths.map(|(path, _)| (path, handed_in.contains(base_name(path)))));
            signs
                .defined
                .extend(lexed.directives_named("define").map(|operand| lexed.at(operand.start)));
            for at in (0..lexed.tokens.len())
                .filter(|at| lexed.at(at + 1) == "(" && is_telling(lexed.at(*at)))
            {
                signs.note_call(lexed, at);
            }
        }
        signs
    }

    fn note_call(&mut self, lexed: &Lexed<'a>, at: usize) {
        let name = lexed.at(at);
        let before = at.checked_sub(1).map_or("", |before| lexed.at(before));
        let has_arguments = !matches!(lexed.at(at + 2), ")" | "void");
        let follows_type = at > 0 && lexed.is(at - 1, TokenKind::Word) || before == "*";
        if follows_type && lexed.at(lexed.expression_end(at + 2) + 1) == "{" {
            self.defined.insert(name);
        // The textbook has a `yield` too, without an argument.
        } else if !matches!(before, "." | "->" | "::") && (name != "yield" || has_arguments) {
            self.called.insert(name);
        }
    }

    /// 0 unless the code lacks something that the environment has, or is a part of its tree.
    fn score(&self, environment: &Environment) -> usize {
        let headers =
            || self.included.iter().filter(|(path, _)| environment.headers.contains(path));
        let calls = || environment.calls.iter().filter(|name| self.called.contains(*name));
        let lacks = headers().any(|(_, is_there)| !is_there)
            || calls().any(|name| !self.defined.contains(name));
        let is_tree = headers().count() > 0 && calls().count() > 0;
        if lacks || is_tree { headers().count() + calls().count() } else { 0 }
    }
}
