//! Draws arrows between sibling modules, and finds the circles among them.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt;
use std::path::{Path, PathBuf};

use crate::mentions::Mention;
use crate::modules::{self, ModulePath, Modules};
use crate::resolve::{is_released, modules_reached};

/// One place where the module `from`, or one inside it, uses its sibling `to`.
#[derive(Clone)]
pub struct Arrow {
    pub from: String,
    pub to: String,
    pub file: PathBuf,
    pub line: usize,
    path: String,
}

pub struct Circle(pub Vec<Arrow>);

/// The arrows, by where they start and then by where they end.
type Graph = BTreeMap<String, BTreeMap<String, Arrow>>;

/// Circles in the crate with this root file. Every module that is on any circle is on one of these.
pub fn find(root: &Path) -> Vec<Circle> {
    let graph = graph(&modules::read(root));
    let mut circles: Vec<Circle> = Vec::new();
    for start in graph.keys() {
        if !circles.iter().flat_map(|circle| &circle.0).any(|arrow| arrow.from == *start) {
            circles.extend(shortest_circle(&graph, start));
        }
    }
    circles
}

fn graph(modules: &Modules) -> Graph {
    let mut graph = Graph::new();
    for (path, module) in modules.iter().filter(|(path, _)| !is_released(path)) {
        // A lone name comes last, so that an arrow shows the import rather than a use of it.
        let mut mentions: Vec<_> = module.mentions.iter().collect();
        mentions.sort_by_key(|mention| mention.line.is_none());
        let mut seen = BTreeSet::new();
        for mention in mentions.into_iter().filter(|mention| seen.insert(&mention.path)) {
            let reached = modules_reached(modules, path, &mention.path);
            for (from, to) in reached.iter().filter_map(|to| siblings(modules, path, to)) {
                let arrows = graph.entry(from.clone()).or_default();
                arrows.entry(to.clone()).or_insert_with(|| Arrow {
                    from,
                    to,
                    file: module.file.clone(),
                    line: line(&module.file, mention),
                    path: mention.path.join("::"),
                });
            }
        }
    }
    graph
}

/// The two siblings that contain these modules, if the rule covers them.
fn siblings(modules: &Modules, from: &ModulePath, to: &ModulePath) -> Option<(String, String)> {
    let depth = from.iter().zip(to).position(|(ours, theirs)| ours != theirs)?;
    let from = &from[..=depth];
    let to = &to[..=depth];
    let is_covered = depth == 0 || (modules[from].is_folder && modules[to].is_folder);
    (is_covered && !is_released(to)).then(|| (from.join("::"), to.join("::")))
}

/// A lone name has no mark, so its line is the first with that word outside a comment.
fn line(file: &Path, mention: &Mention) -> usize {
    mention.line.unwrap_or_else(|| {
        let has_name = |line: &str| {
            let code = line.split("//").next().unwrap();
            code.split(|c: char| !c.is_alphanumeric() && c != '_').any(|it| it == mention.path[0])
        };
        std::fs::read_to_string(file).unwrap().lines().position(has_name).unwrap_or(0) + 1
    })
}

fn shortest_circle(graph: &Graph, start: &str) -> Option<Circle> {
    let mut seen = BTreeSet::new();
    let mut routes = VecDeque::from([(start, Vec::new())]);
    while let Some((end, route)) = routes.pop_front() {
        for arrow in graph.get(end).into_iter().flat_map(BTreeMap::values) {
            let mut longer = route.clone();
            longer.push(arrow.clone());
            if arrow.to == start {
                return Some(Circle(longer));
            }
            if seen.insert(&arrow.to) {
                routes.push_back((&arrow.to, longer));
            }
        }
    }
    None
}

impl fmt::Display for Circle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "a circle of imports:")?;
        for Arrow { from, to, file, line, path } in &self.0 {
            writeln!(f, "  {from} -> {to}: {}:{line} uses {path}", file.display())?;
        }
        Ok(())
    }
}
