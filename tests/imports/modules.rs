//! Reads a crate into its modules, with the names that each defines, imports and mentions.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use syn::{Item, ItemMod, Visibility};

use crate::lines;
use crate::mentions::{Import, Mention, Mentions};

/// A module's path from the crate root, which is itself the empty path.
pub type ModulePath = Vec<String>;
pub type Modules = BTreeMap<ModulePath, Module>;

#[derive(Default)]
pub struct Module {
    pub file: PathBuf,
    pub is_folder: bool,
    /// Each name, with the module inside which it is visible.
    pub definitions: Vec<(String, ModulePath)>,
    /// Likewise.
    pub imports: Vec<(Import, ModulePath)>,
    /// The names given to macros that stand for items. Such a macro may define them.
    pub macro_arguments: Vec<String>,
    pub mentions: Vec<Mention>,
}

pub fn read(root: &Path) -> Modules {
    let mut modules = Modules::new();
    add(&mut modules, &[], root, root.parent().unwrap(), &parse(root));
    modules
}

fn parse(file: &Path) -> Vec<Item> {
    let shown = file.display();
    let text = std::fs::read_to_string(file).unwrap_or_else(|error| panic!("{shown}: {error}"));
    syn::parse_file(&lines::mark(&text)).unwrap_or_else(|error| panic!("{shown}: {error}")).items
}

/// `folder` is where the files of the module's children are.
fn add(modules: &mut Modules, path: &[String], file: &Path, folder: &Path, items: &[Item]) {
    let mut module = Module { file: file.into(), is_folder: folder.is_dir(), ..Module::default() };
    for item in items {
        module.definitions.extend(definition(item, path));
        match item {
            Item::Mod(child) => add_child(modules, path, file, folder, child),
            _ => module.add_mentions(item, path),
        }
    }
    modules.insert(path.to_vec(), module);
}

fn add_child(
    modules: &mut Modules,
    parent: &[String],
    file: &Path,
    folder: &Path,
    child: &ItemMod,
) {
    let name = child.ident.to_string();
    let folder = folder.join(name.trim_start_matches("r#"));
    let path = [parent, &[name]].concat();
    if let Some((_, items)) = &child.content {
        return add(modules, &path, file, &folder, items);
    }
    let is_moved = child.attrs.iter().any(|attribute| attribute.path().is_ident("path"));
    assert!(!is_moved, "{}: this test cannot follow #[path]", file.display());
    let beside = folder.with_extension("rs");
    let file = if beside.exists() { beside } else { folder.join("mod.rs") };
    add(modules, &path, &file, &folder, &parse(&file));
}

impl Module {
    fn add_mentions(&mut self, item: &Item, path: &[String]) {
        let Mentions { paths, imports } = Mentions::of(item);
        // An import inside a function is taken as private to the whole module.
        let scope = match item {
            Item::Use(import) => scope(&import.vis, path),
            _ => path.to_vec(),
        };
        self.imports.extend(imports.into_iter().map(|import| (import, scope.clone())));
        if matches!(item, Item::Macro(call) if call.ident.is_none()) {
            let names = paths.iter().filter(|mention| mention.path.len() == 1);
            self.macro_arguments.extend(names.map(|mention| mention.path[0].clone()));
        }
        self.mentions.extend(paths);
    }
}

fn definition(item: &Item, module: &[String]) -> Option<(String, ModulePath)> {
    let (name, visibility) = match item {
        Item::Const(item) => (&item.ident, &item.vis),
        Item::Enum(item) => (&item.ident, &item.vis),
        Item::Fn(item) => (&item.sig.ident, &item.vis),
        Item::Macro(item) => (item.ident.as_ref()?, &Visibility::Inherited),
        Item::Mod(item) => (&item.ident, &item.vis),
        Item::Static(item) => (&item.ident, &item.vis),
        Item::Struct(item) => (&item.ident, &item.vis),
        Item::Trait(item) => (&item.ident, &item.vis),
        Item::Type(item) => (&item.ident, &item.vis),
        Item::Union(item) => (&item.ident, &item.vis),
        _ => return None,
    };
    Some((name.to_string(), scope(visibility, module)))
}

fn scope(visibility: &Visibility, module: &[String]) -> ModulePath {
    match visibility {
        Visibility::Inherited => module.to_vec(),
        Visibility::Restricted(to) if to.path.is_ident("super") => parent(module).to_vec(),
        _ => Vec::new(),
    }
}

pub fn parent(module: &[String]) -> &[String] {
    &module[..module.len().saturating_sub(1)]
}
