//! Reports and runs for a terminal.

use anstyle::{AnsiColor, Style};
use lockgrade_assignments::{Benchmarks, Report};
use lockgrade_checker::Verdict;
use lockgrade_checker::explain::{Lesson, title};
use unicode_width::UnicodeWidthStr;

use super::columns::{self, BOLD, DIM, Places, pad, paint, wrap};
use super::outline::{Line, Outline};
use super::{benchmarks, printable, wording};
use crate::grading::Played;

/// The width of output that does not go to a terminal.
const PAGE_WIDTH: usize = 100;
const LONGEST_SCHEDULE: usize = 4000;
const RED: Style = AnsiColor::Red.on_default().bold();
const GREEN: Style = AnsiColor::Green.on_default().bold();
const YELLOW: Style = AnsiColor::Yellow.on_default().bold();

/// The report for a terminal. It has colours: print it through `anstream`, or use [`plain_text`].
pub fn text(report: &Report) -> String {
    Screen::of_terminal().report(report)
}

/// The report without colours, at a width that does not depend on any terminal.
pub fn plain_text(report: &Report) -> String {
    let screen = Screen { width: PAGE_WIDTH, lines: Vec::new() };
    anstream::adapter::strip_str(&screen.report(report)).to_string()
}

/// A run for a terminal, with colours. The outcome comes last, where a long run leaves the reader.
pub(crate) fn played_text(played: &Played) -> String {
    let mut screen = Screen::of_terminal();
    let lesson = &played.lesson;
    screen.steps(lesson, Places::Full);
    screen.blank();
    if let Some(kind) = played.kind {
        screen.paragraph(RED, 0, title(kind));
    }
    screen.paragraph(Style::new(), 0, &lesson.summary);
    if played.out_of_steps {
        screen.paragraph(
            YELLOW,
            0,
            "The threads had not finished when the run reached --max-steps.",
        );
    }
    screen.paragraph(
        Style::new(),
        0,
        &format!("{}; {}.", wording::scenario(&played.scenario), wording::size(lesson)),
    );
    screen.replay(&played.schedule);
    screen.finish()
}

struct Screen {
    width: usize,
    lines: Vec<String>,
}

impl Screen {
    fn of_terminal() -> Self {
        let size = terminal_size::terminal_size_of(std::io::stdout());
        let width = size.map_or(PAGE_WIDTH, |(width, _)| usize::from(width.0).clamp(60, 160));
        Self { width, lines: Vec::new() }
    }

    fn finish(self) -> String {
        self.lines.into_iter().map(|line| line + "\n").collect()
    }

    fn blank(&mut self) {
        if self.lines.last().is_some_and(|line| !line.is_empty()) {
            self.lines.push(String::new());
        }
    }

    fn paragraph(&mut self, style: Style, indent: usize, text: &str) {
        let lines = wrap(text, self.width.min(PAGE_WIDTH).saturating_sub(indent).max(20));
        self.lines.extend(lines.iter().map(|line| " ".repeat(indent) + &paint(style, line)));
    }

    fn report(mut self, report: &Report) -> String {
        let outline = Outline::new(report);
        if let Some(assignment) = &report.assignment {
            self.paragraph(BOLD, 0, &assignment.title);
        }
        for rule in &report.broken_rules {
            self.blank();
            self.paragraph(RED, 0, &rule.message);
        }
        if let Some(sentence) = &report.capped {
            self.blank();
            self.paragraph(YELLOW, 0, sentence);
        }
        for (heading, lines) in outline.sections() {
            self.blank();
            self.paragraph(BOLD, 0, heading.unwrap_or_default());
            lines.iter().for_each(|line| self.verdict(line, &outline));
        }
        self.blank();
        wording::coverage(report).into_iter().for_each(|sentence| self.paragraph(DIM, 0, sentence));
        report.benchmarks.iter().for_each(|benchmarks| self.benchmarks(benchmarks));
        for failure in &outline.failures {
            self.blank();
            let heading =
                format!("Failure {}: {} ({})", failure.number, failure.title, failure.check.id);
            self.paragraph(RED, 0, &heading);
            self.paragraph(Style::new(), 0, &failure.lesson.summary);
            match failure.like {
                Some(number) => self.paragraph(
                    DIM,
                    0,
                    &format!(
                        "It is of the same kind as failure {number}; replay it to see its steps."
                    ),
                ),
                None => self.steps(failure.lesson, Places::Short),
            }
            failure.check.schedule.iter().for_each(|schedule| self.replay(schedule));
        }
        for warning in &report.warnings {
            self.blank();
            // A compiler's warning points at a column, so its lines stay as they are.
            self.lines.push(format!(
                "{} {}",
                paint(YELLOW, "Warning:"),
                printable(warning.trim_end())
            ));
        }
        self.closing(report, &outline);
        self.finish()
    }

    fn verdict(&mut self, line: &Line<'_>, outline: &Outline<'_>) {
        let points = |line: &Line<'_>| {
            line.points.map(|(earned, most)| format!("{earned} / {most}  ")).unwrap_or_default()
        };
        let widest =
            |cell: &dyn Fn(&Line<'_>) -> usize| outline.lines.iter().map(cell).max().unwrap_or(0);
        let verdict_width = widest(&|line| wording::verdict(line.verdict).len()) + 2;
        let points_width = widest(&|line| points(line).len());
        let title_width = widest(&|line| line.title.width()) + 2;
        let style = match line.verdict {
            Verdict::Pass => GREEN,
            Verdict::Fail => RED,
            Verdict::Inconclusive => YELLOW,
            Verdict::Skipped => DIM,
        };
        let verdict = paint(style, &pad(wording::verdict(line.verdict), verdict_width));
        let start = format!("  {verdict}{:>points_width$}", points(line));
        let name = wrap(line.title, usize::MAX).join(" ");

        let mut detail = line.detail.clone();
        detail.extend(line.failure.map(|number| format!("; see failure {number}")));
        detail.extend(line.hidden.then_some("; hidden until grades are released"));
        detail.extend(line.remark.map(|remark| format!("\n{remark}")));
        let indent = 2 + verdict_width + points_width;
        // Short names, such as the ids of checks, leave room for the detail beside them.
        if line.points.is_none() {
            let mut lead = start + &pad(&name, title_width);
            for part in wrap(&detail, self.width.saturating_sub(indent + title_width).max(20)) {
                self.lines.push(lead + &paint(DIM, &part));
                lead = " ".repeat(indent + title_width);
            }
        } else {
            self.lines.push(start + &name);
            self.paragraph(DIM, indent, &detail);
        }
    }

    fn benchmarks(&mut self, measured: &Benchmarks) {
        let table = benchmarks::overview(measured);
        let rows = || std::iter::once(&table.head).chain(&table.rows);
        let widths: Vec<usize> = (0..table.head.len())
            .map(|column| rows().map(|row| row[column].width()).max().unwrap_or(0))
            .collect();
        self.blank();
        self.paragraph(BOLD, 0, &table.caption);
        // Columns that do not fit the screen go into a further table.
        let mut first = 1;
        while first < widths.len() {
            let fits = |end: &usize| {
                2 + widths[0] + widths[first..*end].iter().map(|width| width + 2).sum::<usize>()
                    <= self.width
            };
            let end = (first + 1..=widths.len()).rfind(fits).unwrap_or(first + 1);
            for (index, row) in rows().enumerate() {
                let cells = (first..end).map(|at| format!("  {:>1$}", row[at], widths[at]));
                let line = format!("  {}{}", pad(&row[0], widths[0]), cells.collect::<String>());
                self.lines.push(if index == 0 { paint(DIM, &line) } else { line });
            }
            self.blank();
            first = end;
        }
        for trouble in benchmarks::troubles(measured) {
            self.paragraph(YELLOW, 2, &trouble);
        }
    }

    fn steps(&mut self, lesson: &Lesson, places: Places) {
        if lesson.rows.is_empty() {
            return;
        }
        self.blank();
        self.lines.extend(columns::table(lesson, self.width, places));
        self.blank();
        let mut values: Vec<&str> = lesson.variables.iter().map(|v| v.initial.as_str()).collect();
        for (index, value) in lesson.rows.iter().flat_map(|row| &row.values) {
            values.get_mut(*index).into_iter().for_each(|slot| *slot = value);
        }
        let ending: Vec<String> = lesson
            .variables
            .iter()
            .zip(values)
            .map(|(variable, value)| format!("{}={value}", variable.name))
            .collect();
        if !ending.is_empty() {
            self.paragraph(DIM, 0, &format!("At the end: {}", ending.join(", ")));
        }
        let marks = [
            (lesson.rows.iter().any(|row| row.key), "* a step that the explanation speaks of."),
            (lesson.rows.iter().any(|row| row.wasted && !row.key), "~ a step wasted on spinning."),
        ];
        let marks = marks.into_iter().filter(|&(used, _)| used).map(|(_, meaning)| meaning);
        self.paragraph(DIM, 0, &marks.collect::<Vec<_>>().join(" "));
        lesson.notes.iter().for_each(|note| self.paragraph(DIM, 0, note));
    }

    /// On one line however long, so that it can be copied.
    fn replay(&mut self, schedule: &str) {
        if schedule.len() > LONGEST_SCHEDULE {
            return self.paragraph(
                DIM,
                0,
                "The schedule is too long to print; --format json has it.",
            );
        }
        self.lines.push(format!(
            "{} {}",
            paint(DIM, "Replay:"),
            printable(&wording::replay_command(schedule))
        ));
    }

    fn closing(&mut self, report: &Report, outline: &Outline<'_>) {
        if !report.timings.is_empty() {
            let stages = report.timings.iter().map(|(stage, time)| format!("{stage} {time:.1} ms"));
            self.blank();
            self.paragraph(DIM, 0, &format!("Timings: {}", stages.collect::<Vec<_>>().join(", ")));
        }
        self.blank();
        let style = if report.passed() { GREEN } else { RED };
        self.paragraph(style, 0, &outline.headline(report));
        if let Some(points) = report.hidden_points {
            self.paragraph(DIM, 0, &wording::hidden_points(points));
        }
    }
}
