//! A lesson's steps for a terminal, with one column for each thread.

use anstyle::{AnsiColor, Style};
use lockgrade_checker::explain::{Activity, Lesson, Row};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::{printable, wording};

pub(super) const BOLD: Style = Style::new().bold();
pub(super) const DIM: Style = Style::new().dimmed();
const COLOURS: [AnsiColor; 4] =
    [AnsiColor::Cyan, AnsiColor::Magenta, AnsiColor::Blue, AnsiColor::Green];
const NARROWEST: usize = 14;
const WIDEST: usize = 44;
/// What stands between two columns.
const RULE: &str = " │ ";

pub(super) fn paint(style: Style, text: &str) -> String {
    format!("{style}{text}{style:#}")
}

pub(super) fn pad(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

/// Printable lines of at most `width` cells, broken at spaces where possible.
pub(super) fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for paragraph in printable(text).lines() {
        let mut line = String::new();
        for word in paragraph.split_whitespace() {
            if !line.is_empty() && line.width() + 1 + word.width() > width {
                lines.push(std::mem::take(&mut line));
            } else if !line.is_empty() {
                line.push(' ');
            }
            for c in word.chars() {
                if !line.is_empty() && line.width() + c.width().unwrap_or(0) > width {
                    lines.push(std::mem::take(&mut line));
                }
                line.push(c);
            }
        }
        lines.push(line);
    }
    lines
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Places {
    /// Each step has its file and line.
    Full,
    /// Where all steps are in one file, it is named once, which leaves more room for the threads.
    Short,
}

/// The widths of a table's columns.
struct Layout {
    lines_only: bool,
    step: usize,
    place: usize,
    thread: usize,
    threads: usize,
}

pub(super) fn table(lesson: &Lesson, width: usize, places: Places) -> Vec<String> {
    let mut files = lesson.rows.iter().filter_map(|row| Some(&row.location.as_ref()?.file));
    let only_file =
        files.next().filter(|&first| places == Places::Short && files.all(|file| file == first));
    let lines_only = only_file.is_some();
    let widest = |cell: &dyn Fn(&Row) -> String, heading: &str| {
        lesson.rows.iter().map(|row| cell(row).width()).fold(heading.len(), usize::max)
    };
    let heading = if lines_only { "line" } else { "where" };
    let step = widest(&wording::step_numbers, "step");
    let place = widest(&|row| place(row, lines_only), heading);
    let threads = usize::from(lesson.threads).max(1);
    let room = (width.saturating_sub(step + place + 4) / threads).saturating_sub(RULE.width());
    let layout = Layout { lines_only, step, place, thread: room.clamp(NARROWEST, WIDEST), threads };

    let heads = (0..threads).map(|thread| (colour(thread).bold(), format!("T{thread}")));
    let mut lines =
        Vec::from_iter(only_file.map(|file| paint(DIM, &format!("  In {}:", printable(file)))));
    lines.push(layout.line(' ', "step", heading, heads));
    for (index, row) in lesson.rows.iter().enumerate() {
        if lesson.loop_start == Some(index) {
            lines.push(layout.banner(wording::LOOP, AnsiColor::Yellow.on_default()));
        }
        lines.extend(layout.row(row));
    }
    if lesson.loop_start == Some(lesson.rows.len()) {
        lines.push(layout.banner(wording::STUCK, AnsiColor::Yellow.on_default()));
    }
    lines
}

fn place(row: &Row, line_only: bool) -> String {
    match &row.location {
        Some(location) if line_only => format!("{:>4}", location.line),
        _ => wording::place(row),
    }
}

fn colour(thread: usize) -> Style {
    COLOURS[thread % COLOURS.len()].on_default()
}

impl Layout {
    fn row(&self, row: &Row) -> Vec<String> {
        let step = wording::step_numbers(row);
        let place = place(row, self.lines_only);
        let Some(thread) = row.thread.map(usize::from) else {
            let text = printable(&row.text);
            return vec![paint(DIM, &format!("  {step:>0$}  … {text} …", self.step))];
        };
        let entered = row.states.iter().any(|state| state.activity == Activity::Holding);
        let main = match (row.key, row.wasted || row.folded > 0 && row.location.is_none()) {
            (true, _) => colour(thread).bold(),
            (_, true) => DIM,
            _ => colour(thread),
        };
        let printed = row.printed.lines().map(|line| (Style::new(), format!("prints: {line}")));
        let code = |text: &String| text.replace('`', "");
        let parts = (row.before.iter().map(|text| (DIM, code(text))))
            .chain([(main, code(&row.text))])
            .chain(printed)
            .chain(row.after.iter().map(|text| {
                (if entered { BOLD } else { Style::new() }, format!("→ {}", code(text)))
            }));
        let cells = parts.flat_map(|(style, text)| {
            wrap(&text, self.thread).into_iter().map(move |line| (style, line))
        });
        let mark = if row.key {
            '*'
        } else if row.wasted {
            '~'
        } else {
            ' '
        };
        let line = |(index, cell): (usize, (Style, String))| {
            let blank = (Style::new(), String::new());
            let columns = (0..self.threads)
                .map(|column| if column == thread { cell.clone() } else { blank.clone() });
            if index == 0 {
                self.line(mark, &step, &place, columns)
            } else {
                self.line(' ', "", "", columns)
            }
        };
        cells.enumerate().map(line).collect()
    }

    fn line(
        &self,
        mark: char,
        step: &str,
        place: &str,
        cells: impl Iterator<Item = (Style, String)>,
    ) -> String {
        let place = printable(place).replace(['\n', '\t'], " ");
        let mut line =
            format!("{mark} {step:>0$}  {1}", self.step, paint(DIM, &pad(&place, self.place)));
        for (column, (style, text)) in cells.enumerate() {
            let last = column + 1 == self.threads;
            line += &paint(DIM, if last && text.is_empty() { RULE.trim_end() } else { RULE });
            line += &paint(style, &pad(&text, if last { 0 } else { self.thread }));
        }
        line
    }

    fn banner(&self, text: &str, style: Style) -> String {
        let width = self.step + self.place + 2 + self.threads * (self.thread + RULE.width());
        paint(style, &format!("  {:─<width$}", format!("── {text} ")))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn wrapping_keeps_every_letter_within_the_width(text in "[a-z 錠\n\x1b]{0,120}", width in 2..30_usize) {
            let lines = wrap(&text, width);
            prop_assert!(lines.iter().all(|line| line.width() <= width && !line.contains('\x1b')));
            let letters = |text: &str| text.replace(|c: char| !c.is_alphabetic(), "");
            prop_assert_eq!(letters(&lines.concat()), letters(&text));
        }
    }
}
