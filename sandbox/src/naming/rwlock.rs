//! The names of a reader-writer lock's functions.
//!
//! A name is cut into words, and must have a side (`read`, `wr`, `shared`) and a verb (`lock`,
//! `release`, `end`). Only whole words count, so `thread_lock` and `already_locked` have no side.
//! What is left over is the family: `xv_read_lock_inner` and `xv_write_lock_inner` share one.

use lockgrade_checker::{Entry, Kind};

use super::kinds::{Argument, MOST_SIGHTINGS, Reading, Rules, Sighting};
use super::words::{LONGEST, is_count, is_thread_number, split_glued, words};

/// The first three of each are the ones that can mean nothing else.
const READ: &[&str] = &["read", "reader", "rd", "readers", "reading", "shared", "r"];
const WRITE: &[&str] = &["write", "writer", "wr", "writers", "writing", "exclusive", "excl", "w"];
const TAKE: &[&str] = &["acquire", "aquire"];
const GIVE: &[&str] = &["unlock", "release"];
/// Verbs that any code may use, so they prove less.
const ENTER: &[&str] = &["start", "begin", "enter", "entry", "down"];
const LEAVE: &[&str] = &["end", "done", "exit", "leave", "finish", "stop", "up"];
/// Verbs that count only beside the word "lock", as in `get_read_lock`.
const GET: &[&str] = &["get", "take", "obtain", "request"];
const PUT: &[&str] = &["put", "drop", "give"];
/// Words that come and go within one family.
const FILLERS: &[&str] = &["lock", "rw", "rwlock", "for"];
/// Words of functions that test, use or build a lock.
#[rustfmt::skip]
const OTHER_JOBS: &[&str] = &[
    "test", "tests", "bench", "stress", "demo", "assert", "is", "has", "can", "held", "holding",
    "with", "without", "under", "upgrade", "downgrade", "init", "create", "destroy",
];
/// Names for the argument of a function that serves both sides.
const SELECTORS: &[&str] = &["mode", "type", "kind", "access", "rw"];

/// Words that undo each other in any code, and so only raise a suspicion.
#[rustfmt::skip]
const OPPOSITES: &[(&str, &str)] = &[
    ("in", "out"), ("add", "remove"), ("add", "drop"), ("get", "put"), ("take", "give"),
    ("wait", "post"), ("wait", "signal"), ("inc", "dec"), ("open", "close"), ("join", "leave"),
    ("arrive", "depart"), ("on", "off"),
];

/// No longer word is split, which bounds the work on generated names.
const LONGEST_WORD: usize = 40;

pub(super) struct Rwlock;

impl Rules for Rwlock {
    fn kind(&self) -> Kind {
        Kind::Rwlock
    }

    fn noun(&self) -> &'static str {
        "reader-writer lock"
    }

    fn anchor(&self) -> Entry {
        Entry::AcquireShared
    }

    fn pairs(&self) -> &'static [(Entry, Entry)] {
        &[(Entry::Acquire, Entry::Release), (Entry::AcquireShared, Entry::ReleaseShared)]
    }

    fn describe(&self, entry: Entry) -> (&'static str, &'static str) {
        match entry {
            Entry::AcquireShared => {
                ("lets a reader in", "`read_lock`, `read_acquire`, `rdlock` or `lock_shared`")
            }
            Entry::ReleaseShared => {
                ("lets a reader out", "`read_unlock`, `read_release` or `unlock_shared`")
            }
            Entry::Release => ("lets a writer out", "`write_unlock` or `write_release`"),
            _ => ("lets a writer in", "`write_lock`, `write_acquire` or `wrlock`"),
        }
    }

    fn read(&self, name: &str) -> Option<Reading> {
        let name = Name::new(name)?;
        let entries: &[Entry] = match (name.side(), name.gives_back()?) {
            (Some(side), false) if READ.contains(&side) => &[Entry::AcquireShared],
            (Some(side), true) if READ.contains(&side) => &[Entry::ReleaseShared],
            (_, false) => &[Entry::Acquire],
            (Some(_), true) => &[Entry::Release],
            (None, true) => &[Entry::Release, Entry::ReleaseShared],
        };
        Some(Reading {
            entries,
            is_plain: name.side().is_none(),
            is_try: name.has(&["try"]),
            spelling: name.spelling(),
            family: name.family(),
        })
    }

    fn is_mentioned(&self, name: &str) -> bool {
        tokens(name).iter().any(|word| says_rw(word))
    }

    fn is_meant(&self, sightings: &[Sighting]) -> bool {
        let named = sightings.iter().filter_map(|one| Some((one, Name::new(one.name)?)));
        let named: Vec<_> = named.collect();
        let mut readers = named.iter().filter(|(one, _)| is_for_readers(one));
        readers.any(|reader| named.iter().any(|other| confirms(reader, other, sightings)))
    }

    fn suspects<'a>(&self, names: &[&'a str]) -> Option<[&'a str; 2]> {
        let named = names.iter().filter_map(|&name| Some((name, Name::new(name)?)));
        let readers: Vec<_> =
            named.filter(|(_, name)| name.hints_at_readers()).take(MOST_SIGHTINGS).collect();
        readers.iter().find_map(|(way_in, one)| {
            let (way_out, _) = readers.iter().find(|(_, other)| other.undoes(one))?;
            Some([*way_in, *way_out])
        })
    }

    fn accepts_plain(&self, entry: Entry, named: &[Entry], anchor: &str, is_called: bool) -> bool {
        match entry {
            // Beside `lock_shared` or `RLock`, `lock` is the writer's by convention. Beside a
            // `read_lock` that calls it, it is a guard.
            Entry::Acquire => {
                let is_convention = Name::new(anchor).is_some_and(|name| !name.has_sure_side());
                !named.contains(&Entry::Release) && (is_convention || !is_called)
            }
            // One unlock may serve both, unless it is the partner of a plain `lock`.
            Entry::ReleaseShared => named.contains(&Entry::Acquire),
            _ => true,
        }
    }

    fn advice_for_selector(&self, owners: &[&str], argument: &Argument) -> Option<String> {
        let function = Name::new(owners.first()?).filter(Name::ends_in_known_word)?;
        let is_side = |word: &String| word.len() > 1 && is_among(word, &[READ, WRITE]);
        let says_side = |name: &str| self.is_mentioned(name) || tokens(name).iter().any(is_side);
        let own_words = words(argument.name);
        let is_thread = is_thread_number(argument.name)
            || is_count(argument.name)
            || own_words.iter().any(|word| ["i", "thread", "pid", "cpu"].contains(&word.as_str()));
        // Any other argument of a release may be what the acquire returned.
        let takes = function.gives_back() == Some(false);
        let selects = argument.type_names.iter().any(|name| says_side(name))
            || !is_thread
                && (says_side(argument.name)
                    || own_words.iter().any(|word| SELECTORS.contains(&word.as_str()))
                    || takes && owners.iter().any(|name| self.is_mentioned(name)));
        selects.then(|| {
            format!(
                "Add four thin wrappers, `read_lock`, `read_unlock`, `write_lock` and \
                 `write_unlock`, that take only the lock and pass the side on, as in \
                 `void read_lock(LOCK *l) {{ {}(l, READ); }}`",
                owners[0]
            )
        })
    }
}

fn is_for_readers(function: &Sighting) -> bool {
    matches!(function.reading.entries, [Entry::AcquireShared] | [Entry::ReleaseShared])
}

/// Whether `other` shows that `reader` is more than a function with an unlucky name.
fn confirms(
    (reader, reader_name): &(&Sighting, Name),
    (other, other_name): &(&Sighting, Name),
    all: &[Sighting],
) -> bool {
    let takes = |one: &Sighting| !one.reading.entries[0].is_release();
    let same_spelling = |one: &Sighting| one.reading.spelling == reader.reading.spelling;
    let are_sure = reader_name.is_sure() && other_name.is_sure();
    if other.reading.is_plain {
        let objects = reader.object.as_ref().zip(other.object.as_ref());
        // As `int lock_read(lock_t *)`, which looks at the lock's word.
        let is_getter = takes(reader)
            && reader_name.has_sure_side()
            && reader.may_return_value
            && !other.may_return_value;
        return takes(other)
            && same_spelling(other)
            && objects.is_none_or(|(one, another)| one == another)
            && !is_getter;
    }
    if is_for_readers(other) {
        return are_sure && same_spelling(other) && takes(reader) != takes(other);
    }
    let same_family = reader.reading.family == other.reading.family;
    match (takes(reader), takes(other)) {
        // `read_acquire` and `write_release` alone are a load and a store with memory orders.
        (true, false) if reader_name.has(TAKE) && !reader_name.has(&["lock"]) => false,
        (true, true) => {
            // `start_reader` and `start_writer` alone start a test's threads.
            let starts_threads = reader_name.has(&["start"]) && !reader_name.has(&["read"]);
            let has_one_unlock =
                all.iter().any(|one| one.reading.is_plain && !takes(one) && same_spelling(one));
            are_sure
                || same_family
                    && (has_one_unlock || reader_name.ends_in_known_word() && !starts_threads)
        }
        _ => are_sure || same_family,
    }
}

/// The words of a function's name.
struct Name(Vec<String>);

impl Name {
    fn new(name: &str) -> Option<Self> {
        let name = Self(tokens(Some(name).filter(|name| name.len() <= LONGEST)?));
        let is_test_and_set = name.0.windows(2).any(|pair| pair == ["test", "and"]);
        (is_test_and_set || !name.has(OTHER_JOBS)).then_some(name)
    }

    fn has(&self, wanted: &[&str]) -> bool {
        self.0.iter().any(|word| wanted.contains(&word.as_str()))
    }

    /// The last word for a side, since an earlier one may be part of the lock's own name.
    fn side_at(&self) -> Option<usize> {
        self.0.iter().rposition(|word| is_among(word, &[READ, WRITE]))
    }

    fn side(&self) -> Option<&str> {
        self.side_at().map(|at| self.0[at].as_str())
    }

    fn has_sure_side(&self) -> bool {
        self.side().is_some_and(|side| is_among(side, &[&READ[..3], &WRITE[..3]]))
    }

    /// Unlike `read_lock_word`, which is about something else.
    fn ends_in_known_word(&self) -> bool {
        self.0.last().is_some_and(|last| vocabulary().any(|word| word == last))
    }

    fn is_sure(&self) -> bool {
        let has_lock_verb = self.has(&["lock"]) || self.has(TAKE) || self.has(GIVE);
        self.has_sure_side() && has_lock_verb && self.ends_in_known_word()
    }

    /// Looser than [`Self::side`]: `rdlck` and `unshare` count too.
    fn hints_at_readers(&self) -> bool {
        let hints = |word: &String| word.starts_with("rd") || word.ends_with("share");
        self.has(&READ[..5]) || self.0.iter().any(hints)
    }

    /// Whether the names differ in one word, which here is the opposite of the other's.
    fn undoes(&self, other: &Self) -> bool {
        let differing = other.0.iter().zip(&self.0).filter(|(theirs, own)| theirs != own);
        match differing.collect::<Vec<_>>()[..] {
            [(theirs, own)] if self.0.len() == other.0.len() => {
                OPPOSITES.contains(&(theirs, own))
                    || is_among(theirs, &[ENTER]) && is_among(own, &[LEAVE])
                    || own.replacen("un", "", 1) == *theirs
            }
            _ => false,
        }
    }

    /// `None` if it has no verb.
    fn gives_back(&self) -> Option<bool> {
        let says_rw = self.0.iter().any(|word| says_rw(word));
        let is_about_lock = says_rw || self.side().is_some();
        let has_lock = self.has(&["lock"]);
        if self.has(GIVE) {
            Some(true)
        } else if self.has(TAKE) {
            Some(false)
        } else if is_about_lock && (self.has(LEAVE) || has_lock && self.has(PUT)) {
            Some(true)
        } else {
            // In `rwlock_read`, the side is the verb.
            let ends_in_side = matches!(self.0.last()?.as_str(), "read" | "write");
            (has_lock || is_about_lock && self.has(ENTER) || says_rw && ends_in_side)
                .then_some(false)
        }
    }

    fn without_side(&self) -> impl Iterator<Item = &str> {
        let side = self.side_at();
        let kept = self.0.iter().enumerate().filter(move |(at, _)| Some(*at) != side);
        kept.map(|(_, word)| word.as_str()).filter(|word| *word != "try")
    }

    fn spelling(&self) -> String {
        let as_taking = |word| match word {
            "unlock" => "lock",
            "release" | "aquire" => "acquire",
            _ if is_among(word, &[ENTER, LEAVE]) => "enter",
            _ if is_among(word, &[GET, PUT]) => "get",
            _ => word,
        };
        self.without_side().map(as_taking).collect::<Vec<_>>().join("_")
    }

    fn family(&self) -> String {
        let is_own = |word: &&str| !is_among(word, &[TAKE, GIVE, ENTER, LEAVE, GET, PUT, FILLERS]);
        self.without_side().filter(is_own).collect()
    }
}

fn is_among(word: &str, lists: &[&[&str]]) -> bool {
    lists.iter().any(|list| list.contains(&word))
}

fn says_rw(word: &str) -> bool {
    word.starts_with("rw") || word.ends_with("rwlock")
}

fn vocabulary() -> impl Iterator<Item = &'static str> + Clone {
    [READ, WRITE, TAKE, GIVE, ENTER, LEAVE, FILLERS, &["try", "init"]]
        .into_iter()
        .flatten()
        .copied()
}

/// The words of a name, with `rdlock` as two, and `read_write` or `shared_mutex` as `rw`.
fn tokens(name: &str) -> Vec<String> {
    let mut tokens: Vec<String> = Vec::new();
    for token in words(name).iter().flat_map(|word| split_word(word)) {
        match tokens.last_mut() {
            Some(last)
                if READ.contains(&last.as_str()) && WRITE.contains(&token.as_str())
                    || last == "shared" && token == "mutex" =>
            {
                *last = "rw".into();
            }
            _ => tokens.push(token),
        }
    }
    tokens
}

/// A word is split if it is made of known words, perhaps after a prefix and before a number.
fn split_word(word: &str) -> Vec<String> {
    if word.len() > LONGEST_WORD {
        return vec![word.into()];
    }
    let letters = word.trim_end_matches(|c: char| c.is_ascii_digit());
    let may_start_side = |&at: &usize| {
        let (prefix, rest) = letters.split_at(at);
        // Not in "thread", "spread", "already", "guard" or "third".
        rest.starts_with("read") && !["th", "sp", "al", "b"].iter().any(|end| prefix.ends_with(end))
            || rest.starts_with("rd") && !prefix.ends_with(['a', 'e', 'i', 'o', 'u'])
            || rest.starts_with("wr")
    };
    let later = letters.char_indices().map(|(at, _)| at).filter(may_start_side);
    let split = [0].into_iter().chain(later).find_map(|at| {
        let mut parts = vec![&letters[..at]];
        parts.extend(split_glued(&letters[at..], vocabulary())?);
        parts.push(&word[letters.len()..]);
        Some(parts)
    });
    let parts = split.unwrap_or_else(|| vec![word]);
    parts.into_iter().filter(|part| !part.is_empty()).map(String::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_read_by_whole_words() {
        use Entry::*;
        for (name, entries, family) in [
            ("pthread_rwlock_rdlock", &[AcquireShared][..], "pthread"),
            ("pthread_rwlock_unlock", &[Release, ReleaseShared], "pthread"),
            ("read_acquire_inner", &[AcquireShared], "inner"),
            ("rwlock_release_writelock", &[Release], ""),
            ("RUnlock", &[ReleaseShared], ""),
            ("read_write_lock_acquire_read", &[AcquireShared], ""),
            ("shared_mutex_lock", &[Acquire], ""),
            ("ReleaseSRWLockExclusive", &[Release], "srwlock"),
            ("ticketreadunlock", &[ReleaseShared], "ticket"),
            ("put_read_lock2", &[ReleaseShared], "2"),
            ("thread_lock", &[Acquire], "thread"),
        ] {
            let reading = Rwlock.read(name).unwrap();
            assert_eq!((reading.entries, reading.family.as_str()), (entries, family), "{name}");
        }
        for name in [
            "threadlock",
            "spreadlock",
            "guardlock",
            "thirdlock",
            "already_locked",
            "get_reader",
            "read_flag",
            "thread_exit",
            "initrwlock",
            "test_read_lock",
            "rwlock_readers",
            "é",
        ] {
            assert_eq!(Rwlock.read(name), None, "{name}");
        }
    }
}
