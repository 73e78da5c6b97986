package mirror_test

import (
	"context"
	"io"
	"slices"
	"testing"
	"time"

	"overslash/identities"
	"overslash/internal/base/background"
	"overslash/internal/gate/mirror"
	"overslash/internal/gate/record"
	"overslash/internal/gate/views"
)

// downRemote is one remote, which never answers.
type downRemote struct{ polls int }

func (*downRemote) Remotes() []mirror.Remote {
	return []mirror.Remote{{Name: "far", Org: "org", User: "ann"}}
}

func (r *downRemote) Fetch(context.Context, string) ([]views.Item, error) {
	r.polls++
	return nil, io.ErrUnexpectedEOF
}

func (*downRemote) Respond(context.Context, record.Mirror, record.Kind, record.Decision) (bool, error) {
	return false, io.ErrUnexpectedEOF
}

func TestARemoteThatIsDownIsPolledLessAndLess(t *testing.T) {
	began := time.Date(2030, time.January, 1, 12, 0, 0, 0, time.UTC)
	now, remote := began, new(downRemote)
	c := mirror.Client{Remotes: remote, Tasks: new(background.Group), Now: func(context.Context) (time.Time, error) { return now, nil }}
	var polledAt []int
	for second := range 100 {
		now = began.Add(time.Duration(second) * time.Second)
		if err := c.PollDue(t.Context()); err != nil {
			t.Fatal(err)
		}
		if c.Tasks.Wait(); remote.polls > len(polledAt) {
			polledAt = append(polledAt, second)
		}
	}
	if want := []int{0, 10, 30, 70}; !slices.Equal(polledAt, want) {
		t.Errorf("it was polled after %v seconds, want %v", polledAt, want)
	}
	if got := c.Outages(identities.Identity{Org: "org", Name: "ann"}); !slices.Equal(got, []mirror.Outage{{Remote: "far", Since: began}}) {
		t.Errorf("its user sees the outages %v", got)
	}
	if got := c.Outages(identities.Identity{Org: "org", Name: "bob"}); len(got) > 0 {
		t.Errorf("another user sees the outages %v", got)
	}
}
