//! Problems of any size, and their translations for other tools.

pub mod arithmetic;
pub mod peers;
pub mod problem;
mod programs;
pub mod workloads;
