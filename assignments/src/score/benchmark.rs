//! Holds a benchmark's figure against its bound.

use lockgrade_checker::Verdict;
use lockgrade_checker::sim::Results;

use crate::rubric::Threshold;
use crate::words;

pub(super) fn measure(threshold: &Threshold, results: &Results) -> (Verdict, String) {
    let benchmark = *threshold.run.get_ref();
    let metric = threshold.metric;
    let Some(run) = results.runs.get(&benchmark) else {
        return (Verdict::Skipped, "this benchmark was not run".into());
    };
    let pair = results.scaling.iter().find(|run| run.threads == 2);
    let pair = pair.filter(|_| threshold.growth_at_most.is_some());
    let machine = format!(
        "{} on {}",
        words::count(run.threads.into(), "thread"),
        words::count(run.cpus.into(), "CPU")
    );
    if let Some(trouble) = run.trouble.as_ref().or(pair.and_then(|pair| pair.trouble.as_ref())) {
        return (Verdict::Fail, format!("{trouble}; {machine}"));
    }
    let value = run.get(metric);
    let (met, needs) = match (threshold.at_least, threshold.growth_at_most.zip(pair)) {
        (Some(least), _) => (value >= least, format!("at least {}", words::figure(least))),
        (None, Some((factor, pair))) => {
            let base = pair.get(metric);
            let times = words::figure(factor);
            let of = words::figure(base);
            (value <= factor * base, format!("at most {times} times the {of} of 2 threads"))
        }
        (None, None) => {
            let most = threshold.at_most.unwrap_or_default();
            (value <= most, format!("at most {}", words::figure(most)))
        }
    };
    let detail = format!("{}: {}, needs {needs}; {machine}", metric.label(), words::figure(value));
    (if met { Verdict::Pass } else { Verdict::Fail }, detail)
}
