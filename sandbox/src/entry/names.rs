//! What a function's name says about its role.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Init,
    Acquire,
    Release,
    Try,
}

impl Role {
    pub(super) fn parse(keyword: &str) -> Option<Self> {
        match keyword {
            "init" | "lock_init" => Some(Self::Init),
            "lock" | "acquire" => Some(Self::Acquire),
            "unlock" | "release" => Some(Self::Release),
            "trylock" | "try_lock" | "try" => Some(Self::Try),
            _ => None,
        }
    }

    pub(super) fn keyword(self) -> &'static str {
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

/// So that `spinLock`, `spin_lock` and `SPINLOCK` compare equal.
pub(super) fn squash(name: &str) -> String {
    name.chars().filter(|c| *c != '_').flat_map(char::to_lowercase).collect()
}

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

fn is_init(name: &str) -> bool {
    let squashed = squash(name);
    words(name).iter().any(|word| INIT_VERBS.contains(&word.as_str()))
        || squashed.starts_with("init")
        || squashed.ends_with("init")
            && !squashed.ends_with("deinit")
            && !squashed.ends_with("uninit")
}

/// Whether the name says "init" outright, and not just "create" or the like.
pub(super) fn says_init(name: &str) -> bool {
    is_init(name) && squash(name).contains("init")
}

/// The lower-case words of a snake-case or camel-case name.
pub(crate) fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower = false;
    for c in name.chars() {
        if c.is_uppercase() && after_lower {
            spaced.push('_');
        }
        after_lower = c.is_lowercase();
        spaced.extend(c.to_lowercase());
    }
    spaced.split('_').filter(|word| !word.is_empty()).map(String::from).collect()
}

/// What stands around the verb in the names of one lock's functions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Family {
    before: String,
    after: String,
}

impl Family {
    /// The names, squashed, that the release for this acquire might have, the likeliest first.
    pub(super) fn releases_for(acquire: &str) -> Vec<(String, Self)> {
        let name = squash(acquire);
        let mut found = Vec::new();
        for (verb, opposite) in PAIRS {
            for (at, _) in name.rmatch_indices(verb) {
                let (before, after) = (&name[..at], &name[at + verb.len()..]);
                let family = Self { before: before.into(), after: after.into() };
                found.push((format!("{before}{opposite}{after}"), family));
            }
        }
        found
    }

    pub(super) fn has_try(&self, name: &str) -> bool {
        let (name, Self { before, after }) = (squash(name), self);
        TRY_VERBS.iter().any(|verb| name == format!("{before}{verb}{after}"))
            || ["lock", "acquire"].iter().any(|verb| name == format!("try{before}{verb}{after}"))
    }

    pub(super) fn has_init(&self, name: &str) -> bool {
        let stem = format!("{}{}", self.before, self.after).replace("lock", "");
        init_stem(name).is_some_and(|own| own == stem)
    }
}

/// What is left of a set-up function's name without its verb and the word "lock".
pub(super) fn init_stem(name: &str) -> Option<String> {
    let squashed = squash(name);
    let verb = INIT_VERBS.iter().find(|verb| is_init(name) && squashed.contains(*verb))?;
    Some(squashed.replacen(verb, "", 1).replace("lock", ""))
}
