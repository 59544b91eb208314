package main

// #include "call.h"
import "C"

import (
	"runtime"
	"slices"

	"peerreg/peer"
)

// hostScanner is a peer_source that has a scan callback.
type hostScanner struct{ hostSource }

var scanKinds = map[peer.ScanKind]C.int32_t{
	peer.ScanScreen:  C.PEER_SCAN_SCREEN,
	peer.ScanSums:    C.PEER_SCAN_SUMS,
	peer.ScanPeak:    C.PEER_SCAN_PEAK,
	peer.ScanKinship: C.PEER_SCAN_KINSHIP,
}

// noPlace ends the answer of a screen that found fewer columns than it could.
const noPlace = -1

// flatScan is a scan, with the flat buffers that take its answer.
type flatScan struct {
	peer.Scan
	values []float64
	places []int64
}

func (s hostScanner) Scan(centre []float64, scans []peer.Scan) error {
	var pins runtime.Pinner
	defer pins.Unpin()
	flat := each(scans, flatten)
	asked := each(flat, func(f flatScan) C.peer_scan { return f.inC(&pins) })
	if err := s.round(C.ROUND_SCAN, "scan", s.centreOrZeros(centre), address(asked), len(asked), nil); err != nil {
		return err
	}
	for _, f := range flat {
		f.takeAnswer()
	}
	return nil
}

func flatten(scan peer.Scan) flatScan {
	if scan.Kind == peer.ScanScreen {
		slots := len(scan.Vectors) * scan.Count
		return flatScan{scan, make([]float64, slots), slices.Repeat([]int64{noPlace}, slots)}
	}
	return flatScan{scan, slices.Concat(scan.Values...), widened(slices.Concat(scan.Places...))}
}

func (f flatScan) inC(pins *runtime.Pinner) C.peer_scan {
	count := len(f.Mix)
	if f.Kind == peer.ScanScreen {
		count = f.Count
	}
	return C.peer_scan{
		kind:    scanKinds[f.Kind],
		k:       C.int64_t(len(f.Vectors)),
		count:   C.int64_t(count),
		vectors: (*C.double)(pinned(pins, slices.Concat(f.Vectors...))),
		weights: (*C.double)(pinned(pins, f.Weights)),
		bonuses: (*C.double)(pinned(pins, f.Bonuses)),
		floors:  (*C.double)(pinned(pins, f.Floors)),
		mix:     (*C.double)(pinned(pins, slices.Concat(f.Mix...))),
		values:  (*C.double)(pinned(pins, f.values)),
		places:  (*C.int64_t)(pinned(pins, f.places)),
	}
}

// pinned lets C read the values through a struct that Go holds. An empty list is NULL.
func pinned[T any](pins *runtime.Pinner, values []T) *T {
	if len(values) == 0 {
		return nil
	}
	pins.Pin(&values[0])
	return &values[0]
}

// takeAnswer copies what the host wrote. The engine checks the numbers and places.
func (f flatScan) takeAnswer() {
	if f.Kind == peer.ScanScreen {
		for c := range f.Vectors {
			for at := c * f.Count; at < (c+1)*f.Count && f.places[at] != noPlace; at++ {
				f.Values[c] = append(f.Values[c], f.values[at])
				f.Places[c] = append(f.Places[c], int(f.places[at]))
			}
		}
		return
	}
	for m, list := range f.Values {
		copy(list, f.values[m*len(list):])
	}
	for j, place := range f.places {
		f.Places[0][j] = int(place)
	}
}
