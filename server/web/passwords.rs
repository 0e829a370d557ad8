//! argon2, kept off the threads that answer requests.

use std::sync::Arc;

use anyhow::{Context, anyhow};
use argon2::Argon2;
use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use tokio::sync::Semaphore;

use super::{Error, Result};

const SHORTEST: usize = 10;
const LONGEST: usize = 256;
/// A hash takes a core and 19 MiB, so a crowd of logins waits here.
const AT_ONCE: usize = 2;

#[derive(Clone)]
pub struct Passwords(Arc<Semaphore>);

impl Passwords {
    pub(super) fn new() -> Self {
        Self(Arc::new(Semaphore::new(AT_ONCE)))
    }

    /// Refuses a password that is too short or too long.
    pub async fn hash(&self, password: &str) -> Result<String> {
        if !(SHORTEST..=LONGEST).contains(&password.chars().count()) {
            return Err(Error::Rejected(format!(
                "The password must have {SHORTEST} to {LONGEST} characters. A few words will do."
            )));
        }
        let password = password.to_owned();
        let hash = self.run(move || Argon2::default().hash_password(password.as_bytes())).await?;
        Ok(hash.map_err(|error| anyhow!("cannot hash a password: {error}"))?.to_string())
    }

    /// Takes as long without a hash as with one, so that timing does not tell who has an account.
    pub async fn verify(&self, password: &str, hash: Option<String>) -> Result<bool> {
        let password = password.as_bytes().to_owned();
        self.run(move || match hash.and_then(|hash| PasswordHash::new(&hash).ok()) {
            Some(hash) => Argon2::default().verify_password(&password, &hash).is_ok(),
            None => {
                std::hint::black_box(Argon2::default().hash_password(&password).is_ok());
                false
            }
        })
        .await
    }

    async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let permit = self.0.clone().acquire_owned().await.context("the hasher has stopped")?;
        // The permit goes with the work, which runs on even if the client hangs up.
        let task = tokio::task::spawn_blocking(move || {
            let _permit = permit;
            work()
        });
        Ok(task.await.context("the hasher failed")?)
    }
}
