//! Finds a function for each operation of a kind, and settles on one such team.
//!
//! Each function named for the kind's anchor gathers partners of its own scope, family and lock
//! type. A team that another one calls is a part of it, as xv6's `read_acquire_inner` is.

use lockgrade_checker::{Entry, Operation};

use super::candidates::{self, Candidate, inventory};
use super::declarations::Base;
use super::pairs::closest;
use super::setup::constructor;
use super::sightings::Sightings;
use crate::Error;
use crate::naming::{Choice, Family, Reading, Role};

/// More than anyone writes; it bounds the work on a generated module.
const MOST_ANCHORS: usize = 32;

#[derive(Clone)]
pub(super) struct Team<'a> {
    pub anchor: &'a Candidate,
    pub members: Vec<(Operation, &'a Candidate)>,
    /// The prefixes and suffixes that the names share.
    pub family: String,
}

impl<'a> Team<'a> {
    pub fn get(&self, entry: Entry) -> Option<&'a Candidate> {
        self.members.iter().find(|(operation, _)| operation.entry == entry).map(|(_, one)| *one)
    }

    fn option(&self) -> String {
        let roles =
            self.members.iter().map(|(role, one)| format!("{}={}", role.name, one.qualified()));
        roles.collect::<Vec<_>>().join(",")
    }

    fn overlaps(&self, other: &Self) -> bool {
        let has = |one: &Candidate| other.members.iter().any(|(_, own)| std::ptr::eq(*own, one));
        self.members.iter().any(|(_, one)| has(one))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Likeness {
    /// As `read_lock` and `write_unlock`.
    Spelling,
    /// As `read_lock` and `rw_write_release`.
    Family,
}

pub(super) struct Search<'a> {
    sightings: &'a Sightings<'a>,
    /// The functions that were chosen by name.
    chosen: Vec<(Entry, Vec<&'a Candidate>)>,
    mutex_acquires: Vec<&'a Candidate>,
}

impl<'a> Search<'a> {
    pub fn new(sightings: &'a Sightings<'a>, choice: &Choice) -> Result<Self, Error> {
        let mut chosen = Vec::new();
        for operation in sightings.rules.kind().operations() {
            let named = candidates::chosen(choice, operation.name, sightings.all)?;
            chosen.extend(named.map(|named| (operation.entry, named)));
        }
        let mut search = Self { sightings, chosen, mutex_acquires: Vec::new() };
        if !search.anchors().is_empty() {
            let mutexes = sightings.mutex_functions().into_iter();
            let acquires = mutexes.filter(|(_, role)| *role == Role::Acquire).map(|(one, _)| one);
            search.mutex_acquires =
                acquires.filter(|one| sightings.selector(one).is_none()).collect();
        }
        Ok(search)
    }

    /// The one complete team, if there is any.
    pub fn choose(&self, warnings: &mut Vec<String>) -> Result<Option<Team<'a>>, Error> {
        let mut teams = self.teams(Likeness::Spelling);
        teams.retain(|team| self.missing(team).is_empty());
        let mut looser = self.teams(Likeness::Family);
        looser.retain(|team| teams.iter().all(|closer| !closer.overlaps(team)));
        let (complete, incomplete): (Vec<_>, Vec<_>) =
            looser.into_iter().partition(|team| self.missing(team).is_empty());
        teams.extend(complete);

        let calls = |outer: &Team, inner: &Team| self.sightings.calls(outer.anchor, inner.anchor);
        let (inner, outer): (Vec<_>, Vec<_>) =
            teams.iter().partition(|team| teams.iter().any(|other| calls(other, team)));
        let team = match outer.as_slice() {
            [] => return Ok(None),
            [only] => (*only).clone(),
            several => return Err(self.ambiguous(several)),
        };
        // To grade the inner halves of a lock whose outer halves lack one would hide the mistake.
        let lacks_one = |other: &&Team| self.missing(other).len() == 1 && calls(other, &team);
        if let Some(unfinished) = incomplete.iter().find(lacks_one) {
            return Err(self.incomplete(Some(unfinished), &[]));
        }
        warnings.extend(inner.iter().map(|inner| {
            format!(
                "The lock graded is `{}`, which calls `{}`. To grade that one, pass `--entry {}`.",
                team.anchor.qualified(),
                inner.anchor.qualified(),
                inner.option()
            )
        }));
        Ok(Some(team))
    }

    /// Says what the best attempt lacks. `evidence` names the functions that show the kind.
    pub fn refusal(&self, evidence: &[&str]) -> Error {
        let teams = self.teams(Likeness::Family);
        let is_outer = |team: &Team| {
            teams.iter().all(|other| !self.sightings.calls(other.anchor, team.anchor))
        };
        self.incomplete(
            teams.iter().max_by_key(|team| (team.members.len(), is_outer(team))),
            evidence,
        )
    }

    fn chosen(&self, entry: Entry) -> Option<&[&'a Candidate]> {
        self.chosen.iter().find(|(chosen, _)| *chosen == entry).map(|(_, named)| named.as_slice())
    }

    fn operations(&self) -> impl Iterator<Item = Operation> + use<> {
        self.sightings.rules.kind().operations().iter().copied()
    }

    fn missing(&self, team: &Team) -> Vec<Operation> {
        self.operations().filter(|one| one.required && team.get(one.entry).is_none()).collect()
    }

    /// One for each lock that was written: no copies from headers, and no overloads of a method.
    fn anchors(&self) -> Vec<&'a Candidate> {
        let entry = self.sightings.rules.anchor();
        let named = self.sightings.read.iter().filter(|(_, reading)| {
            !reading.is_plain && !reading.is_try && reading.entries.contains(&entry)
        });
        let mut all: Vec<_> =
            self.chosen(entry).map_or_else(|| named.map(|(one, _)| *one).collect(), <[_]>::to_vec);
        all.sort_by_cached_key(|one| {
            (constructor(self.sightings.all, one).is_none(), one.parameters().len())
        });
        let mut kept: Vec<&Candidate> = Vec::new();
        for one in all {
            let repeats = |earlier: &&Candidate| {
                earlier.is_copy_of(one) || one.is_method() && earlier.qualified() == one.qualified()
            };
            if kept.len() < MOST_ANCHORS && !kept.iter().any(repeats) {
                kept.push(one);
            }
        }
        kept
    }

    fn teams(&self, likeness: Likeness) -> Vec<Team<'a>> {
        let mut teams: Vec<_> =
            self.anchors().into_iter().map(|anchor| self.team(anchor, likeness)).collect();
        // To name one function of a lock is enough to choose that lock.
        let agrees = |team: &Team| {
            team.members.iter().all(|(_, one)| {
                let reading = self.sightings.rules.read(&one.name);
                one.scope == team.anchor.scope
                    && reading.is_none_or(|own| own.family == team.family)
            })
        };
        if teams.iter().any(agrees) {
            teams.retain(agrees);
        }
        teams
    }

    fn team(&self, anchor: &'a Candidate, likeness: Likeness) -> Team<'a> {
        let rules = self.sightings.rules;
        let chosen = self.chosen.iter().flat_map(|(_, named)| named.first().copied());
        let model = [anchor].into_iter().chain(chosen).find_map(|one| rules.read(&one.name));
        let is_partner = |(one, reading): &&(&Candidate, Reading)| {
            let is_alike = model.as_ref().is_none_or(|model| match likeness {
                Likeness::Spelling => reading.spelling == model.spelling,
                Likeness::Family => reading.family == model.family,
            });
            is_alike && !reading.is_try && one.scope == anchor.scope && take_same_lock(one, anchor)
        };
        let partners: Vec<_> = self.sightings.read.iter().filter(is_partner).collect();
        let named = partners.iter().filter(|(_, reading)| !reading.is_plain);
        let named: Vec<Entry> = named.flat_map(|(_, reading)| reading.entries).copied().collect();

        let family = model.as_ref().map(|model| model.family.clone()).unwrap_or_default();
        let mut team = Team { anchor, members: Vec::new(), family };
        for operation in self.operations() {
            let entry = operation.entry;
            let performs = |(one, reading): &&&(&Candidate, Reading)| {
                let is_called = || self.sightings.calls(anchor, one);
                // A plain acquire has nothing but its spelling to tie it to the anchor.
                let is_tied = entry.is_release()
                    || model.as_ref().is_none_or(|model| model.spelling == reading.spelling);
                reading.entries.contains(&entry)
                    && (!reading.is_plain
                        || is_tied
                            && rules.accepts_plain(entry, &named, &anchor.name, is_called())
                            && self.is_free(one, &team))
            };
            let member = match self.chosen(entry) {
                _ if entry == rules.anchor() => Some(anchor),
                Some(chosen) => closest(anchor, chosen.iter().copied()),
                None => self.best(anchor, partners.iter().filter(performs).copied().collect()),
            };
            team.members.extend(member.map(|member| (operation, member)));
        }
        team
    }

    /// Whether a plainly named function is neither told what to do, nor the release of some other
    /// mutex, such as the lock's guard.
    fn is_free(&self, function: &Candidate, team: &Team) -> bool {
        // As a `lock` that only calls `wrlock`.
        let is_alias = |one: &Candidate, own: &Candidate| {
            self.sightings.calls(one, own) && !self.sightings.calls(one, team.anchor)
        };
        let is_member = |one: &Candidate| {
            team.members.iter().any(|(_, own)| own.name == one.name || is_alias(one, own))
        };
        let is_released_by_it = |acquire: &&Candidate| {
            let releases = Family::releases_for(&acquire.name);
            acquire.scope == function.scope
                && take_same_lock(acquire, function)
                && releases.iter().any(|(release, _)| *release == function.squashed)
        };
        let mut others = self.mutex_acquires.iter().copied().filter(|one| !is_member(one));
        self.sightings.selector(function).is_none() && !others.any(|one| is_released_by_it(&one))
    }

    /// A function named for the operation beats a plain one, unless the plain one is the way in
    /// to it, as one `unlock` is that looks at which side is leaving.
    fn best(
        &self,
        anchor: &Candidate,
        fitting: Vec<&(&'a Candidate, Reading)>,
    ) -> Option<&'a Candidate> {
        let is_inner =
            |one: &Candidate| fitting.iter().any(|(other, _)| self.sightings.calls(other, one));
        let outer: Vec<_> = fitting.iter().filter(|(one, _)| !is_inner(one)).collect();
        let has_named = outer.iter().any(|(_, reading)| !reading.is_plain);
        let preferred = outer.iter().filter(|(_, reading)| reading.is_plain != has_named);
        closest(anchor, preferred.map(|(one, _)| *one))
    }

    fn ambiguous(&self, teams: &[&Team]) -> Error {
        let lines: String =
            teams.iter().map(|team| format!("\n    --entry {}", team.option())).collect();
        Error::refused(format!(
            "{}{} sets of functions could be the {}. Hand in only one, or choose one with:{lines}",
            teams[0].anchor.place(),
            teams.len(),
            self.sightings.rules.noun()
        ))
    }

    fn incomplete(&self, team: Option<&Team>, evidence: &[&str]) -> Error {
        let rules = self.sightings.rules;
        let mut missing: Vec<_> = team.map_or_else(
            || self.operations().filter(|operation| operation.entry == rules.anchor()).collect(),
            |team| self.missing(team),
        );
        missing.truncate(2);
        let lacks = missing.iter().map(|operation| {
            let (job, examples) = rules.describe(operation.entry);
            format!("no function {job} (looked for a name like {examples})")
        });
        let role = |operation: Operation| {
            let found = team.and_then(|team| team.get(operation.entry));
            format!("{}={}", operation.name, found.map_or("NAME".into(), Candidate::qualified))
        };
        let required = self.operations().filter(|operation| operation.required);
        let mut message = format!(
            "{}the {} is incomplete: {}. {} Define what is missing, with the same prefix and lock \
             type as the others, or name the functions with `--entry {}`.",
            team.map(|team| team.anchor.place()).unwrap_or_default(),
            rules.noun(),
            lacks.collect::<Vec<_>>().join(", and "),
            inventory(self.sightings.all),
            required.map(role).collect::<Vec<_>>().join(",")
        );
        let is_absent = |name: &&&str| self.sightings.all.iter().all(|one| one.name != **name);
        if let Some(name) = evidence.iter().find(is_absent) {
            message += &format!(
                " `{name}` is only declared, or is a macro or a template; write it as a function."
            );
        }
        if let Some(name) = evidence.first() {
            message += &format!(" If this is a mutex in spite of `{name}`, pass `--kind mutex`.");
        }
        Error::refused(message)
    }
}

/// Without debug information, any two may. So may one that takes a copy, which is refused later.
fn take_same_lock(one: &Candidate, other: &Candidate) -> bool {
    let is_unknown = |function: &Candidate| {
        let mut types = function.parameters().iter().map(|(_, ty)| ty);
        function.signature.is_none()
            || types.any(|ty| ty.pointers == 0 && ty.base == Base::Aggregate)
    };
    match (one.lock_type(), other.lock_type()) {
        _ if is_unknown(one) || is_unknown(other) => true,
        (Some(own), Some(others)) => {
            own.is_same(others) || own.base == Base::Void || others.base == Base::Void
        }
        (own, others) => own.is_none() && others.is_none(),
    }
}
