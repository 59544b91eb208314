package memory

import (
	"io/fs"
	"math"
	"path"
	"strconv"
	"strings"
)

// Go reserves address space in arenas. To align one, it may need as much again.
const arena, arenaSlack = 64 << 20, 128 << 20

// headroom is what is left under a limit.
type headroom struct {
	bytes float64
	limit string
}

var noLimit = math.Inf(1)
var unlimited = headroom{bytes: noLimit}

func tighter(a, b headroom) headroom {
	if b.bytes < a.bytes {
		return b
	}
	return a
}

// available finds the tightest limit that Linux publishes. One that cannot be read does not bind.
func available(system fs.FS, heap goHeap) headroom {
	resident := residentRoom(system)
	resident.bytes = max(resident.bytes, 0) + heap.free

	// A block lies either in the idle heap or in a new mapping, so the two do not add up.
	mapped := mappableRoom(system)
	mapped.bytes = max(mapped.bytes-arenaSlack, usableIdle(heap, mapped.bytes))
	return tighter(resident, mapped)
}

// usableIdle is the part of the idle heap that can be relied on. Live objects cut it into gaps, and a block that fits
// none needs new arenas. So it counts in full only as far as those could be mapped, and otherwise by what it outweighs the objects.
func usableIdle(heap goHeap, mappable float64) float64 {
	const bookkeeping = 8 << 20
	idle, spareArenas := heap.free+heap.released, math.Floor((mappable-bookkeeping)/arena)
	return max(0, min(idle, spareArenas*arena), idle-heap.objects)
}

// residentRoom is what the process can fill, in memory and in the swap that it may use.
func residentRoom(system fs.FS) headroom {
	info, groups := folder{system, "proc"}.text("meminfo"), cgroupsOf(system)
	machineSwap := 1024 * total(info, "SwapFree:")
	swap := machineSwap
	for _, group := range groups {
		swap = min(swap, max(group.limit("memory.swap.max")-group.number("memory.swap.current"), 0))
	}
	room := headroom{1024*figure(info, "MemAvailable:", noLimit) + swap, "the machine's memory"}
	if swap < machineSwap {
		room.limit += " and the container's (cgroup) limit on swap"
	}
	for _, group := range groups {
		room = tighter(room, cgroupRoom(group, swap))
	}
	return room
}

// mappableRoom is what the process can still map: under its own limits, and under the kernel's where that never overcommits.
func mappableRoom(system fs.FS) headroom {
	const strict = 2
	proc, vm := folder{system, "proc"}, folder{system, "proc/sys/vm"}
	limits, status := proc.text("self/limits"), proc.text("self/status")
	size, data := 1024*total(status, "VmSize:"), 1024*total(status, "VmData:")
	room := tighter(
		headroom{figure(limits, "Max address space", noLimit) - size, "the limit on address space (ulimit -v)"},
		headroom{figure(limits, "Max data size", noLimit) - data, "the limit on data size (ulimit -d)"})
	if vm.number("overcommit_memory") != strict {
		return room
	}
	// The kernel holds back a reserve for root, and one for the user of at most 1/32 of the process.
	reserves := 1024*vm.number("admin_reserve_kbytes") + min(size/32, 1024*vm.number("user_reserve_kbytes"))
	info := proc.text("meminfo")
	uncommitted := 1024 * (figure(info, "CommitLimit:", noLimit) - total(info, "Committed_AS:"))
	return tighter(room, headroom{uncommitted - reserves, "the machine's commit limit (vm.overcommit_memory is 2)"})
}

// folder is one that the kernel publishes.
type folder struct {
	system fs.FS
	path   string
}

// text is that of a file, or "" if it has none to give.
func (f folder) text(file string) string {
	text, _ := fs.ReadFile(f.system, path.Join(f.path, file))
	return string(text)
}

// number is the one in a file, or 0 if it has none.
func (f folder) number(file string) float64 { return figure(f.text(file), "", 0) }

// limit is the one in a file, or infinite if it has none.
func (f folder) limit(file string) float64 { return figure(f.text(file), "", noLimit) }

// figure reads the number after label at the start of a line. Where there is none, or a word such as "max", it is the fallback.
func figure(text, label string, fallback float64) float64 {
	for line := range strings.Lines(text) {
		rest, labelled := strings.CutPrefix(line, label)
		if words := strings.Fields(rest); labelled && len(words) > 0 {
			if number, err := strconv.ParseUint(words[0], 10, 64); err == nil {
				return float64(number)
			}
		}
	}
	return fallback
}

// total sums the figures that are present.
func total(text string, labels ...string) (sum float64) {
	for _, label := range labels {
		sum += figure(text, label, 0)
	}
	return sum
}
