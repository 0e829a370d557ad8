//! Backups, health and metrics.
