//go:build unix

package cli

import (
	"io"
	"io/fs"
	"os"
	"syscall"
)

// pollable returns a pipe or socket as a file that Go's poller watches. A read of stdin
// otherwise holds its thread, and each request then waits for another one to wake.
func pollable(in io.Reader) (_ io.Reader, restore func()) {
	noop := func() {}
	if in != os.Stdin {
		return in, noop
	}
	info, err := os.Stdin.Stat()
	if err != nil || info.Mode()&(fs.ModeNamedPipe|fs.ModeSocket) == 0 {
		return in, noop
	}
	// One socket may serve for output too, and writes must go on blocking.
	for _, out := range []*os.File{os.Stdout, os.Stderr} {
		if other, err := out.Stat(); err != nil || os.SameFile(info, other) {
			return in, noop
		}
	}
	if syscall.SetNonblock(syscall.Stdin, true) != nil {
		return in, noop
	}
	return os.NewFile(uintptr(syscall.Stdin), "stdin"), func() { _ = syscall.SetNonblock(syscall.Stdin, false) }
}
