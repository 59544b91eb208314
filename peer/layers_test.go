package peer_test

import (
	gobuild "go/build"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// layers returns the row of each package in the table of CONTRIBUTING.md.
func layers(t *testing.T) map[string]int {
	t.Helper()
	text, err := os.ReadFile("../CONTRIBUTING.md")
	check(t, err)
	_, table, _ := strings.Cut(string(text), "| Packages | Job |\n")
	table, _, _ = strings.Cut(table, "\n\n")
	rows, quoted := map[string]int{}, regexp.MustCompile("`(\\w+)`")
	for row, line := range strings.Split(table, "\n") {
		packages, _, _ := strings.Cut(strings.TrimPrefix(line, "|"), "|")
		for _, match := range quoted.FindAllStringSubmatch(packages, -1) {
			rows[match[1]] = row
		}
	}
	return rows
}

func TestNoPackageImportsOneFromALaterRow(t *testing.T) {
	rows := layers(t)
	folders, err := os.ReadDir("internal")
	check(t, err)
	if len(folders) != len(rows) {
		t.Errorf("there are %d packages, but the table lists %d", len(folders), len(rows))
	}
	for _, folder := range folders {
		name := folder.Name()
		row, listed := rows[name]
		if !listed {
			t.Errorf("%s is not in the table", name)
		}
		found, err := gobuild.ImportDir(filepath.Join("internal", name), 0)
		check(t, err)
		for _, path := range found.Imports {
			imported, internal := strings.CutPrefix(path, "peerreg/peer/internal/")
			if internal && rows[imported] > row || !internal && strings.HasPrefix(path, "peerreg/") {
				t.Errorf("%s imports %s, which stands above it", name, path)
			}
		}
	}
}
