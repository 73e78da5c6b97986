package notify

import "fmt"

func openDesktop(Settings) (Sender, error) {
	return nil, fmt.Errorf("desktop notifications are not available on Windows (use \"overslash watch\", or another channel), so %w", ErrNotHere)
}
