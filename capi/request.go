package main

// #include "call.h"
import "C"

import (
	"cmp"
	"context"
	"fmt"

	"peerreg/peer"
)

// request is a call as Go performs it.
type request struct {
	ctx  context.Context
	call *C.struct_call
}

func (r request) perform() error {
	switch r.call.operation {
	case C.OP_FIT:
		return r.fit()
	case C.OP_FROM_BYTES:
		return r.fromBytes()
	case C.OP_LOAD:
		return r.load()
	case C.OP_SIMULATE, C.OP_SIMULATE_FROM:
		return r.simulate()
	case C.OP_CHECK_MEMORY:
		return peer.CheckMemory(float64(r.call.bytes_needed), r.text())
	case C.OP_CONSTANT_COLUMN:
		return r.constantColumn()
	case C.OP_TRANSLATE:
		return r.translate()
	case C.OP_READ_PLINK:
		return r.readPlink()
	case C.OP_GENOTYPES_ROWS:
		return r.genotypesRows()
	case C.OP_FORGET:
		forget(r.call.model)
		return nil
	}
	model, err := modelOf(r.call.model)
	if err != nil {
		return err
	}
	switch r.call.operation {
	case C.OP_GET:
		return exportNamed(r.out(), model, r.text())
	case C.OP_SUMMARY:
		return exportSummary(r.out(), model, r.text(), int(r.call.host.index_base))
	case C.OP_COMPACT:
		return handOver(&r.call.made, model.Compact())
	case C.OP_SAVE:
		return model.Save(r.text())
	}
	return r.apply(model)
}

func (r request) text() string { return C.GoString(r.call.text) }

func (r request) out() result { return result{&r.call.array} }

func (r request) fit() error {
	options, err := peer.ParseOptions([]byte(r.text()))
	if err != nil {
		return err
	}
	x, y, err := r.matrices(options)
	if err != nil {
		return err
	}
	extras, err := r.extras()
	if err != nil {
		return err
	}
	options.Progress = progressTo(r.call)
	injectPanic(&options)
	model, err := peer.FitWith(r.ctx, x, y, extras, options)
	if err != nil {
		return err
	}
	return handOver(&r.call.made, model)
}

func (r request) constantColumn() error {
	x, err := r.matrix(0, nil)
	if err != nil {
		return err
	}
	column, value, err := x.ConstantColumn(r.ctx)
	r.call.column, r.call.number = C.int64_t(column), C.double(value)
	return err
}

func (r request) fromBytes() error {
	encoded := cBytes(r.call.bytes, r.call.size)
	model, err := decode(encoded)
	if err != nil {
		return err
	}
	return handOverEncoded(&r.call.made, model, encoded)
}

func (r request) load() error {
	model, err := peer.Load(r.text())
	if err != nil {
		return err
	}
	return handOver(&r.call.made, model)
}

// apply runs a model over data.
func (r request) apply(model *peer.Model) error {
	x, y, err := r.matrices(model.Options)
	if err != nil {
		return err
	}
	extras, err := r.extras()
	if err != nil {
		return err
	}
	what, rows, cols := "the predictions", model.NumSamples, model.NumResponses // an unsupervised model needs no X
	if given := cmp.Or(y, x); given != nil {
		rows, _ = given.Dims()
	}
	var compute func(dst []float64) ([]float64, error)
	switch r.call.operation {
	case C.OP_PREDICT:
		compute = func(dst []float64) ([]float64, error) { return model.PredictWith(r.ctx, dst, x, extras) }
	case C.OP_PREDICT_LINK:
		compute = func(dst []float64) ([]float64, error) { return model.PredictLink(r.ctx, dst, x, extras) }
	case C.OP_PREDICT_SD:
		compute = func(dst []float64) ([]float64, error) { return model.PredictSDWith(r.ctx, dst, x, extras) }
	case C.OP_IMPUTE:
		compute = func(dst []float64) ([]float64, error) { return model.ImputeWith(r.ctx, dst, x, y, extras) }
	case C.OP_IMPUTE_SD:
		compute = func(dst []float64) ([]float64, error) { return model.ImputeSDWith(r.ctx, dst, x, y, extras) }
	case C.OP_TRANSFORM:
		what, cols = "the factors", model.Rank()
		compute = func(dst []float64) ([]float64, error) { return model.Transform(r.ctx, dst, x) }
	case C.OP_SCORE:
		score, err := model.ScoreWith(r.ctx, x, y, extras)
		r.call.number = C.double(score)
		return err
	default:
		return fmt.Errorf("%w: operation %d", peer.ErrInternal, r.call.operation)
	}
	return r.out().computed(what, rows, cols, compute)
}
