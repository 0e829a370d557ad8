//! Verdicts, replays and reductions, on the locks of the corpus.

mod corpus;
mod reductions;

/// Runs `test` on every item, two at a time, and fails with all that it complained of.
fn for_each<T: Sync>(items: &[T], test: impl Fn(&T) -> Result<(), String> + Sync) {
    let half = |first| {
        items.iter().skip(first).step_by(2).filter_map(|item| test(item).err()).collect::<Vec<_>>()
    };
    let faults = std::thread::scope(|scope| {
        let other = scope.spawn(|| half(1));
        [half(0), other.join().unwrap()].concat()
    });
    assert!(!items.is_empty() && faults.is_empty(), "{}", faults.join("\n"));
}
