package translate

import (
	"context"

	"peerreg/peer"
)

// rowsRequest asks what a fit would say of some inputs' row labels. It is for those that pass through
// no call, such as the labels of an option, or of a matrix that is predicted from in pieces.
type rowsRequest struct {
	Inputs []struct {
		Argument string   `json:"argument"`
		Names    []string `json:"names"`
		Weak     bool     `json:"weak"`
		Strict   bool     `json:"strict"`
		Hint     string   `json:"hint"`
	} `json:"inputs"`
}

func (r rowsRequest) answer(indexBase int) (_ struct{}, warnings []peer.Warning, err error) {
	ctx := peer.WithWarnings(context.Background(), func(warning peer.Warning) { warnings = append(warnings, warning) })
	var earlier []peer.RowLabels
	for _, in := range r.Inputs {
		labels := peer.RowLabels{Argument: in.Argument, Names: in.Names, Weak: in.Weak, Strict: in.Strict, Hint: in.Hint, IndexBase: indexBase}
		for _, other := range earlier {
			if err := peer.CompareRows(ctx, other, labels); err != nil {
				return struct{}{}, nil, err
			}
		}
		earlier = append(earlier, labels)
	}
	return struct{}{}, warnings, nil
}
