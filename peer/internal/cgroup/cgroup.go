// Package cgroup finds the control groups by which Linux limits this process.
package cgroup

import (
	"io/fs"
	"path"
	"slices"
	"strings"
)

// Hierarchy is one tree of groups. Version 1 has one for each controller, and version 2 a single one.
type Hierarchy struct{ fileSystem, controller string }

// Version1 is the hierarchy of one controller, such as "memory".
func Version1(controller string) Hierarchy { return Hierarchy{"cgroup", controller} }

// Version2 is the hierarchy of all controllers.
func Version2() Hierarchy { return Hierarchy{fileSystem: "cgroup2"} }

// Folders lists the folder of the process's group, and then those of the ancestors that it can
// see. system is the root of the file system.
func (h Hierarchy) Folders(system fs.FS) (folders []string) {
	mount, group, found := h.locate(ReadText(system, "/proc/self/cgroup"), ReadText(system, "/proc/self/mountinfo"))
	for ; found; group = path.Dir(group) {
		folders = append(folders, path.Join(mount, group))
		found = group != "/"
	}
	return folders
}

// ReadText returns a file's text, or "" if it has none to give.
func ReadText(system fs.FS, name string) string {
	text, err := fs.ReadFile(system, strings.TrimPrefix(name, "/"))
	if err != nil {
		return ""
	}
	return string(text)
}

var mountEscapes = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

// locate finds where the hierarchy is mounted, and the process's group as a rooted path below that.
func (h Hierarchy) locate(groups, mounts string) (mount, group string, found bool) {
	for line := range strings.Lines(groups) {
		entry := strings.SplitN(strings.TrimSuffix(line, "\n"), ":", 3)
		if len(entry) == 3 && listed(entry[1], h.controller) {
			group = path.Join("/", entry[2])
		}
	}
	if group == "" {
		return "", "", false
	}
	for line := range strings.Lines(mounts) {
		before, after, _ := strings.Cut(line, " - ")
		place, kind := strings.Fields(before), strings.Fields(after)
		if len(place) < 5 || len(kind) < 3 || kind[0] != h.fileSystem {
			continue
		}
		if h.controller != "" && !listed(kind[2], h.controller) {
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
