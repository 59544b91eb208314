package main

// #include "call.h"
import "C"

import (
	"fmt"
	"slices"
	"unsafe"

	"peerreg/capi/internal/arrowin"
	"peerreg/peer"
)

// matrices returns X and Y, each nil if the call has none.
// A response may hold labels if it is binomial, or if the options say what they stand for.
func (r request) matrices(o peer.Options) (x, y *peer.Matrix, err error) {
	labelled := func(j int) bool {
		return len(o.Family) > 0 && o.Family[j%len(o.Family)] == "binomial" || j < len(o.Levels) && len(o.Levels[j]) > 0
	}
	if x, err = r.matrix(0, nil); err == nil {
		y, err = r.matrix(1, labelled)
	}
	return x, y, err
}

func (r request) extras() (extras peer.Extras, err error) {
	if groups := r.input(C.INPUT_GROUPS); groups != nil {
		if extras.Groups, err = groups.Labels(); err != nil {
			return extras, err
		}
	}
	if weights := r.input(C.INPUT_WEIGHTS); weights != nil {
		columns, err := weights.Columns()
		if err != nil {
			return extras, err
		}
		if len(columns) != 1 {
			return extras, arrowin.ValueError(fmt.Sprintf("sample_weight must be one column, but has %d", len(columns)))
		}
		extras.Weights = append([]float64{}, columns[0]...) // never nil, even if empty
	}
	extras.GroupNames, extras.WeightNames = r.rowNames(C.INPUT_GROUPS), r.rowNames(C.INPUT_WEIGHTS)
	if extras.Offset, err = r.matrix(C.INPUT_OFFSET, nil); err != nil {
		return extras, err
	}
	if extras.Covariates, err = r.matrix(C.INPUT_COVARIATES, func(int) bool { return true }); err != nil {
		return extras, err
	}
	extras.Trials, err = r.matrix(C.INPUT_TRIALS, nil)
	return extras, err
}

func (r request) rowNames(i int) []string {
	data := &r.call.inputs[i].data
	return goStrings(data.row_names, data.n_row_names)
}

func (r request) matrix(i int, mayHoldLabels func(column int) bool) (*peer.Matrix, error) {
	in := r.input(i)
	if in == nil {
		return nil, nil
	}
	in.MayHoldLabels = mayHoldLabels
	data := &r.call.inputs[i].data
	m, err := r.values(in, data)
	if err != nil {
		return nil, err
	}
	if data.n_alleles%2 != 0 {
		return nil, arrowin.ValueError(fmt.Sprintf("%s has %d alleles, but needs two per column", in.Label, data.n_alleles))
	}
	for pair := range slices.Chunk(goStrings(data.alleles, data.n_alleles), 2) {
		m.Alleles = append(m.Alleles, [2]string(pair))
	}
	m.Blocks = goStrings(data.blocks, data.n_blocks)
	if data.n_positions > 0 {
		m.Positions = each(unsafe.Slice(data.positions, data.n_positions), func(position C.int64_t) int { return int(position) })
	}
	m.RowNames, m.AlignHint = r.rowNames(i), C.GoString(data.align_hint)
	m.StrictRowNames = data.weak_row_names == C.PEER_ROW_NAMES_STRICT
	return m, nil
}

// values reads whichever form the matrix has, with the names of its columns.
func (r request) values(in *arrowin.Input, data *C.peer_data) (*peer.Matrix, error) {
	switch {
	case data.source != nil:
		return in.Labelled(peer.FromSource(sourceOf(r.call)), in.Names)
	case data.genotypes != nil:
		genotypes, err := borrowGenotypes(data.genotypes, in.Label)
		if err != nil {
			return nil, err
		}
		return in.Labelled(genotypes.Matrix(), in.Names)
	}
	return in.Matrix()
}

// input is nil for an argument that was left out.
func (r request) input(i int) *arrowin.Input {
	input := &r.call.inputs[i]
	if input.given == nil {
		return nil
	}
	data := &input.data
	return &arrowin.Input{
		Label:        C.GoString(input.label),
		IndexBase:    int(r.call.host.index_base),
		Schema:       unsafe.Pointer(input.schema),
		Arrays:       unsafe.Pointer(input.arrays),
		NumArrays:    int(input.n_arrays),
		ByColumns:    data.layout == C.PEER_BY_COLUMNS,
		SparseLength: int(data.sparse_length),
		Names:        goStrings(data.names, data.n_names),
		Unnamed:      data.unnamed != 0,
	}
}

// goStrings copies a list, which is nil if it is empty. NULL reads as "".
func goStrings(items **C.char, n C.int64_t) []string {
	if n == 0 {
		return nil
	}
	return each(unsafe.Slice(items, n), func(item *C.char) string { return C.GoString(item) })
}
