//! The files of a submission as one crate, and the edits that fit it to our library.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use proc_macro2::{TokenStream, TokenTree};
use syn::spanned::Spanned;
use syn::{Attribute, Item};

use super::survey::{Survey, text_of};
use crate::intake::{base_name, folder_name};
use crate::{Error, limits};

const PRELUDE: &str = " use crate::lockgrade::prelude::*; ";
/// The last ones are stable in a newer rustc, and students use them.
const CRATE_START: &str = "#![no_std] #![allow(warnings)] #![feature(thread_local, \
    default_alloc_error_handler, let_else, inline_const, label_break_value, raw_ref_op, \
    bench_black_box, generic_associated_types)] #[macro_use] extern crate alloc; \
    #[macro_use] #[path = \"../lockgrade/mod.rs\"] mod lockgrade; ";
/// Items that our library has, or that only make sense in a module that the student builds.
const DROPPED_ITEMS: [&str; 4] = ["cfg(test)", "test", "panic_handler", "global_allocator"];
const DROPPED_ATTRIBUTES: [&str; 2] = ["no_mangle", "export_name"];

pub(super) struct Crate<'a> {
    texts: &'a [(String, String)],
    /// Those that are modules of it, the root first.
    files: Vec<usize>,
    pub survey: Survey,
    pub edits: Edits,
}

/// By file and byte.
#[derive(Default)]
pub(super) struct Edits {
    blanked: Vec<(usize, Range<usize>)>,
    inserted: BTreeMap<(usize, usize), String>,
}

impl Edits {
    /// What is inserted within the range goes too.
    pub fn blank(&mut self, file: usize, bytes: Range<usize>) {
        self.blanked.push((file, bytes));
    }

    pub fn insert(&mut self, file: usize, byte: usize, text: &str) {
        *self.inserted.entry((file, byte)).or_default() += text;
    }

    fn apply(&self, file: usize, text: &str) -> String {
        let mut is_blank = vec![false; text.len() + 1];
        let mut swallows = vec![false; text.len() + 1];
        for (_, bytes) in
            self.blanked.iter().filter(|(own, bytes)| *own == file && !bytes.is_empty())
        {
            is_blank[bytes.clone()].fill(true);
            swallows[bytes.start + 1..bytes.end].fill(true);
        }
        let mut edited = String::new();
        for (byte, character) in text.char_indices().chain([(text.len(), '\n')]) {
            edited.extend(
                self.inserted.get(&(file, byte)).filter(|_| !swallows[byte]).map(String::as_str),
            );
            edited.push(if is_blank[byte] && character != '\n' { ' ' } else { character });
        }
        edited
    }
}

/// What a file is called on disk.
pub(super) fn disk_name(file: usize) -> String {
    format!("{file}.rs")
}

impl<'a> Crate<'a> {
    pub fn read(texts: &'a [(String, String)]) -> Result<Self, Error> {
        let mut krate =
            Self { texts, files: Vec::new(), survey: Survey::default(), edits: Edits::default() };
        let root = root(texts)?;
        krate.edits.insert(root, 0, CRATE_START);
        krate.read_file(root, folder_name(&texts[root].0))?;
        Ok(krate)
    }

    /// The text to compile for each of its files.
    pub fn edited(&self) -> Vec<(usize, String)> {
        self.files
            .iter()
            .map(|file| (*file, self.edits.apply(*file, &self.texts[*file].1)))
            .collect()
    }

    /// `folder` is where its own modules lie.
    fn read_file(&mut self, file: usize, folder: &str) -> Result<(), Error> {
        let (name, text) = &self.texts[file];
        let at_line =
            |line: usize, problem: &str| Error::refused(format!("{name}:{line}: {problem}"));
        let tokens: TokenStream = text.parse().map_err(|error: proc_macro2::LexError| {
            at_line(
                error.span().start().line,
                "a bracket, a string or a comment here is never closed, or was never opened.",
            )
        })?;
        self.redirect_paths(file, tokens.clone())?;
        let parsed: syn::File = syn::parse2(tokens).map_err(|error| {
            let line = Some(error.span())
                .filter(|span| !span.byte_range().is_empty())
                .map(|span| span.start().line);
            at_line(line.unwrap_or(text.lines().count()), &error.to_string())
        })?;
        self.files.push(file);
        parsed
            .attrs
            .iter()
            .for_each(|attribute| self.edits.blank(file, attribute.span().byte_range()));
        self.edits.insert(file, text.len(), &format!("\n{PRELUDE}"));
        self.read_items(file, folder, &parsed.items)
    }

    fn read_items(&mut self, file: usize, folder: &str, items: &[Item]) -> Result<(), Error> {
        let says = |attribute: &Attribute| text_of(&attribute.meta).replace(' ', "");
        for item in items {
            let attributes = attributes(item);
            let is_dropped = attributes
                .iter()
                .any(|attribute| DROPPED_ITEMS.contains(&says(attribute).as_str()));
            if is_dropped || matches!(item, Item::ExternCrate(_)) {
                self.edits.blank(file, item.span().byte_range());
                continue;
            }
            let is_export = |attribute: &&Attribute| {
                !attribute.path().is_ident("doc")
                    && DROPPED_ATTRIBUTES.iter().any(|name| says(attribute).contains(name))
            };
            attributes
                .iter()
                .filter(is_export)
                .for_each(|attribute| self.edits.blank(file, attribute.span().byte_range()));
            match item {
                Item::Mod(module) => self.read_module(file, folder, module)?,
                _ => self.survey.add(file, &self.texts[file].0, item),
            }
        }
        Ok(())
    }

    fn read_module(
        &mut self,
        file: usize,
        folder: &str,
        module: &syn::ItemMod,
    ) -> Result<(), Error> {
        let path = format!("{folder}/{}", module.ident).trim_start_matches('/').to_owned();
        self.survey.modules.insert(module.ident.to_string());
        if let Some((braces, items)) = &module.content {
            self.edits.insert(file, braces.span.close().byte_range().start, PRELUDE);
            return self.read_items(file, &path, items);
        }
        // A flat upload has lost its folders.
        let places =
            [format!("{path}.rs"), format!("{path}/mod.rs"), format!("{}.rs", module.ident)];
        let found =
            places.iter().find_map(|place| self.texts.iter().position(|(name, _)| name == place));
        let Some(found) = found.filter(|found| !self.files.contains(found)) else {
            // If the lock needs it after all, rustc names it.
            self.edits.blank(file, module.span().byte_range());
            return Ok(());
        };
        self.edits.insert(
            file,
            module.span().byte_range().start,
            &format!("#[path = \"{}\"] ", disk_name(found)),
        );
        self.read_file(found, &path)
    }

    /// Makes `core::`, `alloc::` and `::std::` all mean our `std`.
    fn redirect_paths(&mut self, file: usize, tokens: TokenStream) -> Result<(), Error> {
        let mut count = 0;
        let mut pending = vec![tokens];
        let has_alloc_crate =
            self.texts.iter().any(|(_, text)| text.contains("extern crate alloc"));
        while let Some(stream) = pending.pop() {
            let trees: Vec<TokenTree> = stream.into_iter().collect();
            count += trees.len();
            let is_colon = |at: usize| matches!(trees.get(at), Some(TokenTree::Punct(mark)) if mark.as_char() == ':');
            let is_segment =
                |at: usize| matches!(trees.get(at), Some(TokenTree::Ident(word)) if word != "use");
            for (at, tree) in trees.iter().enumerate() {
                match tree {
                    TokenTree::Group(group) => pending.push(group.stream()),
                    TokenTree::Ident(word) if is_colon(at + 1) && is_colon(at + 2) => {
                        let is_rooted =
                            is_colon(at.wrapping_sub(1)) && is_colon(at.wrapping_sub(2));
                        let is_library = word == "core"
                            || word == "std" && is_rooted
                            || word == "alloc" && has_alloc_crate;
                        if is_library && !(is_rooted && is_segment(at.wrapping_sub(3))) {
                            let start = trees[if is_rooted { at - 2 } else { at }]
                                .span()
                                .byte_range()
                                .start;
                            self.edits.blank(file, start..word.span().byte_range().end);
                            self.edits.insert(file, word.span().byte_range().end, "std");
                        }
                    }
                    _ => {}
                }
            }
        }
        if count > limits::RUST_TOKENS {
            let name = &self.texts[file].0;
            return Err(Error::refused(format!(
                "{name} has more than {} tokens. Hand in only the lock.",
                limits::RUST_TOKENS
            )));
        }
        Ok(())
    }
}

fn attributes(item: &Item) -> &[Attribute] {
    match item {
        Item::Fn(item) => &item.attrs,
        Item::Mod(item) => &item.attrs,
        Item::Static(item) => &item.attrs,
        Item::Impl(item) => &item.attrs,
        Item::Use(item) => &item.attrs,
        Item::Struct(item) => &item.attrs,
        _ => &[],
    }
}

/// `lib.rs`, or `main.rs`, or the one file that no other names as a module.
fn root(texts: &[(String, String)]) -> Result<usize, Error> {
    let shallowest = |wanted: &str| {
        let named = (0..texts.len()).filter(|file| base_name(&texts[*file].0) == wanted);
        named.min_by_key(|file| texts[*file].0.len())
    };
    if let Some(root) = shallowest("lib.rs").or_else(|| shallowest("main.rs")) {
        return Ok(root);
    }
    let declared = texts
        .iter()
        .flat_map(|(_, text)| text.split("mod ").skip(1))
        .filter_map(|rest| Some(rest.split_once(';')?.0));
    let declared: BTreeSet<&str> = declared.collect();
    let is_root =
        |file: &usize| !declared.contains(base_name(&texts[*file].0).trim_end_matches(".rs"));
    let roots: Vec<usize> = (0..texts.len()).filter(is_root).collect();
    match roots[..] {
        [first, second, ..] => Err(Error::refused(format!(
            "both {} and {} could be the root of the crate. Hand in one file, or a lib.rs that names \
             the others with `mod`.",
            texts[first].0, texts[second].0
        ))),
        _ => Ok(roots.first().copied().unwrap_or(0)),
    }
}
