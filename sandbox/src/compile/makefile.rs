//! The macros that a Makefile's first goal defines on the compiler's command line.
//!
//! Nothing is run. Variables, conditionals, includes and rules are followed as `make` would, and a
//! function such as `$(shell ...)` gives nothing.

use std::collections::{BTreeMap, BTreeSet};

use crate::intake::{File, base_name, folder_name};

/// How deeply variables, includes and prerequisites are followed.
const DEEPEST: usize = 16;
/// The bytes that all expansions may come to, since variables can double one another.
const MOST_EXPANDED: usize = 1 << 20;
/// What `make` does for a target that has no recipe.
const IMPLICIT_C: &str = "cc $(CFLAGS) $(CPPFLAGS)";
const IMPLICIT_CPP: &str = "c++ $(CXXFLAGS) $(CPPFLAGS)";

/// Macros and their values.
pub(super) type Defines = BTreeMap<String, String>;

/// One run of the compiler.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Command {
    /// What it builds and builds from, without folders.
    pub files: BTreeSet<String>,
    pub defines: Defines,
}

#[derive(Clone, Default)]
struct Rule {
    prerequisites: Vec<String>,
    recipe: Vec<String>,
    /// As in `debug: CFLAGS += -DDEBUG`.
    assignments: Vec<String>,
}

#[derive(Default)]
struct Makefile<'a> {
    files: &'a [File],
    variables: BTreeMap<String, String>,
    rules: BTreeMap<String, Rule>,
    goal: Option<String>,
    /// Each file is read once, so that one which includes itself ends.
    seen: BTreeSet<String>,
    expanded: usize,
}

/// The commands of the outermost Makefile among these files.
pub(super) fn commands(files: &[File], is_cpp: bool) -> Vec<Command> {
    let is_main = |file: &&File| base_name(&file.name).to_ascii_lowercase().ends_with("makefile");
    let Some(main) = files.iter().filter(is_main).min_by_key(|file| file.name.matches('/').count())
    else {
        return Vec::new();
    };
    let mut makefile = Makefile { files, ..Makefile::default() };
    makefile.read(main, 0);
    let goal = makefile
        .variables
        .get(".DEFAULT_GOAL")
        .or(makefile.goal.as_ref())
        .cloned()
        .unwrap_or_default();
    let mut commands = Vec::new();
    let implicit = if is_cpp { IMPLICIT_CPP } else { IMPLICIT_C };
    makefile.build(goal.trim(), implicit, &mut BTreeSet::new(), &mut commands, 0);
    commands
}

impl Makefile<'_> {
    fn read(&mut self, file: &File, depth: usize) {
        if !self.seen.insert(file.name.clone()) {
            return;
        }
        let text = String::from_utf8_lossy(&file.bytes).replace("\\\n", " ");
        // For each open conditional: whether this branch is taken, and whether an earlier one was.
        let mut open: Vec<(bool, bool)> = Vec::new();
        let mut targets: Vec<String> = Vec::new();
        for whole in text.lines() {
            let line = whole.split('#').next().unwrap_or_default().trim();
            let (word, rest) = line.split_at(line.find([' ', '\t', '(']).unwrap_or(line.len()));
            match word {
                "ifeq" | "ifneq" | "ifdef" | "ifndef" => open.push((self.holds(line), false)),
                "define" => open.push((false, true)),
                "else" => {
                    let holds = rest.trim().is_empty() || self.holds(rest.trim());
                    if let Some((is_taken, was_taken)) = open.last_mut() {
                        *was_taken |= *is_taken;
                        *is_taken = holds && !*was_taken;
                    }
                }
                "endif" | "endef" => _ = open.pop(),
                _ if line.is_empty() || open.iter().any(|(is_taken, _)| !is_taken) => {}
                _ if whole.starts_with('\t') && !targets.is_empty() => {
                    for target in &targets {
                        self.rules.entry(target.clone()).or_default().recipe.push(line.into());
                    }
                }
                "include" | "-include" | "sinclude" => self.include(file, rest, depth),
                _ => targets = self.statement(line),
            }
        }
    }

    fn include(&mut self, from: &File, paths: &str, depth: usize) {
        for path in self.expand(paths, 0).split_whitespace().filter(|_| depth < DEEPEST) {
            let path = format!("{}/{path}", folder_name(&from.name));
            if let Some(file) =
                self.files.iter().find(|file| file.name == path.trim_start_matches('/'))
            {
                self.expanded += file.bytes.len();
                self.read(file, depth + 1);
            }
        }
    }

    fn holds(&mut self, conditional: &str) -> bool {
        let (word, rest) =
            conditional.split_at(conditional.find([' ', '\t', '(']).unwrap_or(conditional.len()));
        let rest = self.expand(rest, 0);
        let rest = rest.trim();
        let is_so = if word.ends_with("def") {
            self.variables.get(rest).is_some_and(|value| !value.is_empty())
        } else {
            let inside = rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
            let sides =
                inside.map_or_else(|| rest.split_once(' '), |inside| inside.split_once(','));
            sides.is_some_and(|(left, right)| left.trim() == right.trim())
        };
        is_so != word.starts_with("ifn")
    }

    /// An assignment or a rule. Returns the targets that a recipe would be for.
    fn statement(&mut self, line: &str) -> Vec<String> {
        let before_equals = line.split('=').next().unwrap_or_default();
        let colon = before_equals
            .trim_end_matches(':')
            .find(':')
            .or(line.find(':').filter(|_| !line.contains('=')));
        let Some(colon) = colon else {
            self.assign(line);
            return Vec::new();
        };
        let targets: Vec<String> =
            self.expand(&line[..colon], 0).split_whitespace().map(Into::into).collect();
        let rest = line[colon..].trim_start_matches(':');
        let (rest, recipe) =
            rest.split_once(';').map_or((rest, None), |(rest, recipe)| (rest, Some(recipe)));
        let is_assignment = rest.split('$').next().is_some_and(|start| start.contains('='));
        let prerequisites = if is_assignment { String::new() } else { self.expand(rest, 0) };
        for target in &targets {
            if !is_assignment && !target.starts_with('.') && !target.contains('%') {
                self.goal.get_or_insert_with(|| target.clone());
            }
            self.expanded += rest.len() + prerequisites.len();
            let rule = self.rules.entry(target.clone()).or_default();
            rule.prerequisites.extend(prerequisites.split_whitespace().map(String::from));
            rule.assignments.extend(is_assignment.then(|| rest.to_owned()));
            rule.recipe.extend(recipe.map(String::from));
            if self.expanded > MOST_EXPANDED {
                return Vec::new();
            }
        }
        targets
    }

    fn assign(&mut self, line: &str) {
        let Some((left, value)) = line.split_once('=') else { return };
        let name = left
            .trim_end_matches([':', '+', '?'])
            .split_whitespace()
            .last()
            .unwrap_or_default()
            .to_owned();
        let old = self.variables.get(&name).cloned();
        let value = match (left.chars().next_back(), old) {
            (Some(':'), _) => self.expand(value.trim(), 0),
            (Some('+'), Some(old)) => format!("{old} {}", value.trim()),
            (Some('?'), Some(old)) => old,
            _ => value.trim().into(),
        };
        self.variables.insert(name, value);
    }

    fn expand(&mut self, mut text: &str, depth: usize) -> String {
        let mut expanded = String::new();
        self.expanded += text.len() + 1;
        if depth > DEEPEST || self.expanded > MOST_EXPANDED {
            return expanded;
        }
        while let Some((before, after)) = text.split_once('$') {
            let (name, rest) = reference(after);
            let name = self.expand(name, depth + 1);
            let (name, substitution) = name.split_once(':').unwrap_or((&name, ""));
            let value = self.variables.get(name).cloned().unwrap_or_default();
            let value = self.expand(&value, depth + 1);
            expanded += before;
            expanded += &match substitution.replace('%', "").split_once('=') {
                Some((from, to)) if !from.is_empty() => {
                    format!("{value} ").replace(&format!("{from} "), &format!("{to} "))
                }
                _ => value,
            };
            text = rest;
        }
        expanded + text
    }

    /// Notes the commands that making `target` would run. A target's variables reach its prerequisites.
    fn build(
        &mut self,
        target: &str,
        implicit: &str,
        seen: &mut BTreeSet<String>,
        commands: &mut Vec<Command>,
        depth: usize,
    ) {
        if depth > DEEPEST || self.expanded > MOST_EXPANDED || !seen.insert(target.into()) {
            return;
        }
        let rule = self.rules.get(target).cloned().unwrap_or_default();
        let outer = (!rule.assignments.is_empty()).then(|| self.variables.clone());
        rule.assignments.iter().for_each(|assignment| self.assign(assignment));
        for prerequisite in &rule.prerequisites {
            self.build(prerequisite, implicit, seen, commands, depth + 1);
        }
        let is_object = target.ends_with(".o");
        let pattern = ["%.o", ".c.o", ".cpp.o", "%"]
            .into_iter()
            .filter(|pattern| is_object != (*pattern == "%"));
        let pattern = pattern
            .filter_map(|pattern| self.rules.get(pattern))
            .find(|rule| !rule.recipe.is_empty());
        let recipe = match pattern {
            _ if !rule.recipe.is_empty() => rule.recipe.clone(),
            _ if !is_object && target.contains('.') => Vec::new(),
            Some(pattern) => pattern.recipe.clone(),
            // A goal such as `all` only gathers others, and runs no compiler itself.
            None if !is_object
                && !rule.prerequisites.is_empty()
                && rule.prerequisites.iter().all(|one| !one.contains('.')) =>
            {
                Vec::new()
            }
            None => vec![implicit.into()],
        };
        for line in recipe {
            let line = self.expand(&line, 0);
            let named = line
                .split_whitespace()
                .chain(rule.prerequisites.iter().map(String::as_str))
                .chain([target]);
            commands.push(Command {
                files: named.map(|path| base_name(path).into()).collect(),
                defines: defines_in(&line),
            });
        }
        self.variables = outer.unwrap_or(std::mem::take(&mut self.variables));
    }
}

/// What a `$` refers to, and the text after that.
fn reference(text: &str) -> (&str, &str) {
    if !text.starts_with(['(', '{']) {
        return text.split_at(text.chars().next().map_or(0, char::len_utf8));
    }
    let mut depth = 0;
    let end = text.find(|c: char| {
        depth += i32::from("({".contains(c)) - i32::from(")}".contains(c));
        depth == 0
    });
    end.map_or(("", ""), |end| (&text[1..end], &text[end + 1..]))
}

fn defines_in(command: &str) -> Defines {
    let mut defines = Defines::new();
    let mut words = command.split_whitespace().map(|word| word.trim_matches('\''));
    while let Some(word) = words.next() {
        let Some((flag @ ("-D" | "-U"), joined)) = word.split_at_checked(2) else { continue };
        let definition = if joined.is_empty() { words.next().unwrap_or_default() } else { joined };
        let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
        let is_escaped = value.contains("\\\"");
        let value = if is_escaped {
            value.replace("\\\"", "\"")
        } else {
            value.trim_matches(['"', '\'']).into()
        };
        match flag {
            "-U" => _ = defines.remove(name),
            _ => _ = defines.insert(name.into(), value),
        }
    }
    defines
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// The flags of each command that has any.
    fn flags(makefile: &str) -> Vec<String> {
        let files = [("Makefile", makefile), ("conf/lab.mk", "LAB = LOCK")];
        let files = files.map(|(name, text)| File { name: name.into(), bytes: text.into() });
        let with_flags =
            commands(&files, false).into_iter().filter(|command| !command.defines.is_empty());
        let shown = |defines: Defines| {
            Vec::from_iter(defines.iter().map(|(name, value)| format!("{name}={value}")))
        };
        let mut all: Vec<String> =
            with_flags.map(|command| shown(command.defines).join(" ")).collect();
        all.dedup();
        all
    }

    #[test]
    fn variables_conditionals_and_includes_are_followed() {
        assert_eq!(flags("CFLAGS += -DA -D B=2 # -DC\nlock.o: lock.c"), ["A=1 B=2"]);
        assert_eq!(flags("N ?= 4\nN ?= 5\nCFLAGS = -DN=$(N) \\\n -DX -UX\nall: a.o"), ["N=4"]);
        assert_eq!(flags("-include conf/lab.mk\nCFLAGS := -DLAB_${LAB}\nall: a.o"), ["LAB_LOCK=1"]);
        let branches = "ifdef DEBUG\nF = -DA\nelse ifeq ($(M),)\nF = -DB\nelse\nF = -DC\nendif\na:\n\tcc $(F) a.c";
        assert_eq!(flags(branches), ["B=1"]);
    }

    #[test]
    fn only_the_first_goal_counts() {
        let makefile = "all: a\ndebug: CFLAGS += -DDEBUG\ndebug: a\na: a.c\n\tcc $(CFLAGS) -DA $<\nb:\n\tcc -DB a.c";
        assert_eq!(flags(makefile), ["A=1"]);
        assert_eq!(flags(&format!(".DEFAULT_GOAL := debug\n{makefile}")), ["A=1 DEBUG=1"]);
        assert_eq!(
            flags("S = a.c\nO = $(S:.c=.o)\nx: $(O)\n\tld $^\n%.o: %.c\n\tcc -DP $<"),
            ["P=1"]
        );
    }

    #[rustfmt::skip]
    const PIECES: &[&str] = &[
        "A", "=", ":=", "+=", ":", "$(A)", "$(A)$(A)", "$(", ")", "$", "\n", "\n\t", "ifeq (", ",", "else",
        "endif", "include Makefile", "-D", "é", "%.o", ";", "a.o",
    ];

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn a_later_goal_adds_no_flag(pieces in prop::collection::vec(prop::sample::select(PIECES), 0..16)) {
            let makefile = format!("first:\n\tcc -DFIRST\nsecond:\n{}", pieces.join(" "));
            prop_assert_eq!(flags(&makefile), ["FIRST=1"]);
        }
    }
}
