//! Guides, whose examples run as tests.

#[doc = include_str!("embedding.md")]
pub mod embedding {}

#[doc = include_str!("tutorial.md")]
pub mod tutorial {}
