//! The decoder of method 14.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| z78_fuzz::decode_as(14, file));
