//! The decoder of method 11.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| z78_fuzz::decode_as(11, file));
