//! Seccomp: which system calls a process may make.
//!
//! Any other call fails as if the kernel lacked it, which makes libc fall back on an older one.

use std::collections::BTreeMap;

use libc::*;
use seccompiler::{
    BackendError, BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition,
    SeccompFilter, SeccompRule,
};

type Rules = BTreeMap<c_long, Vec<SeccompRule>>;

/// Memory, clocks, own signals, and files as far as Landlock allows.
#[rustfmt::skip]
const COMMON: &[c_long] = &[
    SYS_read, SYS_readv, SYS_pread64, SYS_write, SYS_writev, SYS_pwrite64, SYS_lseek, SYS_close,
    SYS_openat, SYS_fstat, SYS_newfstatat, SYS_statx, SYS_statfs, SYS_fstatfs, SYS_faccessat,
    SYS_faccessat2, SYS_readlinkat, SYS_getdents64, SYS_getcwd, SYS_ftruncate, SYS_unlinkat,
    SYS_renameat2, SYS_dup, SYS_dup3, SYS_execve,
    SYS_brk, SYS_mmap, SYS_munmap, SYS_mremap, SYS_mprotect, SYS_madvise,
    SYS_futex, SYS_set_robust_list, SYS_set_tid_address, SYS_rseq, SYS_sched_yield,
    SYS_sched_getaffinity, SYS_rt_sigaction, SYS_rt_sigprocmask, SYS_rt_sigreturn, SYS_sigaltstack,
    SYS_restart_syscall, SYS_clock_gettime, SYS_clock_nanosleep, SYS_nanosleep, SYS_gettimeofday,
    SYS_getpid, SYS_getppid, SYS_gettid, SYS_getuid, SYS_geteuid, SYS_getgid, SYS_getegid,
    SYS_getrandom, SYS_getrusage, SYS_uname, SYS_sysinfo, SYS_exit, SYS_exit_group,
    #[cfg(not(target_arch = "riscv64"))]
    SYS_renameat,
];

#[cfg(target_arch = "x86_64")]
#[rustfmt::skip]
const LEGACY: &[c_long] = &[
    SYS_open, SYS_stat, SYS_lstat, SYS_access, SYS_readlink, SYS_unlink, SYS_rename, SYS_mkdir,
    SYS_rmdir, SYS_dup2, SYS_poll, SYS_arch_prctl,
];
#[cfg(not(target_arch = "x86_64"))]
const LEGACY: &[c_long] = &[];

/// Running wasmtime, and starting and confining compilers.
#[rustfmt::skip]
const CHILD: &[c_long] = &[
    SYS_mkdirat, SYS_chdir, SYS_pipe2, SYS_ppoll, SYS_recvfrom, SYS_wait4, SYS_prctl, SYS_capset,
    SYS_seccomp, SYS_landlock_create_ruleset, SYS_landlock_add_rule, SYS_landlock_restrict_self,
    SYS_memfd_create, SYS_membarrier,
];

/// rustc works in threads, hands out their turns through a pipe, and makes a folder for its output.
const THREADED: &[c_long] = &[SYS_pipe2, SYS_ppoll, SYS_mkdirat];

/// No sockets and no new processes. No threads either, unless the compiler cannot do without.
pub(crate) fn for_compiler(has_threads: bool) -> Result<BpfProgram, BackendError> {
    let mut rules = common()?;
    if has_threads {
        rules.extend(THREADED.iter().map(|call| (*call, Vec::new())));
        let is_thread = when(0, SeccompCmpOp::MaskedEq(CLONE_THREAD as u64), CLONE_THREAD)?;
        rules.insert(SYS_clone, vec![is_thread]);
    }
    compile(rules)
}

/// No sockets but the pair on which the standard library reports a failed `exec`.
pub(crate) fn for_child() -> Result<BpfProgram, BackendError> {
    let namespaces = CLONE_NEWNS
        | CLONE_NEWUSER
        | CLONE_NEWPID
        | CLONE_NEWNET
        | CLONE_NEWIPC
        | CLONE_NEWUTS
        | CLONE_NEWCGROUP;
    let mut rules = common()?;
    rules.extend(CHILD.iter().map(|call| (*call, Vec::new())));
    rules.insert(SYS_clone, vec![when(0, SeccompCmpOp::MaskedEq(namespaces as u64), 0)?]);
    rules.insert(SYS_socketpair, vec![when(1, SeccompCmpOp::MaskedEq(0xf), SOCK_SEQPACKET)?]);
    rules.insert(SYS_sched_setaffinity, vec![when(0, SeccompCmpOp::Eq, 0)?]);
    rules.insert(SYS_tgkill, vec![when(0, SeccompCmpOp::Eq, std::process::id() as c_int)?]);
    compile(rules)
}

/// Binds the calling thread and all that it starts. False on a kernel without seccomp.
pub(crate) fn enforce(filter: &BpfProgram) -> bool {
    seccompiler::apply_filter(filter).is_ok()
}

fn common() -> Result<Rules, BackendError> {
    let mut rules: Rules = COMMON.iter().chain(LEGACY).map(|call| (*call, Vec::new())).collect();
    rules.insert(SYS_prlimit64, vec![when(0, SeccompCmpOp::Eq, 0)?]);
    // Other commands can aim signals at another process.
    let commands = [F_GETFD, F_SETFD, F_GETFL, F_DUPFD, F_DUPFD_CLOEXEC, F_ADD_SEALS];
    let allowed = commands.map(|command| when(1, SeccompCmpOp::Eq, command));
    rules.insert(SYS_fcntl, allowed.into_iter().collect::<Result<_, _>>()?);
    Ok(rules)
}

fn when(argument: u8, test: SeccompCmpOp, value: c_int) -> Result<SeccompRule, BackendError> {
    let condition = SeccompCondition::new(argument, SeccompCmpArgLen::Dword, test, value as u64)?;
    SeccompRule::new(vec![condition])
}

fn compile(rules: Rules) -> Result<BpfProgram, BackendError> {
    let otherwise = SeccompAction::Errno(ENOSYS as u32);
    SeccompFilter::new(rules, otherwise, SeccompAction::Allow, std::env::consts::ARCH.try_into()?)?
        .try_into()
}
