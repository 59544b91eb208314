package peer

import (
	"context"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// ConstantColumn returns the first column that holds one value other than 0 and has no hole, and that value.
// Such a column is an intercept that its author added by hand. The column is -1 if there is none.
// It fails with ErrValue for a malformed or empty matrix, and with ErrSource as a fit does.
func (m *Matrix) ConstantColumn(ctx context.Context) (column int, value float64, err error) {
	defer fault.Recover(&err)
	column, value = matrix.ConstantColumn(parallel.New(ctx, 0), m.as("X").Store)
	return column, value, nil
}
