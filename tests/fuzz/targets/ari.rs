//! Fuzzes the reader of ARI files.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tyfam_tests::fuzz::system("input.ari", bytes));
