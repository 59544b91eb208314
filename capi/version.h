/* The Makefile reads this line too. */
#define PEER_VERSION "0.2.0"
