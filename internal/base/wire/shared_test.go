package wire_test

import (
	"testing"

	"overslash/internal/base/wire"
)

// If the decoder ever stops reading in place, a Shared would point into its buffer.
func TestAPayloadIsNotCopiedOutOfItsMessage(t *testing.T) {
	data := []byte(`{"jsonrpc":"2.0","id":1,"result":{"a":"b"}}`)
	m, err := wire.DecodeMessage(data)
	if err != nil || !m.IsResponse() || string(m.ID) != "1" || m.Params != nil {
		t.Fatalf("got %+v and %v", m, err)
	}
	if a := wire.ObjectOf(m.Result)["a"]; &a[0] != &data[len(data)-len(`"b"}}`)] || cap(m.Result) != len(m.Result) {
		t.Errorf("%s is a copy, or appending to %s would overwrite what follows", a, m.Result)
	}
}
