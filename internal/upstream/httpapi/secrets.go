package httpapi

import (
	"encoding/base64"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
)

const (
	// shortestSecret keeps values such as "1" or "true" from being hidden everywhere.
	shortestSecret = 6
	redacted       = "[redacted]"
)

// nonSecretName matches the names of headers and query parameters that hold no credential.
// Hiding a version such as 2022-11-28 would spoil the dates in a result.
var nonSecretName = regexp.MustCompile(`(?i)^(accept.*|content-type|user-agent|prefer|format|.*version)$`)

// secrets are an API's credentials in each spelling that it may echo, the longest
// first, since hiding a part of one would leave the rest.
type secrets []string

func findSecrets(base *url.URL, header http.Header, values []string) secrets {
	// A variable that supplies only the host is in every link of every result.
	found := slices.DeleteFunc(slices.Clone(values), func(value string) bool {
		return strings.Contains(base.Scheme+"://"+base.Host+"/", value)
	})
	for name, values := range base.Query() {
		if !nonSecretName.MatchString(name) {
			found = append(found, values...)
		}
	}
	for name := range header {
		if !nonSecretName.MatchString(name) {
			found = append(found, secretsInHeader(name, header.Get(name))...)
		}
	}
	var all secrets
	for _, secret := range found {
		if len(secret) >= shortestSecret {
			quoted := strictjson.Quote(secret)
			all = append(all, secret, escape(secret), url.QueryEscape(secret), url.PathEscape(secret), html.EscapeString(secret),
				string(quoted[1:len(quoted)-1]), strings.ReplaceAll(secret, "/", `\/`), base64.RawStdEncoding.EncodeToString([]byte(secret)))
		}
	}
	slices.SortStableFunc(all, func(a, b string) int { return len(b) - len(a) })
	return slices.Compact(all)
}

func secretsInHeader(name, value string) []string {
	token := value[strings.LastIndex(value, " ")+1:] // what follows "Bearer"
	found := []string{token}
	if pair, err := base64.StdEncoding.DecodeString(token); err == nil && strings.HasPrefix(strings.ToLower(value), "basic ") {
		user, password, _ := strings.Cut(string(pair), ":")
		if found = append(found, password); len(password) < shortestSecret {
			found = append(found, user) // some APIs take the key as the user's name
		}
	}
	if cookies, err := http.ParseCookie(value); err == nil && name == "Cookie" {
		for _, cookie := range cookies {
			found = append(found, cookie.Value)
		}
	}
	return found
}

func (s secrets) hide(text string) string {
	for _, secret := range s {
		text = strings.ReplaceAll(text, secret, redacted)
	}
	return text
}

var jsonString = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

// hideInBody also looks behind the escapes of JSON's strings.
func (s secrets) hideInBody(body string) string {
	if len(s) > 0 && strings.Contains(body, `\`) {
		body = jsonString.ReplaceAllStringFunc(body, func(quoted string) string {
			text, _ := strictjson.Unquote([]byte(quoted))
			if hidden := s.hide(text); hidden != text {
				return string(strictjson.Quote(hidden))
			}
			return quoted
		})
	}
	return s.hide(body)
}

// maxPartialSecret is how much of the end of a cut body may be the start of a secret.
func (s secrets) maxPartialSecret() int {
	if len(s) == 0 {
		return 0
	}
	return len(s[0]) * len(`\u0000`)
}

func (s secrets) error(err error) error { return fault.Reword(err, s.hide(err.Error())) }
