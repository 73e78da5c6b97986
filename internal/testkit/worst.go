package testkit

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
)

// WorstCall is a call of one of WorstTools that is within every limit, and is made to cost
// as much as it can. An agent with no rules has it held.
type WorstCall struct {
	Name, Action string
	Params       func() string
}

// WorstTools are UsualTools, a search, and one whose schema has each element of a list checked.
var WorstTools = append(slices.Clip(UsualTools),
	Tool("grep", Writes, `"paths":{"type":"array"},"glob":{"type":"string"}`),
	Tool("sum", Writes, `"numbers":{"type":"array","items":{"type":"integer"}}`),
)

const sevenMB = 7_000_000

// WorstCalls has one for each way to be costly that is known.
var WorstCalls = []WorstCall{
	{"120 lists around 7 MB", "deploy", func() string { return options(nest("[", text("x", sevenMB), "]")) }},
	{"120 unsorted objects around 7 MB", "deploy", func() string { return options(nest(`{"z":`, text("x", sevenMB), `,"a":0}`)) }},
	{"499,000 numbers", "deploy", func() string { return options(list("%[2]d", 499_000)) }},
	{"499,000 numbers in 120 lists", "deploy", func() string { return options(nest("[", list("%[2]d", 499_000), "]")) }},
	{"499,000 numbers with a schema", "sum", func() string { return `{"numbers":` + list("%[2]d", 499_000) + "}" }},
	{"99,000 small objects", "deploy", func() string { return options(list(`{"old":"%x","new":"%d"}`, 99_000)) }},
	{"249,000 arguments", "deploy", func() string { return "{" + series(`"%x":%d`, 249_000) + "}" }},
	{"70 paths of 2,000 segments", "delete_files", func() string {
		return `{"paths":` + list(`"/%x`+strings.Repeat("/a", 2000)+`%d"`, 70) + "}"
	}},
	{"1,000 keys of 4 KB", "delete_files", func() string {
		return `{"paths":` + list(`"/%x`+strings.Repeat("/token="+strings.Repeat("a", 193), 20)+`%d"`, 1000) + "}"
	}},
	{"a shell line of 7 MB", "run", func() string { return `{"command":` + text("echo a; ", sevenMB) + "}" }},
	{"a shell line of 990 commands", "run", func() string {
		return `{"command":"` + strings.ReplaceAll(series("cp a%x"+strings.Repeat(" a/b%[2]d", 20), 990), ",", ";") + `"}`
	}},
	{"a command of 17,000 words", "run", func() string {
		return `{"command":"rm ` + strings.ReplaceAll(series("%x/%d", 17_000), ",", " ") + `"}`
	}},
	{"900 files in 2,000 folders", "run", func() string {
		return `{"command":"cat ` + strings.ReplaceAll(series("%x/%d", 900), ",", " ") + `",` + series(`"%x_dir":"/%[1]x/%d"`, 2000) + "}"
	}},
	{"900 folders with 8,000 filters", "grep", func() string {
		return `{"paths":` + list(`"/%x/%d"`, 900) + `,"glob":` + text(strings.Repeat("{a,b}", 6)+" ", 4000) + "}"
	}},
	{"490,000 strings like paths", "deploy", func() string { return options(list(`"%x/%d"`, 490_000)) }},
	{"7 MB of hidden characters", "write_file", func() string { return `{"path":"/a","content":` + text("\u202e", sevenMB) + "}" }},
	{"7 MB of line breaks", "write_file", func() string { return `{"path":"/a","content":` + text(`\n`, sevenMB) + "}" }},
	{"a diff of 60,000 lines", "deploy", func() string {
		return options(`{"old":` + text(`a\nb\n`, 180_000) + `,"new":` + text(`b\nc\n`, 180_000) + "}")
	}},
}

// FlatCall is a call of this size in bytes that is all one string.
func FlatCall(size int) WorstCall {
	return WorstCall{"flat", "write_file", func() string {
		const before, after = `{"path":"/a","content":`, "}"
		return before + text("x", size-len(before+after+`""`)) + after
	}}
}

func options(value string) string { return `{"options":{"a":` + value + "}}" }

func nest(opening, value, closing string) string {
	return strings.Repeat(opening, 120) + value + strings.Repeat(closing, 120)
}

func text(unit string, size int) string { return `"` + strings.Repeat(unit, size/len(unit)) + `"` }

func list(format string, n int) string { return "[" + series(format, n) + "]" }

// series joins n uses of format, which is given the count and its last digit.
func series(format string, n int) string {
	parts := make([]string, n)
	for i := range parts {
		parts[i] = fmt.Sprintf(format, i, i%10)
	}
	return strings.Join(parts, ",")
}

// SignIn returns the cookie of a browser that has signed in to a gateway with a user's key.
func SignIn(tb testing.TB, gateway, key string) *http.Cookie {
	tb.Helper()
	form := strings.NewReader(url.Values{"key": {key}}.Encode())
	request := Must(http.NewRequestWithContext(tb.Context(), http.MethodPost, gateway+"/signin", form))(tb)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Close = true
	response, err := http.DefaultTransport.RoundTrip(request)
	Check(tb, err)
	defer response.Body.Close()
	if len(response.Cookies()) == 0 {
		tb.Fatalf("signing in gave %s, and no cookie", response.Status)
	}
	return &http.Cookie{Name: response.Cookies()[0].Name, Value: response.Cookies()[0].Value} //nolint:gosec // a request's cookie has no attributes
}
