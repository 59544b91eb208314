//go:build peer_panic

package main

import "peerreg/peer"

// injectPanic lets the tests of every language see a real fault: in a library built with this
// tag, a fit with random_state 666 dereferences nil wherever the engine reports progress.
func injectPanic(options *peer.Options) {
	if options.RandomState == 666 {
		var nowhere *peer.Event
		options.Progress = func(event peer.Event) { *nowhere = event }
	}
}
