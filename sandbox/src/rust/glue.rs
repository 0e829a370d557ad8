//! Writes the exported functions that make the lock and call its methods.

use lockgrade_checker::Entry;

use super::choose::{Lock, Side, is_try};
use super::survey::{Function, Survey, words_in};
use crate::entry::Parameter;
use crate::{Error, naming};

const HARNESS: &str = "crate::lockgrade::harness";
const INTEGERS: [&str; 10] =
    ["usize", "isize", "u8", "u16", "u32", "u64", "i8", "i16", "i32", "i64"];

pub(crate) struct Export {
    /// `None` for set-up.
    pub entry: Option<Entry>,
    pub symbol: String,
    /// What a trace calls it.
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub returns_lock: bool,
}

#[derive(Default)]
pub(super) struct Glue {
    /// On one line.
    pub code: String,
    pub exports: Vec<Export>,
}

struct Writer<'a> {
    survey: &'a Survey,
    /// The lock's type with its arguments, or `()` if all its state is in statics.
    lock_type: String,
    /// What the student's functions call the lock.
    lock: String,
    glue: Glue,
}

/// The type that a reference or a pointer leads to, and how to make one from a raw pointer.
fn pointee(ty: &str) -> Option<(String, &'static str)> {
    let forms = [
        ("Pin < & mut ", "std::pin::Pin::new_unchecked(&mut *{})"),
        ("& mut ", "&mut *{}"),
        ("& ", "&*{}"),
        ("* mut ", "{}"),
        ("* const ", "{}"),
    ];
    let words: Vec<&str> = ty.split(' ').filter(|word| !word.starts_with('\'')).collect();
    let plain = words.join(" ");
    let (rest, form) =
        forms.iter().find_map(|(start, form)| Some((plain.strip_prefix(start)?, *form)))?;
    Some((
        if plain.starts_with("Pin") { rest.trim_end_matches('>') } else { rest }.trim().into(),
        form,
    ))
}

pub(super) fn write(survey: &Survey, lock: &Lock) -> Result<Glue, Error> {
    let acquire = lock.exclusive.acquire;
    let first_pointer =
        acquire.parameters.iter().find_map(|(name, ty)| Some((name, pointee(ty)?.0)));
    let (name, lock_type) = match (&acquire.owner, first_pointer) {
        (Some(owner), _) => ("lock", instantiated(survey, owner)),
        (None, Some((name, ty))) => (name.as_str(), ty),
        (None, None) => ("lock", "()".into()),
    };
    let name =
        if ["node", "thread", "threads", "token"].contains(&name) || words_in(name).ne([name]) {
            "lock"
        } else {
            name
        };
    // A variable would hide a function of its name.
    let is_taken =
        survey.functions.iter().any(|function| function.owner.is_none() && function.name == name);
    let lock_name = if is_taken || name == "_" { "the_lock" } else { name };
    let mut writer = Writer { survey, lock_type, lock: lock_name.into(), glue: Glue::default() };
    writer.set_up(lock)?;
    writer.side(lock.exclusive, Entry::Acquire, Entry::Release)?;
    if let Some(shared) = lock.shared {
        writer.side(shared, Entry::AcquireShared, Entry::ReleaseShared)?;
    }
    if let Some(attempt) = lock.attempt {
        writer.attempt(attempt, lock.exclusive)?;
    }
    Ok(writer.glue)
}

fn instantiated(survey: &Survey, name: &str) -> String {
    format!(
        "{name}{}",
        survey.struct_named(name).and_then(|ty| ty.arguments.as_deref()).unwrap_or_default()
    )
}

impl Writer<'_> {
    fn export(
        &mut self,
        entry: Option<Entry>,
        name: String,
        node: Option<&str>,
        result: &str,
        body: &str,
    ) {
        let symbol = format!("lockgrade_entry_{}", self.glue.exports.len());
        let Self { lock, lock_type, .. } = self;
        self.glue.code += &format!(
            " #[no_mangle] pub unsafe extern \"C\" fn {symbol}({lock}: *mut {lock_type}, node: *mut {}, \
             thread: usize, threads: usize) {result} {{ {body} }}",
            node.unwrap_or("()")
        );
        let node = if entry.is_some() { Parameter::Node } else { Parameter::Zero };
        let parameters = vec![Parameter::Lock, node, Parameter::Thread, Parameter::ThreadCount];
        self.glue.exports.push(Export {
            entry,
            symbol,
            name,
            parameters,
            returns_lock: entry.is_none() && !result.is_empty(),
        });
    }

    /// An expression for a new value of this type, and whether that is in a `Box` or an `Arc`.
    fn constructor(&self, ty: &str) -> Option<(String, bool)> {
        let name = words_in(ty).next()?;
        let makes_it = |function: &&Function| {
            let is_named = naming::role(&function.name) == Some(naming::Role::Init);
            let returns_it = words_in(&function.result).any(|word| word == "Self" || word == name);
            is_named
                && returns_it
                && function.receiver.is_none()
                && function.owner.as_deref().is_none_or(|owner| owner == name)
        };
        let Some(function) = self
            .survey
            .functions
            .iter()
            .filter(makes_it)
            .min_by_key(|function| (function.name != "new", function.parameters.len()))
        else {
            let has_default = self.survey.struct_named(name)?.derives_default
                || self.survey.implements(name, "Default");
            return has_default.then(|| (format!("<{ty}>::default()"), false));
        };
        let argument = |(_, ty): &(String, String)| {
            if INTEGERS.contains(&ty.as_str()) { "threads as _" } else { "Default::default()" }
        };
        let arguments: Vec<&str> = function.parameters.iter().map(argument).collect();
        let is_boxed = words_in(&function.result).any(|word| word == "Box" || word == "Arc");
        Some((format!("{}({})", path(function, ty), arguments.join(", ")), is_boxed))
    }

    fn set_up(&mut self, lock: &Lock) -> Result<(), Error> {
        let acquire = lock.exclusive.acquire;
        let ty = self.lock_type.clone();
        let name = words_in(&ty).next().unwrap_or_default().to_owned();
        match self.constructor(&ty) {
            Some((value, false)) => self.export(
                None,
                name,
                None,
                "",
                &format!("std::ptr::write({}, {value});", self.lock),
            ),
            Some((value, true)) => {
                let body = format!("let made: &{ty} = &**Box::leak(Box::new({value})); made");
                self.export(None, name, None, &format!("-> *const {ty}"), &body);
            }
            None if acquire.receiver.is_some() && lock.init.is_none() => {
                return Err(Error::refused(format!(
                    "{}: there is no way to make a `{name}`. Give it a `new`, or derive `Default`.",
                    acquire.place.line
                )));
            }
            // As in a module, it starts as zeroed memory.
            None => {}
        }
        if let Some(init) = lock.init {
            let call = self.call(init, None)?.replace("thread as _", "threads as _");
            self.export(None, init.qualified(), None, "", &format!("{call};"));
        }
        Ok(())
    }

    /// The type of the node that this function takes.
    fn node(&self, function: &Function) -> Option<String> {
        let mut pointees = function.parameters.iter().filter_map(|(_, ty)| Some(pointee(ty)?.0));
        pointees.nth(usize::from(function.owner.is_none()))
    }

    /// `token` is the position of the parameter that gets what acquire returned.
    fn call(&self, function: &Function, token: Option<usize>) -> Result<String, Error> {
        let nothing_for = |name: &str| {
            Error::refused(format!(
                "{}: there is nothing to pass for `{name}` in `{}`. It may take `&self`, the thread's \
                 number, a reference to the thread's own node, and what acquire returned.",
                function.place.line,
                function.qualified()
            ))
        };
        let mut pointers =
            ["node", &self.lock][..1 + usize::from(function.owner.is_none())].to_vec();
        let mut arguments = Vec::new();
        if let Some(receiver) = function.receiver {
            arguments.push(
                Some(format!("{receiver} *{}", self.lock))
                    .filter(|_| !receiver.is_empty())
                    .ok_or_else(|| nothing_for("self"))?,
            );
        }
        for (position, (name, ty)) in function.parameters.iter().enumerate() {
            arguments.push(match pointee(ty) {
                Some(_) if token == Some(position) && ty.starts_with('&') => "&mut token".into(),
                _ if token == Some(position) => "token".into(),
                Some((_, form)) => {
                    form.replace("{}", pointers.pop().ok_or_else(|| nothing_for(name))?)
                }
                None if ty.ends_with("Duration") => "std::time::Duration::from_secs(1)".into(),
                None if !INTEGERS.contains(&ty.as_str()) => return Err(nothing_for(name)),
                None if naming::is_time_limit(name) => "2".into(),
                None if naming::is_count(name) && name.len() > 1 => "threads as _".into(),
                None => "thread as _".into(),
            });
        }
        Ok(format!("{}({})", path(function, &self.lock_type), arguments.join(", ")))
    }

    /// The statements that call `attempt`, keep what it gives if `keeps`, and are `true` on success.
    fn tried(&self, attempt: &Function, keeps: bool) -> Result<String, Error> {
        let call = self.call(attempt, None)?;
        let hold = if keeps {
            format!("{HARNESS}::hold({} as usize, value);", self.lock)
        } else {
            String::new()
        };
        Ok(match words_in(&attempt.result).next() {
            Some("bool") => call,
            Some("Option") => {
                format!("match {call} {{ Some(value) => {{ {hold} true }} None => false }}")
            }
            _ => format!("match {call} {{ Ok(value) => {{ {hold} true }} Err(_) => false }}"),
        })
    }

    /// A node is made for each round and dropped after it, as one on the caller's stack would be.
    fn node_statements(&self, node: Option<&str>) -> [String; 2] {
        match node.and_then(|node| self.constructor(node)) {
            Some((value, false)) => [
                format!("std::ptr::write(node, {value});"),
                "std::ptr::drop_in_place(node);".into(),
            ],
            _ => Default::default(),
        }
    }

    fn side(
        &mut self,
        side: Side,
        acquire_entry: Entry,
        release_entry: Entry,
    ) -> Result<(), Error> {
        let Side { acquire, release } = side;
        let node = self.node(acquire);
        let [make_node, drop_node] = self.node_statements(node.as_deref());
        let key = format!("{} as usize", self.lock);
        let token = release.and_then(|release| token_position(acquire, release));
        let keeps = release.is_none() || token.is_some();
        let call = self.call(acquire, None)?;
        let taken = match (is_try(acquire), keeps) {
            (true, _) => format!("while !{{ {} }} {{}}", self.tried(acquire, keeps)?),
            (false, true) => format!("{HARNESS}::hold({key}, {call});"),
            (false, false) => format!("{call};"),
        };
        self.export(
            Some(acquire_entry),
            acquire.qualified(),
            node.as_deref(),
            "",
            &format!("{make_node} {taken}"),
        );

        let witness =
            if is_try(acquire) { format!("{call}.into_iter().next().unwrap()") } else { call };
        let (name, given) = match (release, token) {
            (None, _) => ("drop".into(), format!("{HARNESS}::let_go({key});")),
            (Some(release), None) => {
                (release.qualified(), format!("{};", self.call(release, None)?))
            }
            (Some(release), Some(_)) => {
                let fetched = format!("let mut token = {HARNESS}::token({key}, || {witness});");
                (release.qualified(), format!("{fetched} {};", self.call(release, token)?))
            }
        };
        self.export(
            Some(release_entry),
            name,
            node.as_deref(),
            "",
            &format!("{given} {drop_node}"),
        );
        Ok(())
    }

    /// A try that may wait, or whose token is not acquire's, is left out.
    fn attempt(&mut self, attempt: &Function, side: Side) -> Result<(), Error> {
        let has_token =
            side.release.is_some_and(|release| token_position(side.acquire, release).is_some());
        let keeps = side.release.is_none() || has_token;
        let gives_something = attempt.result != "bool" && attempt.result.contains('<');
        let is_timed = attempt
            .parameters
            .iter()
            .any(|(name, ty)| ty.ends_with("Duration") || naming::is_time_limit(name));
        let fits =
            if keeps { gives_something } else { attempt.result == "bool" || gives_something };
        if fits && !is_timed && (!has_token || attempt.result.contains(&side.acquire.result)) {
            let node = self.node(attempt);
            let [make_node, _] = self.node_statements(node.as_deref());
            let body = format!("{make_node} ({{ {} }}) as i32", self.tried(attempt, keeps)?);
            self.export(Some(Entry::Try), attempt.qualified(), node.as_deref(), "-> i32", &body);
        }
        Ok(())
    }
}

/// The parameter of release that acquire lacks, if acquire returns anything.
fn token_position(acquire: &Function, release: &Function) -> Option<usize> {
    let is_new =
        |(name, _): &(String, String)| acquire.parameters.iter().all(|(taken, _)| taken != name);
    let returns_token = !(acquire.result.is_empty() || is_try(acquire) && acquire.result == "bool");
    release.parameters.iter().rposition(is_new).filter(|_| returns_token)
}

/// How to name a function of the type `ty`.
fn path(function: &Function, ty: &str) -> String {
    match (&function.owner, &function.of_trait) {
        (None, _) => format!("self::{}", function.name),
        (Some(_), None) => format!("<{ty}>::{}", function.name),
        (Some(_), Some(name)) => format!(
            "<{ty} as {}>::{}",
            name.split('<').next().unwrap_or(name).to_owned()
                + if name.contains('<') { "<_>" } else { "" },
            function.name
        ),
    }
}
