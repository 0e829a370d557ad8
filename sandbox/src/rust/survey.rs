//! What a crate defines, as plain text and names.

use std::collections::BTreeSet;
use std::ops::Range;

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{FnArg, GenericParam, ImplItem, Item, ReturnType, Signature, TraitItem};

/// Bounds that the type which we put for a parameter has.
#[rustfmt::skip]
const USUAL_BOUNDS: &[&str] =
    &["Send", "Sync", "Sized", "Default", "Debug", "Display", "Clone", "Copy", "static", "std", "core", "fmt"];

/// Where code can be added that sees what a function sees.
#[derive(Clone, Debug)]
pub(super) struct Place {
    pub file: usize,
    /// The byte after its item.
    pub end: usize,
    /// "file:line".
    pub line: String,
}

#[derive(Debug)]
pub(super) struct Function {
    pub name: String,
    /// The type whose `impl` it is in.
    pub owner: Option<String>,
    /// The trait that it implements, as written.
    pub of_trait: Option<String>,
    /// `&`, `&mut` or nothing, if it takes `self`.
    pub receiver: Option<&'static str>,
    /// Names and types, without `self`.
    pub parameters: Vec<(String, String)>,
    /// Empty for `()`.
    pub result: String,
    pub has_type_parameters: bool,
    pub place: Place,
}

#[derive(Debug)]
pub(super) struct Struct {
    pub name: String,
    /// As in `<u32, 8>`. `None` if no type of ours would do.
    pub arguments: Option<String>,
    pub derives_default: bool,
    pub words: BTreeSet<String>,
}

/// An item, or a method, that can be left out unless one of its names is needed.
pub(super) struct Part {
    pub file: usize,
    pub bytes: Range<usize>,
    pub names: Vec<String>,
    pub words: BTreeSet<String>,
    /// For a method: the type, which must be needed too.
    pub owner: Option<String>,
}

#[derive(Default)]
pub(super) struct Survey {
    pub functions: Vec<Function>,
    pub structs: Vec<Struct>,
    pub modules: BTreeSet<String>,
    pub parts: Vec<Part>,
    pub imports: Vec<(usize, syn::ItemUse)>,
    /// The words of the items that always stay.
    pub kept_words: BTreeSet<String>,
}

pub(super) fn text_of(syntax: &impl ToTokens) -> String {
    syntax.to_token_stream().to_string()
}

pub(super) fn words_in(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// With the words inside strings, which may be a format's arguments, but not those of comments.
fn words_of(syntax: &impl ToTokens) -> BTreeSet<String> {
    let mut words = BTreeSet::new();
    let mut pending: Vec<TokenStream> = vec![syntax.to_token_stream()];
    while let Some(stream) = pending.pop() {
        let mut trees = stream.into_iter().peekable();
        if matches!(trees.peek(), Some(TokenTree::Ident(word)) if word == "doc") {
            continue;
        }
        for tree in trees {
            match tree {
                TokenTree::Group(group) => pending.push(group.stream()),
                TokenTree::Ident(word) => _ = words.insert(word.to_string()),
                TokenTree::Literal(text) => words.extend(
                    text.to_string()
                        .split('{')
                        .skip(1)
                        .flat_map(|rest| words_in(rest).next())
                        .map(String::from),
                ),
                TokenTree::Punct(_) => {}
            }
        }
    }
    words
}

fn last_name(path: &syn::Path) -> String {
    path.segments.last().map(|segment| segment.ident.to_string()).unwrap_or_default()
}

impl Survey {
    pub fn add(&mut self, file: usize, file_name: &str, item: &Item) {
        let bytes = item.span().byte_range();
        let place = |signature: &Signature| Place {
            file,
            end: bytes.end,
            line: format!("{file_name}:{}", signature.span().start().line),
        };
        let mut words = words_of(item);
        let names = match item {
            Item::Fn(function) => {
                self.functions.push(Function::new(&function.sig, place(&function.sig)));
                vec![function.sig.ident.to_string()]
            }
            Item::Struct(definition) => {
                self.structs.push(Struct::new(definition));
                vec![definition.ident.to_string()]
            }
            Item::Impl(block) => {
                let syn::Type::Path(owner) = &*block.self_ty else {
                    return self.kept_words.extend(words);
                };
                let owner = last_name(&owner.path);
                if block.trait_.is_none() {
                    words = [
                        words_of(&block.generics),
                        words_of(&block.generics.where_clause),
                        words_of(&block.self_ty),
                    ]
                    .into_iter()
                    .flatten()
                    .collect();
                }
                for member in &block.items {
                    self.add_member(file, block, &owner, member, &place);
                }
                vec![owner]
            }
            Item::Trait(definition) => {
                let methods = definition.items.iter().filter_map(|member| match member {
                    TraitItem::Fn(method) => Some(method.sig.ident.to_string()),
                    _ => None,
                });
                methods.chain([definition.ident.to_string()]).collect()
            }
            Item::Enum(item) => vec![item.ident.to_string()],
            Item::Const(item) => vec![item.ident.to_string()],
            Item::Static(item) => vec![item.ident.to_string()],
            Item::Type(item) => vec![item.ident.to_string()],
            Item::Macro(syn::ItemMacro { ident: Some(name), .. }) => vec![name.to_string()],
            Item::Use(import) => return self.imports.push((file, import.clone())),
            _ => return self.kept_words.extend(words),
        };
        self.parts.push(Part { file, bytes, names, words, owner: None });
    }

    fn add_member(
        &mut self,
        file: usize,
        block: &syn::ItemImpl,
        owner: &str,
        member: &ImplItem,
        place: &dyn Fn(&Signature) -> Place,
    ) {
        let name = match member {
            ImplItem::Fn(method) => {
                let of_trait = block.trait_.as_ref().map(|(_, path, _)| text_of(path));
                let function = Function::new(&method.sig, place(&method.sig));
                self.functions.push(Function { owner: Some(owner.into()), of_trait, ..function });
                method.sig.ident.to_string()
            }
            ImplItem::Const(constant) => constant.ident.to_string(),
            _ => owner.into(),
        };
        if block.trait_.is_none() {
            let bytes = member.span().byte_range();
            self.parts.push(Part {
                file,
                bytes,
                names: vec![name],
                words: words_of(member),
                owner: Some(owner.into()),
            });
        }
    }

    pub fn struct_named(&self, name: &str) -> Option<&Struct> {
        self.structs.iter().find(|definition| definition.name == name)
    }

    /// Whether a type of this name implements a trait of that name.
    pub fn implements(&self, name: &str, wanted: &str) -> bool {
        let is_of_trait = |function: &Function| {
            function.of_trait.as_deref().is_some_and(|path| words_in(path).last() == Some(wanted))
        };
        self.functions
            .iter()
            .any(|function| function.owner.as_deref() == Some(name) && is_of_trait(function))
    }
}

impl Function {
    fn new(signature: &Signature, place: Place) -> Self {
        let parameters = signature.inputs.iter().filter_map(|input| match input {
            FnArg::Typed(typed) => {
                Some((text_of(&typed.pat).trim_start_matches("mut ").into(), text_of(&typed.ty)))
            }
            FnArg::Receiver(_) => None,
        });
        let receiver = signature.receiver().map(|receiver| match &*receiver.ty {
            syn::Type::Reference(reference) if reference.mutability.is_some() => "&mut",
            syn::Type::Reference(_) => "&",
            _ => "",
        });
        Self {
            name: signature.ident.to_string(),
            owner: None,
            of_trait: None,
            receiver,
            parameters: parameters.collect(),
            result: match &signature.output {
                ReturnType::Type(_, result) => {
                    Some(text_of(result)).filter(|result| result != "()").unwrap_or_default()
                }
                ReturnType::Default => String::new(),
            },
            has_type_parameters: signature.generics.type_params().next().is_some(),
            place,
        }
    }

    /// As `--entry` takes it.
    pub fn qualified(&self) -> String {
        self.owner
            .as_ref()
            .map_or_else(|| self.name.clone(), |owner| format!("{owner}::{}", self.name))
    }
}

impl Struct {
    fn new(definition: &syn::ItemStruct) -> Self {
        let argument = |parameter: &GenericParam| match parameter {
            GenericParam::Lifetime(_) => Some("'static".into()),
            GenericParam::Type(syn::TypeParam { default: Some(default), .. }) => {
                Some(text_of(default))
            }
            GenericParam::Type(parameter) => words_of(&parameter.bounds)
                .iter()
                .all(|word| USUAL_BOUNDS.contains(&word.as_str()))
                .then(|| "u32".into()),
            GenericParam::Const(parameter) => {
                Some(if text_of(&parameter.ty) == "bool" { "true" } else { "8" }.into())
            }
        };
        let arguments: Option<Vec<String>> =
            definition.generics.params.iter().map(argument).collect();
        Self {
            name: definition.ident.to_string(),
            arguments: arguments.map(|arguments| format!("<{}>", arguments.join(", "))),
            derives_default: definition.attrs.iter().any(|attribute| {
                attribute.path().is_ident("derive") && words_of(attribute).contains("Default")
            }),
            words: words_of(&definition.fields),
        }
    }
}
