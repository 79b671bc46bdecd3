// Decodes each line of 0 and 1 on standard input twice: as a whole shot, and as a stream of single detectors.
// It prints the two predictions, the confidence of the first, and the faults behind it. It is valid C and C++.
//
// Usage: decode MODEL.dem < events.01

#include <qtrellis.h>
#include <stdio.h>
#include <stdlib.h>

static void check(QtrellisCode code) {
    if (code != QTRELLIS_CODE_OK) {
        fprintf(stderr, "decode: %s\n", qtrellis_last_error());
        exit(2);
    }
}

static void print_bits(const uint8_t *bits, size_t length, char end) {
    for (size_t at = 0; at < length; at++) putchar('0' + bits[at]);
    putchar(end);
}

int main(int argc, char **argv) {
    static char text[1 << 24];
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    if (!file) return 2;
    size_t length = fread(text, 1, sizeof text, file);
    if (!feof(file) || fclose(file)) return 2;

    QtrellisDecoder *decoder;
    QtrellisStream *stream;
    QtrellisSizes sizes;
    check(qtrellis_decoder_from_text(text, length, NULL, &decoder));
    check(qtrellis_stream_from_text(text, length, 0, false, &stream));
    check(qtrellis_decoder_sizes(decoder, &sizes));
    uint8_t *events = (uint8_t *)malloc(sizes.detectors + sizes.observables + sizes.faults);
    uint8_t *flips = events + sizes.detectors, *faults = flips + sizes.observables;

    size_t count = 0;
    for (int digit; (digit = getchar()) != EOF;) {
        if (digit != '0' && digit != '1') continue;
        events[count] = (uint8_t)(digit - '0');
        check(qtrellis_stream_push(stream, &events[count], 1));
        if (++count < sizes.detectors) continue;

        double confidence;
        check(qtrellis_decode_soft(decoder, 1, events, count, NULL, 0, flips, sizes.observables, NULL, &confidence));
        print_bits(flips, sizes.observables, ' ');
        check(qtrellis_stream_finish(stream));
        check(qtrellis_stream_flips(stream, flips, sizes.observables));
        check(qtrellis_stream_reset(stream));
        print_bits(flips, sizes.observables, ' ');
        printf("%.17g ", confidence);
        check(qtrellis_explain(decoder, 1, events, count, faults, sizes.faults));
        print_bits(faults, sizes.faults, '\n');
        count = 0;
    }
    free(events);
    qtrellis_stream_free(stream);
    qtrellis_decoder_free(decoder);
    return 0;
}
