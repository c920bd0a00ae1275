//! The `arras` program.

fn main() {}
