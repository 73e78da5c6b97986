package sensitive_test

import (
	"testing"

	"overslash/permissions/sensitive"
)

// Every path of every call pays this.
func BenchmarkAnOrdinaryPath(b *testing.B) {
	for b.Loop() {
		if sensitive.Credentials.Match("/home/ann/work/site/internal/api/handler.go", "/home/ann") != nil {
			b.Fatal("it is no credential")
		}
	}
}
