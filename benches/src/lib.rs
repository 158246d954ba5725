//! Problems of any size, and their translations for other tools.

pub mod peers;
pub mod problem;
pub mod workloads;
