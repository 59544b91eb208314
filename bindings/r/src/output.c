/* Arrow results as R vectors and matrices. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "bridge.h"

static SEXP copy_text(const struct ArrowArray* array) {
  SEXP out = PROTECT(Rf_allocVector(STRSXP, array->length));
  const int32_t* ends = array->buffers[1];
  const char* text = array->buffers[2];
  for (int64_t i = 0; i < array->length; i++) {
    int32_t start = ends[array->offset + i], size = ends[array->offset + i + 1] - start;
    /* A name from another language may hold a NUL, where an R string must end. */
    if (size > 0)
      SET_STRING_ELT(out, i, Rf_mkCharLenCE(text + start, strnlen(text + start, size), CE_UTF8));
  }
  UNPROTECT(1);
  return out;
}

static SEXP copy_bytes(const struct ArrowArray* array) {
  peer_error error;
  check_status(peer_check_memory(array->length, "R's copy of the genotypes", &error), &error);
  SEXP out = Rf_allocVector(RAWSXP, array->length);
  if (array->length > 0)
    memcpy(RAW(out), (const uint8_t*)array->buffers[1] + array->offset, array->length);
  return out;
}

static SEXP copy_vector(char format, const struct ArrowArray* array) {
  if (format == 'u') return copy_text(array);
  if (format == 'C') return copy_bytes(array);
  SEXP out =
      Rf_allocVector(format == 'g' ? REALSXP : format == 'l' ? INTSXP : LGLSXP, array->length);
  const void* values = array->buffers[1];
  for (int64_t i = 0; i < array->length; i++) {
    int64_t at = array->offset + i;
    if (format == 'g') {
      REAL(out)[i] = ((const double*)values)[at];
    } else if (format == 'l') {
      int64_t value = ((const int64_t*)values)[at];
      INTEGER(out)[i] = value > INT_MAX ? NA_INTEGER : (int)value;
    } else {
      LOGICAL(out)[i] = ((const uint8_t*)values)[at / 8] >> (at % 8) & 1;
    }
  }
  return out;
}

/* In bands of rows, so that both sides stay in the cache. */
static void transpose(const double* from, int64_t rows, int64_t columns, double* to,
                      int64_t stride) {
  enum { BAND = 32 };
  for (int64_t first = 0; first < rows; first += BAND) {
    int64_t last = first + BAND < rows ? first + BAND : rows;
    for (int64_t j = 0; j < columns; j++)
      for (int64_t i = first; i < last; i++) to[j * stride + i] = from[i * columns + j];
  }
}

static SEXP copy_matrix(const struct ArrowArray* array, int64_t width, int top_rows) {
  int64_t lists = array->length;
  if (lists >= INT_MAX || width >= INT_MAX) Rf_error("the result is too large for an R matrix");
  peer_error error;
  check_status(peer_check_memory(8.0 * lists * width, "R's copy of the result", &error), &error);

  int64_t rows = top_rows == AS_COLUMNS ? width : lists + top_rows;
  SEXP out = Rf_allocMatrix(REALSXP, (int)rows, (int)(top_rows == AS_COLUMNS ? lists : width));
  for (int64_t j = 0; j < width; j++)
    for (int i = 0; i < top_rows; i++) REAL(out)[j * rows + i] = 0;
  if (lists == 0 || width == 0) return out;

  const struct ArrowArray* child = array->children[0];
  const double* values = (const double*)child->buffers[1] + child->offset + array->offset * width;
  if (top_rows == AS_COLUMNS) {
    memcpy(REAL(out), values, sizeof(double) * lists * width);
  } else {
    transpose(values, lists, width, REAL(out) + top_rows, rows);
  }
  return out;
}

SEXP copy_result(const peer_array* result, int top_rows) {
  const char* format = result->schema.format;
  if (strncmp(format, "+w:", 3) == 0)
    return copy_matrix(&result->array, atoll(format + 3), top_rows);
  if (strlen(format) != 1 || !strchr("glbuC", format[0]))
    Rf_error("the engine returned the unexpected Arrow format '%s'", format);
  return copy_vector(format[0], &result->array);
}

typedef struct handover {
  peer_array* result;
  int top_rows;
} handover;

static SEXP copy_handover(void* user) {
  handover* h = user;
  return copy_result(h->result, h->top_rows);
}

static void release_result(void* result) { peer_array_release(result); }

SEXP take_result(peer_array* result, int top_rows) {
  handover h = {result, top_rows};
  return R_ExecWithCleanup(copy_handover, &h, release_result, result);
}
