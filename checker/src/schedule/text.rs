//! The text form of a schedule, version 1.
//!
//! Reports store it, so it can only be added to. A setting that has its usual value is left out,
//! which is how a schedule from before that setting existed keeps its meaning.

use std::fmt::{self, Write};
use std::iter::Peekable;
use std::str::{Chars, FromStr};

use super::{Burst, Passage, Schedule, extend, length};
use crate::limits::SCHEDULE_STEPS;
use crate::{Memory, Move, Scenario, Workload};

const VERSION: &str = "v1";
/// A longer burst is written with a count.
const SPELLED_OUT: u64 = 6;

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scenario = self.scenario;
        write!(f, "{VERSION},threads={},rounds={}", scenario.threads, scenario.rounds)?;
        let usual = Scenario::default();
        let unless_usual = |id: &str, usual: &str| (id != usual).then(|| id.to_owned());
        let settings = [
            ("kind", unless_usual(scenario.kind.id(), usual.kind.id())),
            ("cpus", scenario.cpus.map(|cpus| cpus.to_string())),
            ("memory", unless_usual(scenario.memory.id(), usual.memory.id())),
            ("locks", (scenario.locks != 1).then(|| scenario.locks.to_string())),
            ("workload", unless_usual(scenario.workload.id(), usual.workload.id())),
            ("check", self.check.map(|check| check.to_string())),
            ("victim", self.victim.map(|victim| victim.to_string())),
            ("bound", self.bound.map(|bound| bound.to_string())),
            ("env", self.environment.as_deref().map(escape)),
            ("edition", self.is_second_edition.then(|| "2".to_owned())),
        ];
        for (name, value) in settings {
            value.map_or(Ok(()), |value| write!(f, ",{name}={value}"))?;
        }
        let Scenario { spurious, priorities, tries, optimized, .. } = scenario;
        let flags = [
            ("spurious", spurious),
            ("priorities", priorities),
            ("tries", tries),
            ("optimized", optimized),
            ("chance", self.chance),
            ("roomy", self.roomy),
            ("support", self.needs_support),
        ];
        flags.iter().filter(|(_, set)| *set).try_for_each(|(name, _)| write!(f, ",{name}"))?;
        for (role, name) in &self.entry {
            write!(f, ",entry.{}={}", escape(role), escape(name))?;
        }
        for (index, word) in self.shared_words.iter().enumerate() {
            write!(f, "{}{word:x}", if index == 0 { ",shared=" } else { "." })?;
        }
        f.write_char(':')?;
        for Passage { lap, times } in self.prefix.tidied() {
            if times == 1 {
                write_bursts(f, &lap)?;
            } else {
                f.write_char('(')?;
                write_bursts(f, &lap)?;
                write!(f, "){{{times}}}")?;
            }
        }
        if let Some(cycle) = &self.cycle {
            f.write_char('(')?;
            write_bursts(f, cycle)?;
            f.write_str(")*")?;
        }
        Ok(())
    }
}

fn write_bursts(f: &mut fmt::Formatter<'_>, bursts: &[Burst]) -> fmt::Result {
    for &(Move { thread, flush, round, choice }, times) in bursts {
        let mut text = format!("{}{thread}", if flush { "f" } else { "" });
        for (letter, value) in [('r', round), ('c', choice)] {
            if value != 0 {
                write!(text, "[{letter}{value}]")?;
            }
        }
        match times {
            ..=SPELLED_OUT => f.write_str(&text.repeat(times as usize))?,
            _ => write!(f, "{text}{{{times}}}")?,
        }
    }
    Ok(())
}

fn escape(name: &str) -> String {
    let escaped = |byte: u8| match byte {
        b'_' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).to_string(),
        _ => format!("%{byte:02x}"),
    };
    name.bytes().map(escaped).collect()
}

fn unescape(text: &str) -> Option<String> {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        let (code, rest) = piece.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(code, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    String::from_utf8(bytes).ok()
}

impl Schedule {
    /// Typed digits run in `scenario`; a reported schedule brings its own.
    pub fn parse(text: &str, scenario: Scenario) -> Result<Self, String> {
        let text = text.trim_matches(|c: char| c.is_whitespace() || "'\"\u{feff}".contains(c));
        let (mut schedule, moves) = match text.split_once(':') {
            Some((header, moves)) => (Self::parse_header(header)?, moves),
            None => (Self { scenario, ..Self::default() }, text),
        };
        schedule.scenario.validate()?;
        let mut parser = Parser { rest: moves.chars().peekable(), steps: 0 };
        schedule.prefix.repeat(parser.bursts()?, 1);
        while schedule.cycle.is_none() && parser.eat('(') {
            let lap = parser.bursts()?;
            match parser.repeats(&lap)? {
                None => schedule.cycle = Some(lap),
                Some(times) => {
                    schedule.prefix.repeat(lap, times);
                    schedule.prefix.repeat(parser.bursts()?, 1);
                }
            }
        }
        match parser.peek() {
            None => Ok(schedule),
            Some(other) => Err(format!(
                "the schedule has {other:?} after step {}; write a thread's number for each step, as in 0011",
                parser.steps
            )),
        }
    }

    fn parse_header(header: &str) -> Result<Self, String> {
        let mut settings = header.split(',').map(str::trim);
        match settings.next() {
            Some(VERSION) => {}
            _ => {
                return Err(format!(
                    "the schedule does not start with {VERSION}; copy the whole of it from the report, \
                     or upgrade Lockgrade if a newer release wrote it"
                ));
            }
        }
        let mut schedule = Self { recorded: true, ..Self::default() };
        for setting in settings {
            let (name, value) = setting.split_once('=').unwrap_or((setting, ""));
            schedule.set(name, value).ok_or_else(|| {
                format!("the schedule's setting {setting:?} makes no sense; copy it again from the report")
            })?;
        }
        Ok(schedule)
    }

    fn set(&mut self, name: &str, value: &str) -> Option<()> {
        let scenario = &mut self.scenario;
        match (name, value) {
            ("threads", _) => scenario.threads = value.parse().ok()?,
            ("rounds", _) => scenario.rounds = value.parse().ok()?,
            ("cpus", _) => scenario.cpus = Some(value.parse().ok()?),
            ("locks", _) => scenario.locks = value.parse().ok()?,
            ("kind", _) => scenario.kind = value.parse().ok()?,
            ("memory", _) => {
                scenario.memory = Memory::ALL.into_iter().find(|it| it.id() == value)?
            }
            ("workload", _) => {
                scenario.workload = Workload::ALL.into_iter().find(|it| it.id() == value)?
            }
            ("spurious", "") => scenario.spurious = true,
            ("priorities", "") => scenario.priorities = true,
            ("tries", "") => scenario.tries = true,
            ("optimized", "") => scenario.optimized = true,
            ("chance", "") => self.chance = true,
            ("roomy", "") => self.roomy = true,
            ("support", "") => self.needs_support = true,
            ("check", _) => self.check = Some(value.parse().ok()?),
            ("victim", _) => self.victim = Some(value.parse().ok()?),
            ("bound", _) => self.bound = Some(value.parse().ok()?),
            ("env", _) => self.environment = Some(unescape(value)?),
            ("edition", "2") => self.is_second_edition = true,
            ("shared", _) => {
                let words = value.split('.').map(|word| u32::from_str_radix(word, 16).ok());
                self.shared_words = words.collect::<Option<_>>()?;
            }
            _ => self.entry.push((unescape(name.strip_prefix("entry.")?)?, unescape(value)?)),
        }
        Some(())
    }
}

struct Parser<'t> {
    rest: Peekable<Chars<'t>>,
    steps: u64,
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<char> {
        while self.rest.next_if(|&c| c.is_whitespace() || c == ',').is_some() {}
        self.rest.peek().copied()
    }

    fn eat(&mut self, wanted: char) -> bool {
        self.peek() == Some(wanted) && self.rest.next().is_some()
    }

    fn bursts(&mut self) -> Result<Vec<Burst>, String> {
        let mut bursts = Vec::new();
        while self.peek().is_some_and(|c| c == 'f' || c.is_ascii_digit()) {
            let step = self.steps + 1;
            let (action, times) = self.burst().ok_or_else(|| {
                format!("step {step} of the schedule is malformed; steps look like 0, 0{{9}}, f0, 0[r1] and 0[c1]")
            })?;
            self.count(times)?;
            extend(&mut bursts, action, times);
        }
        Ok(bursts)
    }

    /// Reads what closes a lap: its count, or `None` for ever.
    fn repeats(&mut self, lap: &[Burst]) -> Result<Option<u64>, String> {
        let is_closed = self.eat(')');
        if is_closed && self.eat('*') {
            return Ok(None);
        }
        let times: Option<u64> = if is_closed && self.eat('{') { self.number('}') } else { None };
        let times = times
            .ok_or("the schedule's loop is not closed; end it with )* or a count, as in ){9}")?;
        self.count(length(lap).saturating_mul(times.saturating_sub(1)))?;
        Ok(Some(times))
    }

    fn count(&mut self, steps: u64) -> Result<(), String> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > SCHEDULE_STEPS {
            return Err(format!("the schedule has more than {SCHEDULE_STEPS} steps; shorten it"));
        }
        Ok(())
    }

    fn burst(&mut self) -> Option<Burst> {
        let flush = self.eat('f');
        let mut action = Move { flush, ..Move::step(self.rest.next()?.to_digit(10)? as u8) };
        while self.eat('[') {
            match self.rest.next()? {
                'r' => action.round = self.number(']')?,
                'c' => action.choice = self.number(']')?,
                _ => return None,
            }
        }
        Some((action, if self.eat('{') { self.number('}')? } else { 1 }))
    }

    fn number<T: FromStr>(&mut self, closer: char) -> Option<T> {
        let digits: String =
            std::iter::from_fn(|| self.rest.next_if(char::is_ascii_digit)).collect();
        self.eat(closer).then(|| digits.parse().ok())?
    }
}
