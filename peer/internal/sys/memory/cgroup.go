package memory

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strings"
)

// cgroupVersion names the files, and the reclaimable rows of memory.stat, of one cgroup interface.
type cgroupVersion struct {
	// Version 1 mounts a hierarchy for each controller. Version 2 has a single one, and names no controller.
	fileSystem, controller string
	usage                  string
	limits, cache          []string
}

var cgroupVersions = []cgroupVersion{
	{
		fileSystem: "cgroup", controller: "memory", usage: "memory.usage_in_bytes",
		limits: []string{"memory.limit_in_bytes"},
		cache:  []string{"total_active_file ", "total_inactive_file "},
	},
	{
		fileSystem: "cgroup2", usage: "memory.current",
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
	memberships, mounts := readText(system, "/proc/self/cgroup"), readText(system, "/proc/self/mountinfo")
	for _, version := range cgroupVersions {
		mount, group, found := version.locate(memberships, mounts)
		for ; found; group = path.Dir(group) {
			groups = append(groups, controlGroup{version, system, path.Join(mount, group)})
			found = group != "/"
		}
	}
	return groups
}

var mountEscapes = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

// locate finds where the hierarchy is mounted, and the process's group as a rooted path below that.
func (v cgroupVersion) locate(memberships, mounts string) (mount, group string, found bool) {
	for line := range strings.Lines(memberships) {
		entry := strings.SplitN(strings.TrimSuffix(line, "\n"), ":", 3)
		if len(entry) == 3 && listed(entry[1], v.controller) {
			group = path.Join("/", entry[2])
		}
	}
	if group == "" {
		return "", "", false
	}
	for line := range strings.Lines(mounts) {
		before, after, _ := strings.Cut(line, " - ")
		place, kind := strings.Fields(before), strings.Fields(after)
		if len(place) < 5 || len(kind) < 3 || kind[0] != v.fileSystem {
			continue
		}
		if v.controller != "" && !listed(kind[2], v.controller) {
			continue
		}
		// A container mounts only its own part of the hierarchy.
		root := strings.TrimSuffix(mountEscapes.Replace(place[3]), "/") + "/"
		if below, inside := strings.CutPrefix(group+"/", root); inside {
			return mountEscapes.Replace(place[4]), path.Join("/", below), true
		}
	}
	return "", "", false
}

func listed(commaSeparated, item string) bool {
	return slices.Contains(strings.Split(commaSeparated, ","), item)
}

func (g controlGroup) text(file string) string {
	return readText(g.system, path.Join(g.dir, file))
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
