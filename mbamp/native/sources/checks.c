/* The checks of a call's arguments. Every comparison is written so that NaN fails it. */
#include <float.h>
#include <math.h>

#include "internal.h"

/* Momenta that are off by less than this share of their largest component are repaired by the kernel. */
static const double SLACK = 1e-7;
/* An invariant that was computed from the momenta agrees with them to this many roundings. */
static const double ROUNDINGS = 8;

static bool is_in_range(double number) { return fabs(number) <= MAX_MAGNITUDE; }

static int check_numbers(const char *name, const double *numbers, int count) {
    if (count && !numbers) return report(MBAMP_FAILED, "the pointer to the %s is null", name);
    for (int place = 0; place < count; place++)
        if (!is_in_range(numbers[place]))
            return report(MBAMP_FAILED, "entry %d of the %s is %g, but must be a number of size at most %g", place, name,
                          numbers[place], MAX_MAGNITUDE);
    return MBAMP_CONVERGED;
}

int check_size(int lines, int rank) {
    if (lines < 1 || rank < 0) return report(MBAMP_FAILED, "there is no integral of %d lines and rank %d", lines, rank);
    if (lines > MAX_LINES)
        return report(MBAMP_FAILED, "%d lines are beyond this library's limit of %d; build it with --max-lines", lines,
                      MAX_LINES);
    if (rank > MAX_RANK)
        return report(MBAMP_FAILED, "rank %d is beyond this library's limit of %d; build it with --max-rank", rank,
                      MAX_RANK);
    return MBAMP_CONVERGED;
}

static int check_positive(const char *name, double number) {
    if (number > 0 && is_in_range(number)) return MBAMP_CONVERGED;
    return report(MBAMP_FAILED, "%s must be positive and at most %g, not %g", name, MAX_MAGNITUDE, number);
}

int check_options(const mbamp_options *options) {
    if (options->normalisation < 0 || options->normalisation >= NORMALISATIONS)
        return report(MBAMP_FAILED, "%d is no normalisation", options->normalisation);
    const bool is_bad = check_positive("rtol", options->rtol) ||
                        check_positive("the infrared scale mu2", options->mu2_ir) ||
                        check_positive("the ultraviolet scale mu2", options->mu2_uv) ||
                        check_positive("the ratio of the scales", options->mu2_uv / options->mu2_ir);
    return is_bad ? MBAMP_FAILED : MBAMP_CONVERGED;
}

int take_masses(Request *request, const double *masses2) {
    if (check_numbers("masses2", masses2, 2 * request->lines)) return MBAMP_FAILED;
    for (int place = 0; place < 2 * request->lines; place++) {
        if (place % 2 && masses2[place] > 0)
            return report(MBAMP_FAILED, "mass^2 of line %d has the imaginary part %g; a width makes it negative",
                          place / 2, masses2[place]);
        request->masses2[place] = masses2[place] == 0 ? 0.0 : masses2[place]; /* -0 would pick the side of a cut. */
    }
    return MBAMP_CONVERGED;
}

int check_invariants(const Request *request) {
    return check_numbers("invariants", request->invariants, request->invariant_count);
}

/* The sum of `count` legs from `first` on, around the loop. */
static void add_legs(const Request *request, int first, int count, double sum[4]) {
    for (int axis = 0; axis < 4; axis++) sum[axis] = 0;
    for (int leg = first; leg < first + count; leg++)
        for (int axis = 0; axis < 4; axis++) sum[axis] += request->momenta[4 * (leg % request->lines) + axis];
}

/* From 0 or the real mass^2 that is closest. */
static double distance_from_shell(const Request *request, double square) {
    double least = fabs(square);
    for (int line = 0; line < request->lines; line++) {
        const double distance = fabs(square - request->masses2[2 * line]);
        if (request->masses2[2 * line + 1] == 0 && distance < least) least = distance;
    }
    return least;
}

/* Up to this distance from a shell, the kernel asks whether a given invariant is rounding noise. */
static double noise_of(const Request *request, double energy) {
    double scale = 4 * energy * energy;
    for (int place = 0; place < request->invariant_count; place++)
        if (fabs(request->invariants[place]) > scale) scale = fabs(request->invariants[place]);
    for (int place = 0; place < 2 * request->lines; place++)
        if (fabs(request->masses2[place]) > scale) scale = fabs(request->masses2[place]);
    return INVARIANT_ROUNDING * scale;
}

int check_momenta(const Request *request, bool *adds_digits) {
    const int lines = request->lines;
    if (check_numbers("momenta", request->momenta, 4 * lines)) return MBAMP_FAILED;
    double energy = 0, p[4];
    for (int place = 0; place < 4 * lines; place++)
        if (fabs(request->momenta[place]) > energy) energy = fabs(request->momenta[place]);
    add_legs(request, 0, lines, p);
    for (int axis = 0; axis < 4; axis++)
        if (fabs(p[axis]) > SLACK * energy)
            return report(MBAMP_FAILED, "the momenta do not sum to zero: component %d sums to %g. All legs are incoming",
                          axis, p[axis]);
    *adds_digits = false;
    const double noise = noise_of(request, energy);
    for (int place = 0; place < request->invariant_count; place++) {
        const int first = place % lines, count = place / lines + 1;
        add_legs(request, first, count, p);
        const double space = p[1] * p[1] + p[2] * p[2] + p[3] * p[3], square = p[0] * p[0] - space;
        const double miss = fabs(square - request->invariants[place]);
        /* By how much the square changes if the components change by `energy`. */
        const double slope = 2 * energy * (sqrt(p[0] * p[0] + space) + ROUNDINGS * DBL_EPSILON * energy);
        if (miss > SLACK * slope)
            return report(MBAMP_FAILED, "invariant %d is given as %.10g, but the momenta make it %.10g", place,
                          request->invariants[place], square);
        if (count == 1) continue;
        *adds_digits |= miss > ROUNDINGS * (DBL_EPSILON / 2) * slope;
        /* Twice as far as the kernel would move a square from momenta onto a shell. Within that, the poles may differ. */
        *adds_digits |= distance_from_shell(request, request->invariants[place]) <= 2 * MOMENTUM_ROUNDING * slope + noise;
    }
    return MBAMP_CONVERGED;
}
