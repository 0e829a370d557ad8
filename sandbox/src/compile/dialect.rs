//! Makes code that was written for GCC on an x86 Linux mean the same on our machine.

use std::collections::BTreeSet;

use super::assembly::replace_hints;
use super::headers::PRELUDE;
use super::project::Project;
use super::source::Source;
use super::syntax::{Item, ItemKind};

/// The textbook's queue. It is ours only as a whole.
const QUEUE: [&str; 5] = ["queue_t", "queue_init", "queue_empty", "queue_add", "queue_remove"];

/// Rewrites the sources, and returns the names that our headers must leave to them. `others` are
/// those that assembly files define.
pub(super) fn adapt<'a>(project: &mut Project<'a>, others: &[&'a str]) -> BTreeSet<&'a str> {
    let mut own: BTreeSet<_> = project.used_sources().flat_map(own_names).collect();
    own.extend(others.iter().copied().chain(project.inputs.defines.keys().map(String::as_str)));
    let has_own_queue = QUEUE.iter().any(|name| own.contains(name));
    own.extend(QUEUE.iter().filter(|_| has_own_queue));
    let adapted = |file: &usize| project.lock_files.is_empty() || project.used.contains(file);
    let is_kernel = project.inputs.environment.is_some();
    for file in Vec::from_iter((0..project.sources.len()).filter(adapted)) {
        let is_kernel_header = is_kernel && project.is_header(file);
        let source = &mut project.sources[file];
        if is_kernel_header {
            adapt_kernel_header(source);
        }
        replace_hints(source);
        if !has_own_queue {
            allocate_queues(source);
        }
        if project.has_cpp {
            replace_throws(source);
        } else {
            define_inline_functions(source);
        }
        // A prototype of something of ours may differ from it, or be taken for a macro's call.
        let is_ours =
            |item: &&Item| PRELUDE.callables.contains(item.name) && !own.contains(item.name);
        let prototypes = source.top_items().filter(|item| item.kind == ItemKind::Prototype);
        for tokens in prototypes.filter(is_ours).map(|item| item.tokens.clone()).collect::<Vec<_>>()
        {
            source.blank(tokens);
        }
    }
    own
}

/// Old kernels define variables in headers, which GCC before version 10 merged, and extend the C
/// library's headers, which are in our prelude.
fn adapt_kernel_header(source: &mut Source) {
    let is_tentative = |item: &&Item| {
        let is_other = |at: usize| matches!(source.lexed.at(at), "=" | "typedef" | "static");
        item.kind == ItemKind::Other
            && item.body.is_empty()
            && source.defines(item)
            && source.is_live(item.tokens.start)
            && !item.tokens.clone().any(is_other)
    };
    let starts: Vec<usize> =
        source.top_items().filter(is_tentative).map(|item| item.tokens.start).collect();
    starts
        .into_iter()
        .for_each(|start| source.edits.insert_before(start, "__attribute__((weak)) "));
    for operand in Vec::from_iter(source.lexed.directives_named("include_next")) {
        source.edits.replace(operand.start - 1..operand.end, "");
    }
}

fn own_names<'a>(source: &Source<'a>) -> Vec<&'a str> {
    let lexed = &source.lexed;
    let is_import = |item: &Item| lexed.words(item.tokens.clone()).any(|w| w.contains("import_"));
    let defined = source.top_items().filter(|i| i.kind != ItemKind::Prototype || is_import(i));
    let mut names: Vec<_> = defined.flat_map(|item| item.declares.clone()).collect();
    // A macro ignores scope, so it would also hit a member or a local of its name.
    let members = source.outline.items.iter().filter(|item| item.class.is_some());
    let assigned = (0..lexed.tokens.len()).filter(|at| lexed.at(at + 1) == "=");
    let constants = assigned.map(|at| lexed.at(at)).filter(|name| name.starts_with("MAX_"));
    let methods = members.map(|item| item.name).filter(|name| *name != "sleep");
    names.extend(methods.chain(constants).filter(|name| PRELUDE.macros.contains(name)));
    names.retain(|name| *name != "errno");
    names
}

/// In C, a function that is only `inline` has no definition unless the optimiser inlines it.
fn define_inline_functions(source: &mut Source) {
    let lexed = &source.lexed;
    for item in source.outline.items.iter().filter(|item| item.kind == ItemKind::Function) {
        let mut head = item.tokens.start..item.name_at;
        if !head.clone().any(|at| matches!(lexed.at(at), "static" | "extern")) {
            let inline =
                head.find(|at| matches!(lexed.at(*at), "inline" | "__inline" | "__inline__"));
            source.edits.replace(inline, "__attribute__((weak))");
        }
    }
}

/// Nothing could catch an exception that leaves the lock, so throwing one is a failure.
fn replace_throws(source: &mut Source) {
    let lexed = &source.lexed;
    let mut at = 0;
    while at < lexed.tokens.len() {
        if lexed.at(at) == "throw" && (lexed.at(at + 1), lexed.at(at + 2)) != ("(", ")") {
            let end = lexed.expression_end(at);
            source.edits.replace(at..end, "__lockgrade_fail(\"an exception was thrown\")");
            at = end;
        }
        at += 1;
    }
}

/// The book's `queue_init(m->q)` gets a pointer that nobody has set.
fn allocate_queues(source: &mut Source) {
    let lexed = &source.lexed;
    let bodies = source.outline.items.iter().filter(|item| item.kind == ItemKind::Function);
    for at in bodies.flat_map(|item| item.body.clone()) {
        let is_free = !matches!(lexed.at(at - 1), "." | "->");
        if (lexed.at(at), lexed.at(at + 1)) == ("queue_init", "(")
            && is_free
            && lexed.at(at + 2) != "&"
        {
            source.edits.replace([at], "__lockgrade_queue_new");
        }
    }
}
