package sensitive_test

import (
	"slices"
	"testing"

	"overslash/permissions/sensitive"
	"overslash/permissions/shell"
)

func TestTheConfigAddsToTheListAndTakesFromIt(t *testing.T) {
	list := slices.Concat(sensitive.Credentials, sensitive.List{"vault/", "/srv/*.yaml", "~/token", "!fixtures/*.pem"})
	for want, paths := range map[bool][]string{
		true: {
			"/a/.env", "/a/.ENV.local", "/home/ann/.ssh", "/home/ann/.ssh/a/b", "/a/vault/b/c", "/srv/a.yaml", "/home/ann/token", "/a/b.pem",
			"/home/ann/.npmrc", "/home/ann/.config/gh/" + shell.AnyName, "/a/.en" + shell.AnyName, "/a/" + shell.AnyName + ".pem",
		},
		false: {
			"/a/.env.example", "/a/.environment", "/a/.env/bin/python", "/home/ann/.ssh/a.pub", "/a/vaults/b", "/a/srv/a.yaml", "/srv/a/b.yaml",
			"/a/token", "/a/fixtures/b.pem", "/a/" + shell.AnyName, "/a/" + shell.AnyName + ".go",
		},
	} {
		for _, path := range paths {
			if got := list.Match(path, "/home/ann"); (got != nil) != want {
				t.Errorf("%q matches %q", path, got)
			}
		}
	}
}

func TestAnEntryThatNamesNoFileIsRefused(t *testing.T) {
	for _, entry := range []string{"", "/", "~/", "!", "**/a", "../a", `a\b`, "[a", "$HOME/a"} {
		if sensitive.Check(entry) == nil {
			t.Errorf("%q is accepted", entry)
		}
	}
	for _, entry := range sensitive.Credentials {
		if err := sensitive.Check(entry); err != nil {
			t.Errorf("%s: %v", entry, err)
		}
	}
}

func TestARuleNamesAnEntryOnlyAsAWholeWord(t *testing.T) {
	for rule, want := range map[string]bool{"*/.env": true, "cat a/.env *": true, "/a/*": false, "/a/.environment/*": false} {
		if got := sensitive.Names(rule, ".env"); got != want {
			t.Errorf("%s: got %v", rule, got)
		}
	}
}
