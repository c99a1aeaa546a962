/* The integrals of mbamp.h. Each becomes a request, which is solved point by point. */
#include <fenv.h>
#include <math.h>
#include <string.h>

#include "internal.h"

static const mbamp_options DEFAULT_OPTIONS = {.mu2_uv = 1, .mu2_ir = 1, .rtol = 1e-8, .normalisation = MBAMP_DEFAULT};

mbamp_options mbamp_default_options(void) { return DEFAULT_OPTIONS; }

/* A pointer that is null stays so. */
#define ADVANCED(pointer, bytes) ((pointer) ? (pointer) + (bytes) / sizeof *(pointer) : NULL)

static void fill_with_nan(double *numbers, size_t bytes) {
    for (size_t place = 0; numbers && place < bytes / sizeof *numbers; place++) numbers[place] = NAN;
}

/* What is the same at all points. */
static int check_request(Request *request, int points, const double *masses2, Outputs outputs) {
    if (check_size(request->lines, request->rank)) return MBAMP_FAILED;
    if (points < 0) return report(MBAMP_FAILED, "the number of points is %d", points);
    if (!outputs.values && points) return report(MBAMP_FAILED, "the pointer to the values is null");
    const int lines = request->lines, given = request->invariant_count;
    if (given != lines && given != pair_count(lines))
        return report(MBAMP_FAILED, "%d lines take %d or %d invariants, not %d", lines, lines, pair_count(lines), given);
    return check_options(&request->options) ? MBAMP_FAILED : take_masses(request, masses2);
}

static int solve_points(Request *request, int points, const double *masses2, Outputs outputs, int *statuses) {
    clear_message();
    const bool is_valid = !check_request(request, points, masses2, outputs);
    const int count = request->count > 0 ? request->count : 0;
    int worst = is_valid ? MBAMP_CONVERGED : MBAMP_FAILED, first_worst = 0;
    char message[MESSAGE_LENGTH];
    message[0] = '\0';
    for (int point = 0; point < points; point++) {
        if (is_valid) clear_message();
        const int status = is_valid ? solve(request, outputs) : MBAMP_FAILED;
        if (statuses) statuses[point] = status;
        const bool is_first_note = !worst && !message[0] && mbamp_message()[0];
        if (status > worst || is_first_note) {
            worst = status;
            first_worst = point;
            strcpy(message, mbamp_message());
        }
        if (status == MBAMP_FAILED) {
            fill_with_nan(outputs.values, value_bytes(count));
            fill_with_nan(outputs.ultraviolet, ultraviolet_bytes(count));
            fill_with_nan(outputs.errors, error_bytes(count));
        }
        outputs.values = ADVANCED(outputs.values, value_bytes(count));
        outputs.ultraviolet = ADVANCED(outputs.ultraviolet, ultraviolet_bytes(count));
        outputs.errors = ADVANCED(outputs.errors, error_bytes(count));
        if (is_valid) {
            request->momenta = ADVANCED(request->momenta, sizeof(double) * 4 * request->lines);
            request->invariants = ADVANCED(request->invariants, sizeof(double) * request->invariant_count);
        }
    }
    return message[0] && points > 1 ? report(worst, "point %d: %s", first_worst, message) : worst;
}

/* The kernel divides by zero on purpose, and its extra precision needs rounding to nearest. So it runs in the default
 * floating-point environment, whatever traps, rounding or flushing the host has chosen. */
static int run(Request request, int points, const double *masses2, const mbamp_options *options, Outputs outputs,
               int *statuses) {
    fenv_t host;
    fegetenv(&host);
    fesetenv(FE_DFL_ENV);
    request.options = options ? *options : DEFAULT_OPTIONS;
    const int status = solve_points(&request, points, masses2, outputs, statuses);
    fesetenv(&host);
    return status;
}

int mbamp_tensor_integrals_many(int points, int lines, int rank, const double *momenta, int invariant_count,
                                const double *invariants, const double *masses2, const mbamp_options *options,
                                double *values, double *ultraviolet, double *errors, int *statuses) {
    const Request request = {
        .kind = invariant_count > lines ? COMPONENTS_FROM_INVARIANTS : COMPONENTS_FROM_LEGS,
        .lines = lines,
        .rank = rank,
        .count = mbamp_component_count(rank),
        .momenta = momenta,
        .invariant_count = invariant_count,
        .invariants = invariants,
    };
    return run(request, points, masses2, options, (Outputs){values, ultraviolet, errors}, statuses);
}

int mbamp_tensor_integrals(int lines, int rank, const double *momenta, const double *legs2, const double *masses2,
                           double mu2, double rtol, double *values, double *ultraviolet, double *errors) {
    const mbamp_options options = {mu2, mu2, rtol, MBAMP_DEFAULT};
    return mbamp_tensor_integrals_many(1, lines, rank, momenta, lines, legs2, masses2, &options, values, ultraviolet,
                                       errors, NULL);
}

static Request moments_request(enum kind kind, int lines, int rank, const double *invariants) {
    const int count = mbamp_form_factor_count(lines, rank);
    return (Request){
        .kind = kind,
        .lines = lines,
        .rank = rank,
        .count = count,
        .invariant_count = count > 0 ? pair_count(lines) : 0,
        .invariants = invariants,
    };
}

int mbamp_form_factors_many(int points, int lines, int rank, const double *invariants, const double *masses2,
                            const mbamp_options *options, double *values, double *ultraviolet, double *errors,
                            int *statuses) {
    const Request request = moments_request(FORM_FACTORS, lines, rank, invariants);
    return run(request, points, masses2, options, (Outputs){values, ultraviolet, errors}, statuses);
}

int mbamp_form_factors(int lines, int rank, const double *invariants, const double *masses2, double mu2, double rtol,
                       double *values, double *ultraviolet, double *errors) {
    const mbamp_options options = {mu2, mu2, rtol, MBAMP_DEFAULT};
    return mbamp_form_factors_many(1, lines, rank, invariants, masses2, &options, values, ultraviolet, errors, NULL);
}

int mbamp_bubble_derivatives(int rank, double p2, const double *masses2, const mbamp_options *options, double *values,
                             double *ultraviolet, double *errors) {
    const Request request = moments_request(BUBBLE_DERIVATIVES, 2, rank, &p2);
    return run(request, 1, masses2, options, (Outputs){values, ultraviolet, errors}, NULL);
}
