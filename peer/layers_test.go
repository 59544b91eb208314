package peer_test

import (
	gobuild "go/build"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// layers returns the row of each folder in the table of CONTRIBUTING.md, and that row's text.
func layers(t *testing.T) (rows map[string]int, lines []string) {
	t.Helper()
	text, err := os.ReadFile("../CONTRIBUTING.md")
	check(t, err)
	_, table, _ := strings.Cut(string(text), "| Folder | Packages |\n|---|---|\n")
	table, _, _ = strings.Cut(table, "\n\n")
	rows, lines = map[string]int{}, strings.Split(table, "\n")
	for row, line := range lines {
		rows[strings.Split(line, "`")[1]] = row
	}
	return rows, lines
}

func TestNoPackageImportsOneFromALaterRow(t *testing.T) {
	rows, lines := layers(t)
	packages, err := filepath.Glob("internal/*/*")
	check(t, err)
	for _, path := range packages {
		folder, name := filepath.Base(filepath.Dir(path)), filepath.Base(path)
		if folder == "testkit" {
			continue
		}
		row, listed := rows[folder]
		if !listed || !strings.Contains(lines[row], "`"+name+"`") {
			t.Errorf("%s is not in the table", path)
		}
		found, err := gobuild.ImportDir(path, 0)
		check(t, err)
		for _, imported := range found.Imports {
			within, internal := strings.CutPrefix(imported, "peerreg/peer/internal/")
			if other, _, _ := strings.Cut(within, "/"); internal && rows[other] > row || !internal && strings.HasPrefix(imported, "peerreg/") {
				t.Errorf("%s imports %s, which stands above it", path, imported)
			}
		}
	}
}
