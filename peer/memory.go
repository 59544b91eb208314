package peer

import (
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
)

// CheckMemory returns an ErrMemory, which says how much `what` needs and how much is left, if
// the process cannot get that many more bytes. On Linux it heeds the machine's available memory
// and swap, cgroup limits, and the limits on address space and data size; elsewhere only the
// size of the address space. A request under 32 MiB always passes.
func CheckMemory(bytes float64, what string) (err error) {
	defer fault.Recover(&err)
	return memory.Check(bytes, what)
}
