//! Caps and confinement for child processes.
