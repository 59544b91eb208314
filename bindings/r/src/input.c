/* R vectors as Arrow arrays. The values stay where they are; the structs and null masks come
 * from R_alloc. */
#include <stdio.h>
#include <string.h>

#include "bridge.h"

typedef struct node {
  struct ArrowSchema schema;
  struct ArrowArray array;
  const void* buffers[3];
} node;

static void* zeroed(size_t count, size_t size) {
  return memset(R_alloc(count + 1, (int)size), 0, (count + 1) * size);
}

static void release_schema(struct ArrowSchema* schema) { schema->release = NULL; }

static void release_array(struct ArrowArray* array) { array->release = NULL; }

static node* new_node(const char* format, R_xlen_t length, int n_buffers, R_xlen_t n_children) {
  node* n = zeroed(1, sizeof(node));
  n->schema.format = format;
  n->schema.name = "";
  n->schema.flags = ARROW_FLAG_NULLABLE;
  n->schema.release = release_schema;
  n->array.length = length;
  n->array.n_buffers = n_buffers;
  n->array.buffers = n->buffers;
  n->array.release = release_array;
  n->schema.n_children = n->array.n_children = n_children;
  if (n_children > 0) {
    n->schema.children = zeroed(n_children, sizeof(struct ArrowSchema*));
    n->array.children = zeroed(n_children, sizeof(struct ArrowArray*));
  }
  return n;
}

static void adopt(node* parent, R_xlen_t position, const char* name, node* child) {
  child->schema.name = name;
  parent->schema.children[position] = &child->schema;
  parent->array.children[position] = &child->array;
}

static void set_null(node* n, R_xlen_t i) {
  if (n->array.null_count++ == 0) {
    size_t size = ((size_t)n->array.length + 63) / 64 * 8;
    n->buffers[0] = memset(R_alloc(size, 1), 0xff, size);
  }
  ((uint8_t*)n->buffers[0])[i / 8] &= (uint8_t) ~(1u << (i % 8));
}

static node* flat_node(const char* format, SEXP vector) {
  node* n = new_node(format, XLENGTH(vector), 2, 0);
  n->buffers[1] = n->array.length > 0 ? DATAPTR_RO(vector) : NULL;
  return n;
}

static node* double_node(SEXP vector, int may_have_holes) {
  node* n = flat_node("g", vector);
  /* Where holes are errors, the engine finds NA as a NaN, which saves a pass over X. */
  if (!may_have_holes) return n;
  const double* values = n->buffers[1];
  for (R_xlen_t i = 0; i < n->array.length; i++)
    if (ISNAN(values[i])) set_null(n, i);
  return n;
}

static node* integer_node(SEXP vector) {
  node* n = flat_node("i", vector);
  const int* values = n->buffers[1];
  for (R_xlen_t i = 0; i < n->array.length; i++)
    if (values[i] == NA_INTEGER) set_null(n, i);
  return n;
}

/* The strings are already UTF-8. */
static node* text_node(SEXP vector) {
  R_xlen_t length = XLENGTH(vector);
  node* n = new_node("U", length, 3, 0);
  int64_t* ends = zeroed(length + 1, sizeof(int64_t));
  for (R_xlen_t i = 0; i < length; i++) ends[i + 1] = ends[i] + LENGTH(STRING_ELT(vector, i));
  char* text = zeroed(ends[length], 1);
  for (R_xlen_t i = 0; i < length; i++) {
    memcpy(text + ends[i], CHAR(STRING_ELT(vector, i)), ends[i + 1] - ends[i]);
    if (STRING_ELT(vector, i) == NA_STRING) set_null(n, i);
  }
  n->buffers[1] = ends;
  n->buffers[2] = text;
  return n;
}

/* A factor's codes count from 1, so R/input.R puts an NA before its levels. */
static node* factor_node(SEXP vector) {
  node *n = integer_node(vector), *levels = text_node(Rf_getAttrib(vector, R_LevelsSymbol));
  n->schema.flags |= ARROW_FLAG_DICTIONARY_ORDERED;
  n->schema.dictionary = &levels->schema;
  n->array.dictionary = &levels->array;
  return n;
}

static node* vector_node(SEXP vector, int may_have_holes) {
  if (Rf_isFactor(vector)) return factor_node(vector);
  switch (TYPEOF(vector)) {
    case REALSXP:
      return double_node(vector, may_have_holes);
    case INTSXP:
    case LGLSXP:
      return integer_node(vector);
    case RAWSXP:
      return flat_node("C", vector);
    case STRSXP:
      return text_node(vector);
    default:
      Rf_error("a vector of type %s cannot be used as data", Rf_type2char(TYPEOF(vector)));
  }
}

static node* dense_node(SEXP values, int rows, int columns, int may_have_holes) {
  enum { FORMAT_SIZE = 16 };
  char* format = R_alloc(FORMAT_SIZE, 1);
  snprintf(format, FORMAT_SIZE, "+w:%d", rows);
  node* n = new_node(format, columns, 1, 1);
  adopt(n, 0, "item", vector_node(values, may_have_holes));
  return n;
}

static node* table_node(SEXP columns, int rows, int may_have_holes) {
  node* n = new_node("+s", rows, 1, XLENGTH(columns));
  for (R_xlen_t j = 0; j < XLENGTH(columns); j++)
    adopt(n, j, "", vector_node(VECTOR_ELT(columns, j), may_have_holes));
  return n;
}

/* The slots p, i (or j) and x of a compressed sparse matrix are Arrow's buffers as they stand. */
static node* sparse_node(SEXP slots) {
  SEXP starts = VECTOR_ELT(slots, 0), index = VECTOR_ELT(slots, 1);
  node* entries = new_node("+s", XLENGTH(index), 1, 2);
  adopt(entries, 0, "index", flat_node("i", index));
  adopt(entries, 1, "value", vector_node(VECTOR_ELT(slots, 2), 0));
  node* n = new_node("+l", XLENGTH(starts) - 1, 2, 1);
  n->buffers[1] = INTEGER_RO(starts);
  adopt(n, 0, "item", entries);
  return n;
}

SEXP field(SEXP list, const char* name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); i++)
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) return VECTOR_ELT(list, i);
  return R_NilValue;
}

const char* const* lend_texts(SEXP texts, int64_t* count) {
  *count = Rf_xlength(texts);
  if (texts == R_NilValue) return NULL;
  const char** lent = zeroed(*count, sizeof(char*));
  for (R_xlen_t j = 0; j < *count; j++) lent[j] = CHAR(STRING_ELT(texts, j));
  return lent;
}

static void lend_labels(peer_data* data, SEXP input) {
  data->names = lend_texts(field(input, "names"), &data->n_names);
  data->unnamed = data->names == NULL;
  data->alleles = lend_texts(field(input, "alleles"), &data->n_alleles);
  data->blocks = lend_texts(field(input, "chromosomes"), &data->n_blocks);
  SEXP positions = field(input, "positions");
  data->n_positions = Rf_xlength(positions);
  int64_t* whole = zeroed(data->n_positions, sizeof(int64_t));
  for (int64_t j = 0; j < data->n_positions; j++) {
    const double position = REAL(positions)[j];
    if (position > 0 && position < (double)INT64_MAX) whole[j] = (int64_t)position;
  }
  data->positions = whole;
  data->row_names = lend_texts(field(input, "row_names"), &data->n_row_names);
  if (data->row_names == NULL) return;
  data->weak_row_names =
      Rf_asLogical(field(input, "numbered")) == TRUE ? PEER_ROW_NAMES_USUAL : PEER_ROW_NAMES_STRICT;
  data->align_hint = CHAR(Rf_asChar(field(input, "align_hint")));
}

static const peer_genotypes* lend_genotypes(SEXP calls, int samples, int markers) {
  peer_genotypes* genotypes = zeroed(1, sizeof(peer_genotypes));
  genotypes->n_samples = samples;
  genotypes->n_markers = markers;
  genotypes->calls = RAW(calls);
  genotypes->size = XLENGTH(calls);
  return genotypes;
}

const peer_data* lend_data(SEXP input) {
  if (input == R_NilValue) return NULL;
  const char* form = CHAR(Rf_asChar(field(input, "form")));
  SEXP values = field(input, "values");
  int rows = Rf_asInteger(field(input, "rows")), columns = Rf_asInteger(field(input, "columns"));
  int may_have_holes = Rf_asLogical(field(input, "may_have_holes"));

  peer_data* data = zeroed(1, sizeof(peer_data));
  *data = (peer_data)PEER_DATA_INIT;
  lend_labels(data, input);
  if (strcmp(form, "genotypes") == 0) {
    data->genotypes = lend_genotypes(values, rows, columns);
    return data;
  }
  node* root;
  if (strcmp(form, "table") == 0) {
    root = table_node(values, rows, may_have_holes);
  } else if (strcmp(form, "dense") == 0) {
    root = dense_node(values, rows, columns, may_have_holes);
    data->layout = PEER_BY_COLUMNS;
  } else {
    int by_rows = strcmp(form, "sparse rows") == 0;
    root = sparse_node(values);
    data->layout = by_rows ? PEER_BY_ROWS : PEER_BY_COLUMNS;
    data->sparse_length = by_rows ? columns : rows;
  }
  data->schema = &root->schema;
  data->array = &root->array;
  return data;
}

peer_extras lend_extras(SEXP inputs) {
  peer_extras extras = PEER_EXTRAS_INIT;
  extras.groups = lend_data(field(inputs, "groups"));
  extras.sample_weight = lend_data(field(inputs, "weights"));
  extras.offset = lend_data(field(inputs, "offset"));
  extras.covariates = lend_data(field(inputs, "covariates"));
  extras.trials = lend_data(field(inputs, "trials"));
  return extras;
}

SEXP integer64_values(SEXP vector) {
  if (TYPEOF(vector) != REALSXP) Rf_error("an integer64 vector must be stored as doubles");
  SEXP out = PROTECT(Rf_allocVector(REALSXP, XLENGTH(vector)));
  const int64_t* values = DATAPTR_RO(vector);
  double* numbers = REAL(out);
  for (R_xlen_t i = 0; i < XLENGTH(out); i++)
    numbers[i] = values[i] == INT64_MIN ? NA_REAL : (double)values[i];
  UNPROTECT(1);
  return out;
}
