package programs

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"

	"overslash/permissions/harm"
	"overslash/permissions/shell"
)

// reviewComments matches the endpoints of the comments in a pull request's review. Its group is the stem.
var reviewComments = sync.OnceValue(func() *regexp.Regexp {
	const name = `(?:[\w-][\w.-]*|\{owner\}|\{repo\})`
	return regexp.MustCompile(`^(/?repos/` + name + `/` + name + `/pulls/)(?:\d+/)?comments(?:/\w+)*$`)
})

// githubRequest judges "gh api", which sends a POST if it is given fields and no method.
func (v *verdict) githubRequest() {
	method, fields, input := "", []givenOption(nil), false
	for _, o := range v.options {
		switch {
		case len(o.values) == 0:
		case o.name == "-X" || o.name == "--method":
			method = strings.ToUpper(o.values[0])
		case o.name == "--input":
			input = true
		case slices.Contains([]string{"-f", "--raw-field", "-F", "--field"}, o.name):
			fields = append(fields, o)
		}
	}
	if method == "" {
		if method = "GET"; input || len(fields) > 0 {
			method = "POST"
		}
	}
	if v.anyOption {
		method = shell.AnyText
	}
	var endpoint operand
	if len(v.operands) == 1 && !v.unlisted {
		endpoint = v.operands[0]
	}
	if slices.ContainsFunc(v.operands, showsSecrets) {
		v.Harm |= harm.Credentials
	}
	switch comments := reviewComments().FindStringSubmatch(endpoint.text); {
	case endpoint.text == "graphql" && (method == "POST" || method == "GET"):
		if input || slices.ContainsFunc(fields, mayMutate) {
			v.Harm |= harm.Publishes
		}
	case comments != nil && (method == "POST" || method == "PATCH"):
		v.Harm = v.Harm&^harm.Fetches | harm.Replies
		v.stemEnd, v.lastWord = endpoint.at+1, comments[1]+shell.AnyText
		for i, o := range v.options { // with fields it is a reply, whichever of the two methods is named
			v.options[i].implied = (o.name == "-X" || o.name == "--method") && (input || len(fields) > 0)
		}
	default:
		v.Harm |= methodHarm(method)
	}
}

// showsSecrets reports whether an endpoint of GitHub or GitLab answers with tokens, or with addresses that hold them.
func showsSecrets(endpoint operand) bool {
	route, _, _ := strings.Cut(endpoint.text, "?")
	if plain, err := url.PathUnescape(route); err == nil {
		route = plain
	}
	if files := strings.Index(route, "/contents/"); files >= 0 && !strings.Contains(route, "..") {
		route = route[:files]
	}
	return slices.ContainsFunc(strings.Split(strings.ToLower(route), "/"), func(part string) bool {
		return among("secret-scanning variables hooks triggers secure_files", part)
	})
}

// mayMutate reports whether a field may be a GraphQL document with a mutation.
func mayMutate(field givenOption) bool {
	name, value, _ := strings.Cut(field.values[0], "=")
	return !shell.Known(name) || strings.HasPrefix(name, "query") &&
		(!shell.Known(value) || strings.HasPrefix(value, "@") || strings.Contains(value, "mutation"))
}
