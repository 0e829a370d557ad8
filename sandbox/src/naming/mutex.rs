//! What a function's name says about its role.

use std::collections::{BTreeSet, HashMap};

use super::words::{LONGEST, squash, words};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Init,
    Acquire,
    Release,
    Try,
}

impl Role {
    pub(crate) fn parse(keyword: &str) -> Option<Self> {
        match keyword {
            "init" | "lock_init" => Some(Self::Init),
            "lock" | "acquire" => Some(Self::Acquire),
            "unlock" | "release" => Some(Self::Release),
            "trylock" | "try_lock" | "try" => Some(Self::Try),
            _ => None,
        }
    }

    pub(crate) const fn keyword(self) -> &'static str {
        match self {
            Self::Init => "init",
            Self::Acquire => "lock",
            Self::Release => "unlock",
            Self::Try => "trylock",
        }
    }
}

/// The verbs that go together, the best match first.
const PAIRS: [(&str, &str); 5] = [
    ("lock", "unlock"),
    ("acquire", "release"),
    ("aquire", "release"),
    ("lock", "release"),
    ("acquire", "unlock"),
];
const TRY_VERBS: [&str; 5] = ["trylock", "tryacquire", "locktry", "acquiretry", "try"];
const INIT_VERBS: [&str; 8] =
    ["initialize", "initialise", "init", "setup", "create", "new", "make", "alloc"];

/// What a test driver sets up.
const OF_DRIVERS: &[&str] = &["threads", "barrier", "test", "timer", "bench", "stats", "workers"];

/// The role that a function of this name might have.
pub(crate) fn role(name: &str) -> Option<Role> {
    let squashed = squash(name);
    let has = |verbs: &[&str]| verbs.iter().any(|verb| squashed.contains(verb));
    if is_init(name) {
        Some(Role::Init)
    } else if has(&TRY_VERBS[..4]) || squashed.ends_with("try") && !has(&["entry", "retry"]) {
        Some(Role::Try)
    } else if has(&["unlock", "release"]) {
        Some(Role::Release)
    } else {
        let plain = squashed.replace("clock", "").replace("block", "");
        let is_verb = has(&["acquire", "aquire"]) || plain.contains("lock");
        (is_verb || words(name).iter().any(|word| word == "lock")).then_some(Role::Acquire)
    }
}

/// The names that could be entry points. An acquire or a release counts only with its opposite.
pub(crate) fn roles<'a>(functions: &BTreeSet<&'a str>) -> HashMap<&'a str, Role> {
    let functions = || functions.iter().copied().filter(|name| name.len() <= LONGEST);
    let mut by_squashed: HashMap<_, Vec<_>> = HashMap::new();
    for name in functions() {
        by_squashed.entry(squash(name)).or_default().push(name);
    }
    let mut roles = HashMap::new();
    for name in functions() {
        match role(name) {
            Some(role @ (Role::Init | Role::Try)) => drop(roles.insert(name, role)),
            Some(Role::Release) => {}
            Some(Role::Acquire) | None => {
                for (wanted, _) in Family::releases_for(name) {
                    for release in by_squashed.get(&wanted).into_iter().flatten().take(8) {
                        roles.extend([(name, Role::Acquire), (*release, Role::Release)]);
                    }
                }
            }
        }
    }
    roles
}

/// Names for an acquire that would pair with this release, the likeliest first.
pub(crate) fn acquires_for(release: &str) -> impl Iterator<Item = String> {
    let lower = release.to_ascii_lowercase();
    PAIRS.into_iter().filter_map(move |(verb, opposite)| {
        let at = lower.rfind(opposite)?;
        let mut verb = verb.to_owned();
        if release[at..].starts_with(char::is_uppercase) {
            verb[..1].make_ascii_uppercase();
        }
        Some(format!("{}{verb}{}", &release[..at], &release[at + opposite.len()..]))
    })
}

/// Whether a set-up function of this name prepares a test, and not a lock.
pub(crate) fn is_of_driver(name: &str) -> bool {
    words(name).iter().any(|word| OF_DRIVERS.contains(&word.as_str()))
}

fn is_init(name: &str) -> bool {
    let squashed = squash(name);
    let has = |parts: &[&str]| parts.iter().any(|part| squashed.contains(part));
    if has(OF_DRIVERS) && !has(&["lock", "mutex", "andset"]) {
        return false;
    }
    words(name).iter().any(|word| INIT_VERBS.contains(&word.as_str()))
        || squashed.starts_with("init")
        || squashed.ends_with("init")
            && !squashed.ends_with("deinit")
            && !squashed.ends_with("uninit")
}

/// Whether the name says "init" outright, and not just "create" or the like.
pub(crate) fn says_init(name: &str) -> bool {
    is_init(name) && squash(name).contains("init")
}

/// What stands around the verb in the names of one lock's functions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Family {
    before: String,
    after: String,
}

impl Family {
    pub(crate) fn with_prefix(prefix: &str) -> Self {
        Self { before: prefix.into(), after: String::new() }
    }

    /// The names, squashed, that the release for this acquire might have, the likeliest first.
    pub(crate) fn releases_for(acquire: &str) -> Vec<(String, Self)> {
        let name = squash(acquire);
        let mut found = Vec::new();
        for (verb, opposite) in PAIRS {
            for (at, _) in name.rmatch_indices(verb) {
                let before = &name[..at];
                let after = &name[at + verb.len()..];
                let family = Self { before: before.into(), after: after.into() };
                found.push((format!("{before}{opposite}{after}"), family));
            }
        }
        found
    }

    pub(crate) fn has_try(&self, name: &str) -> bool {
        let name = squash(name);
        let Self { before, after } = self;
        TRY_VERBS.iter().any(|verb| name == format!("{before}{verb}{after}"))
            || ["lock", "acquire"].iter().any(|verb| name == format!("try{before}{verb}{after}"))
    }

    pub(crate) fn has_init(&self, name: &str) -> bool {
        let stem = format!("{}{}", self.before, self.after).replace("lock", "");
        init_stem(name).is_some_and(|own| own == stem)
    }
}

/// What is left of a set-up function's name without its verb and the word "lock".
pub(crate) fn init_stem(name: &str) -> Option<String> {
    let squashed = squash(name);
    let verb = INIT_VERBS.iter().find(|verb| is_init(name) && squashed.contains(*verb))?;
    Some(squashed.replacen(verb, "", 1).replace("lock", ""))
}
