//! Fuzzes the evidence checker.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tyfam_tests::fuzz::evidence(bytes));
