/* Windows's part of check.h. */
#define WIN32_LEAN_AND_MEAN
#include <string.h>
#include <windows.h>

#include "check.h"

const void* guarded(const void* bytes, size_t size) {
  const size_t page = 4096, room = (size / page + 1) * page;
  char* start = VirtualAlloc(NULL, room + page, MEM_RESERVE, PAGE_NOACCESS);
  CHECK(start != NULL && VirtualAlloc(start, room, MEM_COMMIT, PAGE_READWRITE) != NULL);
  memcpy(start + room - size, bytes, size);
  DWORD before;
  CHECK(VirtualProtect(start, room, PAGE_READONLY, &before));
  return start + room - size;
}

void sleep_ms(int milliseconds) { Sleep((DWORD)milliseconds); }

bool is_utf8(const char* text) { return MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, -1, NULL, 0) > 0; }

FILE* open_to_read(const char* path) {
  wchar_t wide[MAX_PATH];
  CHECK(MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, wide, COUNT(wide)) > 0);
  return _wfopen(wide, L"rb");
}
