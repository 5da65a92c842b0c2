#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    sip_ssp::fuzz::in1(bytes);
});
