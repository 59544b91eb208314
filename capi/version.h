/* The Makefile reads this line too. */
#define PEER_VERSION "0.1.0"
