//! Collects the paths that an item mentions: in imports, types, expressions, macros and attributes.

use syn::buffer::{Cursor, TokenBuffer};
use syn::visit::{self, Visit};
use syn::{Expr, ExprCall, Item, ItemUse, Macro, MetaList, UseTree};

use crate::lines;

pub struct Mention {
    pub path: Vec<String>,
    /// `None` for a lone name, which has no `::` to mark.
    pub line: Option<usize>,
}

pub struct Import {
    /// The name that it binds, or `None` for a glob.
    pub name: Option<String>,
    pub path: Vec<String>,
}

#[derive(Default)]
pub struct Mentions {
    pub paths: Vec<Mention>,
    pub imports: Vec<Import>,
}

impl Mentions {
    pub fn of(item: &Item) -> Self {
        let mut mentions = Self::default();
        mentions.visit_item(item);
        mentions
    }

    fn add(&mut self, marked: &[String]) {
        let (path, line) = lines::unmark(marked);
        self.paths.push(Mention { path, line });
    }

    /// A lone name in lower case is taken for a variable, unless it is called.
    fn add_unless_variable(&mut self, marked: &[String], is_called: bool) {
        if is_called || marked.len() > 1 || marked[0].starts_with(char::is_uppercase) {
            self.add(marked);
        }
    }

    fn add_use(&mut self, prefix: &[String], tree: &UseTree) {
        let with = |last: &syn::Ident| [prefix, &[last.to_string()]].concat();
        let (mut marked, rename) = match tree {
            UseTree::Path(path) => return self.add_use(&with(&path.ident), &path.tree),
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.add_use(prefix, tree));
            }
            UseTree::Glob(_) => (prefix.to_vec(), None),
            UseTree::Name(name) => (with(&name.ident), None),
            UseTree::Rename(rename) => (with(&rename.ident), Some(rename.rename.to_string())),
        };
        marked.pop_if(|last| last == "self");
        self.add(&marked);
        let (path, _) = lines::unmark(&marked);
        let is_glob = matches!(tree, UseTree::Glob(_));
        let name = if is_glob { None } else { rename.or(path.last().cloned()) };
        self.imports.push(Import { name, path });
    }

    /// A macro's tokens need not be Rust, so this takes whatever looks like a path.
    fn add_tokens(&mut self, prefix: &[String], mut cursor: Cursor) {
        while let Some((_, next)) = cursor.token_tree() {
            if let Some((inside, ..)) = cursor.any_group() {
                self.add_tokens(&[], inside);
                cursor = next;
            } else if cursor.ident().is_some() {
                cursor = self.add_token_path(prefix.to_vec(), cursor);
            } else if let Some((literal, _)) = cursor.literal() {
                self.add_quoted(&literal.to_string());
                cursor = next;
            } else {
                cursor = after_member(cursor).unwrap_or(next);
            }
        }
    }

    /// Returns the place after the path.
    fn add_token_path<'a>(&mut self, mut path: Vec<String>, mut cursor: Cursor<'a>) -> Cursor<'a> {
        while let Some((segment, rest)) = cursor.ident() {
            path.push(segment.to_string());
            let Some(rest) = after(rest, ':').and_then(|rest| after(rest, ':')) else {
                self.add_unless_variable(&path, rest.any_group().is_some());
                return rest;
            };
            cursor = rest;
        }
        self.add(&path);
        // As in `crate::{a, b}`.
        let Some((inside, _, _, rest)) = cursor.any_group() else { return cursor };
        self.add_tokens(&path, inside);
        rest
    }

    /// As in `#[serde(with = "crate::stored")]`.
    fn add_quoted(&mut self, literal: &str) {
        let path: Vec<String> = literal.trim_matches('"').split("::").map(Into::into).collect();
        if path.len() > 1 && is_anchored(&path) {
            self.add(&path);
        }
    }
}

/// Whether the path can only lead to something in this crate.
pub fn is_anchored(path: &[String]) -> bool {
    path.first().is_some_and(|first| ["crate", "super", "self"].contains(&first.as_str()))
}

fn after(cursor: Cursor, punctuation: char) -> Option<Cursor> {
    cursor.punct().filter(|(found, _)| found.as_char() == punctuation).map(|(_, rest)| rest)
}

/// Steps over `.method`, which is no path, and over `..`, which a path may follow.
fn after_member(cursor: Cursor) -> Option<Cursor> {
    let rest = after(cursor, '.')?;
    after(rest, '.').or_else(|| Some(rest.ident()?.1))
}

fn segments(path: &syn::Path) -> Vec<String> {
    path.segments.iter().map(|segment| segment.ident.to_string()).collect()
}

impl Visit<'_> for Mentions {
    fn visit_item_use(&mut self, item: &ItemUse) {
        if item.leading_colon.is_none() {
            self.add_use(&[], &item.tree);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.leading_colon.is_none() {
            self.add_unless_variable(&segments(path), false);
        }
        visit::visit_path(self, path);
    }

    fn visit_expr_call(&mut self, call: &ExprCall) {
        if let Expr::Path(function) = &*call.func
            && let Some(name) = function.path.get_ident()
        {
            self.add(&[name.to_string()]);
        }
        visit::visit_expr_call(self, call);
    }

    fn visit_macro(&mut self, call: &Macro) {
        self.add(&segments(&call.path));
        self.add_tokens(&[], TokenBuffer::new2(call.tokens.clone()).begin());
    }

    fn visit_meta_list(&mut self, list: &MetaList) {
        self.add_tokens(&[], TokenBuffer::new2(list.tokens.clone()).begin());
    }
}
