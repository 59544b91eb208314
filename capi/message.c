/* Messages, which are valid UTF-8 whatever text went into them. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "call.h"

static int announced_length(unsigned char lead) {
  if (lead < 0x80) return 1;
  if (lead < 0xC2 || lead > 0xF4) return 0;
  return lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
}

/* Whether byte i may follow the lead. The limits on the first rule out overlong forms,
 * surrogates and values past U+10FFFF. */
static bool continues(const unsigned char* character, int i) {
  unsigned char low = 0x80, high = 0xBF;
  if (i == 1) {
    if (character[0] == 0xE0) low = 0xA0;
    if (character[0] == 0xF0) low = 0x90;
    if (character[0] == 0xED) high = 0x9F;
    if (character[0] == 0xF4) high = 0x8F;
  }
  return character[i] >= low && character[i] <= high;
}

void mend_utf8(char* text) {
  for (unsigned char* at = (unsigned char*)text; *at != '\0';) {
    int length = announced_length(*at), good = 1;
    while (good < length && continues(at, good)) good++;
    if (good == length) {
      at += length;
    } else if (good < length && at[good] == '\0') {
      *at = '\0'; /* cut short by the size of the buffer */
    } else {
      *at++ = '?';
    }
  }
}

bool call_fail(struct call* call, peer_status status, const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(call->error.message, sizeof call->error.message, format, arguments);
  va_end(arguments);
  call->status = status;
  return false;
}

bool call_warn(struct call* call, const char* kind, const char* message) {
  const size_t kind_size = strlen(kind) + 1, message_size = strlen(message) + 1;
  struct warning* warning = malloc(sizeof *warning + kind_size + message_size);
  if (warning == NULL) return false;
  warning->next = NULL;
  memcpy(warning->text, kind, kind_size);
  memcpy(warning->text + kind_size, message, message_size);
  mend_utf8(warning->text + kind_size);

  struct warning** end = &call->warnings;
  while (*end != NULL) end = &(*end)->next;
  *end = warning;
  return true;
}

void call_deliver_warnings(struct call* call) {
  while (call->warnings != NULL) {
    struct warning* warning = call->warnings;
    call->warnings = warning->next;
    if (call->status == PEER_OK && call->host.warn != NULL) {
      call->host.warn(call->host.user, warning->text, warning->text + strlen(warning->text) + 1);
    }
    free(warning);
  }
}
