//! The Arras window.
