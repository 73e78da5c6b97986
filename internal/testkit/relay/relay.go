// Package relay makes a test binary the child process of a testkit.Upstream: it joins
// its stdin and stdout to the Upstream's socket, and exits when either ends. The
// gateway gets a real child, and the test stays in control.
package relay

import (
	"io"
	"os"
	"strconv"
	"strings"
	"syscall"
)

// Flag is the first argument of such a child. The second is an address on 127.0.0.1.
const Flag = "-testkit.relay"

// Packages are initialised as soon as their imports are. Importing net would put this
// after those that take most of a test binary's start, and tests start a thousand children.
func init() {
	if len(os.Args) != 3 || os.Args[1] != Flag {
		return
	}
	port, _ := strconv.Atoi(strings.TrimPrefix(os.Args[2], "127.0.0.1:"))
	socket, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	if err != nil || syscall.Connect(socket, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}, Port: port}) != nil {
		os.Exit(1)
	}
	_ = syscall.SetsockoptInt(socket, syscall.IPPROTO_TCP, syscall.TCP_NODELAY, 1)
	conn := os.NewFile(uintptr(socket), os.Args[2])
	go func() {
		_, _ = io.Copy(conn, os.Stdin)
		os.Exit(0)
	}()
	_, _ = io.Copy(os.Stdout, conn)
	os.Exit(1)
}
