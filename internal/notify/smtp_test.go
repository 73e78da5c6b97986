package notify

import (
	"testing"

	"github.com/wneessen/go-mail"
)

func TestOnlyLoopbackIsExemptFromVerifiedTLS(t *testing.T) {
	for host, exempt := range map[string]bool{
		"mail.example.com": false, "192.0.2.1": false, "localhost.example.com": false, "127.0.0.1.example.com": false,
		"localhost": true, "127.0.0.1:25": true, "[::1]": true,
	} {
		r, err := openSMTP(Settings{Values: map[string]string{"smtp": "smtp://" + host}})
		if err != nil || (r.startTLS != mail.TLSMandatory) != exempt || r.tls.InsecureSkipVerify != exempt {
			t.Errorf("%s: got %+v, %v; want exempt=%t", host, r, err, exempt)
		}
	}
}
