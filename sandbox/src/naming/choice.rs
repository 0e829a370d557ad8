//! Entry points that were chosen by name.

use std::collections::{BTreeSet, HashMap};

use super::mutex::{self, Role};
use crate::Error;

/// The functions that the user or the assignment named.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choice(Vec<(Role, String)>);

impl Choice {
    pub(crate) fn parse(pairs: &[(String, String)]) -> Result<Self, Error> {
        let pair = |(role, name): &(String, String)| {
            let role = Role::parse(role).ok_or_else(|| {
                Error::refused(format!(
                    "`{role}` is not an entry point. Choose among init, lock, unlock and trylock, \
                     as in `--entry lock=NAME,unlock=NAME`."
                ))
            })?;
            Ok((role, name.clone()))
        };
        pairs.iter().map(pair).collect::<Result<_, _>>().map(Self)
    }

    pub(crate) fn with(mut self, role: Role, name: &str) -> Self {
        self.0.push((role, name.into()));
        self
    }

    /// Which of these unqualified function names could be entry points, and as what.
    pub(crate) fn roles<'a>(&self, functions: &BTreeSet<&'a str>) -> HashMap<&'a str, Role> {
        let mut roles = mutex::roles(functions);
        for (role, chosen) in &self.0 {
            let name = functions.get(chosen.rsplit("::").next().unwrap_or(chosen));
            roles.extend(name.map(|name| (*name, *role)));
        }
        roles
    }

    /// The name chosen for a role. A later choice replaces an earlier one.
    pub(crate) fn name(&self, role: Role) -> Option<&str> {
        self.0.iter().rfind(|(chosen, _)| *chosen == role).map(|(_, name)| name.as_str())
    }
}
