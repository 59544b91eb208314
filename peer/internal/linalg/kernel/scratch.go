package kernel

import (
	"sync"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
)

// Scratch is memory that is lent again while it is still in cache. New memory would have to be fetched and cleared.
type Scratch struct{ all, rest []float64 }

var returned = sync.Pool{New: func() any { return new(Scratch) }}

// Borrow returns room for so many values, which are left over from other uses. It aborts if they do not fit in memory.
func Borrow(size int) *Scratch {
	s := returned.Get().(*Scratch)
	if len(s.all) < size {
		fault.Must(memory.Check(10*float64(size), "a working matrix"))
		s.all = make([]float64, size+size/4)
	}
	s.rest = s.all[:size]
	return s
}

// Take returns the next values.
func (s *Scratch) Take(size int) (values []float64) {
	values, s.rest = s.rest[:size:size], s.rest[size:]
	return values
}

// Return ends the use of all that has been taken.
func (s *Scratch) Return() { returned.Put(s) }
