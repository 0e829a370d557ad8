//! Splits assembly into labels, directives and instructions.

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Statement {
    /// From 1.
    pub line: usize,
    pub kind: StatementKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum StatementKind {
    Label(String),
    /// Its name has the leading dot.
    Directive {
        name: String,
        rest: String,
    },
    Instruction(Instruction),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Instruction {
    pub is_locked: bool,
    /// In lower case. A prefix other than `lock` is a part of it, as in `rep nop`.
    pub mnemonic: String,
    pub operands: Vec<String>,
    /// It is written in Intel's syntax, with the destination first.
    pub is_intel: bool,
}

impl Instruction {
    pub fn text(&self) -> String {
        let prefix = if self.is_locked { "lock " } else { "" };
        format!("{prefix}{} {}", self.mnemonic, self.operands.join(", ")).trim_end().into()
    }

    /// The label that it may jump to.
    pub fn target(&self) -> Option<&str> {
        self.operands.first().map(String::as_str).filter(|_| self.mnemonic.starts_with('j'))
    }

    pub fn returns(&self) -> bool {
        matches!(self.mnemonic.trim_start_matches("rep "), "ret" | "retl" | "retq")
    }

    pub fn falls_through(&self) -> bool {
        !self.returns() && !self.mnemonic.starts_with("jmp")
    }
}

#[derive(Default)]
struct Splitter {
    statements: Vec<Statement>,
    line: usize,
    is_intel: bool,
    /// Prefixes may stand as statements of their own.
    is_locked: bool,
    repeats: bool,
}

pub(super) fn split(text: &str) -> Vec<Statement> {
    let mut splitter = Splitter::default();
    for (number, line) in (1..).zip(without_block_comments(text).lines()) {
        splitter.line = number;
        let code = line.split('#').next().and_then(|code| code.split("//").next());
        code.unwrap_or_default().split(';').for_each(|statement| splitter.read(statement));
    }
    splitter.statements
}

fn without_block_comments(mut text: &str) -> String {
    let mut code = String::new();
    while let Some((before, rest)) = text.split_once("/*") {
        let (comment, after) = rest.split_once("*/").unwrap_or((rest, ""));
        code += before;
        code.push(' ');
        code.extend(comment.matches('\n'));
        text = after;
    }
    code + text
}

pub(super) fn is_symbol_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '_' | '.')
}

impl Splitter {
    fn read(&mut self, mut text: &str) {
        loop {
            text = text.trim();
            let (word, rest) =
                text.split_at(text.find(|c| !is_symbol_character(c)).unwrap_or(text.len()));
            let name = word.to_ascii_lowercase();
            text = match (name.as_str(), rest.trim_start().strip_prefix(':')) {
                _ if text.is_empty() => return,
                (_, Some(after)) => {
                    self.push(StatementKind::Label(word.into()));
                    after
                }
                ("lock", _) => {
                    self.is_locked = true;
                    rest
                }
                ("rep" | "repz" | "repe", _) => {
                    self.repeats = true;
                    rest
                }
                _ => return self.finish(word, rest.trim()),
            };
        }
    }

    fn finish(&mut self, word: &str, rest: &str) {
        let name = word.to_ascii_lowercase();
        match (name.as_str(), rest.strip_prefix('=')) {
            (".intel_syntax", _) => self.is_intel = true,
            (".att_syntax", _) => self.is_intel = false,
            (_, Some(value)) => {
                self.push(StatementKind::Directive {
                    name: ".set".into(),
                    rest: format!("{word},{value}"),
                });
            }
            _ if name.starts_with('.') => {
                self.push(StatementKind::Directive { name, rest: rest.into() })
            }
            _ => {
                let prefix = if std::mem::take(&mut self.repeats) { "rep " } else { "" };
                let instruction = Instruction {
                    is_locked: std::mem::take(&mut self.is_locked),
                    mnemonic: format!("{prefix}{name}"),
                    operands: split_operands(rest),
                    is_intel: self.is_intel,
                };
                self.push(StatementKind::Instruction(instruction));
            }
        }
    }

    fn push(&mut self, kind: StatementKind) {
        self.statements.push(Statement { line: self.line, kind });
    }
}

pub(super) fn split_operands(text: &str) -> Vec<String> {
    let mut depth = 0_i32;
    let is_separator = |character: char| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        character == ',' && depth == 0
    };
    let operands = text.split(is_separator).map(str::trim);
    operands.filter(|operand| !operand.is_empty()).map(String::from).collect()
}

/// The position of the label that a jump at `from` means. `1b` and `1f` are the nearest `1:`.
pub(super) fn find_label(statements: &[Statement], from: usize, label: &str) -> Option<usize> {
    let is = |name: &str, at: &usize| matches!(&statements[*at].kind, StatementKind::Label(own) if own == name);
    let numbered =
        |suffix: char| label.strip_suffix(suffix).filter(|number| number.parse::<u32>().is_ok());
    match (numbered('b'), numbered('f')) {
        (Some(number), _) => (0..from).rfind(|at| is(number, at)),
        (_, Some(number)) => (from..statements.len()).find(|at| is(number, at)),
        _ => (0..statements.len()).find(|at| is(label, at)),
    }
}
