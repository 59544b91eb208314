/* Serves tenfold.py: repeats a call on the files of this folder, and prints the shortest time.
 * The arguments are the verb, the number of rows, and the seconds to spend. The inputs live until the program ends. */
#include <peer.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static peer_error error;

static void require(int holds, const char* message) {
  if (!holds) {
    fprintf(stderr, "tenfold: %s\n", message);
    exit(EXIT_FAILURE);
  }
}

static void check(peer_status status) { require(status == PEER_OK, error.message); }

/* The bytes of a file and a NUL, or NULL if there is no such file. */
static char* read_file(const char* name, long* size) {
  FILE* file = fopen(name, "rb");
  if (!file) return NULL;
  fseek(file, 0, SEEK_END);
  *size = ftell(file);
  rewind(file);
  char* bytes = calloc(*size + 1, 1);
  require(bytes && fread(bytes, *size, 1, file) == 1, "cannot read a file");
  fclose(file);
  return bytes;
}

/* A dense matrix as an Arrow list of columns, with all that its structs point to. */
typedef struct {
  peer_data data;
  peer_array list, entries;
  struct ArrowSchema* child_schema;
  struct ArrowArray* child_array;
  const void* buffers[2];
  char format[32];
} matrix;

/* Arrow takes a struct with no callback for released. */
static void release_schema(struct ArrowSchema* schema) { schema->release = NULL; }
static void release_array(struct ArrowArray* array) { array->release = NULL; }

/* The file as a matrix of n rows, or NULL if there is none. Its entries have an Arrow type and a width in bytes. */
static const peer_data* read_matrix(const char* name, long n, const char* type, long width) {
  long size;
  const char* bytes = read_file(name, &size);
  if (!bytes) return NULL;
  matrix* m = malloc(sizeof *m);
  require(m != NULL, "out of memory");
  *m = (matrix){
      .data = {sizeof(peer_data), &m->list.schema, &m->list.array, .layout = PEER_BY_COLUMNS},
      .list.schema = {.format = m->format, .n_children = 1, .children = &m->child_schema, .release = release_schema},
      .list.array = {.length = size / width / n, .n_buffers = 1, .buffers = m->buffers,
                     .n_children = 1, .children = &m->child_array, .release = release_array},
      .entries.schema = {.format = type, .release = release_schema},
      .entries.array = {.length = size / width, .n_buffers = 2, .buffers = m->buffers, .release = release_array},
      .child_schema = &m->entries.schema,
      .child_array = &m->entries.array,
      .buffers = {NULL, bytes},
  };
  snprintf(m->format, sizeof m->format, "+w:%ld", n);
  return &m->data;
}

static double now(void) {
  struct timespec time;
  timespec_get(&time, TIME_UTC);
  return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int argc, char** argv) {
  require(argc == 4, "give the verb, the number of rows and the seconds");
  long n = atol(argv[2]), size;
  const peer_data *x = read_matrix("X", n, "c", 1), *y = read_matrix("Y", n, "g", 8);
  peer_extras extras = PEER_EXTRAS_INIT;
  extras.sample_weight = read_matrix("sample_weight", n, "g", 8);
  extras.groups = read_matrix("groups", n, "g", 8);
  extras.covariates = read_matrix("covariates", n, "g", 8);
  const char* options = read_file("options", &size);
  peer_model *model, *fitted;
  check(peer_load("model", &model, &error));

  double shortest = 0, end = now() + atof(argv[3]);
  do {
    peer_array result;
    double start = now();
    if (strcmp(argv[1], "fit") == 0) {
      check(peer_fit_with(x, y, &extras, options, NULL, &fitted, &error));
      peer_model_free(fitted);
    } else if (strcmp(argv[1], "predict") == 0) {
      check(peer_predict(model, x, NULL, &result, &error));
      peer_array_release(&result);
      check(peer_predict_sd(model, x, NULL, &result, &error));
      peer_array_release(&result);
    } else {
      check(peer_impute(model, x, y, NULL, &result, &error));
      peer_array_release(&result);
    }
    double taken = now() - start;
    if (shortest == 0 || taken < shortest) shortest = taken;
  } while (now() < end);
  printf("%g\n", shortest);
  peer_model_free(model);
  return EXIT_SUCCESS;
}
