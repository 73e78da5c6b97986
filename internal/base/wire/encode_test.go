package wire

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/go-json-experiment/json/jsontext"
)

// The library, which Encode goes round for messages and objects, is the reference.
func FuzzMessagesAndObjectsAreEncodedAsTheLibraryWould(f *testing.F) {
	for _, seed := range []string{
		`{}`,
		`{"jsonrpc":"2.0","id":12345678901234567890,"method":"a\"b","params":{"z":1.0,"a":"\u00e9{"}}`,
		"{\"id\":null,\"result\":{\r\n  \"a\": [1,\n 2],\r\"{\":{}}}",
		`{"id":"x","error":{"code":-1,"message":"no","data":{ "a": null }},"":0}`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		var m Message
		if Decode(text, &m) != nil {
			t.Skip()
		}
		for _, v := range []any{m, ObjectOf(text), json.RawMessage(text), Object{"unset": nil}} {
			got := Encode(v)
			compact, err := jsontext.AppendFormat(nil, got, encodeOptions)
			if want := marshal(v); err != nil || !bytes.Equal(compact, want) || bytes.ContainsAny(got, "\r\n") {
				t.Errorf("got %q (%v), want %q", got, err, want)
			}
		}
	})
}
