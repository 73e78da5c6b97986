package httpapi

import (
	"bytes"
	"encoding/json"
	"mime/multipart"
	"net/textproto"
	"regexp"
	"sync"

	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
)

// maxParts keeps the headers of a long list's parts from multiplying a request's size.
const maxParts = 10_000

// partName needs no escaping in a part's header, which servers undo in different ways.
// It is slow to compile, which would otherwise delay the start of every command.
var partName = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\pL\pN_$@.:/\[\]-]{1,256}$`) })

// multipart sends an argument, or each element of a list, as a part: an object as JSON,
// and anything else as text. With a separator, it is taken apart as in a form.
func (r Route) multipart(args []strictjson.Member) (body []byte, mediaType string, err error) {
	var out bytes.Buffer
	w := multipart.NewWriter(&out) // its boundary is random, so no value can hold it
	parts := 0
	for _, arg := range args {
		fields, err := r.parts(arg)
		if err != nil {
			return nil, "", err
		}
		if parts += len(fields); parts > maxParts {
			return nil, "", fault.TooLarge.Errorf("a multipart body may have %d parts", maxParts)
		}
		for _, f := range fields {
			if !partName().MatchString(f.name) {
				return nil, "", invalidArg(arg.Name, "has a name or a key that cannot name a part of a multipart body")
			}
			header := textproto.MIMEHeader{"Content-Disposition": {`form-data; name="` + f.name + `"`}}
			if f.isJSON {
				header.Set("Content-Type", JSON)
			}
			part, _ := w.CreatePart(header) // writing to a bytes.Buffer cannot fail
			_, _ = part.Write([]byte(f.text))
		}
	}
	err = w.Close()
	return out.Bytes(), w.FormDataContentType(), err
}

func (r Route) parts(arg strictjson.Member) (fields []field, err error) {
	if r.Params[arg.Name].Separator != "" {
		return r.formFields(arg)
	}
	values := []json.RawMessage{arg.Value}
	if arg.Value[0] == '[' {
		values = strictjson.Elements(arg.Value)
	}
	for _, value := range values {
		if text, isScalar := scalar(value); isScalar {
			fields = append(fields, field{name: arg.Name, text: text})
		} else if string(value) != "null" {
			fields = append(fields, field{name: arg.Name, text: string(value), isJSON: true})
		}
	}
	return fields, nil
}
