//go:build unix

package modelfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/iotest"

	"peerreg/peer/internal/sys/fault"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantFile(t *testing.T, path, content string, mode fs.FileMode) {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	info, err := os.Lstat(path)
	check(t, err)
	if string(data) != content || info.Mode() != mode {
		t.Errorf("%s holds %q with mode %v, want %q with %v", path, data, info.Mode(), content, mode)
	}
}

func wantEntries(t *testing.T, want ...string) {
	t.Helper()
	got, err := filepath.Glob("*")
	if check(t, err); !slices.Equal(got, want) {
		t.Errorf("the folder holds %q, want %q", got, want)
	}
}

func inEmptyFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	earlier := syscall.Umask(0o022)
	t.Cleanup(func() { syscall.Umask(earlier) })
}

func TestWriteKeepsPermissions(t *testing.T) {
	inEmptyFolder(t)
	name := strings.Repeat("n", 255)
	check(t, WriteFile(name, strings.NewReader("first")))
	wantFile(t, name, "first", 0o644)
	for _, mode := range []fs.FileMode{0o600, 0o666} {
		check(t, os.Chmod(name, mode))
		check(t, WriteFile(name, strings.NewReader(mode.String())))
		wantFile(t, name, mode.String(), mode)
	}
	wantEntries(t, name)
}

func TestWriteFollowsLinks(t *testing.T) {
	inEmptyFolder(t)
	check(t, os.MkdirAll("store/deep", 0o755))
	check(t, os.Symlink("store/deep", "shortcut"))
	check(t, os.Symlink("../model", "store/deep/link"))
	check(t, os.Symlink("shortcut/link", "latest"))
	for _, content := range []string{"dangling", "existing"} {
		check(t, WriteFile("latest", strings.NewReader(content)))
		wantFile(t, "store/model", content, 0o644)
	}
	wantEntries(t, "latest", "shortcut", "store")
}

func TestFailedWriteLeavesTheEarlierFile(t *testing.T) {
	inEmptyFolder(t)
	check(t, WriteFile("model", strings.NewReader("whole")))
	err := WriteFile("model", io.MultiReader(strings.NewReader("hal"), iotest.ErrReader(syscall.ENOSPC)))
	if !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("got %v", err)
	}
	wantFile(t, "model", "whole", 0o644)
	wantEntries(t, "model")
}

func TestReadOnlyFileIsNotReplaced(t *testing.T) {
	if os.Getuid() == 0 {
		t.Skip("root may write any file")
	}
	inEmptyFolder(t)
	check(t, os.WriteFile("model", []byte("kept"), 0o400))
	if err := WriteFile("model", nil); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("got %v", err)
	}
	wantFile(t, "model", "kept", 0o400)
}

func TestOnlyRegularFilesAreReadOrReplaced(t *testing.T) {
	inEmptyFolder(t)
	check(t, os.Mkdir("folder", 0o755))
	check(t, os.Symlink("loop", "loop"))
	check(t, syscall.Mkfifo("pipe", 0o600))
	for path, want := range map[string]string{
		"folder": "is a directory", "loop": "symbolic links", "pipe": "not a regular file",
		"absent/": "no such file", "nul\x00": "invalid argument", "": "",
	} {
		_, readErr := ReadFile(path)
		for _, err := range []error{readErr, WriteFile(path, strings.NewReader("x"))} {
			if !errors.Is(err, fault.ErrIO) || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, want %q", path, err, want)
			}
		}
	}
	wantEntries(t, "folder", "loop", "pipe")
}
