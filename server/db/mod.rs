//! SQLite, the record of everything.
