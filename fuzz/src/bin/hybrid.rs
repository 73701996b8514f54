//! The decoder of method 16.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| z78_fuzz::decode_as(16, file));
