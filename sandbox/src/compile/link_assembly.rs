//! Brings the functions of `.S` files into the build, as C at the end of a file that declares them.

use std::collections::HashSet;

use super::assembly::{AssemblyFile, Untranslated};
use super::clang::Clang;
use super::project::Project;
use super::prototype::Prototype;
use super::source::{Source, Text};
use super::syntax::{Item, ItemKind, Lexed};
use crate::naming::Role;
use crate::{Error, limits};

/// Reads the files that define a function which the C code mentions. With no C, that is all of them.
pub(super) fn read(
    files: &[Text],
    texts: &[Text],
    clang: &mut Clang,
) -> Result<Vec<AssemblyFile>, Error> {
    let is_wanted = |name: &str| {
        crate::naming::role(name).is_some() || texts.iter().any(|text| text.text.contains(name))
    };
    let mut read = Vec::new();
    let mut runs = 0;
    for file in files {
        let plain = AssemblyFile::new(&file.name, &file.text);
        // A macro may be what declares the functions, as in `ENTRY(spin_lock)`.
        let mut words = file.text.split(|c: char| !c.is_alphanumeric() && c != '_');
        let names_a_lock = words.any(|word| crate::naming::role(word) == Some(Role::Release));
        if !plain.functions().any(is_wanted) && !names_a_lock {
            continue;
        }
        if let Some(line) = plain.macro_line().filter(|_| names_a_lock) {
            return Err(Error::refused(format!(
                "{}:{line}: `.macro` is not among what locks may use here. Write its lines out, or use `#define`.",
                file.name
            )));
        }
        let lexed = Lexed::new(&file.text);
        let has_macros = ["define", "if", "ifdef", "ifndef"]
            .iter()
            .any(|keyword| lexed.directives_named(keyword).next().is_some());
        runs += usize::from(has_macros);
        read.push(match has_macros && runs <= limits::COMPILED_FILES {
            true => AssemblyFile::new(&file.name, &preprocess(&file.text, clang)?),
            false => plain,
        });
    }
    Ok(read)
}

/// Keeps each line's number. A header is not read, so what it defines stays unknown and is refused.
fn preprocess(text: &str, clang: &mut Clang) -> Result<String, Error> {
    let is_include = |line: &str| {
        line.trim_start()
            .strip_prefix('#')
            .is_some_and(|rest| rest.trim_start().starts_with("include"))
    };
    let lines: Vec<&str> =
        text.lines().map(|line| if is_include(line) { "" } else { line }).collect();
    let mut kept = vec![String::new(); lines.len()];
    let mut number = 0;
    for line in clang.preprocess_assembly(&lines.join("\n"))?.lines() {
        let marker = line
            .strip_prefix("# ")
            .and_then(|rest| rest.split_once(" \"")?.0.parse::<usize>().ok());
        if let (None, Some(kept)) = (marker, kept.get_mut(number)) {
            *kept += line;
        }
        number = marker.map_or(number + 1, |line| line.saturating_sub(1));
    }
    Ok(kept.join("\n"))
}

/// Defines each function that is needed, or may be an entry point, and that C does not define.
pub(super) fn define(
    project: &mut Project,
    files: &[AssemblyFile],
    needed: Option<&HashSet<&str>>,
    untranslated: &mut Untranslated,
) -> Vec<usize> {
    let mut used_files = Vec::new();
    let mut defined = HashSet::new();
    for (number, file) in files.iter().enumerate() {
        let mut hosts = HashSet::new();
        for function in file.functions() {
            let is_needed = needed.is_none_or(|needed| needed.contains(function))
                || project.roles.by_name.contains_key(function);
            if !is_needed || project.has_function(function) || !defined.insert(function) {
                continue;
            }
            let declared = project
                .used
                .iter()
                .find_map(|host| Some((*host, prototype_in(&project.sources[*host], function)?)));
            let has_role = project.roles.by_name.contains_key(function);
            let usual = || has_role.then(|| (project.units[0], file.usual_prototype(function)));
            let Some((host, prototype)) = declared.or_else(usual) else { continue };
            let data = if hosts.insert(host) { file.data() } else { String::new() };
            let guard = format!("__lockgrade_assembly_{}", defined.len());
            let definition = file.definition(function, &prototype, untranslated);
            project.sources[host].edits.definitions +=
                &format!("#ifndef {guard}\n#define {guard}\n{data}{definition}#endif\n");
        }
        used_files.extend((!hosts.is_empty()).then_some(number));
    }
    used_files
}

fn prototype_in(source: &Source, function: &str) -> Option<Prototype> {
    let declares = |item: &&Item| item.kind == ItemKind::Prototype && item.name == function;
    source.top_items().find(declares).map(|item| Prototype::of(source, item))
}
