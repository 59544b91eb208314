package modelfile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
)

// ReadFile returns a file's bytes for Decode. It reads past the header only if that is sound.
func ReadFile(path string) (_ []byte, err error) {
	defer fault.Recover(&err)
	file, info := openRegular(path, os.O_RDONLY)
	defer func() { _ = file.Close() }()
	start := make([]byte, min(int64(headerSize), info.Size()))
	_, err = io.ReadFull(file, start)
	must(err)
	checkHeader(start, info.Size())
	// The bytes and the model that they decode to are held together.
	memory.Require(2*float64(info.Size()), "the saved model")
	data := make([]byte, info.Size())
	_, err = file.ReadAt(data, 0)
	must(err)
	return data, nil
}

// WriteFile puts all that content holds at path in one step, through a temporary file beside it.
func WriteFile(path string, content io.Reader) (err error) {
	defer fault.Recover(&err)
	target, mode := followLinks(path), fs.FileMode(0o666)
	_, err = os.Stat(target)
	existed := !errors.Is(err, fs.ErrNotExist)
	if existed {
		// A rename would also replace a read-only file, a pipe or a device.
		earlier, info := openRegular(target, os.O_WRONLY)
		mode = info.Mode().Perm()
		must(earlier.Close())
	}
	// Split, unlike Dir and Join, leaves "link/.." for the system to resolve.
	dir, _ := filepath.Split(target)
	temporary, err := os.OpenFile(dir+".peer-"+rand.Text()+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	must(err)
	defer func() { _ = os.Remove(temporary.Name()) }() // it is left only after a failure
	if existed {
		// This undoes the umask. Some file systems have no permissions to set.
		_ = temporary.Chmod(mode)
	}
	_, err = io.Copy(temporary, content)
	must(cmp.Or(err, temporary.Sync(), temporary.Close()))
	must(commit(temporary.Name(), target))
	return nil
}

// followLinks finds the file that path stands for, which need not exist yet.
func followLinks(path string) string {
	const mostLinks = 40
	if path == "" {
		must(errors.New("the path is empty"))
	}
	for range mostLinks {
		next, err := os.Readlink(path)
		if err != nil {
			return path // It is no link; opening it reports any other trouble.
		}
		if !filepath.IsAbs(next) {
			dir, _ := filepath.Split(path)
			next = dir + next
		}
		path = next
	}
	must(syscall.ELOOP)
	return path
}

// openRegular looks before it opens: to open a pipe would wait for its other end.
func openRegular(path string, flag int) (*os.File, fs.FileInfo) {
	info, err := os.Stat(path)
	must(err)
	switch {
	case info.IsDir():
		must(syscall.EISDIR)
	case !info.Mode().IsRegular():
		must(errors.New("not a regular file"))
	}
	file, err := os.OpenFile(path, flag|syscall.O_NONBLOCK, 0)
	must(err)
	// A save may have put another file in its place meanwhile.
	info, err = file.Stat()
	must(err)
	return file, info
}

// must aborts with an ErrIO that has the cause alone: the caller names the path, and a temporary one would mislead.
func must(err error) {
	if err != nil {
		fault.Abort(fault.New(fault.ErrIO, "%w", cmp.Or(errors.Unwrap(err), err)))
	}
}
