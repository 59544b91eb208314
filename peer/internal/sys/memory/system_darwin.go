package memory

import (
	"encoding/binary"
	"syscall"
)

// systemRoom is the machine's memory, less the heap. macOS makes room by compressing and swapping
// other processes, so what is free at the moment says little.
func systemRoom(heap goHeap) headroom {
	text, err := syscall.Sysctl("hw.memsize")
	if err != nil {
		return unlimited
	}
	// Sysctl takes the number for a string, and drops its last byte of zero.
	var size [8]byte
	copy(size[:], text)
	return headroom{max(float64(binary.LittleEndian.Uint64(size[:]))-heap.objects, 0), "the machine's memory"}
}
