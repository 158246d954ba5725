//! Fuzzes the reader of REC files.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tyfam_tests::fuzz::system("input.rec", bytes));
