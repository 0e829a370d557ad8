//! The geometry of the SVG charts. Colours come from the stylesheet.

use askama::Template;
use lockgrade_checker::sim::Measurement;
use lockgrade_text::short_figure;

/// The plot's edges within a drawing of 320 by 180 units.
const LEFT: f64 = 46.0;
const RIGHT: f64 = 312.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = 146.0;
const SERIES_CLASSES: [&str; 2] = ["own", "reference"];

/// Values by thread, or by number of threads.
pub(super) struct Series {
    pub name: &'static str,
    pub points: Vec<(u8, f64)>,
}

#[derive(Default, Template)]
#[template(path = "report/chart.html")]
pub(super) struct Chart {
    title: String,
    /// What the chart shows, for someone who cannot see it.
    description: String,
    /// A class and a name.
    legend: Vec<(&'static str, &'static str)>,
    /// The heights of horizontal rules.
    grid: Vec<f64>,
    labels: Vec<Label>,
    /// A class and path data.
    fills: Vec<(&'static str, String)>,
    strokes: Vec<(&'static str, String)>,
}

struct Label {
    x: f64,
    y: f64,
    anchor: &'static str,
    text: String,
}

impl Chart {
    pub fn bars(title: &str, series: &[Series]) -> Self {
        let (mut chart, height) = Self::with_axis(title, series, |thread| format!("T{thread}"));
        let slots = series.iter().map(|series| series.points.len()).max().unwrap_or(1) as f64;
        let slot = (RIGHT - LEFT) / slots;
        let width = (slot * 0.8 / series.len() as f64).min(28.0);
        let middle = |thread: u8| LEFT + slot * (f64::from(thread) + 0.5);
        for (position, (one, class)) in series.iter().zip(SERIES_CLASSES).enumerate() {
            let shift = (position as f64 - series.len() as f64 / 2.0) * width;
            let bar = |&(thread, value): &(u8, f64)| {
                rectangle(
                    middle(thread) + shift,
                    height(value),
                    width - 1.0,
                    BOTTOM - height(value),
                )
            };
            chart.fills.push((class, one.points.iter().map(bar).collect()));
        }
        for thread in 0..slots as u8 {
            chart.label(middle(thread), BOTTOM + 14.0, "middle", format!("T{thread}"));
        }
        chart
    }

    pub fn lines(title: &str, series: &[Series]) -> Self {
        let (mut chart, height) =
            Self::with_axis(title, series, |threads| format!("{threads} threads"));
        let counts = || series.iter().flat_map(|series| &series.points).map(|point| point.0);
        let fewest = counts().min().unwrap_or(0);
        let most = counts().max().unwrap_or(0);
        let x = |threads: u8| {
            let share = f64::from(threads - fewest) / f64::from((most - fewest).max(1));
            LEFT + 10.0 + share * (RIGHT - LEFT - 20.0)
        };
        // The reference is drawn first, so that it never hides the student's own line.
        for (one, class) in series.iter().zip(SERIES_CLASSES).rev() {
            let points = || one.points.iter().map(|&(threads, value)| (x(threads), height(value)));
            let line: Vec<String> = points().map(|(x, y)| format!("{x:.1} {y:.1}")).collect();
            chart.strokes.push((class, format!("M{}", line.join("L"))));
            chart.fills.push((
                class,
                points().map(|(x, y)| rectangle(x - 2.5, y - 2.5, 5.0, 5.0)).collect(),
            ));
        }
        for threads in fewest..=most {
            chart.label(x(threads), BOTTOM + 14.0, "middle", threads.to_string());
        }
        chart.label((LEFT + RIGHT) / 2.0, BOTTOM + 29.0, "middle", "threads".into());
        chart
    }

    /// One lane for each thread, filled while it holds the lock.
    pub fn timeline(name: &str, is_reference: bool, run: &Measurement) -> Option<Self> {
        let start = run.holds.first()?.from;
        // Readers overlap, so the last to enter need not be the last to leave.
        let end = run.holds.iter().map(|hold| hold.to).max()?;
        let span = end.saturating_sub(start).max(1) as f64;
        let lane = (BOTTOM - TOP) / f64::from(run.threads.max(1));
        let x = |cycle: u64| LEFT + cycle.saturating_sub(start) as f64 / span * (RIGHT - LEFT);
        let middle = |thread: u8| TOP + lane * (f64::from(thread) + 0.5);
        let thickness = (lane * 0.6).min(18.0);
        let turns = run.holds.chunk_by(|a, b| a.thread == b.thread);
        let order: Vec<String> =
            turns.take(12).map(|turn| format!("T{} × {}", turn[0].thread, turn.len())).collect();
        let mut chart = Self {
            title: format!("Who held the lock: {}", name.to_lowercase()),
            description: format!("The first turns go to {}.", order.join(", ")),
            grid: (0..run.threads).map(middle).collect(),
            ..Self::default()
        };
        let blocks = run.holds.iter().map(|hold| {
            let width = (x(hold.to) - x(hold.from)).max(0.8);
            rectangle(x(hold.from), middle(hold.thread) - thickness / 2.0, width, thickness)
        });
        chart.fills.push((SERIES_CLASSES[usize::from(is_reference)], blocks.collect()));
        for thread in 0..run.threads {
            chart.label(LEFT - 6.0, middle(thread) + 3.5, "end", format!("T{thread}"));
        }
        chart.label(LEFT, BOTTOM + 14.0, "start", "0".into());
        chart.label(RIGHT, BOTTOM + 14.0, "end", format!("{} cycles", short_figure(span)));
        Some(chart)
    }

    /// A chart with a value axis from 0, and the function that gives a value's height on it.
    fn with_axis(
        title: &str,
        series: &[Series],
        position: fn(u8) -> String,
    ) -> (Self, impl Fn(f64) -> f64 + use<>) {
        let largest = series
            .iter()
            .flat_map(|series| &series.points)
            .map(|point| point.1)
            .fold(0.0, f64::max);
        let tick = round_tick(largest);
        let ticks = (largest / tick).ceil().max(1.0);
        let height = move |value: f64| BOTTOM - value / (tick * ticks) * (BOTTOM - TOP);
        let spoken = series.iter().map(|one| {
            let points = one
                .points
                .iter()
                .map(|&(at, value)| format!("{}: {}", position(at), short_figure(value)));
            format!("{}. {}.", one.name, points.collect::<Vec<_>>().join("; "))
        });
        let mut chart = Self {
            title: title.into(),
            description: spoken.collect::<Vec<_>>().join(" "),
            legend: SERIES_CLASSES.into_iter().zip(series.iter().map(|one| one.name)).collect(),
            ..Self::default()
        };
        for value in (0..=ticks as u32).map(|index| f64::from(index) * tick) {
            chart.grid.push(height(value));
            chart.label(LEFT - 6.0, height(value) + 3.5, "end", short_figure(value));
        }
        (chart, height)
    }

    fn label(&mut self, x: f64, y: f64, anchor: &'static str, text: String) {
        self.labels.push(Label { x, y, anchor, text });
    }
}

/// 1, 2 or 5 times a power of ten, such that at most four of them reach `largest`.
fn round_tick(largest: f64) -> f64 {
    let least = if largest > 0.0 { (largest / 4.0).max(0.001) } else { 1.0 };
    let power = 10_f64.powi(least.log10().floor() as i32);
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|factor| factor * power)
        .find(|&tick| tick >= least)
        .unwrap_or(10.0 * power)
}

fn rectangle(x: f64, y: f64, width: f64, height: f64) -> String {
    format!("M{x:.1} {y:.1}h{width:.1}v{height:.1}H{x:.1}z")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round() {
        assert_eq!([0.0, 0.7, 4.0, 9.0, 1397.0].map(round_tick), [1.0, 0.2, 1.0, 5.0, 500.0]);
    }

    #[test]
    fn bars_are_as_tall_as_their_values() {
        let chart = Chart::bars(
            "Entries",
            &[Series { name: "A", points: vec![(0, 40.0), (1, 10.0), (2, 0.0)] }],
        );
        let heights: Vec<&str> = chart.fills[0].1.split(['v', 'H']).skip(1).step_by(2).collect();
        assert_eq!(heights, ["136.0", "34.0", "0.0"]);
    }
}
