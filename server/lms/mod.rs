//! The files that other course systems read and write.
