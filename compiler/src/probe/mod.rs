//! What lets small test programs reach every path of the optimizer: limits that a seed shrinks, and counts of the
//! paths that were taken. Both are set once for the process, and neither changes a build that does not ask for them.

mod counter;
mod limit;

pub(crate) use counter::{Counter, fired};
pub use counter::{path_counts, start_counting};
pub use limit::shrink_limits;
pub(crate) use limit::{Limit, limit};
