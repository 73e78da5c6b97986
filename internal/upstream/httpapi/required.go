package httpapi

import (
	"cmp"
	"slices"

	"overslash/internal/base/strictjson"
)

// checkRequired refuses a required argument that a query or a form would lose. They have
// no way to write an empty list or null, and servers take an empty value for none. A
// DELETE without its filter is another request than the one that was approved.
func (r Route) checkRequired(args []strictjson.Member) error {
	for _, name := range r.Required {
		place := cmp.Or(r.Params[name].In, r.Rest)
		if place == InPath || place != InQuery && !r.sendsForm() {
			continue
		}
		at := slices.IndexFunc(args, func(arg strictjson.Member) bool { return arg.Name == name })
		if at < 0 {
			return unfit(name, "is required")
		}
		encoder := formEncoder{arg: name, separator: r.Params[name].Separator}
		var err error
		if place == InBody && r.MediaType == Multipart && encoder.separator == "" {
			encoder.fields, err = r.parts(args[at])
		} else {
			err = encoder.add(name, args[at].Value)
		}
		if err != nil {
			return err
		}
		if encoder.lostEmpty || !slices.ContainsFunc(encoder.fields, encoder.hasValue) {
			return unfit(name, "is required, but is empty or holds an empty list or object, so the API would not get it. Give it a value")
		}
	}
	return nil
}
