//! Fuzzes the reader of Haskell modules.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tyfam_tests::fuzz::haskell(bytes));
