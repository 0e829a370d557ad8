//! Programs that a test starts, and that end with it.

use std::fs::File;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

/// Only a hang takes this long, however busy the machine is.
pub const PATIENCE: Duration = Duration::from_secs(240);

/// Polls until `look` finds something.
pub async fn until<T>(what: &str, mut look: impl AsyncFnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look().await {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "still waiting for {what}");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

pub fn lockgrade() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lockgrade"));
    command.env_remove("LOCKGRADE_QUEUE");
    command
}

pub struct Process {
    child: Child,
    output: TempDir,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        let output = tempfile::tempdir().unwrap();
        let file = |name| File::create(output.path().join(name)).unwrap();
        command.stdin(Stdio::null()).stdout(file("stdout")).stderr(file("stderr"));
        let child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        Self { child, output }
    }

    /// Runs to the end, and asserts the exit status and words in the output.
    pub async fn expect(command: &mut Command, code: i32, words: &str) -> Self {
        let mut process = Self::start(command);
        let (status, said) = (process.ended().await, process.said());
        assert!(status.code() == Some(code) && said.contains(words), "{status}: {said}");
        process
    }

    pub fn pid(&self) -> Pid {
        Pid::from_child(&self.child)
    }

    pub fn stdout(&self) -> String {
        read(&self.output.path().join("stdout"))
    }

    pub fn stderr(&self) -> String {
        read(&self.output.path().join("stderr"))
    }

    pub fn said(&self) -> String {
        [self.stdout(), self.stderr()].concat()
    }

    /// Waits for these words, and returns the rest of their line.
    pub async fn says(&mut self, words: &str) -> String {
        until(words, async || {
            let (ended, said) = (self.child.try_wait().unwrap(), self.said());
            let rest = said.split_once(words).and_then(|(_, rest)| rest.split_once('\n'));
            assert!(rest.is_some() || ended.is_none(), "it ended before {words:?}: {said}");
            rest.map(|(line, _)| line.to_owned())
        })
        .await
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(self.pid(), signal).unwrap();
    }

    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    pub async fn ended(&mut self) -> ExitStatus {
        until("a process to end", async || self.child.try_wait().unwrap()).await
    }

    pub async fn terminate(&mut self) {
        self.signal(Signal::TERM);
        assert!(self.ended().await.success(), "{}", self.said());
    }

    pub fn kill(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }

    /// Its own children: the graders, but not their compilers.
    pub fn children(&self) -> Vec<Pid> {
        let parent = self.pid().to_string();
        processes().filter(|&pid| stat(pid).get(1) == Some(&parent)).collect()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            let said = self.said();
            let last: Vec<_> = said.lines().rev().take(25).collect();
            eprintln!("--- the last words of process {}", self.pid());
            last.iter().rev().for_each(|line| eprintln!("{line}"));
        }
    }
}

fn read(file: &Path) -> String {
    String::from_utf8_lossy(&std::fs::read(file).unwrap_or_default()).into_owned()
}

fn processes() -> impl Iterator<Item = Pid> {
    let entries = std::fs::read_dir("/proc").unwrap().flatten();
    entries.filter_map(|entry| Pid::from_raw(entry.file_name().to_str()?.parse().ok()?))
}

/// The fields of /proc/PID/stat after the name: the state, the parent, and so on.
pub fn stat(pid: Pid) -> Vec<String> {
    let line = read(Path::new(&format!("/proc/{pid}/stat")));
    line.rsplit(')').next().unwrap_or_default().split_whitespace().map(str::to_owned).collect()
}

/// The processes whose working folder is under `folder`, whoever their parent is by now.
pub fn working_in(folder: &Path) -> Vec<Pid> {
    let inside = |pid: &Pid| {
        std::fs::read_link(format!("/proc/{pid}/cwd")).is_ok_and(|cwd| cwd.starts_with(folder))
    };
    processes().filter(inside).collect()
}
