/* Invariants that look like rounding noise, where the infrared poles depend on whether they are. */
#include <math.h>

#include "internal.h"

Doubt doubt_of(const Request *request, const Progress *progress) {
    if (progress->doubt) return (Doubt){true, (int)progress->doubt_given, progress->doubt_used, progress->doubt_other};
    /* The two legs of a bubble have one square, and the kernel reads only the first. */
    const double *given = request->invariants, *masses2 = request->masses2;
    if (request->lines != 2 || request->invariant_count != 2 || masses2[0] || masses2[1] || masses2[2] || masses2[3])
        return (Doubt){0};
    return (Doubt){fabs(given[1] - given[0]) > REPLACEABLE * fabs(given[0]), 0, given[0], given[1]};
}

void note_doubt(Doubt doubt) {
    static const char consequence[] = "by what may be rounding noise, and the infrared poles depend on it";
    if (doubt.exists && doubt.given >= 0)
        add_note("invariant %d = %.17g is used as given, but differs from %.17g %s", doubt.given, doubt.used, doubt.other,
                 consequence);
    else if (doubt.exists)
        add_note("an invariant that is not given is taken as %.17g, but differs from %.17g %s", doubt.used, doubt.other,
                 consequence);
}
