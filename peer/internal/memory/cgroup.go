package memory

import (
	"io/fs"
	"math"
	"path"

	"peerreg/peer/internal/cgroup"
)

// cgroupVersion names the files, and the reclaimable rows of memory.stat, of one cgroup interface.
type cgroupVersion struct {
	hierarchy     cgroup.Hierarchy
	usage         string
	limits, cache []string
}

var cgroupVersions = []cgroupVersion{
	{
		hierarchy: cgroup.Version1("memory"), usage: "memory.usage_in_bytes",
		limits: []string{"memory.limit_in_bytes"},
		cache:  []string{"total_active_file ", "total_inactive_file "},
	},
	{
		hierarchy: cgroup.Version2(), usage: "memory.current",
		// Above memory.high a process is not ended, but slowed almost to a halt.
		limits: []string{"memory.max", "memory.high"},
		cache:  []string{"active_file ", "inactive_file ", "slab_reclaimable "},
	},
}

// controlGroup is the folder of one control group.
type controlGroup struct {
	cgroupVersion
	system fs.FS
	dir    string
}

// cgroupsOf lists the groups of the process, and those of their ancestors that it can see.
func cgroupsOf(system fs.FS) (groups []controlGroup) {
	for _, version := range cgroupVersions {
		for _, dir := range version.hierarchy.Folders(system) {
			groups = append(groups, controlGroup{version, system, dir})
		}
	}
	return groups
}

func (g controlGroup) text(file string) string {
	return cgroup.ReadText(g.system, path.Join(g.dir, file))
}

// limit is the number after label in a file, or infinity if there is none.
func (g controlGroup) limit(file, label string) float64 {
	if value, set := figure(g.text(file), label); set {
		return value
	}
	return math.Inf(1)
}

// swapRoom is what is left under version 2's limit on swap.
func (g controlGroup) swapRoom() float64 {
	return max(g.limit("memory.swap.max", "")-total(g.text("memory.swap.current"), ""), 0)
}

// room is what is left under the group's limits, given the free swap that the process may use.
func (g controlGroup) room(swap float64) headroom {
	limit := math.Inf(1)
	for _, file := range g.limits {
		limit = min(limit, g.limit(file, ""))
	}
	if math.IsInf(limit, 1) {
		return unlimited
	}
	cache := total(g.text("memory.stat"), g.cache...)
	used := func(file string) float64 { return max(total(g.text(file), "")-cache, 0) }

	// Version 1 also tells the limits of ancestors that the mount hides, and limits memory plus swap.
	limit = min(limit, g.limit("memory.stat", "hierarchical_memory_limit "))
	jointLimit := min(g.limit("memory.memsw.limit_in_bytes", ""), g.limit("memory.stat", "hierarchical_memsw_limit "))

	left := limit - used(g.usage)
	if g.swapsAtItsLimit() {
		left += swap
	}
	left = min(left, jointLimit-used("memory.memsw.usage_in_bytes"))
	return headroom{left, "the container's (cgroup) limit"}
}

// swapsAtItsLimit is false where the swappiness is 0, or is not known: the kernel then ends a process instead.
func (g controlGroup) swapsAtItsLimit() bool {
	if own, set := figure(g.text("memory.swappiness"), ""); set {
		return own > 0
	}
	return readTotal(g.system, "/proc/sys/vm/swappiness") > 0
}
