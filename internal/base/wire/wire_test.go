package wire_test

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"overslash/internal/base/wire"
)

func TestLinesSkipOnlyWhatIsOverTheLimit(t *testing.T) {
	t.Parallel()
	const limit = 100_000
	full := strings.Repeat("a", limit)
	input := "one\r\n\n  \n" + full + "\n" + `{"id":7,"params":"` + full + "\"}\n" + `{"params":"` + full + full + `","id":"x"}` + "\nlast"
	var got []string
	err := wire.EachLine(t.Context(), iotest.HalfReader(strings.NewReader(input)), limit, func(line []byte, tooLarge *wire.TooLarge) {
		if tooLarge != nil {
			line = append([]byte("skipped "), tooLarge.ID...)
		}
		got = append(got, string(line))
	})
	if want := []string{"one", full, "skipped 7", `skipped "x"`, "last"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %.20q, %v; want %.20q", got, err, want)
	}
}

func TestBrokenInputIsNotTakenForItsEnd(t *testing.T) {
	t.Parallel()
	if err := wire.EachLine(t.Context(), iotest.ErrReader(io.ErrClosedPipe), 10, nil); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func TestFoundIDIsTheMessagesOwn(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ head, tail, want string }{
		{`{"jsonrpc":"2.0","id":9007199254740993,"params":{"a`, `"}}`, "9007199254740993"},
		{`{"params":{"id":1,"a`, `"},"id":2,"jsonrpc":"2.0"}`, "2"},
		{`{"params":{"id":1,"a`, `","id":3}}`, ""},
		{`{"id":{"a":1},"params":"`, `"}`, ""},
		{`[{"id":1,"params":"`, `"}]`, ""},
	} {
		if got := wire.FindID([]byte(c.head), []byte(c.tail)); string(got) != c.want {
			t.Errorf("%s…%s: got %q, want %q", c.head, c.tail, got, c.want)
		}
	}
}

func TestEventsYieldOnlyWholeEvents(t *testing.T) {
	t.Parallel()
	var got []string
	for data := range wire.Events(strings.NewReader(": ping\n\nevent: message\r\ndata: a\r\ndata:b\r\n\r\ndata: c\n\ndata: cut"), 100) {
		got = append(got, string(data))
	}
	if want := []string{"a\nb", "c"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestPayloadIsReencodedOnOneLineAndOtherwiseUnchanged(t *testing.T) {
	t.Parallel()
	var m wire.Message
	if err := wire.Decode([]byte(`{"jsonrpc":"2.0","Method":"x","id":1,"result":{"z": 1.10,`+"\n"+`"a":"<\u00e9\ud800>","z":1e400}}`), &m); err != nil {
		t.Fatal(err)
	}
	if got, want := string(wire.Encode(m)), `{"jsonrpc":"2.0","id":1,"result":{"z":1.10,"a":"<\u00e9\ud800>","z":1e400}}`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
