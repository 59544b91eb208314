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
		Strict   bool     `json:"strict"`
		Hint     string   `json:"hint"`
	} `json:"inputs"`
}

func (r rowsRequest) answer(indexBase int) error {
	var earlier []peer.RowLabels
	for _, in := range r.Inputs {
		labels := peer.RowLabels{Argument: in.Argument, Names: in.Names, Strict: in.Strict, Hint: in.Hint, IndexBase: indexBase}
		for _, other := range earlier {
			if err := peer.CompareRows(context.Background(), other, labels); err != nil {
				return err
			}
		}
		earlier = append(earlier, labels)
	}
	return nil
}
