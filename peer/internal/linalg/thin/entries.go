package thin

// Entries lists, for each vector of a block, some places in it.
type Entries [][]int

// Len counts them all.
func (e Entries) Len() (total int) {
	for _, places := range e {
		total += len(places)
	}
	return total
}

// Of returns those of a block, one vector's after another's.
func (e Entries) Of(a Block) []float64 {
	values := make([]float64, 0, e.Len())
	for j, places := range e {
		for _, i := range places {
			values = append(values, a[j][i])
		}
	}
	return values
}

// Set undoes Of.
func (e Entries) Set(a Block, values []float64) {
	for j, places := range e {
		for _, i := range places {
			a[j][i], values = values[0], values[1:]
		}
	}
}
