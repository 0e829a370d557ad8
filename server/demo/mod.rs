//! A made-up class. Its people are invented, but its submissions go through the real queue.

mod people;
mod work;

use anyhow::{Context, anyhow};

use crate::course::{Role, accounts, secret};
use crate::db::DataDir;
use crate::error::refused;
use crate::web::AppState;

/// A file that marks a data folder as the demo's own.
const MARKER: &str = "made-up-class";

pub(crate) struct Login {
    pub role: Role,
    pub username: String,
    pub password: String,
}

/// Decides without opening the database, which could upgrade it.
pub(crate) fn refuse_real_data(data: &DataDir) -> anyhow::Result<()> {
    if data.database().exists() && !data.path().join(MARKER).exists() {
        return Err(real_data(data));
    }
    Ok(())
}

fn real_data(data: &DataDir) -> anyhow::Error {
    refused(format!(
        "{} holds a database that is not the demo's; give --data a new folder",
        data.path().display()
    ))
}

/// Creates the class unless an earlier start did, and gives one person in each role a new password.
pub(crate) async fn prepare(state: &AppState, data: &DataDir) -> anyhow::Result<Vec<Login>> {
    let note = "`lockgrade demo` made this folder. Nobody in it is real.\n";
    std::fs::write(data.path().join(MARKER), note).context("cannot mark the demo's folder")?;
    let mut tx = state.db.write().await?;
    if !accounts::exist(&mut tx).await? {
        if let Err(reason) = &state.settings.source_uploads {
            return Err(refused(format!(
                "the made-up class hands in C, so it cannot start: {reason}"
            )));
        }
        let class = people::enrol(&mut tx).await?;
        work::hand_in(&mut tx, &class).await?;
    }
    let mut logins = Vec::new();
    for role in [Role::Instructor, Role::Ta, Role::Student] {
        let username = people::username(role);
        let password = secret::code()?.to_lowercase();
        let account = accounts::find(&mut tx, &username).await?.ok_or_else(|| real_data(data))?;
        let hash = state.passwords.hash(&password).await.map_err(|it| anyhow!(it.message()))?;
        accounts::set_password(&mut tx, account.user.id(), &hash).await?;
        logins.push(Login { role, username, password });
    }
    tx.commit().await?;
    Ok(logins)
}
