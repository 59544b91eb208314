package peer

import (
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/fault"
)

// CheckPValues returns nil if the model has p-values, and otherwise an ErrValue that says why not.
func (m *Model) CheckPValues() error {
	switch {
	case m.Inference != nil && m.Inference.Log10PValues != nil:
		return nil
	case m.Inference != nil && m.Options.pValuePermission() == estimate.Never:
		return fault.Value("this model has no p-values: it was fitted with p_values set to false")
	}
	return fault.Value("this model has no p-values: %s", m.whyNoInference())
}

func (o Options) pValuePermission() estimate.Permission {
	switch {
	case o.PValues == nil:
		return estimate.IfUseful
	case *o.PValues:
		return estimate.Always
	}
	return estimate.Never
}

// blockNumbers numbers the blocks of p predictors from 0, in the order in which they first occur. It is nil if there are none.
func (o Options) blockNumbers(p int) (numbers []int) {
	if o.Blocks != nil && len(o.Blocks) != p {
		refuse("blocks has %d labels, but X has %d columns", len(o.Blocks), p)
	}
	known := map[string]int{}
	for _, label := range o.Blocks {
		if _, seen := known[label]; !seen {
			known[label] = len(known)
		}
		numbers = append(numbers, known[label])
	}
	return numbers
}
