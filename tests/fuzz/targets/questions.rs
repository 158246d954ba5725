//! Fuzzes the searches for termination, confluence and completion.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tyfam_tests::fuzz::questions(bytes));
