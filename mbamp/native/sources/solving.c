/* One request at one point: its checks, the kernel's attempts, and their outcome in words. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

static int out_of_memory(void) { return report(MBAMP_FAILED, "there is not enough memory"); }

static Batch make_batch(const Thread *thread, const Request *request, const Kernel *kernel, const double scales[2]) {
    const mbamp_options *options = &request->options;
    return (Batch){
        .problem = problems[request->kind][request->lines - 1][request->rank],
        .points = 1,
        .stop = 1,
        .momenta = request->momenta,
        .given = request->invariants,
        .masses2 = request->masses2,
        .is_checked = true,
        .normalisation = normalisations[options->normalisation],
        .scales = scales,
        .rtol = options->rtol,
        .converged = thread->scratch.start + ultraviolet_bytes(request->count) + error_bytes(request->count),
        .cache = thread->shares ? (intptr_t)thread->cache.start : 0,
        .cache_bytes = (int64_t)thread->cache.bytes,
        .two_words = (intptr_t)kernel->two_words,
        .four_words = (intptr_t)kernel->four_words,
        .eight_words = (intptr_t)kernel->eight_words,
        .most_attempts = ATTEMPTS,
    };
}

/* The kernel stores a result only if it is better than the one that `progress` knows. */
static void make_attempts(Thread *thread, Batch batch, const Kernel *kernel, Outputs outputs, Progress *progress) {
    batch.values = outputs.values;
    batch.ultraviolet = outputs.ultraviolet;
    batch.errors = outputs.errors;
    batch.progress = progress;
    progress->attempts = 0;
    do {
        progress->state = UNFINISHED;
        batch.workspace = (intptr_t)thread->workspace.start;
        batch.workspace_bytes = (int64_t)thread->workspace.bytes;
        kernel->one_word(&batch);
    } while (progress->state == NO_ROOM && thread->workspace.bytes < MOST_WORKSPACE_BYTES &&
             reserve(&thread->workspace, 2 * thread->workspace.bytes));
}

static int report_outcome(const Progress *progress) {
    if (progress->state == CONVERGED) return MBAMP_CONVERGED;
    if (progress->state == SINGULAR)
        return report(MBAMP_FAILED, "the integral diverges here: the point lies on a threshold or another Landau singularity");
    if (!progress->best && progress->state == NO_ROOM) return out_of_memory();
    if (!progress->best)
        return report(MBAMP_FAILED, "no finite value was found: the point is singular, or its unit or its hierarchy of "
                                    "scales is too extreme");
    const char *cause = progress->state == AT_LIMIT  ? "the rounding of the input allows no more"
                        : progress->state == NO_ROOM ? "more precision would need more memory"
                                                     : "the highest precision is not enough";
    return report(MBAMP_NOT_CONVERGED, "not converged: the largest error is %.2g and the tolerance %.2g; %s",
                  progress->error, progress->tolerance, cause);
}

/* Invariants that the momenta reproduce count only as errors at first. The kernel then repairs the momenta in its working
 * precision, which lowering needs. Only where those errors set the limit are the invariants taken as they are. The momenta
 * miss them by a rounding, so that second try ends before quad-double, which would spend seconds on the same limit. */
static int compute(Thread *thread, const Request *request, const Kernel *kernel, Outputs outputs, bool adds_digits,
                   Doubt *doubt) {
    Progress progress = {0};
    memset(outputs.values, 0, value_bytes(request->count));
    memset(outputs.ultraviolet, 0, ultraviolet_bytes(request->count));
    memset(outputs.errors, 0, error_bytes(request->count));
    const double scales[] = {request->options.mu2_ir, log(request->options.mu2_uv / request->options.mu2_ir)};
    Batch batch = make_batch(thread, request, kernel, scales);
    batch.prefers_momenta = request->kind == COMPONENTS_FROM_INVARIANTS && !adds_digits;
    make_attempts(thread, batch, kernel, outputs, &progress);
    if (batch.prefers_momenta && progress.state == AT_LIMIT) {
        batch.prefers_momenta = false;
        batch.most_attempts = QUICK_ATTEMPTS;
        make_attempts(thread, batch, kernel, outputs, &progress);
        if (progress.state == UNFINISHED) progress.state = AT_LIMIT;
    }
    if (thread->workspace.bytes > MOST_KEPT_BYTES) {
        free(thread->workspace.start);
        thread->workspace = (Block){0};
    }
    *doubt = doubt_of(request, &progress);
    return report_outcome(&progress);
}

int solve(Request *request, Outputs outputs) {
    bool adds_digits = false;
    const bool has_momenta = request->kind == COMPONENTS_FROM_LEGS || request->kind == COMPONENTS_FROM_INVARIANTS;
    if (check_invariants(request) || (has_momenta && check_momenta(request, &adds_digits))) return MBAMP_FAILED;
    const Kernel *kernel = best_kernel();
    if (!kernel) return report(MBAMP_FAILED, "the library was built for a newer processor; build it with --portable");
    Thread *thread = this_thread();
    const int count = request->count;
    if (!thread || !reserve(&thread->workspace, WORKSPACE_BYTES) ||
        !reserve(&thread->scratch, ultraviolet_bytes(count) + error_bytes(count) + count))
        return out_of_memory();
    if (!outputs.ultraviolet) outputs.ultraviolet = (double *)thread->scratch.start;
    if (!outputs.errors) outputs.errors = (double *)(thread->scratch.start + ultraviolet_bytes(count));
    Doubt doubt;
    int status = MBAMP_CONVERGED;
    if (!thread->shares || !recall_result(thread, request, outputs, &doubt)) {
        status = compute(thread, request, kernel, outputs, adds_digits, &doubt);
        if (thread->shares && status == MBAMP_CONVERGED) keep_result(thread, request, outputs, doubt);
    }
    if (status != MBAMP_FAILED) note_doubt(doubt);
    return status;
}
