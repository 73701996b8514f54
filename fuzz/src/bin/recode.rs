//! The decoder of method 13.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| z78_fuzz::decode_as(13, file));
