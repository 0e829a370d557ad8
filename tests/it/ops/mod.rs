//! The real binary under faults, behind a proxy, over NATS, and through backups and upgrades.

mod backups;
mod broker;
mod commands;
mod crashes;
mod deployment;
mod faults;
mod listener;
mod nats;
mod process;
mod releases;
mod site;
