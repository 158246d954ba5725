//! The schedulers that come with the engine.

mod backoff;
mod demand;
mod naive;
mod random;
mod worklist;

pub use backoff::Backoff;
pub use demand::Demand;
pub use naive::Naive;
pub use random::Random;
pub use worklist::Worklist;

use crate::graph::Scheduler;

/// The names that [`scheduler`] knows. The first is the default.
pub const SCHEDULERS: [&str; 5] = ["demand", "worklist", "naive", "random", "backoff"];

/// The scheduler with this name, from [`SCHEDULERS`]. `random:SEED` gives another seed than 0.
pub fn scheduler(name: &str) -> Option<Box<dyn Scheduler>> {
    Some(match name {
        "demand" => Box::<Demand>::default(),
        "worklist" => Box::<Worklist>::default(),
        "naive" => Box::<Naive>::default(),
        "random" => Box::new(Random::with_seed(0)),
        "backoff" => Box::<Backoff>::default(),
        _ => Box::new(Random::with_seed(name.strip_prefix("random:")?.parse().ok()?)),
    })
}
