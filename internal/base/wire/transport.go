package wire

import "net/http"

// NewTransport returns net/http's default transport, with connections of its own.
func NewTransport() *http.Transport {
	return http.DefaultTransport.(*http.Transport).Clone()
}
