//! The library as a decoder plug-in of Microsoft's deq, which asks for faults and works out their flips itself.

use deq_decoder_abi::interface::{DEQ_DECODER_CAPABILITY_OBSERVABLES, DeqDecoderCapabilities};
use deq_decoder_abi::plugin::{DeqDecoder, HypergraphView, OutputBuffer, SyndromeView};
use qtrellis_core::decode::{Method, Pruning};
use qtrellis_core::gf2::{BitMatrix, bits};

use crate::boundary::context;
use crate::decoder::{Decoder, model};

struct Plugin {
    decoder: Decoder,
    detectors: usize,
}

impl DeqDecoder for Plugin {
    const CAPABILITIES: DeqDecoderCapabilities = DEQ_DECODER_CAPABILITY_OBSERVABLES;

    fn create(graph: HypergraphView<'_>, _settings: &[u8]) -> Result<Self, String> {
        let rows = |vertices: &[u64]| vertices.iter().map(|&at| at.try_into().unwrap_or(u32::MAX)).collect();
        let (priors, checks): (Vec<f64>, Vec<Vec<u32>>) =
            graph.edges().map(|(p, vertices)| (p, rows(vertices))).unzip();
        // Classes mean nothing unless every edge's flips are known. Their numbers may have gaps.
        let flips: Option<Vec<&[u64]>> = (0..priors.len()).map(|edge| graph.observable_flips(edge)).collect();
        let flips = flips.unwrap_or_else(|| vec![&[]; priors.len()]);
        let mut names = flips.concat();
        names.sort_unstable();
        names.dedup();
        let ranks = |own: &&[u64]| {
            own.iter().map(|name| names.partition_point(|other| other < name) as u32).collect()
        };
        let detectors = graph.vertex_num as usize;
        let model = model(&priors, [(detectors, checks), (names.len(), flips.iter().map(ranks).collect())]);
        // deq runs one decoder on each of its own threads.
        let decoder = model.and_then(|model| Decoder::new(model, Method::Ml, Pruning::Auto, context(1)?));
        decoder.map(|decoder| Self { decoder, detectors }).map_err(|error| error.to_string())
    }

    fn decode(&mut self, syndrome: SyndromeView<'_>, out: &mut OutputBuffer) -> Result<(), String> {
        let events = BitMatrix::from_fn(1, self.detectors, |_, vertex| syndrome.is_set(vertex as u64));
        let faults = self.decoder.explain(&events).map_err(|error| error.to_string())?;
        bits::ones(faults.row(0)).for_each(|fault| out.push(fault as u64));
        Ok(())
    }
}

deq_decoder_abi::declare_decoder!(Plugin);
