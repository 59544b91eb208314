/* What is particular to Windows. */
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include "calls.h"

static peer_model* small_model(void) {
  problem data = new_problem(60, 10, 5);
  return fit(by_rows(data.x), by_rows(data.y), PAPER);
}

TEST(freeing_the_library_does_no_harm) {
  HMODULE library = GetModuleHandleA("peer.dll");
  for (int i = 0; i < 3; i++) CHECK(FreeLibrary(library));
  peer_model_free(small_model());
}

TEST(a_request_beyond_the_commit_limit_is_refused) {
  CHECK_FAILS(peer_check_memory(0x1p45, "a host's array", &error), PEER_NO_MEMORY, "TiB", "paging file");
  CHECK_OK(peer_check_memory(0x1p26, "a host's array", &error));
}

static void* close_soon(void* file) {
  sleep_ms(100);
  CHECK(fclose(file) == 0);
  return NULL;
}

TEST(a_save_waits_for_a_reader_but_not_for_ever) {
  peer_model *model = small_model(), *loaded;
  const char* path = scratch_path("busy.peer");
  CHECK_OK(peer_save(model, path, &error));
  FILE* reader = open_to_read(path);
  CHECK(reader != NULL);
  CHECK_FAILS(peer_save(model, path, &error), PEER_IO_ERROR, "busy.peer");
  CHECK_OK(peer_load(path, &loaded, &error));

  pthread_t thread;
  CHECK(pthread_create(&thread, NULL, close_soon, reader) == 0);
  CHECK_OK(peer_save(model, path, &error));
  CHECK(pthread_join(thread, NULL) == 0);
}
