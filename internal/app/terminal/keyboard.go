package terminal

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"
)

const (
	// quietPeriod is how long there must be no press before one counts for a new
	// request. It is longer than the delay before auto-repeat starts.
	quietPeriod = 750 * time.Millisecond

	enter     = "\r"
	interrupt = "\x03"
	endOfFile = "\x04"
)

// Keyboard reads single presses from a terminal. From anything else it reads lines,
// each of which stands for a press; an empty one is Enter.
type Keyboard struct {
	// Out is the screen, with line ends that work in raw mode.
	Out io.Writer

	presses chan string
	closed  chan struct{}
	// restore is set for a terminal, and puts it back as it was.
	restore func()
}

// OpenKeyboard starts reading in. Close it when done.
func OpenKeyboard(in io.Reader, out io.Writer) *Keyboard {
	k := &Keyboard{Out: out, presses: make(chan string, 64), closed: make(chan struct{})}
	scanner := bufio.NewScanner(in)
	if file, ok := in.(*os.File); ok {
		fd := int(file.Fd())
		if before, err := term.MakeRaw(fd); err == nil {
			k.Out, k.restore = crlf{out}, func() { _ = term.Restore(fd, before) } // a terminal that is gone needs none
			// One read is one press, be it a letter, an arrow's escape sequence or a paste.
			scanner.Split(func(data []byte, _ bool) (int, []byte, error) {
				if len(data) == 0 {
					return 0, nil, nil
				}
				return len(data), data, nil
			})
		}
	}
	go func() {
		defer close(k.presses)
		for scanner.Scan() {
			select {
			case k.presses <- scanner.Text():
			case <-k.closed:
				return
			}
		}
	}()
	return k
}

// Close restores the terminal.
func (k *Keyboard) Close() {
	close(k.closed)
	if k.Interactive() {
		k.restore()
	}
}

// Interactive reports whether a person is typing.
func (k *Keyboard) Interactive() bool { return k.restore != nil }

// nextPress returns the next press. It returns io.EOF when the input ends or is
// interrupted, and nothing if woken signals first.
func (k *Keyboard) nextPress(ctx context.Context, woken <-chan struct{}) (string, error) {
	select {
	case <-ctx.Done():
		return "", io.EOF
	case <-woken:
		return "", nil
	case press, open := <-k.presses:
		if !open || press == interrupt || press == endOfFile {
			return "", io.EOF
		}
		return cmp.Or(press, enter), nil
	}
}

// discardPresses drops presses until they stop coming: those were meant for
// whatever was on the screen before.
func (k *Keyboard) discardPresses(ctx context.Context) error {
	for typing := k.Interactive(); typing; {
		quiet, cancel := context.WithTimeout(ctx, quietPeriod)
		press, err := k.nextPress(ctx, quiet.Done())
		cancel()
		if err != nil {
			return err
		}
		typing = press != "" || len(k.presses) > 0
	}
	return nil
}

// line reads a line of text, after a prompt.
func (k *Keyboard) line(ctx context.Context, prompt string) (string, error) {
	if !k.Interactive() {
		_, _ = io.WriteString(k.Out, prompt+"\n") // a failed write to the screen cannot be reported
		text, err := k.nextPress(ctx, nil)
		return strings.TrimSpace(text), err
	}
	return term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{&pressReader{next: func() (string, error) { return k.nextPress(ctx, nil) }}, k.Out}, prompt).ReadLine()
}

type pressReader struct {
	next   func() (string, error)
	unread string
}

func (r *pressReader) Read(p []byte) (n int, err error) {
	if r.unread == "" {
		r.unread, err = r.next()
	}
	n = copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, err
}

type crlf struct{ io.Writer }

func (w crlf) Write(p []byte) (int, error) {
	_, err := w.Writer.Write(bytes.ReplaceAll(p, []byte("\n"), []byte("\r\n")))
	return len(p), err
}
