//! Evaluates, compiles and plays patches.
