//! Finds the lock among a crate's types and functions.

use std::collections::BTreeSet;

use lockgrade_checker::{Entry, Kind};

use super::survey::{Function, Place, Survey, words_in};
use crate::Error;
use crate::naming::{self, Choice, Family, Role};

/// One way into the lock, and back out.
#[derive(Clone, Copy)]
pub(super) struct Side<'a> {
    pub acquire: &'a Function,
    /// Without one, dropping what acquire returned is the release.
    pub release: Option<&'a Function>,
}

pub(super) struct Lock<'a> {
    pub kind: Kind,
    /// Its acquire may be a try, if the lock has nothing else.
    pub exclusive: Side<'a>,
    pub shared: Option<Side<'a>>,
    pub attempt: Option<&'a Function>,
    pub init: Option<&'a Function>,
    pub place: Place,
    pub warnings: Vec<String>,
}

/// The methods of one type, or all the free functions.
struct Group<'a> {
    survey: &'a Survey,
    choice: &'a Choice,
    functions: Vec<&'a Function>,
}

pub(super) fn choose<'a>(survey: &'a Survey, choice: &'a Choice) -> Result<Lock<'a>, Error> {
    if let Some(name) = choice
        .names()
        .find(|name| !survey.functions.iter().any(|function| answers_to(function, name)))
    {
        return Err(Error::refused(format!(
            "there is no function named `{name}`. {}",
            inventory(survey)
        )));
    }
    let owners: BTreeSet<Option<&str>> =
        survey.functions.iter().map(|function| function.owner.as_deref()).collect();
    let can_exist = |owner: &Option<&str>| {
        owner.is_none_or(|name| survey.struct_named(name).is_some_and(|ty| ty.arguments.is_some()))
    };
    let groups = owners.into_iter().filter(can_exist).map(|owner| {
        let functions =
            survey.functions.iter().filter(|function| function.owner.as_deref() == owner);
        Group {
            survey,
            choice,
            functions: functions.filter(|function| !function.has_type_parameters).collect(),
        }
    });
    let mut locks: Vec<Lock> = groups.filter_map(|group| group.lock()).collect();
    // A lock that is a field of another is its guard, and free functions wrap a type's methods.
    let owners: Vec<Option<&str>> =
        locks.iter().map(|lock| lock.exclusive.acquire.owner.as_deref()).collect();
    let is_part = |name: &str| {
        owners
            .iter()
            .any(|other| other.is_none_or(|other| other != name && holds(survey, other, name, 0)))
    };
    locks.retain(|lock| !lock.exclusive.acquire.owner.as_deref().is_some_and(is_part));
    if locks.len() > 1 {
        let role = if locks[0].kind == Kind::Mutex { "lock" } else { "write_lock" };
        let options: String = locks
            .iter()
            .map(|lock| format!("\n    --entry {role}={}", lock.exclusive.acquire.qualified()))
            .collect();
        let place = &locks[0].place.line;
        return Err(Error::refused(format!(
            "{place}: {} types could be the lock. Hand in only one, or choose one with:{options}",
            locks.len()
        )));
    }
    locks.pop().ok_or_else(|| {
        let wanted = match choice.kind {
            None | Some(Kind::Mutex) => "a `lock` that returns a guard, or `lock` and `unlock`",
            Some(_) => "`read` and `write` that return guards, or `read_lock`, `read_unlock`, `write_lock` and `write_unlock`",
        };
        Error::refused(format!(
            "the submission has no lock. Give a type {wanted}, or name them with `--entry`. One that \
             takes a closure cannot be graded. {}",
            inventory(survey)
        ))
    })
}

/// Whether one type has another among its fields, or theirs.
fn holds(survey: &Survey, outer: &str, inner: &str, depth: usize) -> bool {
    let fields = survey.struct_named(outer).filter(|_| depth < 3).map(|outer| &outer.words);
    fields.is_some_and(|fields| {
        fields.contains(inner) || fields.iter().any(|field| holds(survey, field, inner, depth + 1))
    })
}

fn answers_to(function: &Function, name: &str) -> bool {
    function.name == name || function.qualified() == name
}

fn inventory(survey: &Survey) -> String {
    let names: Vec<String> = survey
        .functions
        .iter()
        .take(12)
        .map(|function| format!("`{}`", function.qualified()))
        .collect();
    if names.is_empty() {
        "It has no functions.".into()
    } else {
        format!("Its functions are {}.", names.join(", "))
    }
}

impl<'a> Group<'a> {
    fn lock(&self) -> Option<Lock<'a>> {
        let kind = self.choice.kind;
        let sides =
            kind.is_none_or(|kind| kind == Kind::Rwlock).then(|| {
                self.side_of_rwlock(Entry::Acquire, Entry::Release, "write")
                    .zip(self.side_of_rwlock(Entry::AcquireShared, Entry::ReleaseShared, "read"))
            });
        let (kind, exclusive, shared) = match (sides.flatten(), kind) {
            (Some((exclusive, shared)), _) => (Kind::Rwlock, exclusive, Some(shared)),
            (None, None | Some(Kind::Mutex)) => {
                (Kind::Mutex, self.mutex(Role::Acquire).or_else(|| self.mutex(Role::Try))?, None)
            }
            (None, Some(_)) => return None,
        };
        let acquire = exclusive.acquire;
        let warning = is_try(acquire).then(|| {
            format!("{}: the only way in is `{}`, so the lock was graded with a loop that calls it until it succeeds.", acquire.place.line, acquire.name)
        });
        let is_attempt = |function: &Function| {
            let families = Family::releases_for(&acquire.name);
            function.name == acquire.name && is_try(acquire)
                || families.iter().any(|(_, family)| family.has_try(&function.name))
        };
        let is_init =
            |function: &Function| naming::says_init(&function.name) && function.result.is_empty();
        Some(Lock {
            kind,
            exclusive,
            shared,
            attempt: self.find(Role::Try.keyword(), &is_attempt).filter(|_| kind == Kind::Mutex),
            init: self.find(Role::Init.keyword(), &is_init),
            place: acquire.place.clone(),
            warnings: Vec::from_iter(warning),
        })
    }

    /// The function that was chosen for this role, or else the first that fits.
    fn find(&self, role: &str, fits: &dyn Fn(&Function) -> bool) -> Option<&'a Function> {
        self.all(role, fits).next()
    }

    fn all(
        &self,
        role: &str,
        fits: &dyn Fn(&Function) -> bool,
    ) -> impl Iterator<Item = &'a Function> {
        let chosen = self.choice.name(role);
        self.functions.iter().copied().filter(move |function| {
            chosen.map_or_else(|| fits(function), |name| answers_to(function, name))
        })
    }

    /// One that returns a guard is preferred, since it calls the others.
    fn mutex(&self, role: Role) -> Option<Side<'a>> {
        let has_role = |function: &Function| naming::role(&function.name) == Some(role);
        let side = |acquire: &'a Function| {
            let name = acquire.name.trim_start_matches("try_");
            let releases = Family::releases_for(name);
            let fits = |function: &Function| {
                releases.iter().any(|(release, _)| *release == naming::squash(&function.name))
            };
            self.side(acquire, self.find(Role::Release.keyword(), &fits))
        };
        let sides = self.all(Role::Acquire.keyword(), &has_role).filter_map(side);
        sides.min_by_key(|side| (side.release.is_some(), side.acquire.name.len()))
    }

    /// `word` is the name of the method that returns this side's guard.
    fn side_of_rwlock(&self, acquire: Entry, release: Entry, word: &str) -> Option<Side<'a>> {
        let rules = naming::rules_of(Kind::Rwlock)?;
        let performer = |entry: Entry| {
            let role =
                Kind::Rwlock.operations().iter().find(|operation| operation.entry == entry)?.name;
            let reading = |function: &Function| {
                rules
                    .read(&function.name)
                    .filter(|reading| !reading.is_try && reading.entries.contains(&entry))
            };
            let fits = |function: &Function| {
                entry == acquire && function.name == word || reading(function).is_some()
            };
            self.all(role, &fits)
                .min_by_key(|function| reading(function).map(|reading| reading.is_plain))
        };
        self.side(performer(acquire)?, performer(release))
    }

    fn side(&self, acquire: &'a Function, release: Option<&'a Function>) -> Option<Side<'a>> {
        let guard = words_in(&acquire.result).find(|name| {
            self.survey.implements(name, "Drop") && Some(*name) != acquire.owner.as_deref()
        });
        let is_given_it = |release: &&Function| {
            guard.is_none_or(|guard| {
                release
                    .parameters
                    .iter()
                    .any(|(_, ty)| !ty.starts_with('&') && words_in(ty).any(|word| word == guard))
            })
        };
        let release = release.filter(is_given_it);
        (release.is_some() || guard.is_some()).then_some(Side { acquire, release })
    }
}

pub(super) fn is_try(function: &Function) -> bool {
    naming::role(&function.name) == Some(Role::Try)
}
