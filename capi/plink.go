package main

// #include "call.h"
import "C"

import (
	"errors"
	"unsafe"

	"peerreg/capi/internal/arrowin"
	"peerreg/peer"
)

func (r request) readPlink() error {
	samples := goStrings(r.call.samples.items, r.call.samples.n)
	if samples == nil && r.call.samples.items != nil {
		samples = []string{} // none, not all
	}
	genotypes, err := peer.ReadPlink(r.ctx, goStrings(r.call.paths.items, r.call.paths.n), samples)
	if err != nil {
		return err
	}
	out := &r.call.plink
	return errors.Join(
		result{&out.calls}.bytes("the genotypes", genotypes.Calls),
		result{&out.samples}.strings(genotypes.Samples...),
		result{&out.families}.strings(genotypes.Families...),
		result{&out.markers}.strings(genotypes.Markers...),
		result{&out.chromosomes}.strings(genotypes.Chromosomes...),
		result{&out.positions}.integers(genotypes.Positions...),
		result{&out.alleles}.pairs(genotypes.Alleles),
		warn(r.call, genotypes.Warnings...),
	)
}

func (r request) genotypesRows() error {
	genotypes, err := borrowGenotypes(r.call.genotypes, "x")
	if err != nil {
		return err
	}
	rows := each(unsafe.Slice(r.call.rows, r.call.n_rows), func(row C.int64_t) int { return int(row) })
	picked, err := genotypes.Rows(r.ctx, rows)
	if err != nil {
		return err
	}
	return r.out().bytes("the genotypes", picked.Calls)
}

func borrowGenotypes(given *C.peer_genotypes, label string) (*peer.Genotypes, error) {
	if given.calls == nil && given.size > 0 {
		return nil, arrowin.ValueError(label + " has genotypes with a size but no calls")
	}
	calls := cBytes(given.calls, given.size)
	return &peer.Genotypes{NumSamples: int(given.n_samples), NumMarkers: int(given.n_markers), Calls: calls}, nil
}
