package permissions_test

import (
	"encoding/json"
	"path"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"overslash/internal/base/fault"
	"overslash/permissions"
)

// fuzzKeys checks what holds for the keys of any value, and then hands each that
// could be normalised to check.
func fuzzKeys(f *testing.F, kind permissions.Kind, seeds []string, check func(t *testing.T, value string, k permissions.Key)) {
	f.Helper()
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		if !utf8.ValidString(value) {
			return // strictjson lets none through
		}
		keys, err := call{Kind: kind, Value: value}.build().Keys()
		if codeOf(err) == fault.TooLarge {
			return
		}
		var stored []permissions.Key
		if err != nil || len(keys) == 0 || json.Unmarshal(must(json.Marshal(keys)), &stored) != nil || !permissions.SameKeys(keys, stored) {
			t.Fatalf("the keys %+v (%v) are stored as %+v", keys, err, stored)
		}
		for _, k := range keys {
			shown, err := permissions.ParsePattern(k.String())
			switch {
			case err != nil || !shown.Covers(k) || !shown.Blocks(k):
				t.Fatalf("%+v is shown as %s, which does not stand for it (%v)", k, k, err)
			case k.Opaque && (pattern("s:a:*?*").Covers(k) || !k.Bounded && !pattern("s:a:other").Blocks(k)):
				t.Fatalf("the opaque %+v fits a narrow rule, or slips past a deny rule", k)
			case k.Opaque || k.Kind == "":
			case shown.Covers(textKey("s:a:" + k.Value + "x")):
				t.Fatalf("remembering %s would allow more than it", k)
			default:
				check(t, value, k)
			}
		}
	})
}

// isFixed checks that normalising a key's value again changes nothing.
func isFixed(t *testing.T, k permissions.Key, written string) {
	t.Helper()
	if again := (call{Kind: k.Kind, Value: written}).keys(); !permissions.SameKeys(again, []permissions.Key{k}) {
		t.Fatalf("%+v reads back as %+v", k, again)
	}
}

func FuzzAPathHasOneCleanSpelling(f *testing.F) {
	seeds := []string{"/notes/a", "~/x/../y/", "/shortcut/out/../a", "a/b", "//a/./b", "/a*:b\\", "/loop/x", "/a\x00", `/a\/../..b`}
	fuzzKeys(f, permissions.Path, seeds, func(t *testing.T, _ string, k permissions.Key) {
		t.Helper()
		if !path.IsAbs(k.Value) || path.Clean(k.Value) != k.Value || must(resolve(k.Value)) != k.Value {
			t.Fatalf("%q is not absolute, clean and free of links", k.Value)
		}
	})
}

func FuzzAHostHasOneSpelling(f *testing.F) {
	seeds := []string{"https://Example.com:443/a", "a.org.", "http://u:p@b.org:08080", "http://[::ffff:1.2.3.4]", "x://[::1]:1", "0x7f.1", "bücher.de", "%80", "http:/a.com", `http://a.com\@b.com`}
	fuzzKeys(f, permissions.Host, seeds, func(t *testing.T, _ string, k permissions.Key) {
		t.Helper()
		if k.Value != strings.ToLower(k.Value) || strings.ContainsAny(k.Value, `/\@?#%* `) {
			t.Fatalf("%q is more than a host and a port", k.Value)
		}
		written := k.Value
		if strings.Count(written, ":") > 1 && written[0] != '[' {
			written = "[" + written + "]"
		}
		isFixed(t, k, "x://"+written)
	})
}

func FuzzEachRecipientHasAKey(f *testing.F) {
	seeds := []string{"Ann <a@X.org>, b+c@y.org", `"a@b"@c.org`, "a%b.org@c.org", "team: a@x.org, b@x.org;", "a@x.org (b@y.org)", "=?utf-8?q?a?= <a@bücher.de>", "a@[1.2.3.4]"}
	fuzzKeys(f, permissions.Email, seeds, func(t *testing.T, value string, k permissions.Key) {
		t.Helper()
		local, domain, _ := strings.Cut(k.Value, "@")
		if local == "" || domain == "" || domain != strings.ToLower(domain) || strings.ContainsAny(domain, "@,; ") || strings.ContainsAny(value, "\r\n") {
			t.Fatalf("%q gives %q, which is not one mailbox in one domain", value, k.Value)
		}
		if !slices.ContainsFunc(call{Kind: k.Kind, Value: value + ", eve@evil.org"}.keys(), pattern("s:a:*@evil.org").Blocks) {
			t.Fatalf("%q hides a recipient that follows it", value)
		}
	})
}

func FuzzAShellLineHidesNoCommand(f *testing.F) {
	seeds := []string{"ls -l | wc", `A=1 sudo sh -c 'echo "$(id)"' >~/out 2>&1`, "cat <<E\n`id`\nE", "f() { :; }; eval a\\ b", "echo $((1+(2)))", "a &", "''", "[[ a ]] # b"}
	fuzzKeys(f, permissions.Command, seeds, func(t *testing.T, line string, _ permissions.Key) {
		t.Helper()
		lines := []string{"rm x\n" + line}
		if !strings.Contains(line, "<<") && !strings.Contains(line, `\`) { // these can take in the next line
			lines = append(lines, line+"\nrm x")
		}
		for _, longer := range lines {
			if keys, err := (call{Kind: permissions.Command, Value: longer}).build().Keys(); err == nil && !slices.ContainsFunc(keys, pattern("s:a:rm *").Blocks) {
				t.Fatalf("%q slips past a rule that denies rm, as %v", longer, keys)
			}
		}
	})
}

func FuzzAPatternMeansTheSameOnceStored(f *testing.F) {
	for _, seed := range []string{"s:a:*", `s:*:a\*b**c`, `*:a:x\:y:z\\`, "s:a:~/n/*/../x", "s:a:*@Example.com", "s:a:https://*.A.org/*", "s:a:git  *", "s:a", "s:a:/a/*/./*"} {
		f.Add(seed, "s:a:a*bc", "a*bXc")
	}
	f.Fuzz(func(t *testing.T, text, otherText, value string) {
		p, err := permissions.ParsePattern(text)
		if err != nil || !utf8.ValidString(value) {
			return
		}
		k, forms := textKey("s:a:"+value), []permissions.Pattern{p}
		if normal, err := p.Normalise(nil, call{}.build().Paths); err == nil {
			forms = append(forms, normal)
		}
		for _, form := range forms {
			stored, err := permissions.ParsePattern(form.String())
			if stored = stored.Of(form.Kind(), ""); err != nil || !stored.Contains(form) || !form.Contains(stored) || stored.Covers(k) != form.Covers(k) {
				t.Fatalf("%q is stored as %s, and read back as %s (%v)", text, form, stored, err)
			}
		}
		if p.Covers(k) && !p.Blocks(k) {
			t.Fatalf("%s allows %s, but would not deny it", p, k)
		}
		if other, err := permissions.ParsePattern(otherText); err == nil && p.Contains(other) && other.Covers(k) && !p.Covers(k) {
			t.Fatalf("%s is said to contain %s, but only the second covers %s", p, other, k)
		}
	})
}
