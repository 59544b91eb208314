/* Where a forked child can put its fresh copy of the library: what fork_unix.c asks of the system. */
#ifndef PEER_FORK_UNIX_H
#define PEER_FORK_UNIX_H

#include <stddef.h>

/* Part of every path that memory_file gives, by which a copy recognises itself. */
#define MEMORY_FILE_MARK "/.//./"

/* Opens a file that lives in memory, and writes a path to it that differs with each generation.
 * Returns -1, with errno set, if the system has none to give. */
int memory_file(int generation, char* path, size_t size);

/* TMPDIR; or NULL if it is not set, or if the process has more rights than whoever set it. */
const char* trusted_tmpdir(void);

#endif
