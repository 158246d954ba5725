//! Fuzzes the reader of `.fam` files, and the solver behind it.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tyfam_tests::fuzz::fam(bytes));
