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
	// stillness is how long no key may be pressed before one counts for a new
	// request. It outlasts the pause before a key that is held down repeats.
	stillness = 750 * time.Millisecond

	enter     = "\r"
	interrupt = "\x03"
	endOfFile = "\x04"
)

// Keyboard reads single keys from a terminal. From anything else it reads lines,
// each of which stands for a key; an empty one is Enter.
type Keyboard struct {
	// Out is the screen, with line ends that work while keys are read singly.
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
			// One read is one key, be it a letter, an arrow's escape sequence or a paste.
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

// Close gives the terminal back.
func (k *Keyboard) Close() {
	close(k.closed)
	if k.Interactive() {
		k.restore()
	}
}

// Interactive reports whether a person is typing.
func (k *Keyboard) Interactive() bool { return k.restore != nil }

// key returns the next key. It returns io.EOF when the input ends or is
// interrupted, and nothing if woken signals first.
func (k *Keyboard) key(ctx context.Context, woken <-chan struct{}) (string, error) {
	select {
	case <-ctx.Done():
		return "", io.EOF
	case <-woken:
		return "", nil
	case key, open := <-k.presses:
		if !open || key == interrupt || key == endOfFile {
			return "", io.EOF
		}
		return cmp.Or(key, enter), nil
	}
}

// settle drops a person's keys until they stop coming: those were meant for
// whatever was on the screen before.
func (k *Keyboard) settle(ctx context.Context) error {
	for typing := k.Interactive(); typing; {
		still, cancel := context.WithTimeout(ctx, stillness)
		key, err := k.key(ctx, still.Done())
		cancel()
		if err != nil {
			return err
		}
		typing = key != "" || len(k.presses) > 0
	}
	return nil
}

// line reads a line of text, after a prompt.
func (k *Keyboard) line(ctx context.Context, prompt string) (string, error) {
	if !k.Interactive() {
		_, _ = io.WriteString(k.Out, prompt+"\n") // as with every write to the screen
		text, err := k.key(ctx, nil)
		return strings.TrimSpace(text), err
	}
	return term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{&keyReader{next: func() (string, error) { return k.key(ctx, nil) }}, k.Out}, prompt).ReadLine()
}

type keyReader struct {
	next   func() (string, error)
	unread string
}

func (r *keyReader) Read(p []byte) (n int, err error) {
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
