//! The plug-in, loaded by deq's own host code.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};

use deq_decoder_abi::host::{DecoderLibrary, LoadedDecoder};

#[test]
fn deq_gets_the_likeliest_class_if_it_gives_observables_and_else_the_likeliest_error() {
    let path = std::env::current_exe().unwrap().with_file_name(format!("{DLL_PREFIX}qtrellis{DLL_SUFFIX}"));
    // SAFETY: cargo has just built this library from the crate under test.
    let library = unsafe { DecoderLibrary::load(path) }.unwrap();
    // Vertex 0 is explained by edge 0, which flips observable 7, or by either of two lighter ones, which do not.
    let (priors, starts, vertices) = ([0.2, 0.16, 0.15, 0.1], [0, 1, 2, 3, 4], [0, 0, 0, 1]);
    for (flips, expected) in
        [([Some(&[7][..]), Some(&[]), Some(&[]), Some(&[])], [1, 3]), ([None; 4], [0, 3])]
    {
        let mut decoder =
            LoadedDecoder::create_with_observables(library, 2, &priors, &starts, &vertices, &flips, "{}")
                .unwrap();
        let mut faults = Vec::new();
        decoder.decode(2, &[0b1100_0000], &mut faults).unwrap();
        assert_eq!(faults, expected);
    }
}
