//! Runs a lock on real threads.
