//! Pairs each acquire with its release, and settles on one pair.

use super::candidates::{self, Candidate, inventory};
use super::declarations::Type;
use super::setup::constructor;
use crate::Error;
use crate::naming::{self, Choice, Family, Role, Rules};
use crate::wasm::Module;

/// More acquires than anyone writes; it bounds the work on a generated module.
const MOST_ACQUIRES: usize = 64;

#[derive(Clone)]
pub(super) struct Pair<'a> {
    pub acquire: &'a Candidate,
    pub release: &'a Candidate,
    pub try_acquire: Option<&'a Candidate>,
    pub family: Family,
    /// The rules of the kind that this pair is a part of, unless it is a mutex.
    pub rules: Option<&'static dyn Rules>,
}

impl Pair<'_> {
    fn option(&self) -> String {
        format!("lock={},unlock={}", self.acquire.qualified(), self.release.qualified())
    }
}

pub(super) fn choose<'a>(
    module: &Module,
    all: &'a [Candidate],
    choice: &Choice,
    warnings: &mut Vec<String>,
) -> Result<Pair<'a>, Error> {
    let acquires = candidates::chosen(choice, Role::Acquire.keyword(), all)?;
    let releases = candidates::chosen(choice, Role::Release.keyword(), all)?;
    let is_chosen = acquires.is_some();
    let acquires = acquires.unwrap_or_else(|| {
        let is_acquire = |one: &&Candidate| {
            !matches!(naming::role(&one.name), Some(Role::Init | Role::Try | Role::Release))
                && !one.is_constructor()
                && !one.name.starts_with('~')
                && !Family::releases_for(&one.name).is_empty()
        };
        all.iter().filter(is_acquire).collect()
    });
    let pool = releases.clone().unwrap_or_else(|| all.iter().collect());
    let mut acquires = acquires;
    acquires.sort_by_key(|acquire| !acquire.is_offered);
    acquires.truncate(MOST_ACQUIRES);
    let any_name = is_chosen && releases.is_some();
    let pairs = acquires.iter().filter_map(|acquire| pair_up(acquire, &pool, any_name));
    let mut pairs = distinct(pairs.collect(), all);
    let inner = drop_inner(module, &mut pairs);
    let mut pair = match pairs.as_slice() {
        [] => return Err(missing(all, &acquires, is_chosen)),
        [only] => only.clone(),
        several => return Err(ambiguous(several)),
    };
    if let Some(outer) = unpaired_user(module, &acquires, &pair).filter(|_| !is_chosen) {
        return Err(missing(all, &[outer], true));
    }
    warnings.extend(inner.iter().filter(|inner| inner.acquire.name != pair.acquire.name).map(
        |inner| {
            format!(
                "The lock graded is `{}`, which calls `{}`. To grade that one, pass `--entry {}`.",
                pair.acquire.qualified(),
                inner.acquire.qualified(),
                inner.option()
            )
        },
    ));
    let tries = candidates::chosen(choice, Role::Try.keyword(), all)?.unwrap_or_else(|| {
        // A try with a time limit may wait.
        let is_timed = |(name, ty): &(String, Type)| {
            naming::is_time_limit(name)
                || ty.name.starts_with("duration")
                || ty.name.starts_with("time_point")
        };
        let fits = |one: &&Candidate| {
            one.scope == pair.acquire.scope
                && pair.family.has_try(&one.name)
                && !one.parameters().iter().any(is_timed)
        };
        all.iter().filter(fits).collect()
    });
    pair.try_acquire = closest(pair.acquire, tries.into_iter());
    Ok(pair)
}

fn pair_up<'a>(acquire: &'a Candidate, pool: &[&'a Candidate], any_name: bool) -> Option<Pair<'a>> {
    let by_name = Family::releases_for(&acquire.name).into_iter().find_map(|(wanted, family)| {
        let fits = |one: &&Candidate| one.scope == acquire.scope && one.squashed == wanted;
        Some((closest(acquire, pool.iter().copied().filter(fits))?, family))
    });
    let as_chosen = || Some((closest(acquire, pool.iter().copied())?, Family::default()));
    let (release, family) = by_name.or_else(|| any_name.then(as_chosen)?)?;
    Some(Pair { acquire, release, try_acquire: None, family, rules: None })
}

/// Among overloads and copies, the one that was written to go with `acquire`.
pub(super) fn closest<'a>(
    acquire: &Candidate,
    others: impl Iterator<Item = &'a Candidate>,
) -> Option<&'a Candidate> {
    let unit = |one: &Candidate| one.signature.as_ref().map(|signature| signature.unit);
    let pointer = |one: &Candidate| one.lock_type().map(|ty| ty.name.clone());
    others.min_by_key(|other| {
        (
            !other.is_offered,
            other.scope != acquire.scope,
            pointer(other) != pointer(acquire),
            other.parameters().len().abs_diff(acquire.parameters().len()),
            unit(other) != unit(acquire),
        )
    })
}

/// One pair for each lock that was written, and only the exported ones if there are any.
fn distinct<'a>(mut pairs: Vec<Pair<'a>>, all: &[Candidate]) -> Vec<Pair<'a>> {
    if pairs.iter().any(|pair| pair.acquire.is_offered) {
        pairs.retain(|pair| pair.acquire.is_offered);
    }
    pairs.sort_by_cached_key(|pair| {
        (constructor(all, pair.acquire).is_none(), pair.acquire.parameters().len())
    });
    let mut kept: Vec<Pair> = Vec::new();
    for pair in pairs {
        let repeats = |earlier: &Pair| {
            earlier.acquire.is_copy_of(pair.acquire)
                || pair.acquire.is_method() && earlier.option() == pair.option()
        };
        if !kept.iter().any(repeats) {
            kept.push(pair);
        }
    }
    kept
}

/// A lock that another one calls is a part of it, such as the guard of a queue.
fn drop_inner<'a>(module: &Module, pairs: &mut Vec<Pair<'a>>) -> Vec<Pair<'a>> {
    let reach: Vec<_> =
        pairs.iter().map(|pair| module.reachable([pair.acquire.function])).collect();
    let calls = |outer: usize, inner: usize| reach[outer].contains(&pairs[inner].acquire.function);
    let is_inner: Vec<bool> = (0..pairs.len())
        .map(|inner| (0..pairs.len()).any(|outer| calls(outer, inner) && !calls(inner, outer)))
        .collect();
    let mut is_inner = is_inner.into_iter();
    pairs.extract_if(.., |_| is_inner.next() == Some(true)).collect()
}

/// A lock that lacks its release, and of which the only complete pair is just the guard.
fn unpaired_user<'a>(
    module: &Module,
    acquires: &[&'a Candidate],
    pair: &Pair,
) -> Option<&'a Candidate> {
    let has_own_type = |one: &Candidate| {
        let is_other = |ty: &&Type| pair.acquire.lock_type().is_none_or(|it| !it.is_same(ty));
        let name = one.lock_type().filter(is_other).map(|ty| ty.name.to_lowercase());
        name.is_some_and(|name| name.contains("lock") || name.contains("mutex"))
    };
    let is_a_lock = |one: &Candidate| {
        let verbs = ["lock", "acquire"];
        one.name != pair.acquire.name
            && (verbs.contains(&one.squashed.as_str())
                && !verbs.contains(&pair.acquire.squashed.as_str())
                || verbs.iter().any(|verb| one.squashed.ends_with(verb)) && has_own_type(one))
    };
    let is_part = module.reachable([pair.acquire.function]);
    acquires
        .iter()
        .copied()
        .find(|one| is_a_lock(one) && !is_part.contains(&one.function) && one.is_offered)
}

fn ambiguous(pairs: &[Pair]) -> Error {
    let lines: String =
        pairs.iter().map(|pair| format!("\n    --entry {}", pair.option())).collect();
    Error::refused(format!(
        "{}{} sets of functions could be the lock. Hand in only one, or choose one with:{lines}",
        pairs[0].acquire.place(),
        pairs.len()
    ))
}

fn missing(all: &[Candidate], acquires: &[&Candidate], is_chosen: bool) -> Error {
    let plausible = |one: &&&Candidate| is_chosen || naming::role(&one.name) == Some(Role::Acquire);
    let choose = "or name the pair with `--entry lock=NAME,unlock=NAME`";
    let release = all.iter().find(|one| naming::role(&one.name) == Some(Role::Release));
    Error::refused(match (acquires.iter().find(plausible), release) {
        (Some(acquire), _) => format!(
            "{}`{}` takes the lock, but no matching unlock function gives it back. Define `{}`, \
             {choose}.",
            acquire.place(),
            acquire.qualified(),
            opposite(&acquire.name, &[("acquire", "release"), ("lock", "unlock")], "unlock")
        ),
        (None, Some(release)) => format!(
            "{}`{}` gives the lock back, but no function takes it. Define `{}`, {choose}.",
            release.place(),
            release.qualified(),
            opposite(&release.name, &[("release", "acquire"), ("unlock", "lock")], "lock")
        ),
        (None, None) => format!(
            "the submission has no lock. Define `lock` and `unlock` (or `acquire` and `release`; \
             a common prefix is fine), {choose}. {}",
            inventory(all)
        ),
    })
}

fn opposite(name: &str, verbs: &[(&str, &str)], otherwise: &str) -> String {
    let replaced = verbs.iter().find_map(|(verb, opposite)| {
        name.rsplit_once(verb).map(|(before, after)| format!("{before}{opposite}{after}"))
    });
    replaced.unwrap_or_else(|| otherwise.into())
}
