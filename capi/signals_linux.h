/* The library's own threads, which take none of the host's signals. */
#ifndef PEER_SIGNALS_H
#define PEER_SIGNALS_H

#include <pthread.h>

/* As pthread_create, but the thread starts with all signals blocked. */
int create_own_thread(pthread_t* thread, const pthread_attr_t* attributes, void* (*run)(void*),
                      void* argument);

#endif
