//! The limits on what is handed in and on the processes that handle it.
