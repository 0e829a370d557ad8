//! Shared memory that has no value, because nothing has written it.
//!
//! A load hands the thread a mask of such bits along with the value, and a store takes one back,
//! so copying them is no error. Only a decision is: the guest stops at a branch or an address, and
//! the machine at an atomic operation. MemorySanitizer draws the same line (Stepanov and
//! Serebryany, CGO 2015).

use super::heap;
use super::system::Crash;
use crate::state::{Cell, Context};
use crate::{Address, Event, Op, Span, Update};

/// The bits of a word that have no value until something writes them.
fn at_first(context: &mut Context, word: Address) -> u32 {
    if heap::is_in_unset_block(context, word) {
        u32::MAX
    } else {
        context.image.initial_unset(word)
    }
}

fn of_words(context: &mut Context, span: Span) -> u128 {
    span.words().zip(0..).fold(0, |all, (word, index)| {
        let bits = context.cells.get(Cell::Unset(word)) as u32 ^ at_first(context, word);
        all | u128::from(bits) << (32 * index)
    })
}

pub(super) fn write(context: &mut Context, span: Span, unset: u64) {
    let before = of_words(context, span);
    let after = span.insert(before, unset);
    for (word, index) in span.words().zip(0..).filter(|_| after != before) {
        let change = (after >> (32 * index)) as u32 ^ at_first(context, word);
        context.cells.set(Cell::Unset(word), change.into());
    }
}

/// Comes before an operation that stores `stored` unset bits: those of its answer.
pub(super) fn access(context: &mut Context, op: Op, stored: u64) -> Result<u64, Crash> {
    let Some(span) = op.span() else { return Ok(0) };
    if let Op::Store { .. } | Op::Sleep { .. } = op {
        write(context, span, stored);
        return Ok(0);
    }
    let unset = span.extract(of_words(context, span));
    // To wait for a byte is to wait on the word around it.
    if unset == 0 || matches!(op, Op::FutexWait { .. }) && unset != span.mask() {
        return Ok(0);
    }
    context.events.push(Event::ReadUnset(span));
    match op {
        Op::Load { .. } => {}
        Op::Update { update: Update::Exchange, .. } => write(context, span, 0),
        _ => return Err("an atomic operation depends on a value that was never set".into()),
    }
    Ok(unset)
}
