//! Files of partials whose every number is known.
