//! The words that a name is made of, however it is spelled.

/// No function of a longer name is considered, which bounds the work of comparing names.
pub(crate) const LONGEST: usize = 300;

/// So that `spinLock`, `spin_lock` and `SPINLOCK` compare equal.
pub(crate) fn squash(name: &str) -> String {
    name.chars().filter(|c| *c != '_').flat_map(char::to_lowercase).collect()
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

/// Cuts a word such as `rdlock` into words of the vocabulary, the longest first, if nothing is left.
pub(super) fn split_glued(
    word: &str,
    vocabulary: impl Iterator<Item = &'static str> + Clone,
) -> Option<Vec<&'static str>> {
    // For each position, the first word of a way to cut all that follows.
    let mut first = vec![None; word.len() + 1];
    for at in (0..word.len()).rev() {
        let fits = |known: &&str| {
            let end = at + known.len();
            word.as_bytes()[at..].starts_with(known.as_bytes())
                && (end == word.len() || first[end].is_some())
        };
        first[at] = vocabulary.clone().filter(fits).max_by_key(|known| known.len());
    }
    let mut parts = Vec::new();
    let mut at = 0;
    while at < word.len() {
        let part = first[at]?;
        parts.push(part);
        at += part.len();
    }
    Some(parts)
}

/// Whether a parameter of this name is the number of threads.
pub(crate) fn is_count(name: &str) -> bool {
    let name = squash(name);
    let is_plural = ["threads", "procs", "processes"].iter().any(|word| name.contains(word));
    is_plural
        || matches!(
            name.as_str(),
            "n" | "count" | "total" | "threadcount" | "nthread" | "numthread"
        )
}

/// Whether a variable of this name is a thread's own number.
pub(crate) fn is_thread_number(name: &str) -> bool {
    let says = |word: &String| {
        ["id", "tid", "me", "self", "myid", "num", "number", "rank"].contains(&word.as_str())
    };
    words(name).iter().any(says)
}

/// Whether a parameter with this name or declaration says how long to try.
pub(crate) fn is_time_limit(text: &str) -> bool {
    const WORDS: [&str; 8] =
        ["timeout", "patience", "deadline", "ms", "millis", "us", "ns", "tries"];
    let name = text.rsplit(' ').next().unwrap_or(text);
    !text.contains('*') && words(name).iter().any(|word| WORDS.contains(&word.as_str()))
}
