package compat

import (
	"testing"

	"overslash/internal/app/config"
	"overslash/internal/testkit"
)

func parseConfig(text string) error {
	unset := func(string) (string, bool) { return "", false }
	_, err := config.Parse("overslash.yaml", []byte(text), config.Environment{Lookup: unset})
	return err
}

func TestConfigFieldsAreKept(t *testing.T) {
	testkit.Check(t, parseConfig(record(t, "overslash.yaml")))
}

func TestLostConfigFieldsAreFound(t *testing.T) {
	if parseConfig(edited(t, record(t, "overslash.yaml"), "path_base:", "gone:")) == nil {
		t.Error("a field that the config does not know was accepted")
	}
}
