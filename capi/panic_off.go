//go:build !peer_panic

package main

import "peerreg/peer"

func injectPanic(*peer.Options) {}
