//! Finds the server and the token. A token is never an argument, where others could see it.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::client::{BadToken, Client, Server};
use crate::batch::user_folder;
use crate::error::refused;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Remembered {
    format: u32,
    last_server: Option<String>,
    /// By origin, so that a token goes only to the server that made it.
    tokens: BTreeMap<String, String>,
}

impl Remembered {
    fn path() -> Option<PathBuf> {
        Some(user_folder("XDG_CONFIG_HOME", ".config")?.join("tokens.json"))
    }

    fn load() -> Self {
        Self::path()
            .and_then(|path| serde_json::from_slice(&std::fs::read(path).ok()?).ok())
            .unwrap_or_default()
    }

    /// A temporary file is its owner's alone from the start.
    fn save(&self, path: &Path) -> io::Result<()> {
        let folder = path.parent().unwrap_or(path);
        std::fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(&serde_json::to_vec_pretty(self)?)?;
        file.persist(path)?;
        Ok(())
    }
}

/// A client whose token works, and what the server knows of its user.
pub(super) fn log_in(server: Option<&str>, allow_http: bool) -> anyhow::Result<(Client, Value)> {
    let mut remembered = Remembered::load();
    let server = server
        .or(remembered.last_server.as_deref())
        .ok_or_else(|| refused("give the server's address with --server"))?;
    let server = Server::parse(server, allow_http)?;
    let connect = |token: &str| {
        let client = Client::new(&server, token.trim())?;
        client.me().map(|me| (client, me))
    };
    if let Some(token) = std::env::var("LOCKGRADE_TOKEN").ok().filter(|token| !token.is_empty()) {
        return connect(&token);
    }
    match remembered.tokens.get(&server.origin).map(|token| connect(token)) {
        Some(Err(error)) if error.is::<BadToken>() => {
            eprintln!("The remembered token no longer works.")
        }
        Some(connected) => return connected,
        None => {}
    }
    let token = ask(&server)?;
    let connected = connect(&token)?;
    remembered.format = 1;
    remembered.tokens.insert(server.origin.clone(), token.trim().to_owned());
    remembered.last_server = Some(server.origin);
    if let Some(path) = Remembered::path() {
        match remembered.save(&path) {
            Ok(()) => eprintln!("Remembered the token in {}.", path.display()),
            Err(cause) => {
                eprintln!("warning: cannot remember the token in {}: {cause}", path.display())
            }
        }
    }
    Ok(connected)
}

fn ask(server: &Server) -> io::Result<String> {
    let mut token = String::new();
    if io::stdin().is_terminal() {
        eprint!("Make a token at {}/account/tokens and paste it here: ", server.origin);
        token = console::Term::stderr().read_secure_line()?;
    } else {
        io::stdin().read_line(&mut token)?;
    }
    Ok(token)
}
