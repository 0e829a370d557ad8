//! Splits a file into functions, classes and other declarations.

use std::ops::Range;

use super::declarators::{self, is_annotation};
use super::{Lexed, TokenKind};

const DEEPEST: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ItemKind {
    Function,
    Prototype,
    /// A declaration that has the body of a struct, a class or a union in it.
    Class,
    Other,
}

/// All positions are indexes of tokens.
#[derive(Clone, Debug)]
pub(crate) struct Item<'a> {
    pub kind: ItemKind,
    pub tokens: Range<usize>,
    /// Empty where there is none.
    pub name: &'a str,
    pub name_at: usize,
    /// The names that it brings into its scope.
    pub declares: Vec<&'a str>,
    /// Between the parentheses.
    pub parameters: Range<usize>,
    /// Between the braces.
    pub body: Range<usize>,
    /// Between the angle brackets of `template <...>`.
    pub template: Option<Range<usize>>,
    /// The item that is its class.
    pub class: Option<usize>,
}

pub(crate) struct Outline<'a> {
    /// In the order in which they start.
    pub items: Vec<Item<'a>>,
    /// Without this the items are only those before the first stray bracket.
    pub is_balanced: bool,
}

impl<'a> Outline<'a> {
    pub(crate) fn new(lexed: &Lexed<'a>, active: &[bool]) -> Self {
        let is_code = |index: &usize| active[*index] && !lexed.tokens[*index].in_directive;
        let code = Code::new(lexed, (0..active.len()).filter(is_code).collect());
        let mut items = Vec::new();
        code.read_scope(0..code.indexes.len(), None, 0, &mut items);
        Self { items, is_balanced: code.is_balanced }
    }

    /// The innermost item that has this token.
    pub(crate) fn item_at(&self, token: usize) -> Option<usize> {
        self.items.iter().rposition(|item| item.tokens.contains(&token))
    }

    pub(crate) fn members(&self, class: usize) -> impl Iterator<Item = &Item<'a>> {
        let end = self.items[class].tokens.end;
        let inside = self.items[class + 1..].iter().take_while(move |item| item.tokens.start < end);
        inside.filter(move |item| item.class == Some(class))
    }
}

/// The tokens that may be compiled. Positions count only those.
pub(super) struct Code<'l, 'a> {
    lexed: &'l Lexed<'a>,
    indexes: Vec<usize>,
    closers: Vec<Option<usize>>,
    is_balanced: bool,
}

/// What a scan of one item has met so far.
#[derive(Default)]
struct Scan {
    /// The positions of the `(` that might open the parameters.
    parentheses: Vec<usize>,
    class_key: Option<usize>,
    class_body: Option<usize>,
    has_initialiser: bool,
    in_member_initialisers: bool,
}

impl<'l, 'a> Code<'l, 'a> {
    fn new(lexed: &'l Lexed<'a>, indexes: Vec<usize>) -> Self {
        let mut closers = vec![None; indexes.len()];
        let mut open = Vec::new();
        let mut is_balanced = true;
        for (position, index) in indexes.iter().enumerate() {
            match lexed.at(*index) {
                "(" => open.push((position, ")")),
                "[" => open.push((position, "]")),
                "{" => open.push((position, "}")),
                closer @ (")" | "]" | "}") => match open.pop().filter(|(_, due)| *due == closer) {
                    Some((opener, _)) => closers[opener] = Some(position),
                    None => {
                        is_balanced = false;
                        break;
                    }
                },
                _ => {}
            }
        }
        Self { lexed, indexes, closers, is_balanced: is_balanced && open.is_empty() }
    }

    pub(super) fn at(&self, position: usize) -> &'a str {
        self.indexes.get(position).map_or("", |index| self.lexed.at(*index))
    }

    pub(super) fn before(&self, position: usize) -> &'a str {
        position.checked_sub(1).map_or("", |previous| self.at(previous))
    }

    pub(super) fn is_word(&self, position: usize) -> bool {
        self.indexes.get(position).is_some_and(|index| self.lexed.is(*index, TokenKind::Word))
    }

    /// The position after a token, or after the whole bracket that it opens.
    pub(super) fn after(&self, position: usize) -> Option<usize> {
        match self.at(position) {
            "(" | "[" | "{" => Some(self.closers[position]? + 1),
            _ => Some(position + 1),
        }
    }

    /// The positions in a range that are in none of its brackets.
    pub(super) fn outermost(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(range.start), |position| self.after(*position))
            .take_while(move |position| *position < range.end)
    }

    fn inside(&self, opener: usize) -> Range<usize> {
        self.indexes[opener] + 1..self.indexes[self.closers[opener].unwrap_or(opener)]
    }

    fn read_scope(
        &self,
        range: Range<usize>,
        class: Option<usize>,
        depth: usize,
        items: &mut Vec<Item<'a>>,
    ) -> Option<()> {
        let mut at = range.start;
        while at < range.end && depth < DEEPEST {
            at = match (self.at(at), self.at(at + 1)) {
                (";" | "__BEGIN_DECLS" | "__END_DECLS", _) | ("inline", "namespace") => at + 1,
                ("public" | "private" | "protected", ":") => at + 2,
                _ => match self.scope_opener(at..range.end) {
                    Some(opener) => {
                        let end = self.after(opener)?;
                        self.read_scope(opener + 1..end - 1, class, depth + 1, items);
                        end
                    }
                    None => self.read_item(at..range.end, class, depth, items)?,
                },
            };
        }
        Some(())
    }

    /// The `{` of a `namespace` or an `extern "C"` that starts here.
    fn scope_opener(&self, range: Range<usize>) -> Option<usize> {
        let end = match self.at(range.start) {
            "namespace" => self.outermost(range).find(|at| matches!(self.at(*at), "{" | ";"))?,
            "extern" if self.at(range.start + 1).starts_with('"') => range.start + 2,
            _ => return None,
        };
        (self.at(end) == "{").then_some(end)
    }

    /// Returns the position after the item.
    fn read_item(
        &self,
        range: Range<usize>,
        class: Option<usize>,
        depth: usize,
        items: &mut Vec<Item<'a>>,
    ) -> Option<usize> {
        let template = (self.at(range.start) == "template" && self.at(range.start + 1) == "<")
            .then(|| self.closing_angle(range.start + 1..range.end));
        let head = template.map_or(Some(range.start), |close| Some(close? + 1))?;
        let mut scan = Scan::default();
        let last = self.outermost(head..range.end).find(|at| self.ends_item(*at, &mut scan))?;
        let end = self.after(last)?;
        let start = self.indexes[range.start];
        let mut item = Item {
            kind: ItemKind::Other,
            tokens: start..self.indexes[end - 1] + 1,
            name: "",
            name_at: start,
            declares: Vec::new(),
            parameters: start..start,
            body: start..start,
            template: template
                .flatten()
                .map(|close| self.indexes[range.start + 1] + 1..self.indexes[close]),
            class,
        };
        let name = if let Some((key, body)) = scan.class_key.zip(scan.class_body) {
            item.kind = if self.at(key) == "enum" { ItemKind::Other } else { ItemKind::Class };
            item.body = self.inside(body);
            let (name, declares) = declarators::of_class(self, key, body, last);
            item.declares = declares;
            name
        } else if let Some(opener) = self.parameters(&scan, head) {
            item.kind = ItemKind::Prototype;
            item.parameters = self.inside(opener);
            item.declares
                .extend(Some(self.at(opener - 1)).filter(|_| self.before(opener - 1) != "::"));
            Some(opener - 1)
        } else {
            item.declares = declarators::of_variables(self, head + 1..last);
            None
        };
        if self.at(last) == "{" {
            item.kind = ItemKind::Function;
            item.body = self.inside(last);
        }
        if let Some(name) = name {
            item.name = self.at(name);
            item.name_at = self.indexes[name];
        }
        let members = scan.class_body.filter(|_| item.kind == ItemKind::Class);
        items.push(item);
        if let Some(body) = members {
            self.read_scope(
                body + 1..self.after(body)? - 1,
                Some(items.len() - 1),
                depth + 1,
                items,
            );
        }
        Some(end)
    }

    /// Whether this is the `;` of a declaration or the `{` of a function's body.
    fn ends_item(&self, at: usize, scan: &mut Scan) -> bool {
        let previous = self.before(at);
        match self.at(at) {
            ";" => return true,
            _ if scan.has_initialiser || scan.class_body.is_some() => {}
            "struct" | "class" | "union" | "enum" => scan.class_key = scan.class_key.or(Some(at)),
            "=" if previous != "operator" && self.before(at.saturating_sub(1)) != "operator" => {
                scan.has_initialiser = true;
            }
            ":" if !scan.parentheses.is_empty() => scan.in_member_initialisers = true,
            // In `struct ALIGNED(64) node {` the parentheses belong to a macro.
            "(" if scan.class_key.is_some_and(|key| key + 2 == at) => {}
            "(" if !scan.in_member_initialisers && !is_annotation(previous) => {
                scan.parentheses.push(at)
            }
            "{" if scan.in_member_initialisers => return matches!(previous, ")" | "}"),
            "{" if !scan.parentheses.is_empty() => return true,
            "{" if scan.class_key.is_some() => scan.class_body = Some(at),
            _ => {}
        }
        false
    }

    /// The `(` after a function's name, as opposed to a macro's or a pointer's.
    fn parameters(&self, scan: &Scan, head: usize) -> Option<usize> {
        let follows_name = |at: &&usize| {
            **at > head
                && self.is_word(**at - 1)
                && self.at(**at + 1) != "*"
                && self.at(head) != "typedef"
        };
        let is_macro = |at: usize| !self.at(at - 1).contains(char::is_lowercase);
        let mut named = scan.parentheses.iter().filter(follows_name).copied();
        named.clone().find(|at| !is_macro(*at)).or_else(|| named.next())
    }

    fn closing_angle(&self, range: Range<usize>) -> Option<usize> {
        let mut depth = 0;
        self.outermost(range).find(|at| {
            depth += i32::from(self.at(*at) == "<") - i32::from(self.at(*at) == ">");
            depth == 0
        })
    }
}
