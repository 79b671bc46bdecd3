use super::*;
use crate::decode::{Decoder, Method, Output};
use crate::model::detector_model;
use crate::rng::Stream;

/// A repetition code of five bits with faulty checks, as a repeated block or written out.
fn memory(rounds: usize, folded: bool) -> String {
    let data =
        "error(0.03) D0 L0\nerror(0.031) D0 D1\nerror(0.032) D1 D2\nerror(0.033) D2 D3\nerror(0.034) D3\n";
    let checks: String = (0..4).map(|at| format!("error(0.02{at}) D{at} D{}\n", at + 4)).collect();
    let round = format!("{data}{checks}shift_detectors 4\n");
    if folded { format!("repeat {rounds} {{\n{round}}}\n{data}") } else { round.repeat(rounds) + data }
}

fn shots(count: usize, length: usize) -> Vec<u8> {
    let mut random = Stream::new(1, 0);
    (0..count * length).map(|_| u8::from(random.unit() < 0.04)).collect()
}

fn stream(text: &str, window: Option<usize>) -> StreamDecoder {
    StreamDecoder::new(text, StreamOptions { window, soft: false }, &Context::from_env().unwrap()).unwrap()
}

fn flips(stream: &mut StreamDecoder, events: &[u8], count: usize) -> BitMatrix {
    let context = Context::from_env().unwrap();
    stream.reset(count).unwrap();
    stream.push(events, &context).unwrap();
    stream.finish(&context).unwrap();
    stream.flips().clone()
}

#[test]
fn a_folded_model_of_any_length_decodes_as_the_written_one() {
    for rounds in [0, 7, 8, 41] {
        let events = shots(30, 4 * rounds + 4);
        let expected = flips(&mut stream(&memory(rounds, false), Some(8)), &events, 30);
        assert_eq!(flips(&mut stream(&memory(1 << 40, true), Some(8)), &events, 30), expected);
    }
}

#[test]
fn a_window_that_holds_the_shot_is_the_optimal_decoder() {
    let (context, events) = (Context::from_env().unwrap(), shots(50, 44));
    let whole =
        Decoder::new(detector_model(&memory(10, true), &context).unwrap(), Method::Ml, &context).unwrap();
    let expected = whole.decode(&BitMatrix::from_bytes(50, 44, &events).unwrap(), Output::Class, &context);
    assert_eq!(flips(&mut stream(&memory(10, true), Some(20)), &events, 50), expected.unwrap());
}

#[test]
fn pieces_hold_each_fault_of_nested_blocks_once() {
    let text = "error(0.1) D1\nrepeat 3 {\nerror(0.1) D0 D5\nrepeat 2 {\nerror(0.1) D2\nshift_detectors 1\n}\n\
                error(0.1) L0\n}\nrepeat 2 {\nerror(0.1) D0\n}";
    let windows = Windows::new(parse(text, |_| Ok(()), &Context::from_env().unwrap()).unwrap());
    let starts = [1, 0, 2, 3, 2, 2, 4, 5, 4, 4, 6, 7, 6, 6, 6];
    for range in (0..9).flat_map(|start| (start..9).map(move |end| start..end)) {
        let mut found = Vec::new();
        windows.each_fault(range.clone(), &mut |number, _, _, _| found.push(number as usize)).unwrap();
        found.sort_unstable();
        assert_eq!(found, (0..starts.len()).filter(|&at| range.contains(&starts[at])).collect::<Vec<_>>());
    }
}
