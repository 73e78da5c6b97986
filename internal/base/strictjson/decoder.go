package strictjson

import (
	"bytes"
	"sync"

	"github.com/go-json-experiment/json/jsontext"
)

// decoder reads one value in place. A call's arguments are read several times, and a
// new decoder costs more than reading short ones does.
type decoder struct {
	jsontext.Decoder
	input bytes.Buffer
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

func newDecoder(value []byte) *decoder {
	d := decoders.Get().(*decoder) //nolint:forcetypeassert // the pool has no others
	d.read(value)
	return d
}

func (d *decoder) read(value []byte) {
	d.input = *bytes.NewBuffer(value)
	d.Reset(&d.input)
}

// release ends the use of d, and of the tokens and values that it has returned.
func (d *decoder) release() {
	d.read(nil)
	decoders.Put(d)
}
