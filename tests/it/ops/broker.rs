//! A real nats-server on loopback, and the keys and certificates to lock it with.

use std::path::Path;
use std::process::Command;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use nkeys::KeyPair;
use serde_json::json;
use tempfile::TempDir;

use super::process::{Process, lockgrade};

/// Nothing else listens here, so no other test takes the port while the broker restarts.
const HOST: &str = "127.0.0.2";

/// Debian keeps servers outside a plain user's PATH.
pub fn daemon(name: &str) -> Command {
    let system = Path::new("/usr/sbin").join(name);
    Command::new(if system.exists() { &system } else { Path::new(name) })
}

pub struct Broker {
    pub process: Process,
    /// HOST:PORT.
    pub address: String,
    folder: TempDir,
}

impl Broker {
    pub async fn start(configuration: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("nats.conf"), configuration).unwrap();
        let (process, address) = launch(folder.path(), "-1").await;
        Self { process, address, folder }
    }

    pub fn url(&self) -> String {
        format!("nats://{}", self.address)
    }

    pub async fn restart(&mut self) {
        self.process.kill();
        self.process = launch(self.folder.path(), &self.address[HOST.len() + 1..]).await.0;
    }

    pub async fn restart_with_nothing(&mut self) {
        self.process.kill();
        std::fs::remove_dir_all(self.folder.path().join("jetstream")).unwrap();
        self.restart().await;
    }
}

async fn launch(folder: &Path, port: &str) -> (Process, String) {
    let mut command = daemon("nats-server");
    command.current_dir(folder).args([
        "-c",
        "nats.conf",
        "-js",
        "-sd",
        ".",
        "-a",
        HOST,
        "-p",
        port,
    ]);
    let mut process = Process::start(&mut command);
    let address = process.says("Listening for client connections on ").await;
    process.says("Server is ready").await;
    (process, address)
}

/// It is told nothing of the server's data.
pub fn worker_command(url: &str, flags: &[&str]) -> Command {
    let mut command = lockgrade();
    command.current_dir("/").env("LOCKGRADE_QUEUE", url);
    command.args(["worker", "--workers", "1", "--nice", "0"]).args(flags);
    command
}

pub async fn worker(url: &str, flags: &[&str]) -> Process {
    let mut process = Process::start(&mut worker_command(url, flags));
    process.says("Waiting for jobs").await;
    process
}

/// Writes a self-signed certificate for the broker's address and locks.example.edu, and its key.
pub fn certificate(folder: &Path, name: &str) -> (String, String) {
    let path = |extension| folder.join(format!("{name}.{extension}")).display().to_string();
    let made = Command::new("openssl")
        .args(["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"])
        .args(["-days", "2", "-subj", &format!("/CN=Made-up {name}")])
        .args(["-addext", "basicConstraints=critical,CA:FALSE", "-addext"])
        .arg(format!("subjectAltName=IP:{HOST},DNS:locks.example.edu"))
        .args(["-out", &path("pem"), "-keyout", &path("key")])
        .output()
        .unwrap();
    assert!(made.status.success(), "{}", String::from_utf8_lossy(&made.stderr));
    (path("pem"), path("key"))
}

/// A broker's configuration with an operator, and the .creds file of a user under it.
pub fn operator_and_credentials() -> (String, String) {
    let (operator, user) = (KeyPair::new_operator(), KeyPair::new_user());
    let (system, account) = (KeyPair::new_account(), KeyPair::new_account());
    let unlimited = json!({"subs": -1, "data": -1, "payload": -1, "conn": -1, "wildcards": true});
    let mut with_jetstream = unlimited.clone();
    for limit in ["mem_storage", "disk_storage", "streams", "consumer"] {
        with_jetstream[limit] = json!(-1);
    }
    let configuration = format!(
        "operator: {}\nsystem_account: {system_key}\nresolver: MEMORY\n\
         resolver_preload: {{\n{system_key}: {}\n{}: {}\n}}\n",
        token(&operator, &operator, "operator", json!({})),
        token(&operator, &system, "account", json!({"limits": unlimited})),
        account.public_key(),
        token(&operator, &account, "account", json!({"limits": with_jetstream})),
        system_key = system.public_key(),
    );
    let credentials = format!(
        "-----BEGIN NATS USER JWT-----\n{}\n------END NATS USER JWT------\n\n\
         -----BEGIN USER NKEY SEED-----\n{}\n------END USER NKEY SEED------\n",
        token(&account, &user, "user", unlimited),
        user.seed().unwrap()
    );
    (configuration, credentials)
}

fn token(issuer: &KeyPair, subject: &KeyPair, kind: &str, mut nats: serde_json::Value) -> String {
    (nats["type"], nats["version"]) = (json!(kind), json!(2));
    let header = json!({"typ": "JWT", "alg": "ed25519-nkey"});
    let claims = json!({"iss": issuer.public_key(), "sub": subject.public_key(), "nats": nats});
    let signed = [header, claims].map(|part| URL_SAFE_NO_PAD.encode(part.to_string())).join(".");
    format!("{signed}.{}", URL_SAFE_NO_PAD.encode(issuer.sign(signed.as_bytes()).unwrap()))
}
