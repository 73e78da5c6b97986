package seal_test

import (
	"testing"
	"unicode/utf8"
)

func FuzzOnlyTheTokenThatWasSignedOpens(f *testing.F) {
	signed := key.Sign("link", "yes")
	for _, seed := range []string{signed, signed + "=", signed + "\n", signed + ".", signed[:len(signed)-1], "." + key.MAC("link", nil), ""} {
		f.Add("yes", "lin", seed)
	}
	f.Fuzz(func(t *testing.T, value, otherPurpose, token string) {
		var got string
		if opened := key.Open("link", token, &got); opened != (token == signed) {
			t.Fatalf("%q: opened = %v", token, opened)
		}
		own := key.Sign("link", value)
		if !key.Open("link", own, &got) || got != value && utf8.ValidString(value) {
			t.Fatalf("%q came back as %q", value, got)
		}
		if otherPurpose != "link" && key.Open(otherPurpose, own, &got) {
			t.Fatalf("a link opens for the purpose %q", otherPurpose)
		}
	})
}
