//! Why a job gave no result.

use crate::progress::Cancelled;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    Cancelled,
    /// The cause and the remedy, for the user. The engine adds the node's name.
    Error(String),
}

impl From<Cancelled> for Failure {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Error(message)
    }
}

impl From<&str> for Failure {
    fn from(message: &str) -> Self {
        Self::Error(message.into())
    }
}

impl From<crate::memory::Shortage> for Failure {
    fn from(shortage: crate::memory::Shortage) -> Self {
        Self::Error(shortage.to_string())
    }
}
