#include "structs.h"

#include <stdbool.h>
#include <string.h>

#include "version.h"

#define WRONG_SIZE(init) "has a wrong struct_size: start from " #init

/* `first_size` is that of the struct's first release. Every such struct starts with its size. */
static bool copy_members(void* known, size_t known_size, const void* given, size_t first_size) {
  const size_t given_size = *(const size_t*)given;
  memset(known, 0, known_size);
  if (given_size < first_size || given_size % sizeof(void*) != 0) return false;
  memcpy(known, given, given_size < known_size ? given_size : known_size);
  return true;
}

/* To skip data from a later release would be to fit another model in silence. A later callback
 * can only be an optional one, so hosts and sources need no such check. */
static const char* find_later_member(const void* given, size_t known_size) {
  for (size_t at = known_size; at < *(const size_t*)given; at++) {
    if (((const char*)given)[at] != 0) return "sets a member that release " PEER_VERSION " lacks";
  }
  return NULL;
}

const char* read_data(peer_data* known, const peer_data* given) {
  if (!copy_members(known, sizeof *known, given, offsetof(peer_data, genotypes))) {
    return WRONG_SIZE(PEER_DATA_INIT);
  }
  return find_later_member(given, sizeof *known);
}

const char* read_extras(peer_extras* known, const peer_extras* given) {
  if (!copy_members(known, sizeof *known, given, offsetof(peer_extras, sample_weight))) {
    return WRONG_SIZE(PEER_EXTRAS_INIT);
  }
  return find_later_member(given, sizeof *known);
}

const char* read_source(peer_source* known, const peer_source* given) {
  const bool copied = copy_members(known, sizeof *known, given, offsetof(peer_source, scan));
  return copied ? NULL : WRONG_SIZE(PEER_SOURCE_INIT);
}

const char* read_host(peer_host* known, const peer_host* given) {
  const bool copied = copy_members(known, sizeof *known, given, offsetof(peer_host, warn));
  return copied ? NULL : WRONG_SIZE(PEER_HOST_INIT);
}
