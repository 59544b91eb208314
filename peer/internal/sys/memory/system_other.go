//go:build !linux && !darwin && !windows

package memory

func systemRoom(goHeap) headroom { return unlimited }
