package config

import (
	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/client/peers"
	"overslash/internal/upstream/spec"
)

func readRemote(name string, v value) peers.Remote {
	r := peers.Remote{Remote: approvals.Remote{Name: name, Org: identities.DefaultOrg}}
	v.require(spec.CheckServiceName(name) == nil, "a remote's name has letters and digits, with single - or _ between them")
	expand := func(v value) string {
		text, _, err := v.doc.env.expand(v.text())
		if err != nil && r.Problem == nil {
			r.Problem = v.errorf("%w", err)
		}
		return text
	}
	v.fields(fields{
		"url":  func(v value) { r.URL = expand(v) },
		"key":  func(v value) { r.Key = expand(v) },
		"user": func(v value) { r.User = readName(v) },
		"org":  func(v value) { r.Org = readName(v) },
	})
	v.require(r.User != "", "a remote needs the user whose inbox its requests go to")
	if u, isWeb := webURL(r.URL); r.Problem == nil {
		v.require(isWeb && u.RawQuery == "" && u.Fragment == "" && u.User == nil, "a remote needs a url, such as https://approvals.example.com")
		v.require(r.Key != "", "a remote needs the key of someone who may decide there")
	}
	return r
}
