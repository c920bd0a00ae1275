//! The patch: its graph, declarations, edits and file format.
