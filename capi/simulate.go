package main

// #include "call.h"
import "C"

import (
	"errors"
	"fmt"
	"slices"

	"peerreg/capi/internal/arrowin"
	"peerreg/peer"
)

func (r request) simulate() error {
	simulation, err := peer.ParseSimulation([]byte(r.text()))
	if err != nil {
		return err
	}
	if r.call.operation == C.OP_SIMULATE_FROM {
		if err := r.readTruth(&simulation); err != nil {
			return err
		}
	}
	sample, err := peer.Simulate(r.ctx, simulation)
	if err != nil {
		return err
	}
	if err := peer.CheckMemory(8*float64(len(sample.X)+len(sample.Y)), "the simulated data"); err != nil {
		return err
	}
	out := &r.call.sample
	return errors.Join(
		result{&out.x}.flat(sample.X, sample.N, sample.P),
		result{&out.y}.flatWithNulls(sample.Y, sample.N, sample.Q),
		result{&out.u}.lists(sample.U, sample.P),
		result{&out.d}.floats(sample.D),
		result{&out.v}.lists(sample.V, sample.Q),
	)
}

func (r request) readTruth(simulation *peer.Simulation) error {
	var columns [C.MAX_INPUTS][][]float64
	for i := range columns {
		if in := r.input(i); in != nil {
			var err error
			if columns[i], err = in.Columns(); err != nil {
				return err
			}
		}
	}
	u, d, v, sigma := columns[0], columns[1], columns[2], columns[3]
	if len(d) != 1 {
		return arrowin.ValueError(fmt.Sprintf("d must be one column, but has %d", len(d)))
	}
	simulation.U, simulation.D, simulation.V = u, d[0], v
	if sigma == nil {
		return nil
	}
	if len(sigma) == 0 || len(sigma[0]) != len(sigma) {
		return arrowin.ValueError("x_sigma must be square, with one row and column per predictor")
	}
	if err := peer.CheckMemory(8*float64(len(sigma))*float64(len(sigma)), "a copy of x_sigma"); err != nil {
		return err
	}
	simulation.XSigma = slices.Concat(sigma...) // symmetric, so its columns will do for its rows
	return nil
}
