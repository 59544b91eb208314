/* libpeer: regression of many responses, some of them missing, on many predictors.
 *
 * Rules that hold for every function:
 *
 * Status     A function that can fail returns a peer_status and, unless `error` is NULL,
 *            writes a UTF-8 message into the caller's peer_error. After a failure the
 *            outputs hold nothing to release. Outputs need no initialising.
 * Input      Borrowed until the call returns; never changed, moved or released.
 * Threads    Any number of threads may call at once, with the same model too. Callbacks
 *            and streams are served on the calling thread alone.
 * fork       Calls and models keep working in a forked child.
 * Paths      UTF-8 on Windows; elsewhere the bytes that the system takes.
 * Structs    Those with a struct_size grow at the end, and members beyond that size count as 0.
 *            Start from the PEER_*_INIT value. A size beyond the library's own is an error.
 */
#ifndef PEER_H
#define PEER_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The Arrow C data and stream interfaces, under the guards that their specification sets. */
#ifndef ARROW_C_DATA_INTERFACE
#define ARROW_C_DATA_INTERFACE

#define ARROW_FLAG_DICTIONARY_ORDERED 1
#define ARROW_FLAG_NULLABLE 2
#define ARROW_FLAG_MAP_KEYS_SORTED 4

struct ArrowSchema {
  const char* format;
  const char* name;
  const char* metadata;
  int64_t flags;
  int64_t n_children;
  struct ArrowSchema** children;
  struct ArrowSchema* dictionary;
  void (*release)(struct ArrowSchema*);
  void* private_data;
};

struct ArrowArray {
  int64_t length;
  int64_t null_count;
  int64_t offset;
  int64_t n_buffers;
  int64_t n_children;
  const void** buffers;
  struct ArrowArray** children;
  struct ArrowArray* dictionary;
  void (*release)(struct ArrowArray*);
  void* private_data;
};
#endif

#ifndef ARROW_C_STREAM_INTERFACE
#define ARROW_C_STREAM_INTERFACE

struct ArrowArrayStream {
  int (*get_schema)(struct ArrowArrayStream*, struct ArrowSchema* out);
  int (*get_next)(struct ArrowArrayStream*, struct ArrowArray* out);
  const char* (*get_last_error)(struct ArrowArrayStream*);
  void (*release)(struct ArrowArrayStream*);
  void* private_data;
};
#endif

typedef int32_t peer_status;
#define PEER_OK 0
#define PEER_INVALID_VALUE 1 /* an option, a shape or a value in the data is wrong */
#define PEER_INVALID_TYPE 2  /* a column or an array is not numeric */
#define PEER_NO_MEMORY 3     /* the request is too large; the message gives its size */
#define PEER_CANCELLED 4     /* the host's poll callback asked to stop */
#define PEER_IO_ERROR 5      /* a file could not be read or written */
#define PEER_BAD_MODEL 6     /* a saved model is damaged, or from a newer release */
#define PEER_SOURCE_ERROR 7  /* the caller's stream or peer_source failed */
#define PEER_INTERNAL 8      /* a fault in the library; the process is unharmed */

/* Caller-owned. The message is NUL-terminated, and cut at a character boundary. */
typedef struct peer_error {
  char message[1024];
} peer_error;

/* A result. The caller owns both members and releases each through its release callback,
 * or both with peer_array_release. It outlives the model that it came from. */
typedef struct peer_array {
  struct ArrowSchema schema;
  struct ArrowArray array;
} peer_array;

#define PEER_SCAN_SCREEN 0
#define PEER_SCAN_SUMS 1
#define PEER_SCAN_PEAK 2
#define PEER_SCAN_KINSHIP 3

/* A question to a peer_source of n rows and p columns, about the gains
 *
 *   g[c][j] = weights[j] * (x_j' vectors[c])^2
 *
 * of k vectors at the centred columns x_j. A column whose weight is 0 need not be read.
 *
 *   SCREEN   For each vector c, up to `count` columns of positive weight with the largest
 *            g[c][j] + bonuses[j] above floors[c], in descending order; a tie goes to the first
 *            column. values (k by count) takes those sums, and places (k by count) the columns.
 *            places comes filled with -1, which ends a list that is shorter than count.
 *   SUMS     values[m][j] = the sum over c of mix[m][c] g[c][j]; count by p.
 *   PEAK     values (p) takes each column's largest gain, and places (p) the first c that has it.
 *   KINSHIP  values = the sum over j of weights[j] x_j x_j'; n by n. k is 0.
 *
 * What a kind does not use is NULL or 0. values comes filled with zeros. */
typedef struct peer_scan {
  int32_t kind;
  int64_t k, count;
  const double* vectors; /* k vectors of n */
  const double* weights; /* p */
  const double* bonuses; /* p */
  const double* floors;  /* k */
  const double* mix;     /* count by k */
  double* values;
  int64_t* places;
} peer_scan;

/* An X that the caller holds elsewhere, such as on a cluster. Each callback is one round
 * over X, runs on the calling thread, and returns PEER_OK, PEER_CANCELLED, or any other
 * status with a message in `error`. Buffers belong to the library and last for the
 * callback. A block of k vectors is stored one vector after another.
 *
 * Where the option missing_x is "mean", the source fills its own holes. The first round is
 * `moments`; in that and all later ones, a hole stands for the mean of its column's observed
 * entries in that round's rows, or for 0 if there are none. It reads missing_codes as holes too. */
typedef struct peer_source {
  size_t struct_size;
  void* user;
  int64_t n_rows, n_columns;
  /* Each column's mean, and its sum of squared deviations from that mean, over the rows
   * where use_row is not 0. A column with a hole or an infinity in any row reports NaN. */
  peer_status (*moments)(void* user, const uint8_t* use_row, double* mean, double* sum_squares,
                         peer_error* error);
  /* out (k vectors of n_columns) = (X - centre)' r, where r is k vectors of n_rows. */
  peer_status (*cross)(void* user, const double* centre, const double* r, int64_t k, double* out,
                       peer_error* error);
  /* out (k vectors of n_rows) = (X - centre) b, where b is k vectors of n_columns. */
  peer_status (*multiply)(void* user, const double* centre, const double* b, int64_t k,
                          double* out, peer_error* error);
  /* out (k vectors of n_rows) = the listed columns, which ascend, as they are stored. */
  peer_status (*gather)(void* user, const int64_t* columns, int64_t k, double* out,
                        peer_error* error);
  /* Answers some scans of X - centre. May be NULL: the fit is then the same, but it takes more
   * rounds and asks for whole products, which with thousands of responses are larger than X. */
  peer_status (*scan)(void* user, const double* centre, const peer_scan* scans, int64_t n_scans,
                      peer_error* error);
} peer_source;
#define PEER_SOURCE_INIT {sizeof(peer_source), NULL, 0, 0, NULL, NULL, NULL, NULL, NULL}

/* Genotypes at two bits each, as a PLINK 1 .bed holds them after its first three bytes. Each
 * marker in turn takes (n_samples + 3) / 4 bytes, with its first sample in the lowest two bits.
 * The code 0 is two copies of the counted allele, 1 is missing, 2 is one copy and 3 is none. */
typedef struct peer_genotypes {
  int64_t n_samples, n_markers;
  const uint8_t* calls;
  size_t size; /* of calls, in bytes */
} peer_genotypes;

#define PEER_BY_ROWS 0    /* each list is a row */
#define PEER_BY_COLUMNS 1 /* each list is a column */

#define PEER_ROW_NAMES_USUAL 0     /* small whole numbers may be mere row numbers, beside IDs */
#define PEER_ROW_NAMES_STRICT (-1) /* even those are IDs */

/* A matrix. Set one of: schema and array; stream; genotypes; or source, which serves for X in
 * peer_fit. Arrow forms:
 *
 *   struct (record batch)            one field per column, named by the field
 *   fixed_size_list<number>          a dense matrix, by `layout`
 *   number                           one column
 *   [large_]list<struct<index: int32 or int64, value: number>>
 *                                    a sparse matrix (CSR or CSC, by `layout`) whose other
 *                                    dimension is sparse_length; indices count from 0
 *
 * A number is a float, an integer, a boolean or a decimal. A null or a NaN in Y is missing;
 * in X it is an error, unless the option missing_x is "mean". So is one of missing_codes. A stream's arrays are stacked
 * by rows, so a stream of sparse lists, or of lists by columns, may hold only one. The
 * library reads a stream to its end, and the caller still releases it. */
typedef struct peer_data {
  size_t struct_size;
  const struct ArrowSchema* schema;
  const struct ArrowArray* array;
  struct ArrowArrayStream* stream;
  const peer_source* source;
  int32_t layout;
  int64_t sparse_length;
  const char* const* names; /* UTF-8, one per column, in place of field names; or NULL */
  int64_t n_names;
  int32_t unnamed; /* not 0: the field names are placeholders, so ignore them */
  const peer_genotypes* genotypes;
  /* The rest are UTF-8, or NULL. */
  const char* const* row_names; /* one per row; those of a call's inputs must agree */
  int64_t n_row_names;
  const char* const* alleles; /* two per column of X: the counted one, then the other */
  int64_t n_alleles;
  const char* const* blocks; /* one per column of X: the default of the option blocks */
  int64_t n_blocks;
  int32_t weak_row_names; /* what row_names may be: one of PEER_ROW_NAMES_* */
  const char* align_hint; /* ends a message about them; {a} and {b} stand for the two inputs */
  /* One per column of X, 0 for unknown. With blocks, the default of the option predictor_map. */
  const int64_t* positions;
  int64_t n_positions;
} peer_data;
#define PEER_DATA_INIT                                                   \
  {sizeof(peer_data), NULL, NULL, NULL, NULL, PEER_BY_ROWS, 0, NULL, 0, 0, \
   NULL, NULL, 0, NULL, 0, NULL, 0, PEER_ROW_NAMES_USUAL, NULL, NULL, 0}

/* How a call talks to its host. Wherever one is taken, NULL will do. */
typedef struct peer_host {
  size_t struct_size;
  void* user;
  /* Called about every 20 ms while the engine works, with its latest stage (borrowed; empty
   * before the first) and progress within it (total is 0 when unknown). Return other than
   * 0 to cancel: the call then returns PEER_CANCELLED, and does not poll again. It must
   * return, not jump out. May be NULL. */
  int (*poll)(void* user, const char* stage, int64_t done, int64_t total);
  int32_t index_base; /* messages count rows and columns from this: 0, or 1 as R does */
  /* Called once for each warning of a call that succeeds, just before it returns. A fit keeps its
   * warnings in the model instead. The texts are borrowed. It must return. May be NULL. */
  void (*warn)(void* user, const char* kind, const char* message);
} peer_host;
#define PEER_HOST_INIT {sizeof(peer_host), NULL, NULL, 0, NULL}

/* A fitted model: immutable, and owned by the caller until peer_model_free. */
typedef struct peer_model peer_model;

/* The release, such as "0.3.0". Static storage. */
const char* peer_version(void);

/* Fits Y (n by q) on X (n by p). x may be NULL for the unsupervised fit, in which X is the
 * identity. `options` is a JSON object (docs/options.md), or NULL for the defaults. The
 * caller owns *model. */
peer_status peer_fit(const peer_data* x, const peer_data* y, const char* options,
                     const peer_host* host, peer_model** model, peer_error* error);

/* More data about the rows. A member may be NULL, and none is saved in the model. Only a fit
 * reads groups, only a fit and a score read sample_weight, and a prediction ignores trials. */
typedef struct peer_extras {
  size_t struct_size;
  /* One column with a label per row: numbers, text or dates, dictionary-encoded or not, and
   * none missing. Rows of one label are not independent, and stay in one fold. */
  const peer_data* groups;
  /* One column with a number of at least 0 per row. */
  const peer_data* sample_weight;
  /* Added to the linear predictor: one column or one per response. A model that was fitted
   * with one needs one; pass zeros to go without. */
  const peer_data* offset;
  /* Controls as a table of their own. A model that was fitted with them needs them. A column
   * of text, or a dictionary, is a category; so is one of a binomial Y, with two labels. */
  const peer_data* covariates;
  /* One column or one per response: the trials of which a binomial Y counts successes. */
  const peer_data* trials;
} peer_extras;
#define PEER_EXTRAS_INIT {sizeof(peer_extras), NULL, NULL, NULL, NULL, NULL}

/* peer_fit with extras, which may be NULL. */
peer_status peer_fit_with(const peer_data* x, const peer_data* y, const peer_extras* extras,
                          const char* options, const peer_host* host, peer_model** model,
                          peer_error* error);

/* The predicted means: n lists of q float64, owned by the caller. Where x and the model both
 * have column names, they must agree. */
peer_status peer_predict(const peer_model* model, const peer_data* x, const peer_host* host,
                         peer_array* out, peer_error* error);

/* The latent factors, (X - centre) U: n lists of rank float64, owned by the caller. */
peer_status peer_transform(const peer_model* model, const peer_data* x, const peer_host* host,
                           peer_array* out, peer_error* error);

/* Y with its holes filled from X and from each row's observed responses: n lists of q
 * float64, owned by the caller. x is NULL for an unsupervised model. */
peer_status peer_impute(const peer_model* model, const peer_data* x, const peer_data* y,
                        const peer_host* host, peer_array* out, peer_error* error);

/* The standard deviation of a new value about each of peer_predict's predictions: n lists of
 * q float64, owned by the caller. It needs a model with inference (see peer_model_get). */
peer_status peer_predict_sd(const peer_model* model, const peer_data* x, const peer_host* host,
                            peer_array* out, peer_error* error);

/* Likewise for each hole that peer_impute fills; 0 where y is observed. */
peer_status peer_impute_sd(const peer_model* model, const peer_data* x, const peer_data* y,
                           const peer_host* host, peer_array* out, peer_error* error);

/* The share of deviance explained (for a Gaussian response, R squared) over the observed
 * entries of each response, averaged over the responses. */
peer_status peer_score(const peer_model* model, const peer_data* x, const peer_data* y,
                       const peer_host* host, double* out, peer_error* error);

/* peer_predict, peer_impute, their _sd forms and peer_score, with extras, which may be NULL. */
peer_status peer_predict_with(const peer_model* model, const peer_data* x,
                              const peer_extras* extras, const peer_host* host, peer_array* out,
                              peer_error* error);
peer_status peer_impute_with(const peer_model* model, const peer_data* x, const peer_data* y,
                             const peer_extras* extras, const peer_host* host, peer_array* out,
                             peer_error* error);
peer_status peer_predict_sd_with(const peer_model* model, const peer_data* x,
                                 const peer_extras* extras, const peer_host* host, peer_array* out,
                                 peer_error* error);
peer_status peer_impute_sd_with(const peer_model* model, const peer_data* x, const peer_data* y,
                                const peer_extras* extras, const peer_host* host, peer_array* out,
                                peer_error* error);
peer_status peer_score_with(const peer_model* model, const peer_data* x, const peer_data* y,
                            const peer_extras* extras, const peer_host* host, double* out,
                            peer_error* error);

/* peer_predict_with on the scale of each response's link: offset + intercept + X C. */
peer_status peer_predict_link(const peer_model* model, const peer_data* x,
                              const peer_extras* extras, const peer_host* host, peer_array* out,
                              peer_error* error);

/* One named result, owned by the caller. n, p, q, r are the rows, predictors, responses and
 * rank; s is the size of the support; indices count from 0. "a x b" is a lists of b float64.
 *
 *   n_samples n_predictors n_responses rank   1 int64 each
 *   shared_rank                               1 int64: the factors that move several responses
 *   iterations passes                         1 int64: of step one; and the rounds over X
 *   converged unsupervised                    1 bool
 *   method                                    1 utf8
 *   family           q utf8         dispersion         q float64; empty if all are Gaussian
 *   selection        1 utf8: "penalised", "subset" or "blend" (docs/method.md)
 *   blend            4 float64: shares of the strong effects over the background, the group
 *                    lasso and the background alone, and 0 (in a model from 0.1.0, those
 *                    of the subset, group, ridge and lasso fits); empty unless a blend
 *   options          1 utf8: the options in force, as JSON
 *   predictor_names response_names            p and q utf8; empty if there were none
 *   support          s int64: the predictors with a weight in some factor
 *   support_scale    s float64: their standard deviations
 *   response_scale   q float64: those of the responses; may be empty in format 1
 *   support_U        r x s          U   r x p          V   r x q
 *   ranked_size      r int64: how many nonzero weights each factor has
 *   ranked_predictors ranked_weights ranked_scaled     int64 and float64: their columns, values and
 *                    values times SD, the largest of the last first; one factor's after another's
 *   d lambda         r float64      intercept          q float64
 *   coef             p x q, formed on demand; PEER_NO_MEMORY if it does not fit
 *   specific_size    q int64: how many effects each response has that it shares with no other.
 *                    They are part of coef, and a response that has some adds a factor to r.
 *   specific_predictors specific_effects      int64 and float64: one response's after another's
 *   controls         c int64        control_coef       c x q
 *   covariate_coef   a list of q per covariate         covariate_names    utf8, or empty
 *   covariate_columns covariate_levels        utf8: for each of those, the name of its column, and
 *                                             its level or ""; empty in a model of format 3
 *   alleles          2p utf8, as in peer_data; empty if X had none
 *   has_offset       1 bool: whether the fit had an offset other than zero
 *   residual_df residual_sd                   q float64, as df.residual and sigma in R; empty
 *                                             with no X, and in some models of format 1 or 2
 *   singular_values  float64: the leading spectrum of Y
 *   warnings warning_kinds                    utf8; a kind is "convergence", "rank",
 *                                             "data" or "memory"
 *   path_lambda/K path_criterion/K            float64, one per step of factor K's path
 *   path_nonzero/K   int64, likewise          path_chosen   r int64: the steps chosen
 *   path_measure     r utf8: what each path's criterion is, such as "GIC"
 *   path_support/K   int64          path_weights/K     steps x that many (with keep_path)
 *   cv_ranks         int64          cv_error           folds x ranks (with rank "cv")
 *   cv_mean_error    float64, one per rank    cv_fold_id    n int64
 *
 * The rest are inference, which the paper's method, a fit with no X and some models of
 * format 1 lack: PEER_INVALID_VALUE then says why. A signal is the smallest set of predictors
 * that holds one real effect with probability 0.95. There are g, strongest evidence first.
 *
 *   expected_score   q float64: an estimate of each response's score on new rows
 *   inclusion        p float64: the probability that a predictor has an effect of its own
 *   signal_size      g int64: how many predictors each signal has
 *   signal_predictors signal_probabilities    int64 and float64: those of one signal after
 *                                             another, the likeliest first
 *   signal_effect signal_effect_sd            g x q: the change in each response for one unit
 *                                             of the first predictor, and its standard error
 *   signal_response_count signal_responses    g int64, and int64: how many responses each
 *                                             moves, and those of one signal after another
 *   signal_purity    g float64: the least absolute correlation between two of its predictors
 *   p_values log10_p_values    p float64: for no association with any response; absent if
 *                              p_values was false, and from some models of format 1 or 2
 *   blocks           p strings, or none: the option of that name
 *   signal_standard_effect    g x q: signal_effect in standard deviations of both
 *   signal_factor    g int64: the factor that each mostly drives, or -1 for none
 *   signal_log_odds  g float64: the log of the odds that the effect exists
 */
peer_status peer_model_get(const peer_model* model, const char* name, peer_array* out,
                           peer_error* error);

/* The fit in words and tables: 1 utf8, owned by the caller. `options` is NULL or a JSON object
 * with `top`, the most names in a list; `format`, "text" (the default) or "json";
 * `predictor_label` and `response_label`, for a column with no name, with # for its position;
 * `row_names`, for a fit with no X; and `omit_effects`, which leaves the large members
 * `effects` and `clear` out of the JSON. `axes` adds those of a figure, and `region` cuts them.
 * The JSON has the tables of docs/tables.md. By default the summary fits a screen.
 * Columns without names are numbered from the host's index_base. */
peer_status peer_model_summary(const peer_model* model, const char* options, const peer_host* host,
                               peer_array* out, peer_error* error);

/* The same model over only the predictors that it uses (the support and the controls, in
 * ascending order), to predict from those columns alone. It has no signals or inclusion.
 * The caller owns *out. */
peer_status peer_model_compact(const peer_model* model, peer_model** out, peer_error* error);

/* The model in its file format. The bytes belong to the model and last until it is freed. */
const uint8_t* peer_model_bytes(const peer_model* model, size_t* size);

/* Checks and copies a model in its file format. The caller owns *model. */
peer_status peer_model_from_bytes(const uint8_t* bytes, size_t size, peer_model** model,
                                  peer_error* error);

/* Writes the model atomically: after a failure an earlier file at `path` is whole. */
peer_status peer_save(const peer_model* model, const char* path, peer_error* error);

/* Reads a model that any release, in any language, saved. The caller owns *model. */
peer_status peer_load(const char* path, peer_model** model, peer_error* error);

/* Frees a model that no other thread is using. NULL is allowed. */
void peer_model_free(peer_model* model);

/* Releases whichever members are still live. NULL is allowed. */
void peer_array_release(peer_array* array);

/* Turns a binding's arguments into options, so that every language reads them alike. `topic` is
 * "secure", "controls" or "rows", `request` is a JSON object, and the answer is 1 utf8 of JSON,
 * owned by the caller. docs/c.md gives their members. */
peer_status peer_translate(const char* topic, const char* request, const peer_host* host,
                           peer_array* out, peer_error* error);

/* The content of PLINK files, for n samples and p markers. The caller owns each member, and
 * releases it as any other result. */
typedef struct peer_plink {
  peer_array calls;                /* uint8, for peer_genotypes */
  peer_array samples, families;    /* n utf8 each: the ID (docs/plink.md) and the FID */
  peer_array markers, chromosomes; /* p utf8 each; a marker "." is named chromosome:position */
  peer_array positions;            /* p int64 */
  peer_array alleles;              /* 2p utf8, for peer_data; the first of the .bim is counted */
} peer_plink;

/* Reads PLINK 1 files. Each path is a .bed or its prefix, and the markers of several follow one
 * another. `samples` picks and orders the rows by ID; NULL takes all. A file that cannot be read
 * is PEER_IO_ERROR, and one that is damaged, mismatched or foreign is PEER_INVALID_VALUE. */
peer_status peer_read_plink(const char* const* paths, int64_t n_paths, const char* const* samples,
                            int64_t n_samples, const peer_host* host, peer_plink* out,
                            peer_error* error);

/* A simulated data set and its truth, C = U diag(d) V'. The caller owns each member. */
typedef struct peer_sample {
  peer_array x; /* n lists of p */
  peer_array y; /* n lists of q, null (and NaN) where missing */
  peer_array u; /* r lists of p */
  peer_array d; /* r float64 */
  peer_array v; /* r lists of q */
} peer_sample;

/* Draws one of the paper's designs. `options` is a JSON object with any of n, p, q, rank,
 * sparsity, study, snr, missing, rho and random_state, or NULL. */
peer_status peer_simulate(const char* options, const peer_host* host, peer_sample* out,
                          peer_error* error);

/* Draws data for a given U (p by r), d (r by 1) and V (q by r). x_sigma is the p by p
 * covariance of X, or NULL for 0.5^|i-j|. `options` takes n, snr, missing, rho (the
 * correlation of neighbouring errors) and random_state. The caller owns *out. */
peer_status peer_simulate_from(const peer_data* u, const peer_data* d, const peer_data* v,
                               const peer_data* x_sigma, const char* options,
                               const peer_host* host, peer_sample* out, peer_error* error);

/* Releases whichever members are still live. NULL is allowed. */
void peer_sample_release(peer_sample* sample);

#ifdef __cplusplus
}
#endif

#endif
