/* mbamp: one-loop tensor integrals and form factors, for C and C++.
 *
 *   T^(mu1 ... mur) = mu^(2 eps) Int d^dk / (i pi^(d/2))  k^mu1 ... k^mur / Prod_j ((k + q_j)^2 - m_j^2 + i0),
 *
 * with d = 4 - 2 eps, the metric (+,-,-,-), q_0 = 0 and q_j = p_1 + ... + p_j. A complex number is a pair of doubles,
 * so arrays of std::complex<double> or double _Complex can be passed with a cast.
 *
 * Every call may be made from any thread, and before or after a fork. None prints, stops the program or raises a
 * floating-point exception in it.
 */
#ifndef MBAMP_H
#define MBAMP_H

#ifdef __cplusplus
extern "C" {
#endif

/* The status of a call. Unless it is MBAMP_CONVERGED, mbamp_message() says why. */
enum {
    MBAMP_CONVERGED = 0,
    MBAMP_NOT_CONVERGED = 1, /* The tolerance was missed. The values are the best found, and the errors hold. */
    MBAMP_FAILED = 2         /* Bad input, or not computable. Outputs of a known size are filled with NaN. */
};

/* The factor that multiplies the integral above. */
enum {
    MBAMP_DEFAULT = 0, /* 1 */
    MBAMP_MSBAR = 1,   /* exp(gamma_E eps) */
    MBAMP_R_GAMMA = 2, /* Gamma(1 - 2 eps) / (Gamma(1 + eps) Gamma(1 - eps)^2), as in LoopTools and QCDLoop */
    MBAMP_COLLIER = 3  /* 1 / Gamma(1 + eps) */
};

typedef struct mbamp_options {
    double mu2_uv; /* mu^2 for the ultraviolet pole */
    double mu2_ir; /* mu^2 for the infrared poles */
    double rtol;   /* Relative to the largest output of a point, once all are brought to one mass dimension. */
    int normalisation;
} mbamp_options;

/* Both scales 1, rtol 1e-8 and MBAMP_DEFAULT. A null pointer to options stands for these. */
mbamp_options mbamp_default_options(void);

/* All components up to a rank. They go by rank, and within a rank by mu1 <= ... <= mur:
 * (), (0), (1), (2), (3), (0,0), (0,1), ... (3,3), (0,0,0), ...; count = mbamp_component_count(rank).
 * In this and all other calls, `ultraviolet` and `errors` may be null. */
int mbamp_tensor_integrals(int lines, int rank,
    const double *momenta,  /* [lines][4], incoming */
    const double *legs2,    /* [lines], each leg's exact p^2 */
    const double *masses2,  /* [lines][2] */
    double mu2, double rtol,
    double *values,         /* [3][count][2]: eps^-2, eps^-1, eps^0 */
    double *ultraviolet,    /* [count][2]: the part of eps^-1 that is ultraviolet */
    double *errors);        /* [3][count], absolute */

/* The same at many points, in the calling thread. It returns the worst status, and the message names the first point
 * that has it. A bad point does not stop the others.
 *
 * `invariant_count` is `lines` if only the legs' squares are given. It may also be lines (lines - 1) / 2, for all the
 * invariants in the order of mbamp_form_factors. They must agree with the momenta to seven digits. */
int mbamp_tensor_integrals_many(int points, int lines, int rank,
    const double *momenta,    /* [points][lines][4] */
    int invariant_count,
    const double *invariants, /* [points][invariant_count] */
    const double *masses2,    /* [lines][2], for all points */
    const mbamp_options *options,
    double *values,           /* [points][3][count][2] */
    double *ultraviolet,      /* [points][count][2] */
    double *errors,           /* [points][3][count] */
    int *statuses);           /* [points], or null */

/* All Passarino-Veltman form factors up to a rank, in T^(mu nu) = g^(mu nu) T_00 + Sum_ij q_i^mu q_j^nu T_ij and so on.
 * They go by rank, and within a rank by name: C0; C1, C2; C00, C11, C12, C22; C001, C002, C111, ...;
 * count = mbamp_form_factor_count(lines, rank).
 *
 * The invariants are the (q_i - q_j)^2 in the order of LoopTools and COLLIER: neighbours around the loop, then lines two
 * apart, and so on. For a box that is p10, p21, p32, p30, p20, p31. With one line there are none. */
int mbamp_form_factors(int lines, int rank,
    const double *invariants, /* [lines (lines - 1) / 2] */
    const double *masses2,    /* [lines][2] */
    double mu2, double rtol,
    double *values,           /* [3][count][2] */
    double *ultraviolet,      /* [count][2] */
    double *errors);          /* [3][count] */

int mbamp_form_factors_many(int points, int lines, int rank,
    const double *invariants, /* [points][lines (lines - 1) / 2] */
    const double *masses2,    /* [lines][2], for all points */
    const mbamp_options *options,
    double *values, double *ultraviolet, double *errors, int *statuses);

/* The derivatives by p^2 of a bubble's form factors: DB0; DB1; DB00, DB11; ...; count = mbamp_form_factor_count(2, rank). */
int mbamp_bubble_derivatives(int rank, double p2,
    const double *masses2,    /* [2][2] */
    const mbamp_options *options,
    double *values, double *ultraviolet, double *errors);

/* These four return -1 for what is beyond the library's limits. Places count from 0. */
int mbamp_component_count(int rank);
int mbamp_form_factor_count(int lines, int rank);
/* Of the component that has counts[mu] indices equal to mu. */
int mbamp_component_place(const int counts[4]);
/* Of the form factor with counts[0] pairs of zeros, and counts[i] indices equal to i for 0 < i < lines. */
int mbamp_form_factor_place(int lines, const int *counts);

/* Between these two calls, the integrals of this thread share their equal boxes, triangles and bubbles, which are then
 * computed once. Call mbamp_begin_point again for each new point. Results stay within their errors, but their last
 * digits depend on the calls before. Outside, each result depends on its own arguments alone. */
void mbamp_begin_point(void);
void mbamp_end_point(void);

/* Why this thread's last integral did not converge or failed, or "". It is valid until the thread's next integral.
 *
 * Every invariant is exact, however small. If one looks like rounding noise and the infrared poles depend on it, it is
 * used as given and the message says so, even though the status is MBAMP_CONVERGED. */
const char *mbamp_message(void);

/* The limits with which the library was built, and its version. */
int mbamp_max_lines(void);
int mbamp_max_rank(void);
const char *mbamp_version(void);

#ifdef __cplusplus
}
#endif

#endif
