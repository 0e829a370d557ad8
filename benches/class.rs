//! Grades made-up classes of distinct C submissions of `ticket`, with nothing saved from earlier runs.
//!
//! `cargo bench --bench class -- 300 3000` prints the time and the peak memory for each size.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use lockgrade_assignments::Assignment;

const DEFAULT_SIZE: usize = 300;
/// A run is stopped at ten times the target of 0.2 seconds a student.
const MOST_PER_STUDENT: Duration = Duration::from_secs(2);
const SAMPLE_EVERY: Duration = Duration::from_millis(250);

fn main() -> anyhow::Result<()> {
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let sizes: Vec<usize> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    println!("students  seconds  full marks  `grade` itself (MB)  with its children (MB)");
    for size in if sizes.is_empty() { vec![DEFAULT_SIZE] } else { sizes } {
        let scratch = tempfile::tempdir()?;
        write_class(&scratch.path().join("class"), size)?;
        measure(scratch.path(), size)?;
    }
    Ok(())
}

/// Three students in four are right, which costs most to check. The rest make the typical mistakes.
fn write_class(folder: &Path, size: usize) -> anyhow::Result<()> {
    let assignment = Assignment::built_in("ticket").context("ticket is not built in")?;
    let right = assignment.staff_only().reference();
    let wrong: Vec<_> = assignment.staff_only().wrong_solutions().into_values().collect();
    fs::create_dir(folder)?;
    for student in 0..size {
        let files = if student % 4 == 3 { &wrong[student / 4 % wrong.len()] } else { &right };
        // The array makes the compiled modules differ as well as the text.
        let mut source =
            format!("int made_up_{student}[{}] = {{{student}}};\n", student % 50 + 1).into_bytes();
        source.extend(files.values().flatten());
        fs::write(folder.join(format!("student{student:05}.c")), source)?;
    }
    Ok(())
}

fn measure(scratch: &Path, size: usize) -> anyhow::Result<()> {
    let start = Instant::now();
    let mut grade = Command::new(env!("CARGO_BIN_EXE_lockgrade"))
        .args(["grade", "class", "--assignment", "ticket", "--format", "json", "--state", "state"])
        .current_dir(scratch)
        .stdout(fs::File::create(scratch.join("grades.json"))?)
        .stderr(Stdio::null())
        .spawn()?;
    let (mut own, mut all) = (0, 0);
    let status = loop {
        if let Some(status) = grade.try_wait()? {
            break status;
        }
        if start.elapsed() > MOST_PER_STUDENT * (size as u32 + 10) {
            grade.kill()?;
        }
        own = own.max(kilobytes(&status_of(grade.id()), "VmHWM"));
        all = all.max(family_kilobytes(grade.id()));
        std::thread::sleep(SAMPLE_EVERY);
    };
    let seconds = start.elapsed().as_secs_f64();
    ensure!(status.success(), "grade ended with {status} after {seconds:.0} s");
    let grades: serde_json::Value =
        serde_json::from_slice(&fs::read(scratch.join("grades.json"))?)?;
    let rows = grades["students"].as_array().context("grade printed no students")?;
    ensure!(
        rows.iter().filter(|row| row["status"] == "graded").count() == size,
        "not everyone was graded"
    );
    let full = rows.iter().filter(|row| row["score"] == row["max_score"]).count();
    println!("{size:>8}  {seconds:>7.1}  {full:>10}  {:>19}  {:>22}", own / 1024, all / 1024);
    Ok(())
}

/// Empty once the process has gone.
fn status_of(process: u32) -> HashMap<String, String> {
    let text = fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    text.lines()
        .filter_map(|line| line.split_once(':'))
        .map(|(name, value)| (name.into(), value.trim().into()))
        .collect()
}

fn kilobytes(status: &HashMap<String, String>, name: &str) -> u64 {
    status.get(name).and_then(|value| value.trim_end_matches(" kB").parse().ok()).unwrap_or(0)
}

/// The resident memory of a process and its descendants, with shared pages counted in each.
fn family_kilobytes(root: u32) -> u64 {
    let ids = fs::read_dir("/proc")
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    let processes: HashMap<u32, _> = ids.map(|id| (id, status_of(id))).collect();
    let parent = |id: &u32| processes.get(id)?.get("PPid")?.parse().ok();
    let is_family =
        |id: u32| std::iter::successors(Some(id), parent).any(|ancestor| ancestor == root);
    processes
        .iter()
        .filter(|(id, _)| is_family(**id))
        .map(|(_, status)| kilobytes(status, "VmRSS"))
        .sum()
}
