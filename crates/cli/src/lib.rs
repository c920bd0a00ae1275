//! Arras as a library.
