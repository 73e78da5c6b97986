package httpapi

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

const (
	maxFileSize = 64 << 20
	// Beyond fewFiles, looking for an edit costs too much to do for each call.
	fewFiles  = 32
	lookEvery = time.Second
)

// Files are the local files that an OpenAPI document refers to. Each is read once, so
// that a digest and the operations come from the same contents.
type Files struct {
	document string
	once     sync.Once
	// read is keyed by path, and never changed once set.
	read     atomic.Pointer[map[string]file]
	digest   []byte
	lookedAt atomic.Int64
}

type file struct {
	// root is the contents as JSON, with a full path in each reference.
	root json.RawMessage
	seen fs.FileInfo
	err  error
}

// NewFiles returns the files around the document at path. It reads nothing.
func NewFiles(path string) *Files {
	if full, err := filepath.Abs(path); err == nil {
		path = full
	}
	return &Files{document: path}
}

// Digest covers every file that the document's contents lead to. It is empty if they
// lead to none.
func (f *Files) Digest(contents []byte) []byte {
	f.once.Do(func() { f.load(contents) })
	return f.digest
}

// Changed reports whether a file has changed since it was read. One that is missing or
// empty is most likely being replaced.
func (f *Files) Changed() bool {
	read := f.read.Load()
	if read == nil || len(*read) > fewFiles && time.Since(time.Unix(0, f.lookedAt.Load())).Abs() < lookEvery {
		return false
	}
	f.lookedAt.Store(time.Now().UnixNano())
	for path, was := range *read {
		now, err := os.Stat(path)
		if err == nil && now.Size() > 0 &&
			(was.seen == nil || !os.SameFile(now, was.seen) || now.Size() != was.seen.Size() || !now.ModTime().Equal(was.seen.ModTime())) {
			return true
		}
	}
	return false
}

// all returns every file that the document's contents lead to, by its path.
func (f *Files) all(contents []byte) map[string]file {
	f.once.Do(func() { f.load(contents) })
	return *f.read.Load()
}

func (f *Files) load(contents []byte) {
	read := map[string]file{}
	defer f.read.Store(&read)
	if selfContained(contents) {
		return
	}
	root, err := toJSON(contents)
	if err != nil {
		return // reading the document tells
	}
	_, queue, _ := qualify(root, f.document)
	sum := sha256.New()
	for ; len(queue) > 0; queue = queue[1:] {
		path := queue[0]
		if _, known := read[path]; known || path == f.document {
			continue
		}
		var next file
		var further []string
		if next.root, next.seen, next.err = readFile(path); next.err == nil {
			fmt.Fprintf(sum, "%d %d %s", len(read), len(next.root), next.root)
			next.root, further, next.err = qualify(next.root, path)
			f.digest = sum.Sum(nil)
		}
		read[path], queue = next, append(queue, further...)
	}
}

// selfContained spares most documents a parse: each of their references starts with #.
func selfContained(contents []byte) bool {
	for {
		_, rest, found := bytes.Cut(contents, []byte("$ref"))
		if !found {
			return true
		}
		if contents = bytes.TrimLeft(rest, `"': `); !bytes.HasPrefix(contents, []byte("#")) {
			return false
		}
	}
}

func readFile(path string) (root json.RawMessage, seen fs.FileInfo, err error) {
	switch seen, err = os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil, errors.New("there is no such file")
	case err != nil:
		return nil, nil, err
	case !seen.Mode().IsRegular() || seen.Size() > maxFileSize:
		return nil, seen, fmt.Errorf("it is not a plain file of up to %d MiB", maxFileSize>>20)
	}
	if root, err = os.ReadFile(path); err == nil {
		root, err = toJSON(root)
	}
	return root, seen, err
}

// qualify makes each reference in the file at path say which file it means, so that it
// can be followed from anywhere. It also returns those files.
func qualify(root json.RawMessage, path string) (qualified json.RawMessage, files []string, err error) {
	decoder, copied := jsontext.NewDecoder(bytes.NewReader(root)), int64(0)
	for {
		token, err := decoder.ReadToken()
		if errors.Is(err, io.EOF) {
			return append(qualified, root[copied:]...), files, nil
		} else if err != nil {
			return nil, nil, fmt.Errorf("it is not valid JSON: %w", err)
		}
		within, count := decoder.StackIndex(decoder.StackDepth())
		if within != '{' || count%2 == 0 || token.String() != "$ref" || decoder.PeekKind() != '"' {
			continue
		}
		start := decoder.InputOffset()
		if token, err = decoder.ReadToken(); err != nil {
			return nil, nil, fmt.Errorf("it is not valid JSON: %w", err)
		}
		if target, pointer, local := locate(token.String(), path); local {
			qualified = append(append(qualified, root[copied:start]...), ':')
			qualified, _ = jsontext.AppendQuote(qualified, escapePath.Replace(target)+"#"+pointer) // a name that is not UTF-8 finds nothing
			files, copied = append(files, target), decoder.InputOffset()
		}
	}
}

var escapePath = strings.NewReplacer("%", "%25", "#", "%23")

// locate returns the file that a reference in the file at from means, and the pointer
// into it. A URL, or a share on the network, is not local.
func locate(ref, from string) (path, pointer string, local bool) {
	path, pointer, _ = strings.Cut(ref, "#")
	path = unescapeLeniently(path)
	switch slashed := strings.ReplaceAll(path, `\`, "/"); {
	case path == "":
		return from, pointer, true
	case strings.HasPrefix(slashed, "//"):
		return "", "", false
	case filepath.IsAbs(path):
		return filepath.Clean(path), pointer, true
	}
	if u, err := url.Parse(path); err == nil && u.Scheme != "" {
		return "", "", false
	}
	return filepath.Join(filepath.Dir(from), path), pointer, true
}
