package peer

import (
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
)

// Every error from this package matches one of these under errors.Is, or is the context's own.
var (
	// ErrValue marks a wrong option, shape or value in the data.
	ErrValue = fault.ErrValue
	// ErrMemory marks a request too large for memory; the message gives its size.
	ErrMemory = fault.ErrMemory
	// ErrIO marks a file that could not be read or written.
	ErrIO = fault.ErrIO
	// ErrModel marks a saved model that is damaged, or from a newer release.
	ErrModel = fault.ErrModel
	// ErrSource marks a failure of the caller's Source, whose own error it wraps.
	ErrSource = fault.ErrSource
	// ErrInternal marks a recovered panic.
	ErrInternal = fault.ErrInternal
)

// CheckMemory returns an ErrMemory, which says how much `what` needs and how much is left, if
// the process cannot get that many more bytes. On Linux it heeds the machine's available memory
// and swap, cgroup limits, and the limits on address space and data size; elsewhere only the
// size of the address space. Requests under 32 MiB are checked by their sum.
func CheckMemory(bytes float64, what string) error { return memory.Check(bytes, what) }
