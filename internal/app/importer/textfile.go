package importer

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"overslash/internal/base/atomicfile"
)

const byteOrderMark = "\ufeff"

// format is how a text was saved.
type format struct {
	encoding encoding.Encoding
	mark     string
	lineEnd  string
}

// decode returns a file's text in UTF-8, and the format that gives its bytes back.
// Line ends become \n unless they are mixed, and so could not be put back.
func decode(path string, data []byte) (string, format, error) {
	f := format{encoding: encoding.Nop, lineEnd: "\n"}
	// A config starts with ASCII, so UTF-16 shows in its mark or in a zero byte.
	switch {
	case len(data) < 2:
	case bytes.HasPrefix(data, []byte("\xff\xfe")), data[1] == 0:
		f.encoding = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(data, []byte("\xfe\xff")), data[0] == 0:
		f.encoding = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	text, err := f.encoding.NewDecoder().String(string(data))
	if err != nil {
		return "", f, fmt.Errorf("%s: cannot read the text: %w. Save it as UTF-8", path, err)
	}
	if rest, marked := strings.CutPrefix(text, byteOrderMark); marked {
		text, f.mark = rest, byteOrderMark
	}
	switch feeds := strings.Count(text, "\n"); {
	case feeds == 0 && strings.Contains(text, "\r"):
		f.lineEnd = "\r"
	case feeds > 0 && feeds == strings.Count(text, "\r\n"):
		f.lineEnd = "\r\n"
	}
	text = strings.ReplaceAll(text, f.lineEnd, "\n")
	for i, line := range strings.Split(text, "\n") {
		if !utf8.ValidString(line) || strings.Contains(line, "\x00") {
			return "", f, fmt.Errorf("%s:%d: this line is not UTF-8 or UTF-16 text. Save the file as UTF-8", path, i+1)
		}
	}
	return text, f, nil
}

func (f format) encode(text string) []byte {
	data, _ := f.encoding.NewEncoder().Bytes([]byte(f.mark + strings.ReplaceAll(text, "\n", f.lineEnd))) // both hold all of Unicode
	return data
}

// replace gives a file new contents in one step, if it still has the old ones.
// It keeps the file's mode, and the links that lead to it.
func replace(path string, old, next []byte) error {
	target := realPath(path)
	info, err := os.Stat(target)
	if err != nil {
		return err
	}
	if info.Mode()&0o200 == 0 {
		return fmt.Errorf("%s is read-only. Make it writable, and run this again", path)
	}
	return atomicfile.Commit(target, next, func(temp, target string) error {
		if err := os.Chmod(temp, info.Mode().Perm()); err != nil {
			return err
		}
		// Clients take no lock that we could share, so check as late as possible.
		if now, err := os.ReadFile(target); err != nil {
			return err
		} else if !bytes.Equal(now, old) {
			return fmt.Errorf("%s changed while it was being edited. Run this again", path)
		}
		return os.Rename(temp, target)
	})
}

// realPath resolves a path's links, if it exists.
func realPath(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}
