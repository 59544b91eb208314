package kernel

import (
	"math/bits"
	"reflect"
	"sync"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
)

// returned holds the scratch of each type, by the number of bits in its size.
var returned [reflect.Float64 + 1][bits.UintSize]sync.Pool

// Borrow returns so many values, which are left over from other uses, and the function that gives them back. They are
// lent again while they are still in cache, where new ones would have to be fetched and cleared. It aborts if they do not fit in memory.
func Borrow[T Element](size int) (values []T, giveBack func()) {
	pool := &returned[reflect.TypeFor[T]().Kind()][bits.Len(uint(size))]
	held, _ := pool.Get().(*[]T)
	if held == nil || len(*held) < size {
		fault.Must(memory.Check(float64(size)*float64(sizeOf[T]()), "a working matrix"))
		held = new(make([]T, size))
	}
	return (*held)[:size:size], func() { pool.Put(held) }
}
