// Every misuse of the C interface gives a code and a message that names it, and leaves the handles usable.

#include <assert.h>
#include <math.h>
#include <qtrellis.h>
#include <string.h>

#define REFUSED(call, code, words) assert((call) == QTRELLIS_CODE_##code && strstr(qtrellis_last_error(), words))
#define DONE(call) assert((call) == QTRELLIS_CODE_OK)
#define TEXT(text) text, strlen(text)

int main(void) {
    const char *model = "error(0.1) D0 L0\nerror(0.2) D0 D1\nerror(0.1) D1";
    uint8_t events[4] = {1, 0, 0, 1}, wrong[2] = {2, 0}, flips[2], faults[3];
    QtrellisOptions unknown = {"best", 0, 0}, negative = {NULL, -2, 0};
    QtrellisDecoder *decoder;
    QtrellisStream *stream;
    QtrellisProgress progress;
    assert(qtrellis_version()[0] && !qtrellis_last_error()[0]);

    REFUSED(qtrellis_decoder_from_text(NULL, 5, NULL, &decoder), INPUT, "text is NULL");
    assert(decoder == NULL);
    REFUSED(qtrellis_decoder_from_text(TEXT(model), NULL, NULL), INPUT, "handle is NULL");
    REFUSED(qtrellis_decoder_from_text(TEXT("error(2) D0"), NULL, &decoder), INPUT, "line 1");
    REFUSED(qtrellis_decoder_from_text("\xff\0\xfe", 3, NULL, &decoder), INPUT, "line 1");
    REFUSED(qtrellis_decoder_from_text(TEXT("error(0.1) D99999999"), NULL, &decoder), LIMIT, "limit");
    REFUSED(qtrellis_decoder_from_text(TEXT(model), &unknown, &decoder), INPUT, "best");
    REFUSED(qtrellis_decoder_from_text(TEXT(model), &negative, &decoder), INPUT, "-2");

    double priors[3] = {0.1, 0.2, 0.1}, own[3] = {0.001, 0.4, 0.4}, bad[3] = {0.1, NAN, 0.1}, gaps[2];
    size_t starts[4] = {0, 1, 3, 4}, falling[4] = {0, 3, 1, 4}, first[4] = {0, 1, 1, 1};
    uint32_t ones[4] = {0, 0, 1, 1};
    QtrellisMatrix checks = {2, starts, ones, 4}, observables = {1, first, ones, 1};
    QtrellisMatrix narrow = {1, starts, ones, 4}, unsorted = {2, falling, ones, 4}, cut = {2, starts, ones, 3};
    REFUSED(qtrellis_decoder_from_matrices(priors, 3, NULL, &observables, NULL, &decoder), INPUT, "checks is NULL");
    REFUSED(qtrellis_decoder_from_matrices(priors, 3, &narrow, &observables, NULL, &decoder), INPUT, "no row 1");
    REFUSED(qtrellis_decoder_from_matrices(priors, 3, &unsorted, &observables, NULL, &decoder), INPUT, "starts");
    REFUSED(qtrellis_decoder_from_matrices(priors, 3, &cut, &observables, NULL, &decoder), INPUT, "starts");
    REFUSED(qtrellis_decoder_from_matrices(bad, 3, &checks, &observables, NULL, &decoder), INPUT, "NaN");
    DONE(qtrellis_decoder_from_matrices(priors, 3, &checks, &observables, NULL, &decoder));

    REFUSED(qtrellis_decode(NULL, 1, events, 2, flips, 1), INPUT, "decoder is NULL");
    REFUSED(qtrellis_decode(decoder, 1, NULL, 2, flips, 1), INPUT, "events is NULL");
    REFUSED(qtrellis_decode(decoder, 1, events, 2, NULL, 1), INPUT, "flips is NULL");
    REFUSED(qtrellis_decode(decoder, 1, events, 3, flips, 1), INPUT, "not 3");
    REFUSED(qtrellis_decode(decoder, SIZE_MAX, events, 2, flips, 1), INPUT, "not 2");
    REFUSED(qtrellis_decode(decoder, 2, events, 4, flips, 1), INPUT, "length 2, not 1");
    REFUSED(qtrellis_decode(decoder, 1, wrong, 2, flips, 1), INPUT, "not 0 or 1");
    REFUSED(qtrellis_decode_soft(decoder, 1, events, 2, own, 2, flips, 1, NULL, NULL), INPUT, "priors");
    REFUSED(qtrellis_explain(decoder, 1, events, 2, faults, 2), INPUT, "length 3, not 2");
    REFUSED(qtrellis_decoder_sizes(decoder, NULL), INPUT, "sizes is NULL");
    DONE(qtrellis_decode(decoder, 0, NULL, 0, NULL, 0));
    DONE(qtrellis_decode_soft(decoder, 2, events, 4, NULL, 0, flips, 2, gaps, NULL));
    assert(flips[0] == 1 && flips[1] == 0 && fabs(gaps[0] - 1.386294) < 1e-4);
    DONE(qtrellis_decode_soft(decoder, 1, events, 2, own, 3, flips, 1, NULL, NULL));
    assert(flips[0] == 0);
    qtrellis_decoder_free(decoder);
    qtrellis_decoder_free(NULL);

    REFUSED(qtrellis_stream_from_text(TEXT("repeat 2 {"), 0, true, &stream), INPUT, "never closed");
    REFUSED(qtrellis_stream_push(NULL, events, 1), INPUT, "stream is NULL");
    DONE(qtrellis_stream_from_text(TEXT(model), 0, true, &stream));
    REFUSED(qtrellis_stream_push(stream, events, 3), INPUT, "2 detectors");
    REFUSED(qtrellis_stream_push(stream, wrong, 1), INPUT, "not 0 or 1");
    DONE(qtrellis_stream_set_priors(stream, 0, own, 3));
    DONE(qtrellis_stream_push(stream, events, 1));
    REFUSED(qtrellis_stream_finish(stream), INPUT, "2 detectors, not 1");
    DONE(qtrellis_stream_push(stream, events + 1, 1));
    DONE(qtrellis_stream_finish(stream));
    REFUSED(qtrellis_stream_push(stream, events, 1), INPUT, "reset");
    REFUSED(qtrellis_stream_flips(stream, flips, 2), INPUT, "length 1, not 2");
    DONE(qtrellis_stream_progress(stream, &progress));
    DONE(qtrellis_stream_flips(stream, flips, progress.observables));
    DONE(qtrellis_stream_confidences(stream, gaps, progress.confidences));
    assert(progress.committed == 2 && flips[0] == 0 && gaps[0] > 0.99);
    qtrellis_stream_free(stream);
    return 0;
}
