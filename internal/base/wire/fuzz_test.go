package wire_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"testing"

	"overslash/internal/base/wire"
	"overslash/internal/testkit/leak"
)

func TestMain(m *testing.M) { leak.Main(m) }

func FuzzEachLineIsReadWholeOrSkippedWhole(f *testing.F) {
	const buffer = 64 << 10
	f.Add([]byte("a\r\n\nbbbb\nc"), uint32(0), uint32(3))
	f.Add([]byte("\r\nb\n"), uint32(buffer-1), uint32(buffer-1))
	f.Add([]byte("\r\nb\n"), uint32(buffer-1), uint32(buffer+9))
	f.Add([]byte(""), uint32(buffer), uint32(buffer))
	f.Fuzz(func(t *testing.T, text []byte, padding, size uint32) {
		input, limit := append(bytes.Repeat([]byte("x"), int(padding%(3*buffer))), text...), int(size%(3*buffer))
		lines := wire.NewLines(bytes.NewReader(input), limit)
		for written := range bytes.Lines(input) {
			want := bytes.TrimSuffix(bytes.TrimSuffix(written, []byte("\n")), []byte("\r"))
			got, err := lines.Next()
			if _, skipped := errors.AsType[*wire.TooLarge](err); skipped != (len(want) > limit) || !skipped && (err != nil || !bytes.Equal(got, want)) {
				t.Fatalf("a line of %d bytes, with a limit of %d, gave %d bytes and %v", len(want), limit, len(got), err)
			}
		}
		if _, err := lines.Next(); !errors.Is(err, io.EOF) {
			t.Fatalf("after the last line: %v", err)
		}
	})
}

func FuzzAnIDThatIsFoundIsTheMessagesOwn(f *testing.F) {
	for _, seed := range []string{
		`{"id":7,"result":{"id":8}}`, `{"result":{"id":8},"id":"a"}`, `{"result":{"id":8}}`, `{"id":null}`, `{"a":[1,"id":2}`,
		`{"y\"id":2}`, `{"id":1,"id":2}`, `{"id":01}`, `[{"id":1}]`,
	} {
		f.Add([]byte(seed), uint16(len(seed)))
		f.Add([]byte(seed), uint16(3))
	}
	f.Fuzz(func(t *testing.T, message []byte, headSize uint16) {
		id := wire.FindID(message[:min(len(message), int(headSize))], message)
		if id == nil {
			return
		}
		if !json.Valid(id) || !bytes.ContainsAny(id[:1], `"-0123456789`) {
			t.Fatalf("%q is no ID", id)
		}
		// With an ID given twice, either will do.
		var m wire.Message
		if wire.Decode(message, &m) == nil && bytes.Count(message, []byte(`"id"`)) < 2 && !bytes.Contains(message, []byte(`\u`)) && !bytes.Equal(m.ID, id) {
			t.Fatalf("%s has the ID %s, not %s", message, m.ID, id)
		}
	})
}
