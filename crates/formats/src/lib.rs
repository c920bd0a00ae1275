//! The sound and scale files that Arras reads and writes.
