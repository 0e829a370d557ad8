//! Judges starvation when the endless graph is too big to finish, and shows none so far.
//!
//! That is the case of every lock whose counters only grow. Nothing here is a proof, so a pass is
//! partial and says what it rests on: a quotient of the graph in which nobody starves, or a bound
//! on overtaking. With neither, the check is inconclusive.

use super::Draft;
use super::runner::CheckRunner;
use crate::property::Property;
use crate::replay::play_on;
use crate::search::Answer;
use crate::spec::{Definition, Rules};
use crate::{Coverage, Halt, Verdict};

/// The most that an endless search is enlarged, as a multiple of its usual budget.
const DEEPEST: u64 = 8;
/// The sizes at which a quotient is tried. The first is the graph as it is.
const QUOTIENT_DEPTHS: [u64; 4] = [0, 1, 3, DEEPEST];

const NOBODY_STARVES: &str =
    "the endless graph is too big to finish; nobody starves in the part searched";
const LOOP_COUNTS: &str = "a counter grows on each lap, so no state repeats; the loop went on for as long as we followed it";

pub(super) struct Unfinished<'r, 'a, 'g> {
    pub runner: &'r mut CheckRunner<'a, 'g>,
    pub definition: &'r Definition,
    pub rules: Rules,
    pub property: Property,
}

impl Unfinished<'_, '_, '_> {
    pub fn judge(mut self, stand_in: Property, mut answer: Answer) -> Result<Draft, Halt> {
        if self.property.allows_growing_counters()
            && let Some(draft) = self.judge_by_quotient()?
        {
            return Ok(draft);
        }
        let bounded = self.runner.search(self.rules, stand_in)?.schedule.is_none();
        // A thread that keeps losing the race to join the queue never waits, and yet starves.
        if bounded && let Some(draft) = self.starvation_of_a_pair()? {
            return Ok(draft);
        }
        if !bounded {
            answer = self.search_deeper(DEEPEST)?;
        }
        let mut draft = self.runner.judge(self.definition, answer);
        if draft.finding.coverage == Coverage::Partial {
            draft.finding.verdict = if bounded { Verdict::Pass } else { Verdict::Inconclusive };
            let waiting =
                if bounded { "and waiting is bounded" } else { "but waiting is not bounded" };
            draft.finding.note = Some(format!("{NOBODY_STARVES}, {waiting}"));
        }
        Ok(draft)
    }

    fn search_deeper(&mut self, factor: u64) -> Result<Answer, Halt> {
        let index = self.runner.space(self.rules)?;
        self.runner.spaces[index].deepen(self.runner.code, factor)?;
        self.runner.search(self.rules, self.property)
    }

    fn starvation_of_a_pair(&mut self) -> Result<Option<Draft>, Halt> {
        let index = self.runner.space(self.rules)?;
        let guess = self.runner.spaces[index].extrapolate_pair(self.runner.code, self.property)?;
        let Some(answer) = guess else { return Ok(None) };
        let mut draft = self.runner.judge(self.definition, answer);
        draft.finding.note = Some(LOOP_COUNTS.into());
        Ok(self.replays(&draft)?.then_some(draft))
    }

    /// A loop of merged states is no failure if the count does matter, later on.
    fn replays(&mut self, draft: &Draft) -> Result<bool, Halt> {
        let Some(schedule) = &draft.schedule else { return Ok(false) };
        Ok(play_on(self.runner.code, schedule)?.is_ok_and(|trace| trace.violation.is_some()))
    }

    fn judge_by_quotient(&mut self) -> Result<Option<Draft>, Halt> {
        for factor in QUOTIENT_DEPTHS {
            if factor > 0 {
                let answer = self.search_deeper(factor)?;
                if answer.complete {
                    return Ok(Some(self.runner.judge(self.definition, answer)));
                }
            }
            let index = self.runner.space(self.rules)?;
            let guess = self.runner.spaces[index].extrapolate(self.runner.code, self.property)?;
            let Some(answer) = guess else { continue };
            let mut draft = self.runner.judge(self.definition, answer);
            draft.finding.note = match &draft.schedule {
                None => Some(format!("{NOBODY_STARVES}, and the rest seems only to repeat it")),
                Some(_) if self.replays(&draft)? => Some(LOOP_COUNTS.into()),
                Some(_) => continue,
            };
            return Ok(Some(draft));
        }
        Ok(None)
    }
}
