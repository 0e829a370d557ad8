//! Makes the compiler emit the entry points, and whatever builds the lock, though nothing in the
//! submission calls them.

use std::collections::BTreeSet;
use std::ops::Range;

use super::project::Project;
use super::source::Source;
use super::syntax::{Item, ItemKind, Lexed, TokenKind};
use crate::intake::FileKind;
use crate::naming::{self, CONSTRUCTOR_GLUE, INITIALISER_GLUE, Role, Rules};

const KEEP: &str = " __attribute__((used)) ";
/// For a template's capacity: the most threads in any scenario.
const CAPACITY: &str = "8";
/// More kinds of lock than one submission has; it bounds the work on generated text.
const MOST_LOCKS: usize = 32;

enum Insertion {
    Before(usize, String),
    After(usize, String),
}

/// The type behind the first parameter of a free acquire function.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct LockType<'a> {
    name: &'a str,
    spelling: String,
    file: usize,
}

/// A template with an acquire, from which a class derives as in `struct Flag : Lockable<Flag>`. It
/// is no lock without that class.
struct ForwardingBase<'a> {
    name: &'a str,
    derived: &'a str,
    /// The derived class has an acquire of its own.
    is_overridden: bool,
}

fn lock_files(project: &Project) -> Vec<usize> {
    project.lock_sources().intersection(&project.used).copied().collect()
}

fn forwarding_bases<'a>(project: &Project<'a>) -> Vec<ForwardingBase<'a>> {
    let mut classes = Vec::new();
    for source in project.used_sources().filter(|_| project.has_cpp) {
        for (index, class) in
            source.outline.items.iter().enumerate().filter(|(_, item)| item.kind == ItemKind::Class)
        {
            let has_acquire = source
                .outline
                .members(index)
                .any(|member| project.role(member) == Some(Role::Acquire));
            classes.push((&source.lexed, class, has_acquire));
        }
    }
    let is_lock = |name: &str| {
        classes.iter().any(|(_, class, has_acquire)| class.name == name && *has_acquire)
    };
    let base_of = |&(lexed, class, is_overridden): &(&Lexed<'a>, &Item<'a>, bool)| {
        let passes_itself = |at: &usize| (lexed.at(at + 1), lexed.at(at + 2)) == ("<", class.name);
        let name = lexed.at((class.name_at + 1..class.body.start).find(passes_itself)?);
        is_lock(name).then_some(ForwardingBase { name, derived: class.name, is_overridden })
    };
    classes.iter().filter_map(base_of).collect()
}

pub(super) fn add(project: &mut Project) {
    let types = lock_types(project);
    let mut insertions = Vec::new();
    let mut classes = 0;
    let bases = forwarding_bases(project);
    for file in lock_files(project) {
        let source = &project.sources[file];
        for (index, item) in source.outline.items.iter().enumerate() {
            let is_lock_type = |name: &&str| types.iter().any(|ty| ty.name == *name);
            let is_acquire = |member: &Item| project.role(member) == Some(Role::Acquire);
            let class = item.class.map_or(item, |class| &source.outline.items[class]);
            if bases
                .iter()
                .any(|base| base.name == class.name && (base.is_overridden || item.class.is_none()))
            {
                continue;
            } else if project.role(item).is_some() {
                insertions.extend(keep_function(source, item).map(|keep| (file, keep)));
            } else if item.kind == ItemKind::Class && item.class.is_none() && project.has_cpp {
                let is_lock = item.declares.iter().any(is_lock_type)
                    || source.outline.members(index).any(is_acquire)
                    || bases.iter().any(|base| base.derived == item.name);
                classes += usize::from(is_lock);
                if is_lock && classes <= MOST_LOCKS {
                    insertions.extend(construct(project, file, index));
                }
            } else if source.lexed.at(item.tokens.start) == "static"
                && item.kind == ItemKind::Other
                && source.lexed.words(item.tokens.clone()).any(|word| is_lock_type(&word))
            {
                insertions.push((file, Insertion::Before(item.tokens.start, KEEP.into())));
            }
        }
    }
    for (file, insertion) in insertions {
        let edits = &mut project.sources[file].edits;
        match insertion {
            Insertion::Before(token, text) => edits.insert_before(token, &text),
            Insertion::After(token, text) => edits.insert_after(token, &text),
        }
    }
    for (index, ty) in types.iter().enumerate() {
        let name = format!("{INITIALISER_GLUE}{index}");
        let spelling = &ty.spelling;
        let definition = match (maker(project, ty), initial_value(project, ty, types.len() == 1)) {
            (Some(call), _) => {
                format!(
                    "void {CONSTRUCTOR_GLUE}({spelling} *__lock, int __threads) {{ *__lock = {call}; }}"
                )
            }
            (None, Some(value)) => format!("{spelling} {name} = {value};"),
            (None, None) => continue,
        };
        project.sources[ty.file].edits.epilogue +=
            &format!("#ifndef {name}\n#define {name} {name}\n{KEEP}static {definition}\n#endif\n");
    }
}

/// The call of a function such as `lock_t lock_new(void)`, which returns the lock by value.
fn maker(project: &Project, ty: &LockType) -> Option<String> {
    let source = &project.sources[ty.file];
    let returns_it =
        |item: &&Item| item.name_at > 0 && source.lexed.at(item.name_at - 1) == ty.name;
    let is_init =
        |item: &&Item| item.kind == ItemKind::Function && project.role(item) == Some(Role::Init);
    let function =
        source.top_items().filter(is_init).find(returns_it).filter(|_| ty.name != "int")?;
    let argument = match source.lexed.words(function.parameters.clone()).last() {
        None | Some("void") => "",
        Some(name) => Some("__threads").filter(|_| naming::is_count(name))?,
    };
    Some(format!("{}({argument})", function.name))
}

fn keep_function(source: &Source, item: &Item) -> Option<Insertion> {
    let is_plain = |word: &str| matches!(word, "void" | "int" | "bool");
    let is_emitted_anyway = item.class.is_none()
        && (item.kind == ItemKind::Prototype || source.head(item).all(is_plain));
    let at = match (&item.template, source.is_qualified(item)) {
        (None, true) => item.tokens.start,
        (None, false) => item.name_at,
        (Some(_), _) => return None,
    };
    let is_destructor = at > 0 && source.lexed.at(at - 1) == "~";
    (!is_emitted_anyway && !is_destructor).then(|| Insertion::Before(at, KEEP.into()))
}

fn lock_types<'a>(project: &Project<'a>) -> Vec<LockType<'a>> {
    let mut types = BTreeSet::new();
    for file in lock_files(project) {
        let lexed = &project.sources[file].lexed;
        for item in project.sources[file].top_items() {
            if item.kind == ItemKind::Function && project.role(item) == Some(Role::Acquire) {
                let end =
                    item.parameters.clone().find(|at| matches!(lexed.at(*at), "*" | "&" | ","));
                let spelled =
                    end.filter(|at| lexed.at(*at) != ",").map(|end| item.parameters.start..end);
                types.extend(spelled.and_then(|spelled| {
                    let name =
                        lexed.words(spelled.clone()).filter(|word| *word != "volatile").last()?;
                    Some(LockType { name, spelling: lexed.join(spelled), file })
                }));
            }
        }
    }
    let mut types: Vec<_> = types.into_iter().take(MOST_LOCKS).collect();
    types.dedup_by_key(|ty| ty.name);
    types
}

/// Instantiates the function in lockgrade-base.hpp that constructs this class.
fn construct(project: &Project, file: usize, index: usize) -> Option<(usize, Insertion)> {
    let source = &project.sources[file];
    let class = &source.outline.items[index];
    let lexed = &source.lexed;
    if class.name.is_empty()
        || lexed.at(class.name_at + 1) == "<"
        || FileKind::of(source.name) == FileKind::C && !source.looks_like_cpp()
    {
        return None;
    }
    let mut constructors = source.outline.members(index).filter(|member| member.name == class.name);
    let takes_count =
        constructors.any(|one| lexed.words(one.parameters.clone()).any(naming::is_count));
    let glue = |spelling: &str| format!(" __LOCKGRADE_CONSTRUCT({takes_count}, {spelling})");
    let here =
        |spelling: &str| Some((file, Insertion::After(class.tokens.end - 1, glue(spelling))));
    let Some(template) = &class.template else {
        let key = source.head(class).find(|word| matches!(*word, "struct" | "class" | "union"));
        let is_tag = class.name_at < class.body.start;
        return here(&format!("{} {}", key.filter(|_| is_tag).unwrap_or_default(), class.name));
    };
    let arguments = template_arguments(lexed, template.clone());
    match first_use(project, class.name).filter(|_| arguments.contains(&"int")) {
        Some((file, end, spelling)) => Some((file, Insertion::After(end, glue(&spelling)))),
        None => here(&format!("{}<{}>", class.name, arguments.join(", "))),
    }
}

/// Stand-ins for the parameters that have no default.
fn template_arguments(lexed: &Lexed, parameters: Range<usize>) -> Vec<&'static str> {
    let text = lexed.join(parameters);
    let required = text.split(',').take_while(|one| !one.contains('=') && !one.contains("..."));
    let argument = |parameter: &str| match parameter.split_whitespace().next()? {
        "typename" | "class" => Some("int"),
        "bool" => Some("true"),
        _ => Some(CAPACITY),
    };
    required.filter_map(argument).collect()
}

/// The file, the last token and the type of the first alias or global that uses a template.
fn first_use(project: &Project, template: &str) -> Option<(usize, usize, String)> {
    project.used.iter().find_map(|&file| {
        let lexed = &project.sources[file].lexed;
        let declarations = project.sources[file].top_items();
        declarations
            .filter(|item| item.kind == ItemKind::Other && item.template.is_none())
            .find_map(|item| {
                let mut start = item
                    .tokens
                    .clone()
                    .find(|at| (lexed.at(*at), lexed.at(at + 1)) == (template, "<"))?;
                while start >= 2 && lexed.at(start - 1) == "::" {
                    start -= 2;
                }
                let close = (start..item.tokens.end).rfind(|at| lexed.at(*at) == ">")?;
                Some((file, item.tokens.end - 1, lexed.join(start..close + 1)))
            })
    })
}

/// A macro such as `MUTEX_INITIALIZER`, or what the driver gives a lock on its own stack.
fn initial_value(project: &Project, ty: &LockType, is_only_type: bool) -> Option<String> {
    let type_stem = naming::squash(ty.name.trim_end_matches("_t"));
    let home = &project.sources[ty.file];
    let takes_it = |item: &&Item| home.lexed.words(item.parameters.clone()).any(|w| w == ty.name);
    let is_named_for_kind = |item: &Item| {
        let is_named =
            |rules: &&dyn Rules| rules.read(item.name).is_some_and(|name| !name.is_plain);
        project.other_kind(item).filter(is_named)
    };
    let kind = home.top_items().filter(takes_it).find_map(is_named_for_kind);
    let in_macro = project.used_sources().find_map(|source| {
        let lexed = &source.lexed;
        let mut definitions = lexed.directives_named("define").filter(|d| source.active[d.start]);
        let is_initialiser = |definition: &Range<usize>| {
            let name = naming::squash(lexed.at(definition.start));
            let stem = ["init", "initializer", "initialiser"]
                .iter()
                .find_map(|end| name.strip_suffix(end));
            let is_for_a_lock = |stem: &str| stem.ends_with("lock") || stem.ends_with("mutex");
            let is_for_its_kind = |stem: &str| kind.is_some_and(|rules| rules.is_mentioned(stem));
            stem.is_some_and(|stem| {
                stem == type_stem || is_only_type && is_for_a_lock(stem) || is_for_its_kind(stem)
            })
        };
        definitions.find(is_initialiser).map(|definition| lexed.at(definition.start).to_string())
    });
    in_macro.or_else(|| {
        let source = &project.sources[ty.file];
        let lexed = &source.lexed;
        let main = source.top_items().find(|item| item.name == "main")?;
        let is_declaration = |at: &usize| {
            lexed.at(*at) == ty.name
                && lexed.is(at + 1, TokenKind::Word)
                && (lexed.at(at + 2), lexed.at(at + 3)) == ("=", "{")
        };
        let start = main.body.clone().find(is_declaration)? + 3;
        Some(lexed.join(start..(start..main.body.end).find(|at| lexed.at(*at) == ";")?))
    })
}
