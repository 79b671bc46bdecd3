// The C interface of qtrellis. `make header` writes this file with cbindgen.
//
// Errors     A call returns QTRELLIS_CODE_OK, or another code and then leaves its message in qtrellis_last_error().
//            No call aborts or unwinds.
// Arrays     The caller owns every array and string, and no call keeps a pointer to one. Each comes with its length
//            in elements, and may be NULL if that is 0. An array that a call writes overlaps no other. A bit is one
//            byte, 0 or 1, and the shot comes first.
// Handles    The caller owns each handle, and frees it once, when no other call is using it.
// Threads    Any number of threads may use one QtrellisDecoder at once. A QtrellisStream serves one at a time.

#ifndef QTRELLIS_H
#define QTRELLIS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// How a call ended.
typedef enum {
  // It did its work.
  QTRELLIS_CODE_OK = 0,
  // An argument is wrong.
  QTRELLIS_CODE_INPUT = 1,
  // The work is past a stated limit.
  QTRELLIS_CODE_LIMIT = 2,
  // A bug in qtrellis. The handle can still be freed.
  QTRELLIS_CODE_INTERNAL = 3,
} QtrellisCode;

// A decoder for one detector error model. It is immutable.
typedef struct QtrellisDecoder QtrellisDecoder;

// A sliding-window decoder with one shot under way.
typedef struct QtrellisStream QtrellisStream;

// How to decode. All zeros, or a NULL in its place, gives the defaults.
typedef struct {
  // "ml" (the default), "marginal", "minsum", "table" or "greedy".
  const char *method;
  // 0 is exact where that is cheap and approximate elsewhere. -1 is exact or refused. Any other is a beam's width.
  int64_t beam;
  // The threads of each call. 0 takes QTRELLIS_THREADS, or else every core.
  size_t threads;
} QtrellisOptions;

// A matrix of bits with a column for each fault, compressed by columns.
typedef struct {
  // The detectors or observables.
  size_t rows;
  // The ones of column j are from ones[starts[j]] to just before ones[starts[j + 1]]. It has one entry more than
  // there are faults.
  const size_t *starts;
  // The row of each one.
  const uint32_t *ones;
  size_t ones_length;
} QtrellisMatrix;

// The sizes of a decoder's problem.
typedef struct {
  size_t detectors;
  size_t observables;
  size_t faults;
  // Whether an answer may differ from the method's own.
  bool approximate;
} QtrellisSizes;

// Where a stream stands.
typedef struct {
  // The length of its flips.
  size_t observables;
  // The detectors whose faults are decided.
  uint64_t committed;
  // The commits of the last push or finish that have a confidence.
  size_t confidences;
} QtrellisProgress;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The release, such as "0.1.0". The string is static.
const char *qtrellis_version(void);

// The message of this thread's last failed call. It belongs to the library, and lasts until the next such call.
const char *qtrellis_last_error(void);

// Builds a decoder from the text of a Stim detector error model, and stores its handle in `decoder`.
QtrellisCode qtrellis_decoder_from_text(const char *text,
                                        size_t text_length,
                                        const QtrellisOptions *options,
                                        QtrellisDecoder **decoder);

// Builds a decoder from the probability of each of so many `faults`, and from what they flip.
QtrellisCode qtrellis_decoder_from_matrices(const double *priors,
                                            size_t faults,
                                            const QtrellisMatrix *checks,
                                            const QtrellisMatrix *observables,
                                            const QtrellisOptions *options,
                                            QtrellisDecoder **decoder);

// Frees a decoder. NULL is ignored.
void qtrellis_decoder_free(QtrellisDecoder *decoder);

// Writes the sizes of a decoder's problem.
QtrellisCode qtrellis_decoder_sizes(const QtrellisDecoder *decoder, QtrellisSizes *sizes);

// Predicts the observable flips of one shot or of a batch, which is faster for each.
QtrellisCode qtrellis_decode(const QtrellisDecoder *decoder,
                             size_t shots,
                             const uint8_t *events,
                             size_t events_length,
                             uint8_t *flips,
                             size_t flips_length);

// qtrellis_decode with more in and out, each of which may be NULL.
//
// `priors` replaces the probability of each fault, with one row for each shot or one for all. `gaps` gets each shot's
// complementary gap in nats, and `confidences` the probability that its flips are right.
QtrellisCode qtrellis_decode_soft(const QtrellisDecoder *decoder,
                                  size_t shots,
                                  const uint8_t *events,
                                  size_t events_length,
                                  const double *priors,
                                  size_t priors_length,
                                  uint8_t *flips,
                                  size_t flips_length,
                                  double *gaps,
                                  double *confidences);

// For each shot, a bit for each fault: a likeliest set with those events and with the predicted flips.
QtrellisCode qtrellis_explain(const QtrellisDecoder *decoder,
                              size_t shots,
                              const uint8_t *events,
                              size_t events_length,
                              uint8_t *faults,
                              size_t faults_length);

// Builds a stream from the text of a Stim detector error model, and stores its handle in `stream`.
//
// `window` is in rounds, and 0 picks it from the model. With `soft`, each commit gets a confidence. If the model has
// one repeated block, a shot may repeat it any number of times.
QtrellisCode qtrellis_stream_from_text(const char *text,
                                       size_t text_length,
                                       size_t window,
                                       bool soft,
                                       QtrellisStream **stream);

// Frees a stream. NULL is ignored.
void qtrellis_stream_free(QtrellisStream *stream);

// Takes the values of the next detectors, any number of them, and commits what is far enough behind.
QtrellisCode qtrellis_stream_push(QtrellisStream *stream, const uint8_t *events, size_t events_length);

// Replaces the probabilities of the faults from number `first` on, for this shot. An erased fault has 0.5, and NaN
// changes nothing. They must come before the events that those faults flip.
QtrellisCode qtrellis_stream_set_priors(QtrellisStream *stream,
                                        uint64_t first,
                                        const double *priors,
                                        size_t priors_length);

// Ends the shot, and commits the rest.
QtrellisCode qtrellis_stream_finish(QtrellisStream *stream);

// Starts a new shot.
QtrellisCode qtrellis_stream_reset(QtrellisStream *stream);

// Writes where the stream stands.
QtrellisCode qtrellis_stream_progress(QtrellisStream *stream, QtrellisProgress *progress);

// Writes the observables that the committed faults flip.
QtrellisCode qtrellis_stream_flips(QtrellisStream *stream, uint8_t *flips, size_t flips_length);

// Writes, for each commit of the last push or finish, the estimated probability that it is right.
QtrellisCode qtrellis_stream_confidences(QtrellisStream *stream,
                                         double *confidences,
                                         size_t confidences_length);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* QTRELLIS_H */
