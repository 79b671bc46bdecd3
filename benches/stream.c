// Streams a shot of a memory round by round, and times each push that commits.
//
// Usage: stream MODEL.dem EVENTS DETECTORS_PER_ROUND
// EVENTS has a byte for each detector. It prints the set-up, the whole time, and the median, the 99.9th percentile and
// the worst time of a commit, all in seconds, and then the peak memory in kB.

#include <qtrellis.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

// Commits are counted by their time in steps of 100 ns, so that the memory does not grow with the rounds.
enum { STEPS = 1000000 };
static const double STEP = 1e-7;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void check(QtrellisCode code) {
    if (code != QTRELLIS_CODE_OK) {
        fprintf(stderr, "stream: %s\n", qtrellis_last_error());
        exit(2);
    }
}

static double quantile(const unsigned *counts, double below) {
    size_t at = 0;
    while (at < STEPS - 1 && (below -= counts[at]) > 0) at++;
    return STEP * (double)(at + 1);
}

int main(int argc, char **argv) {
    static char text[1 << 22];
    static unsigned counts[STEPS];
    static uint8_t events[1 << 16];
    FILE *model = argc == 4 ? fopen(argv[1], "rb") : NULL, *shot = model ? fopen(argv[2], "rb") : NULL;
    size_t round = shot ? (size_t)atoi(argv[3]) : 0, length;
    if (round == 0 || round > sizeof events) return 2;

    QtrellisStream *stream;
    QtrellisProgress progress;
    double start = now(), spent = 0, worst = 0, commits = 0;
    check(qtrellis_stream_from_text(text, fread(text, 1, sizeof text, model), 0, false, &stream));
    double setup = now() - start;
    for (uint64_t committed = 0; (length = fread(events, 1, round, shot)) > 0; committed = progress.committed) {
        start = now();
        check(qtrellis_stream_push(stream, events, length));
        double took = now() - start;
        spent += took;
        check(qtrellis_stream_progress(stream, &progress));
        if (progress.committed == committed) continue;
        counts[took < STEP * STEPS ? (size_t)(took / STEP) : STEPS - 1]++;
        worst = took > worst ? took : worst;
        commits++;
    }
    check(qtrellis_stream_finish(stream));
    long peak = 0;
    FILE *status = fopen("/proc/self/status", "r");
    while (status && fgets(text, 256, status)) sscanf(text, "VmHWM: %ld", &peak);
    printf("%g %g %g %g %g %ld\n", setup, spent, quantile(counts, commits / 2), quantile(counts, 0.999 * commits), worst, peak);
    qtrellis_stream_free(stream);
    return 0;
}
