/* Saving and loading. */
#include <stdio.h>
#include <string.h>

#include "calls.h"

static problem data;

static peer_model* usual_model(const char* method) {
  data = new_problem(60, 10, 5);
  return fit(by_rows(data.x), by_rows(data.y), method);
}

TEST_BOTH_METHODS(a_model_survives_bytes_and_a_file) {
  peer_model *model = usual_model(method), *copy, *loaded;
  grid expected = predict(model, by_rows(data.x));
  size_t size, size_again;
  const uint8_t* bytes = peer_model_bytes(model, &size);
  uint8_t* borrowed = memcpy(keep(size), bytes, size);
  CHECK_OK(peer_model_from_bytes(borrowed, size, &copy, &error));
  memset(borrowed, 0, size);
  CHECK_OK(peer_save(copy, scratch_path("größe.peer"), &error));
  CHECK_OK(peer_load(scratch_path("größe.peer"), &loaded, &error));
  const uint8_t* bytes_again = peer_model_bytes(loaded, &size_again);
  CHECK(size_again == size && memcmp(bytes_again, bytes, size) == 0);
  peer_model_free(model);
  CHECK_CLOSE(predict(copy, by_rows(data.x)), expected, 0);
  CHECK_CLOSE(predict(loaded, by_rows(data.x)), expected, 0);
  peer_model_free(copy);
  peer_model_free(loaded);
}

TEST(a_path_may_hold_spaces_and_any_character) {
  peer_model *model = usual_model(PAPER), *loaded;
  const char* path = scratch_path("my größe 遺伝子 𝔸.peer");
  CHECK_OK(peer_save(model, path, &error));
  CHECK_OK(peer_save(model, path, &error));
  size_t size;
  const uint8_t* bytes = peer_model_bytes(model, &size);
  uint8_t* written = keep(size + 1);
  FILE* file = open_to_read(path);
  CHECK(file != NULL && fread(written, 1, size + 1, file) == size && fclose(file) == 0);
  CHECK(memcmp(written, bytes, size) == 0);
  CHECK_OK(peer_load(path, &loaded, &error));
  peer_model_free(model);
  peer_model_free(loaded);
}

TEST(a_damaged_model_is_refused) {
  peer_model *model = usual_model(PAPER), *copy;
  size_t size;
  const uint8_t* bytes = peer_model_bytes(model, &size);
  uint8_t* altered = memcpy(keep(size), bytes, size);
  for (size_t at = 0; at < size; at += 1 + at / 16) {
    CHECK(peer_model_from_bytes(guarded(bytes, at), at, &copy, &error) == PEER_BAD_MODEL && copy == NULL);
    altered[at] ^= 0x40;
    CHECK(peer_model_from_bytes(altered, size, &copy, &error) == PEER_BAD_MODEL && copy == NULL);
    altered[at] ^= 0x40;
  }
  CHECK(peer_model_from_bytes(NULL, 0, &copy, NULL) == PEER_BAD_MODEL);
  peer_model_free(model);
}

TEST(a_file_error_names_the_file) {
  peer_model *model = usual_model(PAPER), *loaded;
  CHECK_FAILS(peer_save(model, scratch_path("nowhere/model.peer"), &error), PEER_IO_ERROR, "nowhere");
  CHECK_FAILS(peer_load(scratch_path("absent.peer"), &loaded, &error), PEER_IO_ERROR, "absent.peer");
  FILE* file = fopen(scratch_path("table.csv"), "w");
  CHECK(file != NULL && fputs("a,b\n1,2\n", file) >= 0 && fclose(file) == 0);
  CHECK(peer_load(scratch_path("table.csv"), &loaded, &error) == PEER_BAD_MODEL);
  peer_model_free(model);
}

TEST(duplicate_empty_and_non_ascii_names_survive) {
  const char* names[] = {"größe", "", "同", "同", "<b>\"&\n"};
  data = new_problem(60, 5, 5);
  node y = table(data.y, "g", "y");
  for (int j = 0; j < 5; j++) y.schema->children[j]->name = names[j];
  peer_data* x = by_rows(data.x);
  x->names = names;
  x->n_names = 5;
  peer_model *model = fit(x, data_of(y), PAPER), *loaded;
  CHECK_OK(peer_save(model, scratch_path("named.peer"), &error));
  CHECK_OK(peer_load(scratch_path("named.peer"), &loaded, &error));
  for (int j = 0; j < 5; j++) {
    CHECK(strcmp(get_text(loaded, "predictor_names", j), names[j]) == 0);
    CHECK(strcmp(get_text(loaded, "response_names", j), names[j]) == 0);
  }
  CHECK_CLOSE(predict(loaded, x), predict(model, x), 0);
  peer_model_free(model);
  peer_model_free(loaded);
}
