/* The structs that grow, as a caller built with any release's header passes them. Each function
 * copies the members that the caller has, and zeroes the rest. It returns NULL, or what is wrong. */
#ifndef PEER_STRUCTS_H
#define PEER_STRUCTS_H

#include "../include/peer.h"

const char* read_data(peer_data* known, const peer_data* given);
const char* read_extras(peer_extras* known, const peer_extras* given);
const char* read_source(peer_source* known, const peer_source* given);
const char* read_host(peer_host* known, const peer_host* given);

#endif
