package inert

import "testing"

func TestWhatActsOnADisplayIsMadeVisible(t *testing.T) {
	for _, c := range []struct{ in, line, text string }{
		{"café 日本 it's", "café 日本 it's", "café 日本 it's"},
		{"a\n\tb", `a\n\tb`, "a\n\tb"},
		{"\x1b[2J\r\x7f\u009b", `\x1b[2J\r\x7f\u009b`, `\x1b[2J\r\x7f\u009b`},
		{"\u202e\u200b\u2028\u3164", `\u202e\u200b\u2028\u3164`, `\u202e\u200b\u2028\u3164`},
		{"\U000e0041", `\U000e0041`, `\U000e0041`},
		{"\x9b", "\ufffd", "\ufffd"},
	} {
		if line, text := Line(c.in), Text(c.in); line != c.line || text != c.text {
			t.Errorf("%q: Line = %q, Text = %q; want %q, %q", c.in, line, text, c.line, c.text)
		}
	}
}

func TestJSONBecomesInertAndKeepsItsValue(t *testing.T) {
	for in, want := range map[string]string{
		"{\n\t\"é\": \"\\n\"}":     "{\n\t\"é\": \"\\n\"}",
		"\"\u202e\x7f\U000e0041\"": `"\u202e\u007f\udb40\udc41"`,
		"[1,\r2]":                  "[1,2]",
	} {
		if got := JSON([]byte(in)); got != want {
			t.Errorf("JSON(%q) = %q, want %q", in, got, want)
		}
	}
}

func TestClipCutsBetweenCharacters(t *testing.T) {
	for limit, want := range []string{"…", "a…", "a…", "aé…", "aéb"} {
		if got := Clip("aéb", limit); got != want {
			t.Errorf("Clip to %d = %q, want %q", limit, got, want)
		}
	}
}
