/* PLINK files, and genotypes as an X. */
#include <math.h>
#include <string.h>

#include "calls.h"

enum { SAMPLES = 61, MARKERS = 12, MARKER_BYTES = (SAMPLES + 3) / 4 };

typedef struct {
  grid counts, traits;
  peer_genotypes genotypes;
  peer_data data;
} study;

static const uint8_t* packed(grid counts) {
  const int64_t stride = (counts.rows + 3) / 4;
  uint8_t* calls = keep(stride * counts.cols);
  for (int64_t j = 0; j < counts.cols; j++) {
    for (int64_t i = 0; i < counts.rows; i++) {
      const double count = AT(counts, i, j);
      calls[j * stride + i / 4] |= (isnan(count) ? 1 : count == 2 ? 0 : count == 1 ? 2 : 3) << 2 * (i % 4);
    }
  }
  return guarded(calls, stride * counts.cols);
}

static study* new_study(void) {
  study* self = keep(sizeof *self);
  *self = (study){.counts = noise(SAMPLES, MARKERS, 1), .traits = noise(SAMPLES, 4, 2), .data = PEER_DATA_INIT};
  for (int at = 0; at < SAMPLES * MARKERS; at++) {
    double* count = &self->counts.values[at];
    *count = (*count > -0.5) + (*count > 0.7);
    if (at % MARKERS < 2) AT(self->traits, at / MARKERS, at % MARKERS) += 3 * *count;
    if (at % 37 == 5) *count = NAN;
  }
  self->genotypes = (peer_genotypes){SAMPLES, MARKERS, packed(self->counts), MARKERS * MARKER_BYTES};
  self->data.genotypes = &self->genotypes;
  return self;
}

static FILE* create(const char* prefix, const char* ending) {
  FILE* file = fopen(format_text("%s.%s", prefix, ending), "wb");
  CHECK(file != NULL);
  return file;
}

/* Returns the prefix. */
static const char* write_files(const study* from, size_t bytes_left_out) {
  const char* prefix = scratch_path("study");
  FILE *bed = create(prefix, "bed"), *bim = create(prefix, "bim"), *fam = create(prefix, "fam");
  fputs("\x6c\x1b\x01", bed);
  fwrite(from->genotypes.calls, 1, from->genotypes.size - bytes_left_out, bed);
  for (int j = 0; j < MARKERS; j++) fprintf(bim, "%d\t%s\t0\t%d\tA\tG\n", 1 + j / 6, j == 7 ? "." : format_text("rs%d", j), 10 * j);
  for (int i = 0; i < SAMPLES; i++) fprintf(fam, "F%d %03d 0 0 1 -9\n", i / 2, i);
  CHECK(fclose(bed) == 0 && fclose(bim) == 0 && fclose(fam) == 0);
  return prefix;
}

static void release_files(peer_plink* files) {
  peer_array* members[] = {&files->calls,       &files->samples,   &files->families, &files->markers,
                           &files->chromosomes, &files->positions, &files->alleles};
  for (int m = 0; m < COUNT(members); m++) peer_array_release(members[m]);
}

static bool holds_calls(const peer_array* result, grid counts) {
  const int64_t size = (counts.rows + 3) / 4 * counts.cols;
  return strcmp(result->schema.format, "C") == 0 && result->array.length == size &&
         memcmp(result->array.buffers[1], packed(counts), size) == 0;
}

TEST_BOTH_METHODS(genotypes_give_the_fit_of_their_counts) {
  study* s = new_study();
  const char* options = format_text("%s, \"missing_x\": \"mean\"", method);
  CHECK_CLOSE(fitted(&s->data, by_rows(s->traits), options), fitted(by_rows(s->counts), by_rows(s->traits), options), 1e-6);
  CHECK_FAILS(try_fit(&s->data, by_rows(s->traits), method, NULL), PEER_INVALID_VALUE, "missing_x");
}

TEST(plink_files_come_back_as_plain_arrays) {
  study* s = new_study();
  const char* path = write_files(s, 0);
  peer_plink files;
  CHECK_OK(peer_read_plink(&path, 1, NULL, 0, NULL, &files, &error));
  CHECK(holds_calls(&files.calls, s->counts));
  CHECK(files.samples.array.length == SAMPLES && strcmp(text_of(&files.samples, 7), "007") == 0);
  CHECK(strcmp(text_of(&files.families, 7), "F3") == 0 && strcmp(text_of(&files.markers, 7), "2:70") == 0);
  CHECK(strcmp(text_of(&files.chromosomes, 5), "1") == 0 && grid_of(&files.positions).values[11] == 110);
  CHECK(files.alleles.array.length == 2 * MARKERS && *text_of(&files.alleles, 2) == 'A' && *text_of(&files.alleles, 3) == 'G');
  release_files(&files);
}

TEST(samples_are_picked_by_id_or_by_row) {
  study* s = new_study();
  const char *path = write_files(s, 0), *ids[] = {"058", "059", "060"};
  peer_plink files;
  CHECK_OK(peer_read_plink(&path, 1, ids, 3, NULL, &files, &error));
  CHECK(holds_calls(&files.calls, part_of(s->counts, 58, 3, 0, MARKERS)));
  release_files(&files);

  peer_array calls;
  CHECK_OK(peer_genotypes_rows(&s->genotypes, (int64_t[]){58, 59, 60}, 3, NULL, &calls, &error));
  CHECK(holds_calls(&calls, part_of(s->counts, 58, 3, 0, MARKERS)));
  peer_array_release(&calls);
  CHECK_OK(peer_genotypes_rows(&s->genotypes, NULL, 0, NULL, &calls, &error));
  CHECK(calls.array.length == 0);
  peer_array_release(&calls);
  CHECK_FAILS(peer_genotypes_rows(&s->genotypes, (int64_t[]){SAMPLES}, 1, NULL, &calls, &error), PEER_INVALID_VALUE, "61");
}

TEST(bad_plink_files_leave_nothing_to_release) {
  const char *path = write_files(new_study(), 1), *absent = scratch_path("absent");
  peer_plink files;
  memset(&files, 1, sizeof files);
  CHECK_FAILS(peer_read_plink(&path, 1, NULL, 0, NULL, &files, &error), PEER_INVALID_VALUE, "study.bed", "cut short");
  CHECK(files.calls.array.release == NULL && files.alleles.schema.release == NULL);
  CHECK_FAILS(peer_read_plink(&absent, 1, NULL, 0, NULL, &files, &error), PEER_IO_ERROR, "absent.bed");
  CHECK_FAILS(peer_read_plink(NULL, 1, NULL, 0, NULL, &files, &error), PEER_INVALID_VALUE, "paths is NULL");
  CHECK_FAILS(peer_read_plink(&path, -1, NULL, 0, NULL, &files, &error), PEER_INVALID_VALUE, "negative");
  CHECK_FAILS(peer_read_plink(&path, 1, &path, 0, NULL, &files, &error), PEER_INVALID_VALUE, "samples is empty");
}

TEST(bad_genotypes_are_refused) {
  study* s;
#define CHECK_REFUSED(change, text) \
  (s = new_study(), change, CHECK_FAILS(try_fit(&s->data, by_rows(s->traits), PAPER, NULL), PEER_INVALID_VALUE, "X", text))
  CHECK_REFUSED(s->genotypes.size--, "191 bytes");
  CHECK_REFUSED(s->genotypes.n_samples = INT64_MAX, "192 bytes");
  CHECK_REFUSED(s->genotypes.n_markers = -1, "192 bytes");
  CHECK_REFUSED(s->genotypes.calls = NULL, "no calls");
  CHECK_REFUSED(s->data.stream = &new_stream(NULL, NULL, 0)->stream, "exactly one");
  CHECK_REFUSED(s->data.n_alleles = 2, "no alleles");
  CHECK_REFUSED((s->data.alleles = (const char*[]){"A"}, s->data.n_alleles = 1), "two per column");
}

TEST(a_model_keeps_blocks_and_recodes_new_samples_to_its_alleles) {
  study* s = new_study();
  const char *alleles[2 * MARKERS], *blocks[MARKERS];
  for (int j = 0; j < MARKERS; j++) alleles[2 * j] = "A", alleles[2 * j + 1] = "G", blocks[j] = j < 6 ? "1" : "X";
  s->data.alleles = alleles, s->data.n_alleles = COUNT(alleles);
  s->data.blocks = blocks, s->data.n_blocks = COUNT(blocks);
  int64_t positions[MARKERS];
  for (int j = 0; j < MARKERS; j++) positions[j] = 1000 + j;
  s->data.positions = positions, s->data.n_positions = COUNT(positions);
  peer_model* model = fit(&s->data, by_rows(s->traits), "\"missing_x\": \"mean\"");
  CHECK(*get_text(model, "alleles", 1) == 'G' && *get_text(model, "blocks", 6) == 'X');
  peer_array locus;
  CHECK_OK(peer_model_summary(model, "{\"axes\": true, \"region\": \"chrX:1006-1006\"}", NULL, &locus, &error));
  peer_array_release(&locus);
  CHECK_FAILS(peer_model_summary(model, "{\"axes\": true, \"region\": \"chrX:1-1005\"}", NULL, &locus, &error),
              PEER_INVALID_VALUE, "no predictor lies");
  grid expected = predict(model, &s->data);

  for (int i = 0; i < SAMPLES; i++) AT(s->counts, i, 0) = 2 - AT(s->counts, i, 0);
  s->genotypes.calls = packed(s->counts);
  alleles[0] = "G", alleles[1] = "A";
  CHECK_CLOSE(predict(model, &s->data), expected, 1e-12);
  peer_model_free(model);
}
