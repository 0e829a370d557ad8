//! The limits on what is handed in and on the processes that handle it.

use std::time::Duration;

pub(crate) const MIB: usize = 1 << 20;

/// All the files of one submission, as handed in.
pub const SUBMISSION_BYTES: usize = 8 * MIB;
/// The source files and modules of one submission, once unzipped.
pub(crate) const UNPACKED_BYTES: usize = 16 * MIB;
/// Source files and modules in one submission.
pub const SUBMISSION_FILES: usize = 2_000;
/// Files of other kinds, which are only kept to explain a refusal.
pub(crate) const OTHER_FILES: usize = 50;
/// Entries of any kind in a folder or a zip.
pub(crate) const LISTED_ENTRIES: usize = 20_000;
/// A zip in a zip in a zip.
pub(crate) const ZIP_DEPTH: usize = 3;
pub(crate) const PATH_BYTES: usize = 1024;
pub(crate) const NAME_BYTES: usize = 255;
/// The source text of one submission, in UTF-8.
pub(crate) const SOURCE_BYTES: usize = 4 * MIB;
/// Files that are compiled; headers do not count.
pub(crate) const COMPILED_FILES: usize = 40;
/// In one Rust file. It bounds how deeply the parser can nest.
pub(crate) const RUST_TOKENS: usize = 50_000;
pub(crate) const MODULE_BYTES: usize = 8 * MIB;

/// Processor time for all the compiler runs of one build.
pub(crate) const COMPILER_CPU: Duration = Duration::from_secs(8);
pub(crate) const COMPILER_MEMORY_BYTES: usize = 1024 * MIB;
/// Each file that the compiler writes, its messages included.
pub(crate) const COMPILER_OUTPUT_BYTES: usize = 64 * MIB;

pub(crate) const CHILD_CPU: Duration = Duration::from_secs(1800);
pub(crate) const CHILD_MEMORY_BYTES: usize = 3072 * MIB;
pub(crate) const CHILD_FILE_BYTES: usize = 64 * MIB;
pub(crate) const CHILD_OPEN_FILES: usize = 256;
/// The kernel counts every thread of the user against this, so it is only a backstop.
pub(crate) const CHILD_PROCESSES: usize = 16_384;
/// A request to the child, or its reply.
pub(crate) const MESSAGE_BYTES: usize = 64 * MIB;

/// The longest run on real threads, and the longest warm-up.
pub(crate) const BENCH_MILLISECONDS: u32 = 60_000;
/// How long a real thread may take to finish its last round before it counts as hung.
pub(crate) const BENCH_GRACE: Duration = Duration::from_secs(2);

/// Instructions that the entry points can reach, and the places among them where a thread can pause.
pub(crate) const REACHABLE_INSTRUCTIONS: usize = 200_000;
pub(crate) const SITES: usize = 12_000;
pub(crate) const SITES_AND_LABELS_PER_FUNCTION: usize = 4_000;
/// Live values and their shadows, summed over all sites.
pub(crate) const SAVED_VALUES: usize = 240_000;
pub(crate) const TABLE_ENTRIES: usize = 100_000;
pub(crate) const MUTABLE_GLOBALS: usize = 256;
pub(crate) const CALL_DEPTH: u32 = 1_000;
/// Loop turns and calls between two shared operations, and in all of set-up.
pub(crate) const LOCAL_WORK: u64 = 1 << 24;
/// Loop turns and calls in all the searches of one scenario.
pub(crate) const SCENARIO_WORK: u64 = 200_000_000;
/// The saved states of all threads in one scenario.
pub(crate) const LOCAL_STATE_BYTES: usize = 768 * MIB;
/// Words of a stack or thread-local block that other threads use.
pub(crate) const SHARED_STACK_WORDS: usize = 256;
/// What one step prints.
pub(crate) const PRINTED_BYTES: usize = 2_000;
