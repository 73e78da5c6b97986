package httpapi

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
)

// Request returns the request that args stand for, without its configured
// headers. Errors name an argument, and never quote its value.
func (r Route) Request(ctx context.Context, base *url.URL, args json.RawMessage) (*http.Request, error) {
	members, placed := strictjson.Members(args), map[Place][]strictjson.Member{}
	if err := r.checkRequired(members); err != nil {
		return nil, err
	}
	for _, arg := range members {
		place := cmp.Or(r.Params[arg.Name].In, r.Rest)
		if place == "" {
			return nil, invalidArg(arg.Name, "is not a parameter of this action")
		}
		placed[place] = append(placed[place], arg)
	}
	template, fixedQuery, _ := strings.Cut(r.Path, "?")
	path, err := r.fill(template, placed[InPath])
	if err != nil {
		return nil, err
	}
	target := url.URL{Scheme: base.Scheme, Host: base.Host, RawPath: strings.TrimRight(base.EscapedPath(), "/") + path}
	if target.Path, err = url.PathUnescape(target.RawPath); err != nil {
		return nil, err
	}
	if target.RawQuery, err = r.query(joinPairs(base.RawQuery, fixedQuery), placed[InQuery]); err != nil {
		return nil, err
	}
	body, mediaType, err := r.body(placed)
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, r.Method, target.String(), bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.GetBody = nil // it is what lets net/http send a body again
	if body != nil {
		request.Header.Set("Content-Type", mediaType)
	}
	return request, nil
}

func invalidArg(name, why string) error {
	return fault.InvalidArgument.Errorf("the argument %.80q %s", name, why)
}

// fill replaces each placeholder with its argument, escaped.
func (r Route) fill(template string, args []strictjson.Member) (path string, err error) {
	path = placeholder.ReplaceAllStringFunc(template, func(match string) string {
		name := strings.Trim(match, "{}")
		var text string
		if at := slices.IndexFunc(args, func(m strictjson.Member) bool { return m.Name == name }); at >= 0 {
			text, _ = scalar(args[at].Value)
		}
		segments := []string{text}
		if slices.Contains(r.Slashes, name) {
			segments = strings.Split(text, "/")
		}
		for i, segment := range segments {
			if !staysInSegment(segment) {
				err = invalidArg(name, `goes in the URL's path, so it must be text or a number that is not empty, . or .., and has no /, \ or control character, escaped or not`)
			}
			segments[i] = escape(segment)
		}
		return strings.Join(segments, "/")
	})
	return path, err
}

// staysInSegment reports whether text is one segment to any server. Escaping is
// not enough: proxies and frameworks decode a path before they route it, some
// more than once, and some drop what follows a semicolon.
func staysInSegment(text string) bool {
	const maxDecodings = 4
	for range maxDecodings {
		name, _, _ := strings.Cut(text, ";")
		if name = strings.TrimSpace(name); name == "" || isDots(name) || strings.ContainsAny(text, `/\`) || strings.ContainsFunc(text, unicode.IsControl) {
			return false
		}
		decoded := unescapeLeniently(text)
		if decoded == text {
			return true
		}
		text = decoded
	}
	return false
}

// unescapeLeniently decodes every valid escape, and leaves a stray % as it is.
func unescapeLeniently(text string) string {
	parts := strings.Split(text, "%")
	for i, part := range parts[1:] {
		parts[i+1] = "%" + part
		if decoded, err := url.PathUnescape(parts[i+1]); err == nil {
			parts[i+1] = decoded
		}
	}
	return strings.Join(parts, "")
}

// escape leaves no character that has a meaning anywhere in a URL.
func escape(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

// scalar returns a string's text, or a number or a boolean as it was written.
func scalar(value json.RawMessage) (string, bool) {
	if text, isString := strictjson.Unquote(value); isString {
		return text, true
	}
	if value[0] == '{' || value[0] == '[' || string(value) == "null" {
		return "", false
	}
	return string(value), true
}

// query adds args to the query that the config fixes, which they cannot override.
func (r Route) query(fixed string, args []strictjson.Member) (string, error) {
	taken, _ := url.ParseQuery(strings.ToLower(fixed)) // what does not parse names nothing
	for _, arg := range args {
		if name, _, _ := strings.Cut(arg.Name, "["); taken.Has(strings.ToLower(name)) {
			return "", invalidArg(arg.Name, "is set by the gateway's config")
		}
	}
	encoded, err := r.form(args)
	return joinPairs(fixed, encoded), err
}

func (r Route) body(placed map[Place][]strictjson.Member) (body []byte, mediaType string, err error) {
	members, whole := placed[InBody], placed[AsBody]
	if r.sendsForm() && len(whole) > 0 {
		if whole[0].Value[0] != '{' {
			return nil, "", invalidArg(whole[0].Name, "is sent as a form, so it must be an object")
		}
		members = strictjson.Members(whole[0].Value)
	}
	switch {
	case r.MediaType == Multipart:
		return r.multipart(members)
	case r.MediaType == Form:
		encoded, err := r.form(members)
		return []byte(encoded), Form, err
	case len(whole) > 0:
		body = whole[0].Value
	case len(members) > 0 || r.MediaType != "" && !r.takesWholeBody():
		body = strictjson.Join(members)
	}
	return body, cmp.Or(r.MediaType, JSON), nil
}

func (r Route) sendsForm() bool { return r.MediaType == Form || r.MediaType == Multipart }

func (r Route) takesWholeBody() bool {
	for _, param := range r.Params {
		if param.In == AsBody {
			return true
		}
	}
	return false
}

func joinPairs(pairs ...string) string {
	return strings.Join(slices.DeleteFunc(pairs, func(pair string) bool { return pair == "" }), "&")
}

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
			return invalidArg(name, "is required")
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
			return invalidArg(name, "is required, but is empty or holds an empty list or object, so the API would not get it. Give it a value")
		}
	}
	return nil
}
