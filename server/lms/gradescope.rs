//! Gradescope's `results.json`.

use lockgrade_assignments::{Assignment, Item, Report};
use lockgrade_checker::Verdict;
use lockgrade_sandbox::Error;
use serde_json::{Value, json};

use crate::present::{plain_text, printable};

/// A refusal scores nothing and says why. A fault stays an error, because Gradescope shows a missing
/// file as a failure of the autograder and not as a score.
pub(crate) fn results(
    outcome: &Result<Report, Error>,
    assignment: &Assignment,
) -> Result<String, Error> {
    let (score, tests) = match outcome {
        Ok(report) => (report.score.unwrap_or_default(), tests(report)),
        Err(Error::Refused(refusal)) => {
            let mut test =
                test("The submission could not be graded", false, &refusal.message, false);
            test["score"] = json!(0.0);
            test["max_score"] = json!(assignment.max_score());
            (0.0, vec![test])
        }
        Err(fault) => return Err(fault.clone()),
    };
    Ok(format!("{:#}", json!({ "score": score, "stdout_visibility": "hidden", "tests": tests })))
}

/// What is visible comes from the report without its hidden scenarios, so that not even a withheld
/// point gives one away. The score at the top is the true one; Gradescope hides it with the tests.
fn tests(report: &Report) -> Vec<Value> {
    let shown = report.without_hidden();
    let mut tests: Vec<Value> = shown.rubric.iter().map(|item| scored(item, &shown)).collect();
    tests.push(test("Report", shown.passed(), &plain_text(&shown), false));
    if shown != *report {
        tests.extend(
            report.rubric.iter().filter(|item| item.hidden).map(|item| scored(item, report)),
        );
        tests.push(test(
            "Report with the hidden scenarios",
            report.passed(),
            &plain_text(report),
            true,
        ));
    }
    tests
}

fn scored(item: &Item, report: &Report) -> Value {
    let lesson = item.check.and_then(|at| report.checks.get(at)?.lesson.as_ref());
    let lines = [Some(&item.detail), item.withheld.as_ref(), lesson.map(|lesson| &lesson.summary)];
    let output = lines.into_iter().flatten().map(String::as_str).collect::<Vec<_>>().join("\n");
    let passed = item.verdict == Verdict::Pass && item.points >= item.max_points;
    let mut test = test(&item.title, passed, &output, item.hidden);
    test["score"] = json!(item.points);
    test["max_score"] = json!(item.max_points);
    test
}

/// Both formats are `text`, so that nothing from the student's source is taken for markup.
fn test(name: &str, passed: bool, output: &str, hidden: bool) -> Value {
    json!({
        "name": name,
        "name_format": "text",
        "status": if passed { "passed" } else { "failed" },
        "output": printable(output),
        "output_format": "text",
        "visibility": if hidden { "after_published" } else { "visible" },
    })
}
