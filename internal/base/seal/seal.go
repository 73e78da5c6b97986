// Package seal signs values that leave the gateway and come back.
package seal

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"strings"
)

// KeySize is the length of a Key, in bytes.
const KeySize = 32

// Key is a home's signing key. One of any other length verifies nothing.
type Key []byte

// Strict decoding gives each token a single spelling.
var encoding = base64.RawURLEncoding.Strict()

// MAC returns the signature of data. One made for one purpose is no good for another.
func (k Key) MAC(purpose string, data []byte) string {
	mac := hmac.New(sha256.New, k)
	mac.Write([]byte(purpose + "\x00"))
	mac.Write(data)
	return encoding.EncodeToString(mac.Sum(nil))
}

// Verify reports whether signature is the MAC of data.
func (k Key) Verify(purpose string, data []byte, signature string) bool {
	return len(k) == KeySize && hmac.Equal([]byte(signature), []byte(k.MAC(purpose, data)))
}

// Sign returns a token, safe in a URL, that holds v. Anyone can read it. v must
// be of a type that JSON can hold.
func (k Key) Sign(purpose string, v any) string {
	data, err := json.Marshal(v)
	if err != nil {
		panic("seal: " + err.Error())
	}
	payload := encoding.EncodeToString(data)
	return payload + "." + k.MAC(purpose, []byte(payload))
}

// Open reads a token into v, and reports whether Sign made it, for this purpose.
func (k Key) Open(purpose, token string, v any) bool {
	payload, signature, _ := strings.Cut(token, ".")
	if !k.Verify(purpose, []byte(payload), signature) {
		return false
	}
	data, err := encoding.DecodeString(payload)
	return err == nil && json.Unmarshal(data, v) == nil
}
