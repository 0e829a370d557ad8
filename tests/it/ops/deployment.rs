//! The files in deploy/, with a real nginx and systemd's own checker.

use std::net::TcpListener;
use std::process::Command;

use tokio::net::TcpStream;

use super::broker::{certificate, daemon};
use super::process::{Process, lockgrade, until};
use super::site::{Site, right_lock};

const UNIT: &str = include_str!("../../../deploy/lockgrade.service");
const PROXY: &str = include_str!("../../../deploy/nginx.conf");
const ORIGIN: &str = "https://locks.example.edu";
/// Nothing else listens here, so a port that was free stays free.
const PROXY_HOST: &str = "127.0.0.3";
const CLIENT: &str = "127.0.0.9";

/// Fails if the deployed file no longer has the text that the test must adapt.
fn adapt(file: &str, changes: &[(&str, &str)]) -> String {
    changes.iter().fold(file.to_owned(), |text, (from, to)| {
        assert!(text.contains(from), "{from}");
        text.replace(from, to)
    })
}

#[tokio::test]
async fn systemd_accepts_the_unit() {
    let (site, command) = (Site::empty(), lockgrade());
    let unit =
        adapt(UNIT, &[("/usr/local/bin/lockgrade", command.get_program().to_str().unwrap())]);
    std::fs::write(site.path("lockgrade.service"), unit).unwrap();
    let mut verify = Command::new("systemd-analyze");
    let verified = Process::expect(verify.arg("verify").arg(site.path("lockgrade.service")), 0, "");
    let said = verified.await.said();
    assert!(!said.contains("lockgrade.service"), "{said}");
}

/// The unit's own command line, with this site's folder and ports that are free.
fn unit_command(site: &Site) -> Command {
    let line = UNIT.replace("\\\n", " ");
    let line = line.lines().find_map(|line| line.strip_prefix("ExecStart=")).unwrap();
    let line = adapt(line, &[("/var/lib/lockgrade", "data"), (":8080", ":0"), (":9464", ":0")]);
    let mut command = lockgrade();
    command.current_dir(site.root.path()).args(line.split_whitespace().skip(1));
    command.args(["--nice", "0"]);
    command
}

/// Returns nginx and its addresses for http and https.
async fn start_nginx(site: &Site, upstream: &str) -> (Process, [String; 2]) {
    let free = [(); 2].map(|()| TcpListener::bind((PROXY_HOST, 0)).unwrap());
    let [plain, secure] = free.map(|port| port.local_addr().unwrap().to_string());
    let (certificate, key) = certificate(site.root.path(), "proxy");
    let proxy = adapt(
        PROXY,
        &[
            ("listen 80", &format!("listen {plain}")),
            ("listen 443", &format!("listen {secure}")),
            ("/etc/letsencrypt/live/locks.example.edu/fullchain.pem", &certificate),
            ("/etc/letsencrypt/live/locks.example.edu/privkey.pem", &key),
            ("/var/log/nginx/", ""),
            ("127.0.0.1:8080", upstream),
        ],
    );
    let folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
    let folders = folders.map(|kind| format!("{kind}_temp_path {kind};")).concat();
    let whole = format!(
        "daemon off; master_process off; pid nginx.pid; events {{}} http {{ {folders} {proxy} }}"
    );
    std::fs::write(site.path("nginx.conf"), whole).unwrap();
    let mut command = daemon("nginx");
    let mut nginx = Process::start(command.arg("-p").arg(site.root.path()).args([
        "-c",
        "nginx.conf",
        "-e",
        "stderr",
    ]));
    until("nginx", async || {
        assert!(nginx.is_running(), "{}", nginx.said());
        TcpStream::connect(&secure).await.ok()
    })
    .await;
    (nginx, [plain, secure])
}

#[tokio::test]
async fn the_units_command_serves_through_the_tls_proxy() {
    let site = Site::new().await;
    let mut server = site.start(&mut unit_command(&site)).await;
    let (_nginx, [plain, secure]) = start_nginx(&site, server.address()).await;
    let cookie = format!("__Host-lockgrade_session={}", site.sessions[1]);
    let curl = async |url: &str, flags: &[&str], expected: &str| {
        let mut curl = Command::new("curl");
        curl.current_dir(site.root.path()).args(["-q", "-sSi", "--noproxy", "*"]);
        curl.args([
            "--connect-to",
            &format!(":80:{plain}"),
            "--connect-to",
            &format!("::{secure}"),
        ]);
        curl.args(["--cacert", "proxy.pem", "--interface", CLIENT, "--cookie", &cookie]);
        Process::expect(curl.args(flags).arg(url), 0, expected).await.stdout()
    };
    let at = |path: &str| format!("{ORIGIN}{path}");

    curl("http://locks.example.edu/login", &[], &format!("Location: {ORIGIN}/login")).await;
    curl(&at("/healthz"), &[], "HTTP/1.1 200").await;
    curl(&at("/metrics"), &[], "HTTP/1.1 404").await;
    curl(&at("/links/made-up-secret"), &[], "strict-transport-security").await;

    // Above nginx's own default limit of 1 MiB, and then above ours.
    std::fs::write(site.path("lock.c"), right_lock("padding\n//".repeat(120_000))).unwrap();
    std::fs::write(site.path("huge.c"), vec![b' '; 12 << 20]).unwrap();
    let (address, ours) = (at(&site.assignment), format!("Origin: {ORIGIN}"));
    let forged = "X-Forwarded-For: 127.0.0.66";
    curl(&address, &["-F", "files=@lock.c", "-H", &ours, "-H", forged], "HTTP/1.1 303").await;
    curl(&address, &["-F", "files=@huge.c", "-H", &ours], "8 MiB").await;
    curl(&address, &["-F", "files=x", "-H", "Origin: https://other.example"], "HTTP/1.1 403").await;
    site.drained().await;
    site.assert_all_graded_once().await;
    assert_eq!(site.count("submissions").await, 1);
    let logout = curl(&at("/logout"), &["-d", "", "-H", &ours], "__Host-lockgrade_session=").await;
    assert!(logout.contains("Secure"), "{logout}");

    server.process.terminate().await;
    curl(&at("/links/made-up-secret"), &[], "HTTP/1.1 502").await;
    let log = server.process.stderr();
    assert!(log.contains(CLIENT) && !log.contains("127.0.0.66"), "{log}");
    for name in ["lockgrade.log", "lockgrade-error.log"] {
        assert!(!std::fs::read_to_string(site.path(name)).unwrap().contains("made-up-secret"));
    }
}
