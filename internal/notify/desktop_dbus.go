//go:build unix && !darwin

package notify

import (
	"context"
	"fmt"
	"os"
	"os/user"
	"path/filepath"

	"github.com/godbus/dbus/v5"

	"overslash/internal/gate/outbox"
)

// openDesktop finds the session that the environment names, and never starts one.
// That, and a send that ends with its context, are why no library does this for us.
func openDesktop(s Settings) (Sender, error) {
	if address, _ := s.LookupEnv("DBUS_SESSION_BUS_ADDRESS"); address != "" {
		return sessionBus(address), nil
	}
	dir, _ := s.LookupEnv("XDG_RUNTIME_DIR")
	if name, _ := s.LookupEnv("USER"); dir == "" && name != "" {
		// MCP clients start us with little more than this variable.
		if account, err := user.Lookup(name); err == nil {
			dir = "/run/user/" + account.Uid
		}
	}
	if dir != "" {
		socket := filepath.Join(dir, "bus")
		if _, err := os.Stat(socket); err == nil {
			return sessionBus("unix:path=" + dbus.EscapeBusAddressValue(socket)), nil
		}
	}
	return nil, fmt.Errorf("there is no desktop session (DBUS_SESSION_BUS_ADDRESS is not set), so %w", ErrNotHere)
}

// sessionBus is the address of a D-Bus with a freedesktop.org notification daemon.
type sessionBus string

func (address sessionBus) Send(ctx context.Context, n outbox.Notice) error {
	const (
		daemon         = "org.freedesktop.Notifications"
		replacesNone   = uint32(0)
		defaultTimeout = int32(-1)
	)
	conn, err := dbus.Connect(string(address), dbus.WithContext(ctx))
	if err != nil {
		return fmt.Errorf("cannot reach the desktop session: %w", err)
	}
	defer conn.Close()
	m := composeWithin(n, desktopSize)
	err = conn.Object(daemon, "/org/freedesktop/Notifications").CallWithContext(ctx, daemon+".Notify", 0,
		"overslash", replacesNone, "dialog-question", escapeMarkup(m.Title), escapeMarkup(m.body()),
		[]string{}, map[string]dbus.Variant{}, defaultTimeout).Err
	if err != nil {
		return fmt.Errorf("no notification daemon took the notification: %w", err)
	}
	return nil
}
