//! Finds what prepares the lock: a constructor, an init function or a static initialiser.

use std::ops::Range;

use super::candidates::{self, Candidate};
use super::declarations::{Base, Declarations, Global, Type};
use super::pairs::{Pair, closest};
use super::{EntryPoint, Parameter, parameters};
use crate::Error;
use crate::naming::{self, CONSTRUCTOR_GLUE, Choice, Family, INITIALISER_GLUE, Role, Rules};
use crate::wasm::Module;

const MAKERS: [&str; 4] = ["create", "new", "make", "alloc"];

pub(super) fn find(
    module: &Module,
    all: &[Candidate],
    pair: &Pair,
    choice: &Choice,
    warnings: &mut Vec<String>,
) -> Result<Vec<EntryPoint>, Error> {
    let init = match candidates::chosen(choice, Role::Init.keyword(), all)? {
        Some(chosen) => closest(pair.acquire, chosen.into_iter()),
        None => init(module, all, pair, warnings)?,
    };
    let constructor = constructor(all, pair.acquire);
    // A constructor that calls init has done its work.
    let is_done = |init: &&Candidate| {
        constructor.is_some_and(|first| module.reachable([first.function]).contains(&init.function))
    };
    let mut setup = Vec::new();
    if let Some(constructor) = constructor {
        let mut entry = parameters::for_setup(module, constructor)?;
        if constructor.name == CONSTRUCTOR_GLUE {
            entry.parameters = vec![Parameter::Lock, Parameter::ThreadCount];
            entry.name = constructor.lock_type().map_or(entry.name, |ty| ty.name.clone());
        }
        setup.push(entry);
    }
    if let Some(init) = init.filter(|init| !is_done(init)) {
        let mut entry = parameters::for_setup(module, init)?;
        let is_the_lock =
            |made: &Type| pair.acquire.lock_type().is_some_and(|lock| lock.is_same(made));
        // Without debug information, only its name says that `rwlock_create` makes the lock.
        let is_named_maker = pair.rules.is_some()
            && init.signature.is_none()
            && !naming::says_init(&init.name)
            && module.signature(init.function).results().len() == 1
            && naming::words(&init.name).iter().any(|word| MAKERS.contains(&word.as_str()));
        entry.returns_lock = made_lock(init).is_some_and(is_the_lock) || is_named_maker;
        for parameter in entry.parameters.iter_mut().filter(|_| entry.returns_lock) {
            if *parameter == Parameter::Lock {
                *parameter = Parameter::Zero;
            }
        }
        setup.push(entry);
    }
    Ok(setup)
}

/// What constructs the object that `acquire` takes: our glue, or else its own constructor.
pub(super) fn constructor<'a>(all: &'a [Candidate], acquire: &Candidate) -> Option<&'a Candidate> {
    let lock = acquire.lock_type();
    let takes_lock = |one: &Candidate| match (one.lock_type(), lock) {
        // A method of `Lockable<Flag>` belongs to a `Flag`.
        (Some(own), Some(lock)) if one.name == CONSTRUCTOR_GLUE && acquire.is_method() => {
            let argument =
                lock.name.split(['<', '>', ',']).nth(1).and_then(|path| path.rsplit("::").next());
            own.is_same(lock)
                || argument == Some(&own.name)
                    && !all.iter().any(|other| {
                        other.name == CONSTRUCTOR_GLUE
                            && other.lock_type().is_some_and(|ty| ty.is_same(lock))
                    })
        }
        (Some(own), Some(lock)) => own.is_same(lock),
        _ => acquire.signature.is_none() && one.scope == acquire.scope,
    };
    let is_glue = |one: &Candidate| one.name == CONSTRUCTOR_GLUE;
    let fitting =
        all.iter().filter(|one| (is_glue(one) || one.is_constructor()) && takes_lock(one));
    fitting.min_by_key(|one| (!is_glue(one), one.parameters().len()))
}

fn init<'a>(
    module: &Module,
    all: &'a [Candidate],
    pair: &Pair,
    warnings: &mut Vec<String>,
) -> Result<Option<&'a Candidate>, Error> {
    let in_calls = module.reachable([pair.acquire.function, pair.release.function]);
    let is_constructed = constructor(all, pair.acquire).is_some();
    let inits: Vec<_> = all
        .iter()
        .filter(|one| naming::role(&one.name) == Some(Role::Init) && !one.name.starts_with("__"))
        .filter(|one| one.is_offered || !pair.acquire.is_offered)
        .filter(|one| !in_calls.contains(&one.function))
        .filter(|one| !(is_constructed && returns_object(one)))
        .collect();
    let rank_of = |init: &Candidate| match pair.rules {
        Some(rules) => rank_beside_guards(init, pair, rules, all),
        None => rank(init, pair).map(|rank| (rank, 0)),
    };
    let ranked: Vec<_> = inits.iter().filter_map(|one| Some((rank_of(one)?, *one))).collect();
    let best = ranked.iter().map(|(rank, _)| *rank).min();
    let tied: Vec<_> = ranked.iter().filter(|(rank, _)| Some(*rank) == best).map(|r| r.1).collect();
    let chosen = closest(pair.acquire, tied.into_iter());
    let unrelated = inits.iter().find(|one| naming::says_init(&one.name) && !one.is_method());
    let fills_pointer = |one: &&&Candidate| {
        let types = one.lock_type().zip(pair.acquire.lock_type());
        types.is_some_and(|(own, lock)| own.name == lock.name && own.pointers == lock.pointers + 1)
    };
    if let (None, Some(init)) = (chosen, inits.iter().find(fills_pointer)) {
        return Err(Error::refused(format!(
            "{}`{}` hands the lock back through a parameter. Have it return the pointer, or take \
             the lock's own address and fill that in.",
            init.place(),
            init.qualified()
        )));
    }
    if let (None, Some(unused)) = (chosen, unrelated) {
        warnings.push(format!(
            "{}`{}` does not seem to belong to `{}`, so it is not run and the lock starts as \
             zeroed memory. If it sets the lock up, name it `lock_init`.",
            unused.place(),
            unused.qualified(),
            pair.acquire.qualified()
        ));
    }
    Ok(chosen)
}

fn returns_object(function: &Candidate) -> bool {
    let result = function.signature.as_ref().map(|signature| &signature.result);
    result.is_some_and(|ty| ty.pointers == 0 && ty.base == Base::Aggregate)
}

/// As [`rank`], for a kind whose files often hold a mutex as well, with an init of its own. Of
/// equals, the shortest name wins: `rwlock_init` over `rwlock_init_queue`.
fn rank_beside_guards(
    init: &Candidate,
    pair: &Pair,
    rules: &dyn Rules,
    all: &[Candidate],
) -> Option<(u8, usize)> {
    let lock = pair.acquire.lock_type();
    let own = made_lock(init).or(init.lock_type());
    let same_type = own.zip(lock).filter(|(own, lock)| own.is_same(lock)).map(|(own, _)| own.base);
    let is_untyped = [own, lock].iter().flatten().any(|ty| ty.base == Base::Void);
    let fits =
        own.is_some() == lock.is_some() && (own.is_none() || is_untyped || same_type.is_some());
    if fits
        && rules.is_mentioned(&init.name)
        && !naming::is_of_driver(&init.name)
        && init.scope == pair.acquire.scope
    {
        return Some((u8::from(!naming::says_init(&init.name)), init.name.len()));
    }
    // `lock_init(int *)` goes with `lock(int *)`, though the other lock may be an `int` too.
    let is_of_guard = || {
        let is_bare = naming::squash(&init.name) == "init";
        let plain = all.iter().filter(|one| rules.read(&one.name).is_none_or(|name| name.is_plain));
        let acquires = plain.filter(|one| naming::role(&one.name) == Some(Role::Acquire));
        let mut guards = acquires.filter(|one| one.function != pair.acquire.function);
        !is_bare
            && guards.any(|guard| {
                let families = Family::releases_for(&guard.name);
                families.iter().any(|(_, family)| family.has_init(&init.name))
            })
    };
    let takes_pointer = own.is_some() || init.signature.is_none();
    if own.is_some() && lock.is_none()
        || takes_pointer && same_type != Some(Base::Aggregate) && is_of_guard()
    {
        return None;
    }
    Some((2 + rank(init, pair)?, init.name.len()))
}

/// How surely this function sets up this lock: 0 is surest, and `None` is not at all.
fn rank(init: &Candidate, pair: &Pair) -> Option<u8> {
    let lock = pair.acquire.lock_type();
    let own = made_lock(init).or(init.lock_type());
    let is_typed = |ty: &Type| ty.base != Base::Void;
    let same_type = own.zip(lock).is_some_and(|(own, lock)| is_typed(own) && own.is_same(lock));
    let types_clash = !same_type && own.is_some_and(is_typed) && lock.is_some_and(is_typed);
    let same_scope = init.scope == pair.acquire.scope;
    let says_init = naming::says_init(&init.name);
    let mentions_lock = naming::squash(&init.name).contains("lock");
    let is_named_for_it = pair.family.has_init(&init.name) && same_scope;
    let is_generic =
        naming::init_stem(&init.name).is_some_and(|stem| stem.is_empty()) && same_scope;
    match () {
        () if types_clash => None,
        () if is_named_for_it && says_init => Some(if mentions_lock { 0 } else { 1 }),
        () if is_generic && says_init => Some(2),
        () if same_type && says_init && own.is_some_and(|ty| ty.base == Base::Aggregate) => Some(3),
        () if is_named_for_it && (same_type || mentions_lock || made_lock(init).is_some()) => {
            Some(4)
        }
        () if same_type && made_lock(init).is_some() => Some(5),
        // As `peterson_init()` beside `lock(int)`, where all the state is in globals.
        () if says_init
            && same_scope
            && lock.is_none()
            && own.is_none()
            && init.signature.is_some() =>
        {
            Some(6)
        }
        () => None,
    }
}

/// The pointer that a function returns, if it has no lock to fill in.
fn made_lock(init: &Candidate) -> Option<&Type> {
    let result = &init.signature.as_ref()?.result;
    let fills_in = init.parameters().iter().any(|(_, ty)| ty.is_same(result));
    (result.pointers > 0 && !fills_in).then_some(result)
}

/// A global of the lock's own type, whose initial value every lock should have.
pub(super) fn template(pair: &Pair, debug: &Declarations) -> Option<Range<u32>> {
    let lock = pair.acquire.lock_type().filter(|lock| lock.pointers == 1)?;
    let fits = |ty: &Type| {
        ty.pointers == 0
            && ty.name == lock.name
            && (ty.base == Base::Aggregate || is_lock_alias(ty) && ty.alias == lock.alias)
    };
    let is_glue = |global: &Global| global.name.starts_with(INITIALISER_GLUE);
    let globals = debug.globals.iter().filter(|global| fits(&global.ty));
    let global = globals.min_by_key(|global| !is_glue(global))?;
    Some(global.address..global.address.checked_add(global.ty.size?)?)
}

/// An `int` may be anything, but a `spinlock_t` is a lock.
fn is_lock_alias(ty: &Type) -> bool {
    let alias = ty.alias.as_deref().unwrap_or_default().to_lowercase();
    ["lock", "mutex", "spin", "sem"].iter().any(|word| alias.contains(word))
}
