/* The results of this point's calls, for diagrams that differ only in their numerators. */
#include <stdint.h>
#include <string.h>

#include "internal.h"

enum { BUCKETS = 512, KEY_LENGTH = 8 + 6 * MAX_LINES + MAX_LINES * MAX_LINES / 2 };

/* All the arguments of a call. */
typedef struct {
    size_t length;
    double numbers[KEY_LENGTH];
} Key;

typedef struct Repeat {
    struct Repeat *earlier; /* In its bucket. */
    Doubt doubt;
    size_t key_length;
    double numbers[]; /* The key, then the values, the ultraviolet poles and the errors. */
} Repeat;

typedef struct {
    size_t used;
    Repeat *buckets[BUCKETS];
} Repeats;

static void append(Key *key, const double *numbers, int count) {
    for (int place = 0; place < count; place++) key->numbers[key->length++] = numbers[place];
}

/* It returns the key's bucket, by the FNV-1a hash of whole words. */
static size_t make_key(const Request *request, Key *key) {
    const mbamp_options *options = &request->options;
    const double settings[] = {request->kind,   request->lines,  request->rank, request->invariant_count,
                               options->mu2_uv, options->mu2_ir, options->rtol, options->normalisation};
    key->length = 0;
    append(key, settings, sizeof settings / sizeof *settings);
    append(key, request->masses2, 2 * request->lines);
    append(key, request->invariants, request->invariant_count);
    append(key, request->momenta, request->momenta ? 4 * request->lines : 0);
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    for (size_t place = 0; place < key->length; place++) {
        uint64_t bits;
        memcpy(&bits, key->numbers + place, sizeof bits);
        hash = (hash ^ bits ^ (bits >> 32)) * UINT64_C(0x100000001b3);
    }
    return (hash >> 32) % BUCKETS;
}

void forget_results(Thread *thread) {
    Repeats *repeats = (Repeats *)thread->repeats.start;
    *repeats = (Repeats){.used = sizeof *repeats};
}

bool recall_result(const Thread *thread, const Request *request, Outputs outputs, Doubt *doubt) {
    Key key;
    const Repeats *repeats = (const Repeats *)thread->repeats.start;
    for (const Repeat *repeat = repeats->buckets[make_key(request, &key)]; repeat; repeat = repeat->earlier) {
        if (repeat->key_length != key.length || memcmp(repeat->numbers, key.numbers, key.length * sizeof(double)))
            continue;
        const char *values = (const char *)(repeat->numbers + key.length);
        const char *ultraviolet = values + value_bytes(request->count);
        memcpy(outputs.values, values, value_bytes(request->count));
        memcpy(outputs.ultraviolet, ultraviolet, ultraviolet_bytes(request->count));
        memcpy(outputs.errors, ultraviolet + ultraviolet_bytes(request->count), error_bytes(request->count));
        *doubt = repeat->doubt;
        return true;
    }
    return false;
}

void keep_result(Thread *thread, const Request *request, Outputs outputs, Doubt doubt) {
    Key key;
    Repeats *repeats = (Repeats *)thread->repeats.start;
    const size_t bucket = make_key(request, &key);
    const int count = request->count;
    const size_t bytes = sizeof(Repeat) + key.length * sizeof(double) + value_bytes(count) + ultraviolet_bytes(count) +
                         error_bytes(count);
    if (repeats->used + bytes > thread->repeats.bytes) return;
    Repeat *repeat = (Repeat *)(thread->repeats.start + repeats->used);
    repeats->used += bytes;
    repeat->earlier = repeats->buckets[bucket];
    repeats->buckets[bucket] = repeat;
    repeat->doubt = doubt;
    repeat->key_length = key.length;
    memcpy(repeat->numbers, key.numbers, key.length * sizeof(double));
    char *values = (char *)(repeat->numbers + key.length), *ultraviolet = values + value_bytes(count);
    memcpy(values, outputs.values, value_bytes(count));
    memcpy(ultraviolet, outputs.ultraviolet, ultraviolet_bytes(count));
    memcpy(ultraviolet + ultraviolet_bytes(count), outputs.errors, error_bytes(count));
}
