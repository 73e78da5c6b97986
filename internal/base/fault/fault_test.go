package fault

import (
	"errors"
	"fmt"
	"io"
	"testing"
)

func TestTheOutermostCodeCounts(t *testing.T) {
	missing := NotFound.Errorf("gone")
	for want, err := range map[Code]error{
		NotFound:        fmt.Errorf("looking: %w", missing),
		InvalidArgument: InvalidArgument.Errorf("parent: %w", missing),
		Unavailable:     io.EOF,
	} {
		if got := CodeOf(err); got != want {
			t.Errorf("CodeOf(%v) = %s, want %s", err, got, want)
		}
	}
}

func TestAnErrorKeepsItsCodeItsCauseAndItsMessage(t *testing.T) {
	err := TooLarge.Errorf("reading: %w", io.EOF)
	if !errors.Is(err, TooLarge) || !errors.Is(err, io.EOF) || errors.Is(err, NotFound) || err.Error() != "reading: EOF" {
		t.Errorf("got %q, with the code %s", err, CodeOf(err))
	}
}
