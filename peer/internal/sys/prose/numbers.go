package prose

import (
	"encoding/json"
	"math"
	"strconv"
)

// Numbers is a column of a table, with NaN where a row has no value. In JSON that is null.
type Numbers []float64

// MarshalJSON implements json.Marshaler.
func (n Numbers) MarshalJSON() ([]byte, error) {
	text := []byte{'['}
	for i, value := range n {
		if i > 0 {
			text = append(text, ',')
		}
		if math.IsNaN(value) || math.IsInf(value, 0) {
			text = append(text, "null"...)
		} else {
			text = strconv.AppendFloat(text, value, 'g', -1, 64)
		}
	}
	return append(text, ']'), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Numbers) UnmarshalJSON(text []byte) error {
	var entries []*float64
	err := json.Unmarshal(text, &entries)
	*n = nil
	for _, entry := range entries {
		if entry == nil {
			entry = new(math.NaN())
		}
		*n = append(*n, *entry)
	}
	return err
}
