#![no_main]

libfuzzer_sys::fuzz_target!(init: mrs_fuzz::start(), |input: &[u8]| mrs_fuzz::json_lines(input));
