//! Fuzzes the reader and the checker of certificates.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tyfam_tests::fuzz::certificate(bytes));
