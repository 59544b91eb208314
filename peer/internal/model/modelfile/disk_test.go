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

	"peerreg/peer/internal/sys/fault"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantFile(t *testing.T, path, content string, mode fs.FileMode) {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	info, err := os.Lstat(path)
	must(t, err)
	if string(data) != content || info.Mode() != mode {
		t.Errorf("%s holds %q with mode %v, want %q with %v", path, data, info.Mode(), content, mode)
	}
}

func wantEntries(t *testing.T, want ...string) {
	t.Helper()
	got, err := filepath.Glob("*")
	if must(t, err); !slices.Equal(got, want) {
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
	must(t, WriteFile(name, []byte("first")))
	wantFile(t, name, "first", 0o644)
	for _, mode := range []fs.FileMode{0o600, 0o666} {
		must(t, os.Chmod(name, mode))
		must(t, WriteFile(name, []byte(mode.String())))
		wantFile(t, name, mode.String(), mode)
	}
	wantEntries(t, name)
}

func TestWriteFollowsLinks(t *testing.T) {
	inEmptyFolder(t)
	must(t, os.MkdirAll("store/deep", 0o755))
	must(t, os.Symlink("store/deep", "shortcut"))
	must(t, os.Symlink("../model", "store/deep/link"))
	must(t, os.Symlink("shortcut/link", "latest"))
	for _, content := range []string{"dangling", "existing"} {
		must(t, WriteFile("latest", []byte(content)))
		wantFile(t, "store/model", content, 0o644)
	}
	wantEntries(t, "latest", "shortcut", "store")
}

func TestFailedWriteLeavesTheEarlierFile(t *testing.T) {
	inEmptyFolder(t)
	must(t, WriteFile("model", []byte("whole")))
	err := replace("model", func(w io.Writer) error {
		_, err := w.Write([]byte("hal"))
		return errors.Join(err, syscall.ENOSPC)
	})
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
	must(t, os.WriteFile("model", []byte("kept"), 0o400))
	if err := WriteFile("model", nil); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("got %v", err)
	}
	wantFile(t, "model", "kept", 0o400)
}

func TestOnlyRegularFilesAreReadOrReplaced(t *testing.T) {
	inEmptyFolder(t)
	must(t, os.Mkdir("folder", 0o755))
	must(t, os.Symlink("loop", "loop"))
	must(t, syscall.Mkfifo("pipe", 0o600))
	for path, want := range map[string]string{
		"folder": "is a directory", "loop": "symbolic links", "pipe": "not a regular file",
		"absent/": "no such file", "nul\x00": "invalid argument", "": "",
	} {
		_, readErr := ReadFile(path)
		for _, err := range []error{readErr, WriteFile(path, []byte("x"))} {
			if !errors.Is(err, fault.ErrIO) || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, want %q", path, err, want)
			}
		}
	}
	wantEntries(t, "folder", "loop", "pipe")
}
