package notify

import (
	"context"
	"fmt"
	"os/exec"

	"overslash/internal/gate/outbox"
)

func openDesktop(s Settings) (Sender, error) {
	if _, remote := s.LookupEnv("SSH_CONNECTION"); remote {
		return nil, fmt.Errorf("there is no desktop over SSH, so %w", ErrNotHere)
	}
	return notificationCenter{}, nil
}

// notificationCenter is the desktop of macOS.
type notificationCenter struct{}

// displayScript takes its text as arguments, so that none is ever read as AppleScript.
const displayScript = `on run argv
display notification (item 2 of argv) with title (item 1 of argv)
end run`

func (notificationCenter) Send(ctx context.Context, n outbox.Notice) error {
	m := composeWithin(n, desktopSize)
	//nolint:gosec // the program and its script are fixed
	if err := exec.CommandContext(ctx, "/usr/bin/osascript", "-e", displayScript, "--", m.Title, m.body()).Run(); err != nil {
		return fmt.Errorf("osascript did not show the notification: %w", err)
	}
	return nil
}
