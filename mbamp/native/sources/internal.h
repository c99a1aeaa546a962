/* What the library's files share. kernel.h is written by the build, from the definitions of the kernel. */
#ifndef MBAMP_INTERNAL_H
#define MBAMP_INTERNAL_H

#include <stdbool.h>
#include <stddef.h>

#pragma GCC visibility push(default)
#include "mbamp.h"
#pragma GCC visibility pop

#include "kernel.h"

enum { MESSAGE_LENGTH = 400 };

/* One integral at one point. */
typedef struct {
    enum kind kind;
    int lines, rank;
    int count; /* Of its outputs. */
    const double *momenta;
    int invariant_count;
    const double *invariants;
    double masses2[2 * MAX_LINES];
    mbamp_options options;
} Request;

/* Where a point's results go. */
typedef struct {
    double *values, *ultraviolet, *errors;
} Outputs;

/* An invariant that looks like rounding noise, where the infrared poles depend on it. */
typedef struct {
    bool exists;
    int given; /* Its place among the invariants, or -1. */
    double used, other;
} Doubt;

typedef struct {
    char *start;
    size_t bytes;
} Block;

/* A thread's memory. No two threads share any, so the library has no lock that a fork could catch. */
typedef struct {
    Block workspace;
    Block scratch; /* For the outputs that the caller does not want. */
    Block cache; /* The kernel's moments of this point. */
    Block repeats; /* The results of this point's calls. */
    bool shares;   /* Between mbamp_begin_point and mbamp_end_point. */
} Thread;

/* threads.c */
Thread *this_thread(void); /* Null if memory has run out. */
bool reserve(Block *block, size_t bytes);

/* messages.c */
void clear_message(void);
/* It sets the message, and returns the status. */
int report(int status, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* It adds to the message. */
void add_note(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* notes.c */
Doubt doubt_of(const Request *request, const Progress *progress);
void note_doubt(Doubt doubt);

/* checks.c. The checks return MBAMP_CONVERGED if all is well, and else report a failure. */
int check_size(int lines, int rank);
int check_options(const mbamp_options *options);
int take_masses(Request *request, const double *masses2);
int check_invariants(const Request *request);
/* It also tells whether the invariants beyond the legs say more than the momenta do, as they do near a shell. */
int check_momenta(const Request *request, bool *adds_digits);

/* repeats.c */
void forget_results(Thread *thread);
bool recall_result(const Thread *thread, const Request *request, Outputs outputs, Doubt *doubt);
void keep_result(Thread *thread, const Request *request, Outputs outputs, Doubt doubt);

/* solving.c. The request has a valid size, masses and options. */
int solve(Request *request, Outputs outputs);

static inline int pair_count(int lines) { return lines * (lines - 1) / 2; }
static inline size_t value_bytes(int count) { return sizeof(double) * ORDERS * 2 * (size_t)count; }
static inline size_t ultraviolet_bytes(int count) { return sizeof(double) * 2 * (size_t)count; }
static inline size_t error_bytes(int count) { return sizeof(double) * ORDERS * (size_t)count; }

#endif
