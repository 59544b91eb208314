/* Short forms of the library's calls. Those that return no status must succeed. */
#ifndef CALLS_H
#define CALLS_H

#include "arrays.h"

#define PAPER "\"method\": \"paper\""
/* Every predictor gets a weight, so a misread entry anywhere in X shows in the predictions. */
#define ALL_PREDICTORS PAPER ", \"rank\": 2, \"lam\": 0.00001"

/* `members` is what stands between the braces of the options. */
peer_model* fit(const peer_data* x, const peer_data* y, const char* members);
/* Frees the model, if there is one. */
peer_status try_fit(const peer_data* x, const peer_data* y, const char* members, const peer_host* host);
grid predict(const peer_model* model, const peer_data* x);
peer_status try_predict(const peer_model* model, const peer_data* x);
grid impute(const peer_model* model, const peer_data* x, const peer_data* y);
/* The predictions of a fit for its own X. */
grid fitted(const peer_data* x, const peer_data* y, const char* members);
grid get(const peer_model* model, const char* name);
char* get_text(const peer_model* model, const char* name, int64_t i);
/* Item i of a result of utf8, or NULL after the last. */
char* text_of(const peer_array* result, int64_t i);
/* Copies a result as grid_of does, and releases it. */
grid taken(peer_array* result);

/* A host that adds "kind: message\n" to `heard` for each warning. */
typedef struct {
  peer_host host;
  const char* heard;
} listener;
listener* new_listener(void);

/* Starts a fit that ends only if the host cancels it. */
peer_status fit_endlessly(const peer_host* host);

#endif
