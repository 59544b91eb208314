/* The Makefile reads this line too. */
#define PEER_VERSION "0.3.0"
