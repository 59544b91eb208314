package memory

import (
	"syscall"
	"unsafe"
)

var globalMemoryStatusEx = syscall.NewLazyDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")

// memoryStatus is MEMORYSTATUSEX.
type memoryStatus struct {
	length, _       uint32
	_               [3]uint64
	availableCommit uint64
	_               [3]uint64
}

// systemRoom is what Windows, which never overcommits, will still promise this process.
func systemRoom(heap goHeap) headroom {
	var status memoryStatus
	status.length = uint32(unsafe.Sizeof(status))
	succeeded, _, _ := globalMemoryStatusEx.Call(uintptr(unsafe.Pointer(&status)))
	if succeeded == 0 {
		return unlimited
	}
	return headroom{float64(status.availableCommit) + heap.free, "the machine's memory and paging file"}
}
