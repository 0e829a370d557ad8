//! `lockgrade recover`: a way back in for whoever can read the server's database.

use std::process::ExitCode;

use url::Url;

use crate::course::links::{self, Purpose};
use crate::course::{User, accounts, audit, courses};
use crate::db::{DataDir, Db};
use crate::error::refused;
use crate::present::say;
use crate::runtime;

#[derive(clap::Args)]
pub struct Args {
    /// The account's e-mail address or login [default: the only instructor]
    username: Option<String>,
    #[command(flatten)]
    data: DataDir,
    /// The address at which people reach the server
    #[arg(long, value_name = "URL", default_value = "http://127.0.0.1:8080")]
    public_url: Url,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    runtime::start()?.block_on(async {
        let db = args.data.open_existing().await?;
        let recovered = recover(&db, args.username.as_deref()).await;
        db.close().await;
        let (user, path) = recovered?;
        let days = Purpose::Recover.days_valid();
        say(format!(
            "This link sets a new password for {}, once, within {days} days:",
            user.username
        ));
        say(format!("\n    {}\n", args.public_url.join(&path)?));
        Ok(ExitCode::SUCCESS)
    })
}

async fn recover(db: &Db, username: Option<&str>) -> anyhow::Result<(User, String)> {
    let mut tx = db.write().await?;
    let instructors = accounts::instructors(&mut tx).await?;
    let user = match (username, instructors.as_slice()) {
        (Some(username), _) => accounts::find(&mut tx, username).await?.map(|it| it.user),
        (None, [only]) => Some(only.clone()),
        (None, _) => None,
    };
    let user = user.ok_or_else(|| refused(nobody(username, &instructors)))?;
    let path = links::for_recovery(&mut tx, user.id()).await?;
    for enrolled in courses::of_user(&mut tx, user.id()).await? {
        audit::append(&mut tx, enrolled.course.id(), None, "Made a recovery link", &user.username)
            .await?;
    }
    tx.commit().await?;
    Ok((user, path))
}

fn nobody(username: Option<&str>, instructors: &[User]) -> String {
    let names: Vec<_> = instructors.iter().map(|user| user.username.as_str()).collect();
    match (username, names.join(", ")) {
        _ if names.is_empty() => {
            "there is no instructor yet; `lockgrade serve` prints a link that creates one".into()
        }
        (Some(username), names) => {
            format!("there is no account {username}; the instructors are {names}")
        }
        (None, names) => format!("name the account to recover; the instructors are {names}"),
    }
}
