package seal_test

import (
	"bytes"
	"testing"

	"overslash/internal/base/seal"
)

var key = seal.Key(bytes.Repeat([]byte{1}, seal.KeySize))

func TestTokenOpensOnlyWithItsKeyAndForItsPurpose(t *testing.T) {
	token := key.Sign("link", "value")
	var got string
	if key.Open("ticket", token, &got) || seal.Key(bytes.Repeat([]byte{2}, seal.KeySize)).Open("link", token, &got) || got != "" {
		t.Errorf("it opened for another purpose or key, as %q", got)
	}
	if !key.Open("link", token, &got) || got != "value" {
		t.Errorf("it opened as %q", got)
	}
}

func TestTokenHasASingleSpelling(t *testing.T) {
	token := key.Sign("link", "value")
	for i := range len(token) {
		for b := range 256 {
			changed := []byte(token)
			if changed[i] = byte(b); string(changed) != token && key.Open("link", string(changed), new(string)) {
				t.Errorf("%q opens, as well as %q", changed, token)
			}
		}
	}
}

func TestMissingKeyVerifiesNothing(t *testing.T) {
	var none seal.Key
	if none.Open("link", none.Sign("link", "value"), new(string)) {
		t.Error("a token that anyone could have made was accepted")
	}
}
