package signin_test

import (
	"errors"
	"path"
	"testing"
	"time"

	"overslash/internal/base/fault"
	"overslash/internal/gate/signin"
	"overslash/internal/testkit/gatetest"
)

func TestAnInvitationSignsInOnceAndOnlyInTime(t *testing.T) {
	s := gatetest.New(t)
	invite := func() string {
		return path.Base(gatetest.Get(s, func(tx gatetest.Tx) (signin.Invitation, error) { return signin.Invite(tx, s.Alice, "") }).Path)
	}
	use := func(secret string) error {
		return s.Update(t.Context(), func(tx gatetest.Tx) error {
			_, err := signin.ByInvitation(tx, secret)
			return err
		})
	}
	first, second := invite(), invite()
	if err := use(first); err != nil {
		t.Fatal(err)
	}
	again := use(first)
	s.Now = s.Now.Add(10 * time.Minute)
	if late := use(second); !errors.Is(again, fault.Unauthenticated) || !errors.Is(late, fault.Unauthenticated) {
		t.Errorf("a used link got %v, and an old one %v", again, late)
	}
}
